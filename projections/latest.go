package projections

import (
	"errors"
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

// latestStride is how many events [Latest] reads forwards for each step back.
const latestStride = 256

// Latest lists up to limit events of the types wanted, newest first, from last
// back to the horizon; a last of 0 is the journal's. It looks through at most
// reach events. The page's Next is the last for the rest.
func Latest(j *journal.Journal, last, reach uint64, limit int, wanted func(events.Type) bool) (page EventPage, _ error) {
	if end := j.Last(); last == 0 || last > end {
		last = end
	}
	for floor := last - min(last, reach); last > j.Horizon().Seq; {
		if last == floor {
			page.Next = last
			break
		}
		first := max(floor, j.Horizon().Seq, last-min(last, latestStride)) + 1
		found, err := ofTypes(j, first, last, wanted)
		if errors.Is(err, journal.ErrExpired) {
			continue // the horizon has moved meanwhile
		}
		if err != nil {
			return page, err
		}
		for _, e := range slices.Backward(found) {
			if len(page.Items) >= max(limit, 1) {
				page.Next = e.Seq
				return page, nil
			}
			page.Items = append(page.Items, e)
		}
		last = first - 1
	}
	return page, nil
}

func ofTypes(j *journal.Journal, first, last uint64, wanted func(events.Type) bool) (found []*events.Event, _ error) {
	for record, err := range j.Scan(first, last) {
		if err != nil {
			return nil, err
		}
		if kind, err := events.PeekType(record.Event); err == nil && !wanted(kind) {
			continue
		}
		e, err := record.Decode()
		if err != nil {
			return nil, err
		}
		found = append(found, e)
	}
	return found, nil
}
