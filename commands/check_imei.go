package commands

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// CheckIMEI records the device that a node has found a subscriber to use, or
// returns [ErrUnknownSubscriber]. The register is no EIR: every device passes.
func (r *Register) CheckIMEI(ctx context.Context, by events.Origin, imsi subscriber.IMSI, imei subscriber.IMEI) error {
	_, err := execute(ctx, r, by, imsi, checkIMEI, imei)
	return err
}

func checkIMEI(sub *projections.Subscriber, imei subscriber.IMEI, _ situation) (none, []events.Data, error) {
	if !sub.Subscribed() {
		return none{}, nil, ErrUnknownSubscriber
	}
	return none{}, steps.ChangeDevice(sub, imei), nil
}
