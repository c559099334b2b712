package steps

import (
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// SubscriberPresent is the process Subscriber_Present_HLR (TS 23.012, 4.1.3.3).
// The centres go on waiting while the memory is full.
func SubscriberPresent(sub *projections.Subscriber, d subscriber.Domain) (recorded []events.Data) {
	if sub.Messages.Empty() {
		return nil
	}
	changed := &events.MessageWaitingChanged{Cause: events.SubscriberPresent, Waiting: events.MessageWaiting(sub.Messages)}
	flag := NotReachableFlag(&changed.Waiting, d)
	if flag == nil {
		return nil
	}
	if !sub.Messages.MemoryFull {
		changed.Alert, changed.Waiting.Centres = sub.Messages.Centres, nil
	}
	if *flag == "" && len(changed.Alert) == 0 {
		return nil
	}
	*flag = ""
	for _, centre := range changed.Alert {
		changed.MSISDN = sub.MSISDN
		recorded = append(recorded, Overtake(sub, "", centre, events.AlertServiceCentre)...)
	}
	return append(recorded, changed)
}

// NotReachableFlag returns MNRF or MNRG, or nil for a domain through which no short
// message is routed. On LTE they go through the VLR.
func NotReachableFlag(w *events.MessageWaiting, d subscriber.Domain) *events.Cause {
	switch d {
	case subscriber.CS, "":
		return &w.ViaMSC
	case subscriber.PS:
		return &w.ViaSGSN
	default:
		return nil
	}
}
