package projections

import (
	"context"
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// maxExamined bounds the events or subscribers that one page passes over.
const maxExamined = 50_000

// A HistoryFilter selects from a subscriber's history. Zero fields select all.
type HistoryFilter struct {
	From, To time.Time // both included
	Types    []events.Type
}

func (f HistoryFilter) period() Period { return Period{f.From, f.To} }

func (f HistoryFilter) takes(e *events.Event) bool {
	return len(f.Types) == 0 || slices.Contains(f.Types, e.Type)
}

// ownHistory is [Queries.HistoryOf] for one IMSI, whose present state is head.
func (q *Queries) ownHistory(ctx context.Context, head *Subscriber, f HistoryFilter, after uint64, limit int) (page EventPage, _ error) {
	b, err := q.beginning(head.IMSI)
	if err != nil {
		return page, err
	}
	p := f.period()
	if head.Observations.Any {
		return q.pageOfTimeline(selected(q.timeline(ctx, head, b.state.Version), f.takes), p, b.since, after, limit)
	}
	// Here versions are in the order of time, so the cursor can be one, and a page
	// of a long history costs no more than one of a short.
	if page.ExpiredBefore, err = p.expired(b.since); err != nil {
		return page, err
	}
	page.Uncertain = q.chronology.During(p)
	after = q.index.skipBefore(head.IMSI, max(after, b.state.Version), q.chronology.trustedUntil(f.From))
	for e, err := range q.timeline(ctx, head, after) {
		if err != nil || p.endsBefore(e.At()) {
			return page, err
		}
		wanted := p.contains(e.At()) && f.takes(e)
		if wanted && len(page.Items) >= max(limit, 1) || e.Version-after > maxExamined {
			page.Next = e.Version - 1
			break
		}
		if wanted {
			page.Items = append(page.Items, e)
		}
	}
	return page, nil
}

// HistoryOf lists up to limit of a subject's events, oldest first. Like every
// question about the past, it returns an [*ExpiredError] if all of its time has
// expired.
func (q *Queries) HistoryOf(ctx context.Context, of Subject, f HistoryFilter, after uint64, limit int) (EventPage, error) {
	q, err := q.dated(ctx)
	if err != nil {
		return EventPage{}, err
	}
	if of.IMSI != "" {
		head, err := q.Subscriber(ctx, of.IMSI)
		if err != nil {
			return EventPage{}, err
		}
		return q.ownHistory(ctx, head, f, after, limit)
	}
	t, err := q.subjectCursor(ctx, of)
	if err != nil {
		return EventPage{}, err
	}
	page, err := q.pageOfTimeline(selected(t.own, f.takes), f.period(), t.since, after, limit)
	if len(t.states) == 0 {
		page.Uncertain = joined(page.Uncertain, q.chronology.neverSeen(f.To))
	}
	return page, err
}

// HistoryAfter returns the cursor with which [Queries.HistoryOf] goes on after an
// event that it gave, for a reader who takes only some of a page.
func (of Subject) HistoryAfter(e *events.Event) uint64 {
	if of.IMSI != "" && e.Observed.IsZero() {
		return e.Version
	}
	return e.Seq
}

// SubscriberAt returns a record as it was at an instant, with the events of
// that very instant applied.
func (q *Queries) SubscriberAt(ctx context.Context, imsi subscriber.IMSI, at time.Time) (*Subscriber, error) {
	t, err := q.subjectCursor(ctx, Subject{IMSI: imsi})
	if err != nil {
		return nil, err
	}
	return t.states[0], t.advanceTo(at)
}

// HeldByAt is [Queries.HeldBy] at an instant.
func (q *Queries) HeldByAt(ctx context.Context, node subscriber.Node, at time.Time, after subscriber.IMSI, limit int) (Page[*Subscriber, subscriber.IMSI], error) {
	q, err := q.dated(ctx)
	if err != nil {
		return Page[*Subscriber, subscriber.IMSI]{}, err
	}
	page, err := pageOfArrivals(q, node, Period{at, at}, after, limit, func(imsi subscriber.IMSI) (*Subscriber, bool, error) {
		then, err := q.SubscriberAt(ctx, imsi, at)
		return then, err == nil && len(then.RelationsAt(node)) > 0, err
	})
	page.Uncertain = joined(page.Uncertain, q.chronology.At(at, page.Items...))
	return page, err
}

// pageOfArrivals lists what examine finds of those who may have been at a node
// in a period.
func pageOfArrivals[T any](q *Queries, node subscriber.Node, p Period, after subscriber.IMSI, limit int,
	examine func(subscriber.IMSI) (found T, ok bool, _ error),
) (page Page[T, subscriber.IMSI], err error) {
	arrived, err := q.candidatesAt(node, p)
	if err != nil {
		return page, err
	}
	page.ExpiredBefore, page.Uncertain = arrived.expiredBefore, arrived.uncertain
	examined := 0
	for imsi := range imsisAfter(arrived.imsis, after) {
		found, ok, err := examine(imsi)
		if err != nil {
			return page, err
		}
		if examined++; ok && len(page.Items) >= max(limit, 1) || examined > maxExamined {
			page.Next = after
			break
		}
		if ok {
			page.Items = append(page.Items, found)
		}
		after = imsi
	}
	return page, nil
}

// nodeCandidates are those who may have been at a node in a period, and what is not known of it.
type nodeCandidates struct {
	imsis         *roaring64.Bitmap
	expiredBefore time.Time
	uncertain     []Uncertainty
}

func (q *Queries) candidatesAt(node subscriber.Node, p Period) (a nodeCandidates, err error) {
	if a.expiredBefore, err = p.expired(q.horizon()); err != nil {
		return a, err
	}
	seq := q.index.journal.Last()
	if !p.To.IsZero() {
		if seq, err = q.chronology.SeqAt(q.index.journal.Journal, p.To); err != nil {
			return a, err
		}
	}
	if a.imsis, err = q.index.arrivalsUntil(node, seq); err == nil && a.imsis.IsEmpty() {
		a.uncertain, err = q.nodeNeverSeen(node, p.To)
	}
	return a, err
}

// nodeNeverSeen returns an [Uncertainty] if nobody was ever registered at a node.
func (q *Queries) nodeNeverSeen(node subscriber.Node, until time.Time) ([]Uncertainty, error) {
	ever, err := q.index.arrivalsUntil(node, q.index.journal.Last())
	if err != nil || !ever.IsEmpty() {
		return nil, err
	}
	return q.chronology.neverSeen(until), nil
}
