package outbox

import (
	"cmp"
	"slices"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

type outcome struct {
	operation  projections.PendingOperation
	failure    events.Cause // "" if the node acknowledged
	acceptance subscriber.Acceptance
	thaw       bool
}

// finishOperation records how a pending operation ended.
func finishOperation(sub *projections.Subscriber, c outcome, _ writer.Situation) (writer.None, []events.Data, error) {
	e := c.operation
	owed := slices.Contains(sub.Owed, e)
	switch {
	case owed && c.failure != "":
		return writer.None{}, []events.Data{steps.Abandon(e, c.failure)}, nil
	case c.failure == "" && e.Operation == events.CancelLocation:
		return writer.None{}, cancelled(sub, e, owed), nil
	case !owed:
		return writer.None{}, nil, nil
	}
	recorded := []events.Data{steps.Complete(e)}
	if e.Operation == events.UpdateData {
		recorded = append(recorded, steps.ChangeAccepted(sub, e.Domain, c.acceptance)...)
	}
	if c.thaw {
		recorded = append(recorded, steps.Thaw(sub, events.NotFrozenByHLR)...)
	}
	return writer.None{}, recorded, nil
}

// cancelled ends the process Cancel_Location_HLR (TS 23.012, 4.2.2.1).
func cancelled(sub *projections.Subscriber, e projections.PendingOperation, owed bool) []events.Data {
	if !owed && sub.OwesCancel(e.Domain, e.Node) {
		return nil // that one is for a newer registration, of which this answer says nothing
	}
	return []events.Data{cancelledIn[cmp.Or(e.Domain, subscriber.CS)](e.Node, !owed)}
}

// cancelledIn has each domain's event for a node that has answered a cancel.
var cancelledIn = map[subscriber.Domain]func(node subscriber.Node, late bool) events.Data{
	subscriber.CS: func(node subscriber.Node, late bool) events.Data { return &events.VLRCancelled{Node: node, Late: late} },
	subscriber.PS: func(node subscriber.Node, late bool) events.Data {
		return &events.SGSNCancelled{Node: node, Late: late}
	},
	subscriber.EPS: func(node subscriber.Node, late bool) events.Data { return &events.MMECancelled{Node: node, Late: late} },
}

// finishReset counts a Reset as completed once it is sent, since on MAP it has no answer.
func finishReset(_ *projections.Registry, c outcome, _ writer.Situation) (writer.None, []events.Data, error) {
	e := c.operation
	if c.failure != "" {
		return writer.None{}, []events.Data{steps.Abandon(e, c.failure)}, nil
	}
	return writer.None{}, []events.Data{steps.Complete(e)}, nil
}
