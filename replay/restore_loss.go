package replay

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/subscriber"
)

// part begins a new generation after the events in kept, and records in its Loss
// all that the sources tell of the events that are left out.
func (r *Restored) part(ctx context.Context, p plan, kept *projections.Views) error {
	if len(r.Identity.Lineage) >= maxGenerations {
		return fmt.Errorf("the journal has had %d generations, which is the limit", maxGenerations)
	}
	left := leftOut{kept: kept.Registry(), next: r.Last + 1, reached: p.reached, holds: map[subscriber.IMSI]events.CaseReference{}}
	if earlier := r.Identity.Loss; earlier != nil {
		left.inherit(earlier)
	}
	for _, s := range p.sources {
		if err := left.read(ctx, s); err != nil {
			r.Unreadable = append(r.Unreadable, err)
		}
	}
	r.Identity = r.Identity.Part(r.Last, time.Now().UTC())
	loss := r.Identity.Loss
	loss.From, loss.Seen, loss.Carried = r.Time.UTC(), left.seen, left.carried()
	if left.reached > r.Last {
		loss.Reached = left.reached
	}
	return ctx.Err()
}

// leftOut gathers the holds and revocations that follow the last event kept. It
// reads across gaps, since neither depends on the events before it.
type leftOut struct {
	kept          *projections.Registry
	next, reached uint64
	seen          time.Time
	holds         map[subscriber.IMSI]events.CaseReference
	revoked       []events.TokenName
}

// inherit takes over from a restoration whose journal has not been served since.
func (l *leftOut) inherit(earlier *journal.Loss) {
	l.reached, l.seen = max(l.reached, earlier.Reached), earlier.Seen
	if c := earlier.Carried; c != nil {
		l.revoked = slices.Clone(c.Revoked)
		for _, hold := range c.Holds {
			l.holds[hold.Subscriber] = hold.Reason
		}
	}
}

func (l *leftOut) read(ctx context.Context, s backup.Source) error {
	var unread error
	if s.Remains != nil && s.First > l.next {
		unread = l.readBaseline(ctx, s)
	}
	return cmp.Or(s.Each(ctx, max(l.next, s.First), s.Last, l.add), unread)
}

// readBaseline finds what was done in events that have expired from a source.
func (l *leftOut) readBaseline(ctx context.Context, s backup.Source) error {
	f := newRecordBuilder(time.Time{}, nil, nil)
	if err := f.inherit(ctx, s, nowhere{}); err != nil {
		return err
	}
	later := f.views.Registry()
	clear(l.holds)
	for imsi, hold := range later.Retention.Holds {
		l.holds[imsi] = hold.Reason
	}
	for hash, token := range l.kept.Tokens {
		if _, stays := later.Tokens[hash]; !stays {
			l.revoked = append(l.revoked, token.Name)
		}
	}
	return nil
}

func (l *leftOut) add(seq uint64, event []byte) error {
	e, err := journal.Record{Seq: seq, Event: event}.Decode()
	if err != nil {
		return err
	}
	if l.next = seq + 1; e.Recorded().After(l.seen) {
		l.seen = e.Recorded()
	}
	switch d := e.Data.(type) {
	case *events.HoldPlaced:
		l.holds[d.Subscriber] = d.Reason
	case *events.HoldReleased:
		delete(l.holds, d.Subscriber)
	case *events.TokenRevoked:
		l.revoked = append(l.revoked, d.Name)
	}
	return nil
}

// carried leaves out what the restored journal has already, or never had.
func (l *leftOut) carried() *journal.Carried {
	var c journal.Carried
	for _, imsi := range slices.Sorted(maps.Keys(l.holds)) {
		if reason := l.holds[imsi]; l.kept.Retention.Holds[imsi].Reason != reason {
			c.Holds = append(c.Holds, events.HoldPlaced{Subscriber: imsi, Reason: reason})
		}
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(l.revoked))) {
		if l.kept.Tokens.Has(name) {
			c.Revoked = append(c.Revoked, name)
		}
	}
	if c.Holds == nil && c.Revoked == nil {
		return nil
	}
	return &c
}
