package vlr

import (
	"context"
	"errors"
	"time"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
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

// timerRanOut takes a visitor one step: from attached to detached (2.4.2), from
// there to purged, and from there to a free TMSI.
func (p *Policy) timerRanOut(sub *projections.Subscriber, _ none, in writer.Situation) (none, []events.Data, error) {
	switch v := sub.Visitor; {
	case v == nil || v.Due.IsZero() || v.Due.After(in.Now): // it has been heard since
		return none{}, nil, nil
	case v.Attached:
		return none{}, p.detached(sub, events.ImplicitDetach, in), nil
	}
	return p.purgeVisitor(sub, events.LongSilence, in)
}

// RunTimers acts on the timers that run out, and finishes any Reset that was cut
// short, until ctx ends.
func (v *Register) RunTimers(ctx context.Context) error {
	for tick := time.Tick(time.Second / 4); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-tick:
		}
		err := v.finishResets(ctx)
		if err == nil && !v.writer.JustLeapt(v.DetachAfter) {
			err = v.expire(ctx)
		}
		if err != nil && ctx.Err() == nil && !errors.Is(err, writer.ErrOverloaded) {
			return err
		}
	}
}

// expire works in steps, as a sweep does, to leave room for signalling.
func (v *Register) expire(ctx context.Context) error {
	r, by := v.writer, events.Origin{Interface: events.Internal}
	for {
		var due []subscriber.IMSI
		r.Peek(func(views *projections.Views) { due = views.Overdue(v.writer.Now(), writer.SweepStep) })
		decisions, err := writer.SubmitAll(ctx, r, len(due), func(i int) writer.Decision[none] {
			if v.inquiryAbout(due[i]) != nil { // it is being heard, and a purge would cross its update
				return writer.Decision[none]{Err: errBeingHeard}
			}
			return writer.Submit(r, by, due[i], v.timerRanOut, none{})
		})
		passed := 0
		for _, d := range decisions {
			if _, failure := d.Await(ctx); errors.Is(failure, errBeingHeard) {
				passed++
			} else if err == nil {
				err = failure
			}
		}
		if err != nil || len(due) < writer.SweepStep || passed == len(due) {
			return err
		}
	}
}

var errBeingHeard = errors.New("the visitor is being updated")
