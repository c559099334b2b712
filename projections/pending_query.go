package projections

import (
	"context"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
)

// A PendingBySubscriber is what the network is owed for one subscriber or, without an IMSI, for
// the register as a whole.
type PendingBySubscriber struct {
	IMSI    subscriber.IMSI
	Errands []PendingOperation
}

// Owed lists the pending operations of up to limit subscribers. The first page begins with up
// to limit of the register's own pending operations, if it has any.
func (q *Queries) Owed(ctx context.Context, after subscriber.IMSI, limit int) (Page[PendingBySubscriber, subscriber.IMSI], error) {
	return read(ctx, q, func(v *Views) (pending Page[PendingBySubscriber, subscriber.IMSI]) {
		if resets := v.Registry().Restarts.Owed; after == "" && len(resets) > 0 {
			pending.Items = []PendingBySubscriber{{Errands: slices.Clone(resets[:min(len(resets), limit)])}}
		}
		page := subscriberPage(v.subscribersIn(v.owing, after), limit)
		for _, s := range page.Items {
			pending.Items = append(pending.Items, PendingBySubscriber{s.IMSI, s.Owed})
		}
		pending.Next = page.Next
		return pending
	})
}
