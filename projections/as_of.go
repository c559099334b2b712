package projections

import (
	"context"

	"github.com/roamlog/roamlog/subscriber"
)

// SubscriberAsOf is [Queries.SubscriberAt] for a place in the journal: it returns the
// record as it was once the event seq had been recorded.
func (q *Queries) SubscriberAsOf(ctx context.Context, imsi subscriber.IMSI, seq uint64) (*Subscriber, error) {
	t, err := q.subjectCursor(ctx, Subject{IMSI: imsi})
	if err != nil {
		return nil, err
	}
	for e, err := range t.events {
		if err != nil || e.Seq > seq {
			return t.states[0], err
		}
		if _, err := t.step(e); err != nil {
			return nil, err
		}
	}
	return t.states[0], nil
}
