package commands

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// Withdraw ends a subscription, or returns [ErrUnknownSubscriber].
func (r *Register) Withdraw(ctx context.Context, by events.Origin, imsi subscriber.IMSI) error {
	_, err := execute(ctx, r, by, imsi, withdraw, none{})
	return err
}

func withdraw(sub *projections.Subscriber, _ none, _ situation) (none, []events.Data, error) {
	recorded, err := steps.Withdraw(sub)
	return none{}, recorded, err
}
