package commands

import (
	"context"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An ISTAnswer tells an MSC what becomes of a call under immediate service termination.
type ISTAnswer struct {
	// Terminate ends all of the subscriber's calls.
	Terminate bool
	// Minutes is the time until the next alert. With none, the MSC stops alerting.
	Minutes int
}

// ISTAlert answers an MSC whose subscriber is still in a call (TS 29.002, 10.13). It is
// screened as an enquiry, unless it comes from the serving network.
func (r *Register) ISTAlert(ctx context.Context, by events.Origin, imsi subscriber.IMSI) (ISTAnswer, error) {
	return execute(ctx, r, by, imsi, istAlert, none{})
}

func istAlert(sub *projections.Subscriber, _ none, in situation) (ISTAnswer, []events.Data, error) {
	e := enquiry{kind: events.ISTAlert}
	if !sub.Subscribed() || !in.fromServingNetwork(sub) {
		if err := e.admit(sub, in); err != nil {
			return ISTAnswer{}, e.recorded, err
		}
	}
	p := sub.Profile
	if sub.CS.Node == "" || p.OperatorBars(subscriber.BarAllOutgoing) || p.OperatorBars(subscriber.BarOutgoingWhenRoaming) && !in.place(sub, subscriber.CS).Home {
		return ISTAnswer{Terminate: true}, e.answered(events.Disclosure{State: true}), nil
	}
	return ISTAnswer{Minutes: p.ISTAlertMinutes}, e.answered(events.Disclosure{Subscription: true}), nil
}
