package projections

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// Retention is the state of legal holds. What has expired is for the journal's
// horizon to say: an old back-up restores events that have expired since.
type Retention struct {
	// ExpiredBefore is as far as any expiry has reached.
	ExpiredBefore time.Time `json:",omitzero"`
	Holds         Holds     `json:",omitempty"`
}

// Holds are the legal holds in force.
type Holds map[subscriber.IMSI]Hold

// A Hold exempts a subscriber's events from expiry.
type Hold struct {
	Reason   events.CaseReference
	Placed   time.Time
	PlacedBy events.TokenName
	// Since is the time from which the hold has kept every access to the subscriber.
	Since time.Time `json:",omitzero"`
}

func (r *Retention) fold(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.HoldPlaced:
		if r.Holds == nil {
			r.Holds = Holds{}
		}
		hold := Hold{Reason: d.Reason, Placed: e.At().UTC(), PlacedBy: e.Origin.Token, Since: r.ExpiredBefore}
		if earlier, held := r.Holds[d.Subscriber]; held {
			hold.Since = earlier.Since
		}
		r.Holds[d.Subscriber] = hold
	case *events.HoldReleased:
		delete(r.Holds, d.Subscriber)
	case *events.EventsExpired:
		r.ExpiredBefore = latest(r.ExpiredBefore, d.Before.UTC())
	default:
		return false
	}
	return true
}

// Has reports whether a subscriber is held.
func (h Holds) Has(imsi subscriber.IMSI) bool {
	_, held := h[imsi]
	return held
}

// exempt reports whether an event is a held subscriber's, or tells who read or held one.
func (h Holds) exempt(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.Accessed:
		return d.Everyone && len(h) > 0 || slices.ContainsFunc(d.Subscribers, h.Has)
	case *events.HoldPlaced:
		return h.Has(d.Subscriber)
	case *events.HoldReleased:
		return h.Has(d.Subscriber)
	}
	return h.Has(e.IMSI)
}

// Holds returns a copy of the holds.
func (q *Queries) Holds(ctx context.Context) (holds Holds, err error) {
	err = q.source.Read(ctx, func(v *Views) uint64 {
		holds = maps.Clone(v.registry.Retention.Holds)
		return v.registry.Seq
	})
	return holds, err
}

// HoldsOn returns the holds on some subscribers.
func (q *Queries) HoldsOn(ctx context.Context, imsis []subscriber.IMSI) (Holds, error) {
	holds := Holds{}
	return holds, q.source.Read(ctx, func(v *Views) (revealed uint64) {
		for _, imsi := range imsis {
			if hold, held := v.registry.Retention.Holds[imsi]; held {
				holds[imsi], revealed = hold, v.registry.Seq
			}
		}
		return revealed
	})
}
