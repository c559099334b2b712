package commands

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// A situation is all that a procedure of the HLR may know besides its subscriber.
type situation struct {
	*Policy
	writer.Situation
}

// A procedure is a [writer.Procedure] that also knows the policy.
type procedure[C, Reply any] func(*projections.Subscriber, C, situation) (Reply, []events.Data, error)

type none = writer.None

func (p procedure[C, Reply]) under(policy *Policy) writer.Procedure[C, Reply] {
	return func(sub *projections.Subscriber, c C, in writer.Situation) (Reply, []events.Data, error) {
		return p(sub, c, situation{policy, in})
	}
}

// submit is [writer.Submit] under the register's policy.
func submit[S writer.Subject, C, Reply any](r *Register, by events.Origin, who S, p procedure[C, Reply], c C) writer.Decision[Reply] {
	return writer.Submit(r.writer, by, who, p.under(&r.config.Policy), c)
}

// execute is [writer.Execute] under the register's policy.
func execute[S writer.Subject, C, Reply any](ctx context.Context, r *Register, by events.Origin, who S, p procedure[C, Reply], c C) (Reply, error) {
	return submit(r, by, who, p, c).Await(ctx)
}

// sweep is [writer.Sweep] over the subscriptions, under the register's policy.
func sweep[C, Reply any](ctx context.Context, r *Register, by events.Origin,
	wanted func(*projections.Views, *projections.Subscriber) bool, p procedure[C, Reply], c C, note func(Reply),
) error {
	return writer.Sweep(ctx, r.writer, by, (*projections.Views).Subscribers, wanted, p.under(&r.config.Policy), c, note)
}
