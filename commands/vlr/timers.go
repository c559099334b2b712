package vlr

import (
	"context"
	"errors"
	"time"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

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
	var mended uint64 // the latest step of the clock that timers were mended after
	for tick := time.Tick(time.Second / 4); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-tick:
		}
		err := v.finishResets(ctx)
		if err == nil && !v.writer.JustStepped(v.DetachAfter) {
			err = errors.Join(v.mendTimers(ctx, &mended), v.expire(ctx))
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

// mendTimers goes through the visitors once after the clock has gone back. A timer that
// was started while it was ahead would otherwise run until the clock has caught up.
func (v *Register) mendTimers(ctx context.Context, mended *uint64) (err error) {
	now, history := v.writer.Clock()
	step, _ := history.Latest()
	if step.Seq != *mended && len(history.Judge().Mistakes()) > 0 {
		wanted := func(_ *projections.Views, sub *projections.Subscriber) bool { return v.timerIsAhead(sub, now) }
		err = writer.Sweep(ctx, v.writer, events.Origin{Interface: events.Internal}, (*projections.Views).Visitors, wanted, v.mendTimer, none{}, func(none) {})
	}
	if err == nil {
		*mended = step.Seq
	}
	return err
}

func (p *Policy) timerIsAhead(sub *projections.Subscriber, now time.Time) bool {
	if !sub.Visiting() || sub.Visitor.Due.IsZero() {
		return false
	}
	if sub.Visitor.Attached {
		return sub.CS.Updated.Sub(now) > p.DetachAfter
	}
	return sub.Visitor.Due.Sub(now) > p.PurgeAfter+p.DetachAfter
}

// mendTimer runs once timers have waited for as long as a detach takes, so a visitor
// who was last heard before the step has been silent for that long.
func (p *Policy) mendTimer(sub *projections.Subscriber, _ none, in writer.Situation) (none, []events.Data, error) {
	if !p.timerIsAhead(sub, in.Now) {
		return none{}, nil, nil
	}
	return none{}, p.detached(sub, events.ImplicitDetach, in), nil
}
