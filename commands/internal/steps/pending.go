package steps

import (
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// MaxPending bounds the pending operations of one subscriber.
const MaxPending = 16

// Abandon returns the event that gives a pending operation up.
func Abandon(e projections.PendingOperation, cause events.Cause) events.Data {
	if e.Operation == events.CancelLocation {
		return &events.CancelAbandoned{Domain: e.Domain, Node: e.Node, Cause: cause}
	}
	return &events.OperationAbandoned{Operation: e.Operation, Domain: e.Domain, Node: e.Node, For: e.Seq, Cause: cause}
}

// Complete returns the event that ends an operation which was acknowledged.
func Complete(e projections.PendingOperation) events.Data {
	return &events.OperationCompleted{Operation: e.Operation, Domain: e.Domain, Node: e.Node, For: e.Seq}
}

// Overtake gives up the operations to a node that match.
func Overtake(sub *projections.Subscriber, d subscriber.Domain, node subscriber.Node, operations ...events.Operation) (recorded []events.Data) {
	for _, e := range sub.Owed {
		if e.Domain == d && e.Node == node && slices.Contains(operations, e.Operation) {
			recorded = append(recorded, Abandon(e, events.Overtaken))
		}
	}
	return recorded
}

// StaleOperations follows every command, so that no procedure has to: it gives up
// what was meant for a node that the command's events leave without the
// subscriber, and then the oldest operations if there are too many. It marks a
// node as stale that has missed a change of data.
func StaleOperations(sub *projections.Subscriber, data []events.Data) (recorded []events.Data) {
	if len(sub.Owed) == 0 {
		return nil
	}
	after := *sub
	after.Owed = slices.Clip(after.Owed)
	for _, d := range data {
		// An error is reported when the events are applied.
		_ = after.Fold(&events.Event{Header: events.Header{IMSI: sub.IMSI, Version: after.Version + 1}, Data: d})
	}
	excess := len(after.Owed) - MaxPending
	var alerts, live []projections.PendingOperation
	for _, e := range after.Owed {
		switch {
		case e.Operation == events.AlertServiceCentre, e.Operation == events.NoteMMEvent, e.Operation == events.ReportAuthenticationFailure,
			e.Operation == events.ReadyForSM, e.Operation == events.NoteSubscriberDataModified:
			alerts = append(alerts, e)
		case e.Operation == events.CancelLocation || e.Operation == events.PurgeMS || after.In(e.Domain).Serves(e.Node):
			live = append(live, e)
		default:
			recorded = append(recorded, Abandon(e, events.Overtaken))
			excess--
		}
	}
	// Anyone can have a service centre wait, or fail a challenge, so neither an
	// alert nor a report may displace a cancel or a purge.
	for _, e := range slices.Concat(alerts, live)[:max(excess, 0)] {
		recorded = append(recorded, Abandon(e, events.TooManyOwed))
	}
	return append(recorded, missedChanges(&after, data, recorded)...)
}

func missedChanges(after *projections.Subscriber, lists ...[]events.Data) (recorded []events.Data) {
	for _, list := range lists {
		for _, data := range list {
			lost, ok := data.(*events.OperationAbandoned)
			if !ok || lost.Operation != events.UpdateData || lost.Cause == events.Overtaken {
				continue
			}
			if here := after.In(lost.Domain); here.Serves(lost.Node) && !here.DownloadFailed {
				here.DownloadFailed = true
				recorded = append(recorded, &events.DownloadFailed{Domain: lost.Domain, Node: lost.Node, Cause: lost.Cause})
			}
		}
	}
	return recorded
}
