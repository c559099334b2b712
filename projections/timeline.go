package projections

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

// A timeline yields events in the order in which they happened.
type timeline = iter.Seq2[*events.Event, error]

func byHappening(a, b *events.Header) int {
	return cmp.Or(a.At().Compare(b.At()), cmp.Compare(a.Seq, b.Seq))
}

// corrected gives each event the time that the chronology believes.
func (q *Queries) corrected(line iter.Seq2[*events.Event, error]) timeline {
	return func(yield func(*events.Event, error) bool) {
		for e, err := range line {
			if err == nil {
				q.chronology.Correct(&e.Header)
			}
			if !yield(e, err) {
				return
			}
		}
	}
}

// maxObserved bounds an observed history, which has to be sorted in memory.
const maxObserved = 1 << 20

// timeline yields the events of head's history that follow a version.
func (q *Queries) timeline(ctx context.Context, head *Subscriber, after uint64) timeline {
	recorded := func(yield func(*events.Event, error) bool) {
		for e, err := range q.corrected(q.index.history(head, after)) {
			if err := cmp.Or(err, ctx.Err()); !yield(e, err) || err != nil {
				return
			}
		}
	}
	if !head.Observations.Any {
		return recorded
	}
	return func(yield func(*events.Event, error) bool) {
		if head.Version-after > maxObserved {
			yield(nil, fmt.Errorf("subscriber %s has more than %d observed events", head.IMSI, maxObserved))
			return
		}
		var all []*events.Event
		for e, err := range recorded {
			if err != nil {
				yield(nil, err)
				return
			}
			all = append(all, e)
		}
		slices.SortFunc(all, func(a, b *events.Event) int { return byHappening(&a.Header, &b.Header) })
		for _, e := range all {
			if !yield(e, nil) {
				return
			}
		}
	}
}

// foldNext is Fold for a timeline, where observed events are out of their order.
func (s *Subscriber) foldNext(e *events.Event) error {
	if !e.Observed.IsZero() {
		renumbered := *e
		renumbered.Version = s.Version + 1
		e = &renumbered
	}
	return s.Fold(e)
}

// merged yields the events of several timelines as one.
func merged(lines ...timeline) timeline {
	if len(lines) == 1 {
		return lines[0]
	}
	type source struct {
		head *events.Event
		next func() (*events.Event, error, bool)
	}
	return func(yield func(*events.Event, error) bool) {
		var sources []source // in the order of their heads
		advance := func(s source) (err error) {
			var ok bool
			if s.head, err, ok = s.next(); ok && err == nil {
				i, _ := slices.BinarySearchFunc(sources, s, func(a, b source) int { return byHappening(&a.head.Header, &b.head.Header) })
				sources = slices.Insert(sources, i, s)
			}
			return err
		}
		var err error
		for _, line := range lines {
			next, stop := iter.Pull2(line)
			defer stop()
			err = cmp.Or(err, advance(source{next: next}))
		}
		for err == nil && len(sources) > 0 {
			first := sources[0]
			if sources = sources[1:]; !yield(first.head, nil) {
				return
			}
			err = advance(first)
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

// An EventPage is a page of events. Its cursor means something only to the query that gave it.
type EventPage = Page[*events.Event, uint64]

// pageOfTimeline lists up to limit events in a period that follow the one whose
// number is after.
func (q *Queries) pageOfTimeline(line timeline, p Period, since time.Time, after uint64, limit int) (page EventPage, err error) {
	if page.ExpiredBefore, err = p.expired(since); err != nil {
		return page, err
	}
	page.Uncertain = q.chronology.During(p)
	place, err := q.placeOf(after)
	if err != nil {
		return page, err
	}
	for e, err := range line {
		switch n := len(page.Items); {
		case err != nil || p.endsBefore(e.At()):
			return page, err
		case !p.contains(e.At()) || byHappening(&e.Header, &place) <= 0:
		case n >= max(limit, 1):
			page.Next = page.Items[n-1].Seq
			return page, nil
		default:
			page.Items = append(page.Items, e)
		}
	}
	return page, nil
}

// placeOf returns where a cursor stands. One that has expired is before all.
func (q *Queries) placeOf(seq uint64) (events.Header, error) {
	h, err := q.index.journal.Header(seq)
	if errors.Is(err, journal.ErrNoEvent) {
		return events.Header{}, nil
	}
	q.chronology.Correct(&h)
	return h, err
}

// selected yields the events of a timeline that are wanted.
func selected(line timeline, wanted func(*events.Event) bool) timeline {
	return func(yield func(*events.Event, error) bool) {
		for e, err := range line {
			if (err != nil || wanted(e)) && !yield(e, err) {
				return
			}
		}
	}
}
