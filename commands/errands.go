package commands

import (
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// maxOwed bounds the errands of one subscriber.
const maxOwed = 16

// abandon returns the event that gives an errand up.
func abandon(e projections.Errand, cause events.Cause) events.Data {
	if e.Operation == events.CancelLocation {
		return &events.CancelAbandoned{Domain: e.Domain, Node: e.Node, Cause: cause}
	}
	return &events.OperationAbandoned{Operation: e.Operation, Domain: e.Domain, Node: e.Node, For: e.Seq, Cause: cause}
}

func completed(e projections.Errand) events.Data {
	return &events.OperationCompleted{Operation: e.Operation, Domain: e.Domain, Node: e.Node, For: e.Seq}
}

// overtake gives up the errands to a node that match.
func overtake(sub *projections.Subscriber, d subscriber.Domain, node subscriber.Node, operations ...events.Operation) (recorded []events.Data) {
	for _, e := range sub.Owed {
		if e.Domain == d && e.Node == node && slices.Contains(operations, e.Operation) {
			recorded = append(recorded, abandon(e, events.Overtaken))
		}
	}
	return recorded
}

// staleErrands follows every command, so that no procedure has to: it gives up
// what was meant for a node that the command's events leave without the
// subscriber, and then the oldest errands if there are too many.
func staleErrands(sub *projections.Subscriber, data []events.Data) (recorded []events.Data) {
	if len(sub.Owed) == 0 {
		return nil
	}
	after := *sub
	after.Owed = slices.Clip(after.Owed)
	for _, d := range data {
		// An error is reported when the events are applied.
		_ = after.Fold(&events.Event{Header: events.Header{IMSI: sub.IMSI, Version: after.Version + 1}, Data: d})
	}
	excess := len(after.Owed) - maxOwed
	var alerts, live []projections.Errand
	for _, e := range after.Owed {
		switch {
		case e.Operation == events.AlertServiceCentre, e.Operation == events.NoteMMEvent, e.Operation == events.ReportAuthenticationFailure,
			e.Operation == events.ReadyForSM:
			alerts = append(alerts, e)
		case e.Operation == events.CancelLocation || e.Operation == events.PurgeMS || after.In(e.Domain).Serves(e.Node):
			live = append(live, e)
		default:
			recorded = append(recorded, abandon(e, events.Overtaken))
			excess--
		}
	}
	// Anyone can have a service centre wait, or fail a challenge, so neither an
	// alert nor a report may displace a cancel or a purge.
	for _, e := range slices.Concat(alerts, live)[:max(excess, 0)] {
		recorded = append(recorded, abandon(e, events.TooManyOwed))
	}
	return recorded
}

type errandOutcome struct {
	errand     projections.Errand
	failure    events.Cause // "" if the node acknowledged
	acceptance subscriber.Acceptance
	thaw       bool
}

// finishErrand records how an errand ended.
func finishErrand(sub *projections.Subscriber, c errandOutcome, _ situation) (none, []events.Data, error) {
	e := c.errand
	owed := slices.Contains(sub.Owed, e)
	switch {
	case owed && c.failure != "":
		return none{}, []events.Data{abandon(e, c.failure)}, nil
	case c.failure == "" && e.Operation == events.CancelLocation:
		return none{}, cancelled(sub, e, owed), nil
	case !owed:
		return none{}, nil, nil
	}
	recorded := []events.Data{completed(e)}
	if e.Operation == events.UpdateData {
		recorded = append(recorded, notAccepted(sub, e.Domain, c.acceptance)...)
	}
	if c.thaw {
		recorded = append(recorded, thaw(sub, events.NotFrozenByHLR)...)
	}
	return none{}, recorded, nil
}

// cancelled ends the process Cancel_Location_HLR (TS 23.012, 4.2.2.1).
func cancelled(sub *projections.Subscriber, e projections.Errand, owed bool) []events.Data {
	switch {
	case !owed && sub.OwesCancel(e.Domain, e.Node):
		return nil // that one is for a newer registration, of which this answer says nothing
	case e.Domain == subscriber.CS:
		return []events.Data{&events.VLRCancelled{Node: e.Node, Late: !owed}}
	default:
		return []events.Data{&events.SGSNCancelled{Node: e.Node, Late: !owed}}
	}
}

// notAccepted records the serving node's answer to subscriber data, if it has
// reservations or lifts a restriction.
func notAccepted(sub *projections.Subscriber, d subscriber.Domain, a subscriber.Acceptance) []events.Data {
	if a.Full() && sub.In(d).Restriction == "" {
		return nil
	}
	return []events.Data{&events.DataNotAccepted{Domain: d, Node: sub.In(d).Node, Acceptance: a}}
}
