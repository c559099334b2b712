package projections

import (
	"cmp"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

// The bounds of one page of [ReadRange]: the events that it looks at, and the
// bytes of those that it returns.
const (
	maxRangeScan  = 1 << 17
	maxRangeBytes = 4 << 20
)

// An ExpiryCutoff tells what has expired: the events up to last, which are those
// recorded before a time. Under a nil ExpiryCutoff nothing expires.
type ExpiryCutoff func() (last uint64, before time.Time)

// Now calls l, unless it is nil.
func (l ExpiryCutoff) Now() (last uint64, before time.Time) {
	if l == nil {
		return 0, time.Time{}
	}
	return l()
}

// A Range selects from the whole journal.
type Range struct {
	// First and Last are sequence numbers, and From and To are times, which are
	// zero where the range is open. All four are included.
	First, Last uint64
	From, To    time.Time
	// Captured is set if From and To concern capture times. Those come in any
	// order, so every event has to be looked at.
	Captured bool
	// Types, unless empty, lists the types wanted.
	Types []events.Type
	// Chronology, unless it is nil, corrects the times of a wrong clock.
	Chronology *Chronology
}

// Narrow moves First and Last as close together as the times allow.
func (r *Range) Narrow(j *journal.Journal) error {
	if !r.Captured && !r.From.IsZero() {
		before, err := r.Chronology.SeqAt(j, r.From.Add(-time.Nanosecond))
		if err != nil {
			return err
		}
		r.First = max(r.First, before+1)
	}
	if !r.Captured && !r.To.IsZero() {
		last, err := r.Chronology.SeqAt(j, r.To)
		if err != nil {
			return err
		}
		r.Last = min(r.Last, last)
	}
	return nil
}

// ReadRange returns up to limit events of a narrowed range, in the journal's
// order. The cursor is the First of the rest.
func ReadRange(j *journal.Journal, r Range, limit int) (page Page[*events.Event, uint64], _ error) {
	size := 0
	for record, err := range j.Scan(r.First, r.Last) {
		if err != nil {
			return page, err
		}
		if len(page.Items) >= limit || size >= maxRangeBytes || record.Seq-r.First >= maxRangeScan {
			page.Next = record.Seq
			break
		}
		if kind, err := events.PeekType(record.Event); err == nil && len(r.Types) > 0 && !slices.Contains(r.Types, kind) {
			continue
		}
		e, err := record.Decode()
		if err != nil {
			return page, err
		}
		r.Chronology.Correct(&e.Header)
		if at := e.At(); !r.Captured || !at.Before(r.From) && !at.After(cmp.Or(r.To, at)) {
			page.Items, size = append(page.Items, e), size+len(record.Event)
		}
	}
	return page, nil
}
