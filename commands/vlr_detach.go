package commands

import (
	"context"
	"errors"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// Detach is Detach_IMSI_VLR (TS 23.012, 4.3.2.1). It is implicit when an SGSN's
// timer has run out. It returns [ErrUnknownSubscriber] where that applies.
func (v *VLR) Detach(ctx context.Context, by events.Origin, who VisitorID, implicit bool) error {
	cause := events.ExplicitDetach
	if implicit {
		cause = events.ImplicitDetach
	}
	_, err := execute(ctx, v.register, by, v.resolve(who), v.detach, cause)
	return err
}

func (p *VLRPolicy) detach(sub *projections.Subscriber, cause events.Cause, in situation) (none, []events.Data, error) {
	switch {
	case !sub.Visiting():
		return none{}, nil, ErrUnknownSubscriber
	case !sub.Visitor.Attached:
		return none{}, nil, nil
	}
	return none{}, p.detached(sub, cause, in), nil
}

func (p *VLRPolicy) detached(sub *projections.Subscriber, cause events.Cause, in situation) []events.Data {
	recorded := []events.Data{&events.VisitorDetached{Cause: cause, Due: in.after(p.PurgeAfter)}}
	switch {
	case !sub.Visitor.Attached:
		return recorded
	case cause == events.ExplicitDetach:
		return append(recorded, reportMobility(sub, "imsi_detach", sub.Visitor.LAI)...)
	}
	return append(recorded, reportMobility(sub, "network_imsi_detach", sub.Visitor.LAI)...)
}

// Purge deletes a record at an operator's order. For one that is purged already
// it frees the frozen TMSI. It returns [ErrUnknownSubscriber] if there is neither.
func (v *VLR) Purge(ctx context.Context, by events.Origin, who VisitorID) error {
	_, err := execute(ctx, v.register, by, v.resolve(who), v.purgeVisitor, events.OperatorOrder)
	return err
}

// purgeVisitor is Purge_MS_VLR (TS 23.012, 4.4.1.1). The TMSI is frozen at once,
// since the HLR's word on that comes later.
func (p *VLRPolicy) purgeVisitor(sub *projections.Subscriber, cause events.Cause, in situation) (none, []events.Data, error) {
	switch {
	case sub.Frozen():
		return none{}, thaw(sub, cause), nil
	case !sub.Visiting():
		return none{}, nil, ErrUnknownSubscriber
	}
	removed := &events.VisitorRemoved{Cause: cause, Due: in.after(p.PurgeAfter)}
	if !p.superCharged(sub) {
		removed.Purge = sub.Visitor.HLR
	}
	return none{}, []events.Data{removed}, nil
}

func thaw(sub *projections.Subscriber, cause events.Cause) []events.Data {
	if !sub.Frozen() {
		return nil
	}
	return []events.Data{&events.TMSIThawed{TMSI: sub.Visitor.TMSI, Cause: cause}}
}

// timerRanOut takes a visitor one step: from attached to detached (2.4.2), from
// there to purged, and from there to a free TMSI.
func (p *VLRPolicy) timerRanOut(sub *projections.Subscriber, _ none, in situation) (none, []events.Data, error) {
	switch v := sub.Visitor; {
	case v == nil || v.Due.IsZero() || v.Due.After(in.now): // it has been heard since
		return none{}, nil, nil
	case v.Attached:
		return none{}, p.detached(sub, events.ImplicitDetach, in), nil
	}
	return p.purgeVisitor(sub, events.LongSilence, in)
}

// RunTimers acts on the timers that run out, until ctx ends.
func (v *VLR) RunTimers(ctx context.Context) error {
	for tick := time.Tick(time.Second / 4); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-tick:
		}
		if err := v.expire(ctx); err != nil && !errors.Is(err, ErrOverloaded) {
			return err
		}
	}
}

// expire works in steps, as a sweep does, to leave room for signalling.
func (v *VLR) expire(ctx context.Context) error {
	r, by := v.register, events.Origin{Interface: events.Internal}
	for {
		r.mu.RLock()
		due := r.views.Overdue(v.now(), sweepStep)
		r.mu.RUnlock()
		decisions, err := submitAll(ctx, r, len(due), func(i int) decision[none] {
			if v.inquiryAbout(due[i]) != nil { // it is being heard, and a purge would cross its update
				return decision[none]{err: errBeingHeard}
			}
			return submit(r, by, due[i], v.timerRanOut, none{})
		})
		passed := 0
		for _, d := range decisions {
			if _, failure := d.await(ctx); errors.Is(failure, errBeingHeard) {
				passed++
			} else if err == nil {
				err = failure
			}
		}
		if err != nil || len(due) < sweepStep || passed == len(due) {
			return err
		}
	}
}

var errBeingHeard = errors.New("the visitor is being updated")
