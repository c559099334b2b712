package federation

import (
	"context"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// OutOfRange describes the subscribers that a register holds outside its ranges.
type OutOfRange struct {
	Count int
	// Spans has them all: one range for each run of them.
	Spans Ranges
}

// FindOutOfRange leaps over each range, so its cost follows only what it finds.
// It relies on the order of the list: IMSIs of one length come together, by value.
func FindOutOfRange(ctx context.Context, q *projections.Queries, own Ranges) (found OutOfRange, _ error) {
	const step = 256
	var after subscriber.IMSI
	inRun := false
	for {
		page, err := q.Subscribers(ctx, after, step)
		if err != nil || len(page.Items) == 0 {
			found.Spans = found.Spans.beyond(nil)
			return found, err
		}
		for _, sub := range page.Items {
			if end := own.End(sub.IMSI); end != "" {
				after, inRun = end, false
				break
			}
			if imsi := string(sub.IMSI); inRun && len(imsi) == len(after) {
				found.Spans[len(found.Spans)-1].Last = imsi
			} else {
				found.Spans = append(found.Spans, Range{imsi, imsi})
			}
			after, inRun = sub.IMSI, true
			found.Count++
		}
	}
}
