package projections

import (
	"cmp"
	"encoding/json"
	"maps"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/clock"
	"github.com/roamlog/roamlog/subscriber"
)

// expiryBatch bounds the events that one expiry deletes or passes, but for the
// rest of a command. A hold waits for one such batch at most.
const expiryBatch = 1 << 15

// ExpiryExemptions are what the current state keeps from expiring.
type ExpiryExemptions struct {
	Holds Holds
	// Needed is the first event that must stay: an owed operation is made from it.
	Needed uint64
	// Decided is set when another member has found that all before Needed is due.
	Decided bool

	clock clock.Judgment
}

// ExpiryExemptions returns what must not expire now. It shares nothing with v.
func (v *Views) ExpiryExemptions() ExpiryExemptions {
	r := ExpiryExemptions{Holds: maps.Clone(v.registry.Retention.Holds), Needed: v.seq + 1, clock: v.registry.Clock.Judge()}
	for _, pending := range v.registry.Restarts.Owed {
		r.Needed = min(r.Needed, pending.Seq)
	}
	for s := range v.Owing() {
		r.Needed = min(r.Needed, s.Owed[0].Seq)
	}
	return r
}

// An expiry is a step of the horizon in the making.
type expiry struct {
	journal.Expiry
	journal *journal.Journal
	holds   Holds
	moved   map[subscriber.IMSI]baseline
	deleted uint64
}

// PlanExpiry returns the next batch of the events recorded before a time, and
// the event that tells of it, which is nil if nothing is due. The horizon still
// lacks its Expiry and Residue.
func PlanExpiry(j *journal.Journal, before time.Time, r ExpiryExemptions) (journal.Expiry, *events.EventsExpired, error) {
	old := j.Horizon()
	x := expiry{journal: j, holds: r.Holds, moved: map[subscriber.IMSI]baseline{}}
	x.Horizon = journal.Horizon{Seq: old.Seq, Time: old.Time, TrueTime: old.TrueTime, Happened: old.Happened}
	err := x.review()
	if err == nil && x.deleted < expiryBatch { // or older events of the same subscribers are still to go
		err = x.advance(before, r)
	}
	if err != nil || x.deleted == 0 && x.Horizon.Seq == old.Seq {
		return journal.Expiry{}, nil, err
	}
	err = x.encode()
	return x.Expiry, &events.EventsExpired{Through: x.Horizon.Seq, Before: x.Horizon.Before(), Deleted: x.deleted, Kept: uint64(len(x.Kept))}, err
}

// review lets those kept events go whose hold has been released.
func (x *expiry) review() error {
	for record, err := range x.journal.Kept() {
		e, malformed := record.Decode()
		switch err = cmp.Or(err, malformed); {
		case err != nil:
		case x.holds.exempt(e) || x.deleted >= expiryBatch:
			x.Kept = append(x.Kept, e.Seq)
		case e.IMSI == "":
			x.deleted++
		default:
			x.deleted++
			err = x.fold(e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// advance moves the horizon by whole commands, and goes by their true times.
func (x *expiry) advance(before time.Time, r ExpiryExemptions) error {
	end := x.Horizon.Seq + expiryBatch
	var command []*events.Event
	for e, err := range x.journal.Events(x.Horizon.Seq+1, r.Needed-1) {
		if err != nil || x.Horizon.Seq >= end {
			return err
		}
		recorded, _ := r.clock.TrueTime(e.Seq, e.Recorded())
		switch due := recorded.Before(before); {
		case r.Decided && (!due || e.Seq == r.Needed-1):
			recorded = before.Add(-time.Microsecond)
		case !due:
			return nil
		}
		if command = append(command, e); e.More {
			continue
		}
		for _, e := range command {
			if err := x.pass(e); err != nil {
				return err
			}
		}
		x.Horizon.Seq, x.Horizon.Time, command = e.Seq, e.Time.UTC(), command[:0]
		if x.Horizon.TrueTime = recorded.UTC(); recorded.Equal(e.Time) {
			x.Horizon.TrueTime = time.Time{}
		}
	}
	return nil
}

// pass leaves a held subscriber's baseline where it is. That of the register
// takes every event, kept or not.
func (x *expiry) pass(e *events.Event) error {
	if !x.holds.exempt(e) {
		x.deleted++
	} else if x.Kept = append(x.Kept, e.Seq); e.IMSI != "" {
		return nil
	}
	return x.fold(e)
}

func (x *expiry) fold(e *events.Event) (err error) {
	b, ok := x.moved[e.IMSI]
	if !ok {
		if b, err = baselineOf(x.journal, e.IMSI); err != nil {
			return err
		}
		x.moved[e.IMSI] = b
	}
	if e.IMSI == "" {
		return b.Registry.fold(e)
	}
	x.Horizon.Happened = latest(x.Horizon.Happened, e.Observed.UTC())
	return b.Subscriber.Fold(e)
}

func (x *expiry) encode() (err error) {
	x.Baselines = make(map[subscriber.IMSI][]byte, len(x.moved))
	for imsi, b := range x.moved {
		if s := b.Subscriber; s != nil && s.Observations.Any {
			b.Since = s.Observations.Latest.Add(time.Microsecond)
		} else if s != nil {
			b.Since = x.Horizon.Before()
		}
		if x.Baselines[imsi], err = json.Marshal(b); err != nil {
			return err
		}
	}
	return nil
}
