package projections

import (
	"context"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
)

// A Debt is what the network is owed for one subscriber or, without an IMSI, for
// the register as a whole.
type Debt struct {
	IMSI    subscriber.IMSI
	Errands []Errand
}

// Owed lists the debts of up to limit subscribers. The first page begins with up
// to limit of the register's own errands, if it has any.
func (q *Queries) Owed(ctx context.Context, after subscriber.IMSI, limit int) (Page[Debt, subscriber.IMSI], error) {
	return read(ctx, q, func(v *Views) (debts Page[Debt, subscriber.IMSI]) {
		if resets := v.Registry().Restarts.Owed; after == "" && len(resets) > 0 {
			debts.Items = []Debt{{Errands: slices.Clone(resets[:min(len(resets), limit)])}}
		}
		page := subscriberPage(v.members(v.owing, after), limit)
		for _, s := range page.Items {
			debts.Items = append(debts.Items, Debt{s.IMSI, s.Owed})
		}
		debts.Next = page.Next
		return debts
	})
}
