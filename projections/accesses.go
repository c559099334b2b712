package projections

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
)

// Accesses lists up to limit events that tell who changed the subject and who
// asked where it was, on MAP or through the API, oldest first. For no subject it
// lists the whole access log of the API.
func (q *Queries) Accesses(ctx context.Context, of Subject, p Period, after uint64, limit int) (EventPage, error) {
	return q.AccessesBy(ctx, of, AccessFilter{Period: p}, after, limit)
}

// An AccessFilter selects accesses. Zero fields select all, and case does not count.
type AccessFilter struct {
	Period
	Case  events.CaseReference
	Token events.TokenName
}

func (f AccessFilter) takes(e *events.Event) bool {
	reading, _ := e.Data.(*events.Accessed)
	return (f.Token == "" || strings.EqualFold(string(f.Token), string(e.Origin.Token))) &&
		(f.Case == "" || reading != nil && strings.EqualFold(string(f.Case), string(reading.Case)))
}

// AccessesBy is [Queries.Accesses] for one case, or one token, or both.
func (q *Queries) AccessesBy(ctx context.Context, of Subject, f AccessFilter, after uint64, limit int) (EventPage, error) {
	p := f.Period
	// What follows the period is let through, so that it ends the search.
	wanted := func(e *events.Event) bool { return f.takes(e) || p.endsBefore(e.At()) }
	q, err := q.dated(ctx)
	if err != nil {
		return EventPage{}, err
	}
	place, err := q.placeOf(after)
	if err != nil {
		return EventPage{}, err
	}
	// Accesses are in the order of time, so none before these two can be wanted.
	first, err := q.chronology.SeqAt(q.index.journal.Journal, latest(p.From, place.At()).Add(-time.Nanosecond))
	if err != nil {
		return EventPage{}, err
	}
	since := q.index.journal.Horizon().Before() // by the time of recording, on a monitor too
	if of == (Subject{}) {
		return q.pageOfTimeline(selected(q.accessLog(mention{anyAccess, 0, first + 1}), wanted), p, since, after, limit)
	}
	t, err := q.subjectCursor(ctx, of)
	if err != nil {
		return EventPage{}, err
	}
	holds, err := q.Holds(ctx)
	if err != nil {
		return EventPage{}, err
	}
	if holds.Has(of.IMSI) {
		since = holds[of.IMSI].Since
	}
	lines := []timeline{t.events, q.accessLog(mention{accessOf, 0, first + 1})}
	for _, s := range t.states {
		lines = append(lines, q.accessLog(mention{accessOf, packed.KeyOf(s.IMSI), first + 1}))
	}
	page, err := q.pageOfTimeline(selected(t.accesses(merged(lines...)), wanted), p, latest(t.since, since), after, limit)
	if len(t.states) == 0 {
		page.Uncertain = joined(page.Uncertain, q.chronology.neverSeen(p.To))
	}
	return page, err
}

// accesses follows a line that has the cursor's events and readings of anyone who
// ever was the subject. It yields what concerns whoever was so at the time.
func (t *subjectCursor) accesses(line timeline) timeline {
	return func(yield func(*events.Event, error) bool) {
		var last uint64 // a reading comes once for each subscriber that it names
		for e, err := range line {
			wanted := false
			if err == nil && e.Seq != last {
				last = e.Seq
				wanted, err = t.concerns(e)
			}
			if (wanted || err != nil) && (!yield(e, err) || err != nil) {
				return
			}
		}
	}
}

// concerns leaves only the subject in a reading. Its list would otherwise tell
// who else was at a node, with nothing in their own accesses to show for it.
func (t *subjectCursor) concerns(e *events.Event) (bool, error) {
	reading, ok := e.Data.(*events.Accessed)
	if !ok {
		own, err := t.step(e)
		return own && isAccess(e), err
	}
	named, anyone := reading.Subscribers, false
	reading.Subscribers = nil
	for _, s := range t.states {
		if t.is(s) {
			if anyone = true; slices.Contains(named, s.IMSI) {
				reading.Subscribers = append(reading.Subscribers, s.IMSI)
			}
		}
	}
	return anyone && reading.Everyone || reading.Subscribers != nil, nil
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// isAccess reports whether one of a subscriber's own events is a change by an
// operator or an enquiry.
func isAccess(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.SubscriberProvisioned, *events.KeysChanged, *events.ICCIDChanged, *events.AuthenticationConfigured, *events.SubscriberWithdrawn,
		*events.BarringPasswordChanged, *events.TraceActivated, *events.TraceDeactivated, *events.EnquiryAnswered, *events.EnquiryRefused:
		return true
	case *events.SubscriptionChanged:
		return e.Observed.IsZero()
	case *events.ScreeningHit:
		return d.Rule == events.ForeignEnquiry
	}
	return false
}

// accessLog yields the events that the mentions like m lead to.
func (q *Queries) accessLog(m mention) timeline {
	const batch = 1024
	return func(yield func(*events.Event, error) bool) {
		for {
			seqs, err := q.index.targets(m, "Accessed", batch)
			for _, seq := range slices.Compact(seqs) {
				for e, err := range q.corrected(q.index.journal.Events(seq, seq)) {
					if !yield(e, err) {
						return
					}
				}
				m.target = seq + 1
			}
			if err != nil {
				yield(nil, err)
			}
			if err != nil || len(seqs) < batch {
				return
			}
		}
	}
}
