package vlr

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// Detach is Detach_IMSI_VLR (TS 23.012, 4.3.2.1). It is implicit when an SGSN's
// timer has run out. It returns commands.ErrUnknownSubscriber where that applies.
func (v *Register) Detach(ctx context.Context, by events.Origin, who VisitorID, implicit bool) error {
	cause := events.ExplicitDetach
	if implicit {
		cause = events.ImplicitDetach
	}
	_, err := executeFor(ctx, v, by, who, v.detach, cause)
	return err
}

func (p *Policy) detach(sub *projections.Subscriber, cause events.Cause, in writer.Situation) (none, []events.Data, error) {
	switch {
	case !sub.Visiting():
		return none{}, nil, steps.ErrUnknownSubscriber
	case !sub.Visitor.Attached:
		return none{}, nil, nil
	}
	return none{}, p.detached(sub, cause, in), nil
}

func (p *Policy) detached(sub *projections.Subscriber, cause events.Cause, in writer.Situation) []events.Data {
	recorded := []events.Data{&events.VisitorDetached{Cause: cause, Due: in.After(p.PurgeAfter)}}
	switch {
	case !sub.Visitor.Attached:
		return recorded
	case cause == events.ExplicitDetach:
		return append(recorded, reportMobility(sub, "imsi_detach", sub.Visitor.LAI)...)
	}
	return append(recorded, reportMobility(sub, "network_imsi_detach", sub.Visitor.LAI)...)
}

// Purge deletes a record at an operator's order. For one that is purged already
// it frees the frozen TMSI. It returns commands.ErrUnknownSubscriber if there is neither.
func (v *Register) Purge(ctx context.Context, by events.Origin, who VisitorID) error {
	_, err := executeFor(ctx, v, by, who, v.purgeVisitor, events.OperatorOrder)
	return err
}

// purgeVisitor is Purge_MS_VLR (TS 23.012, 4.4.1.1). The TMSI is frozen at once,
// since the HLR's word on that comes later.
func (p *Policy) purgeVisitor(sub *projections.Subscriber, cause events.Cause, in writer.Situation) (none, []events.Data, error) {
	switch {
	case sub.Frozen():
		return none{}, steps.Thaw(sub, cause), nil
	case !sub.Visiting():
		return none{}, nil, steps.ErrUnknownSubscriber
	}
	removed := &events.VisitorRemoved{Cause: cause, Due: in.After(p.PurgeAfter)}
	if !p.superCharged(sub) {
		removed.Purge = sub.Visitor.HLR
	}
	return none{}, []events.Data{removed}, nil
}
