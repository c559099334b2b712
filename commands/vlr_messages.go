package commands

import (
	"context"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// MissMessage notes that a short message could not be delivered, so that the HLR
// is told when the visitor is next heard. It returns [ErrUnknownSubscriber] where
// that applies: such a visitor's return updates the HLR in any case.
func (v *VLR) MissMessage(ctx context.Context, by events.Origin, who VisitorID) error {
	_, err := execute(ctx, v.register, by, v.resolve(who), missMessage, none{})
	return err
}

func missMessage(sub *projections.Subscriber, _ none, _ situation) (none, []events.Data, error) {
	switch {
	case !sub.Visiting():
		return none{}, nil, ErrUnknownSubscriber
	case sub.Visitor.MessagesWait:
		return none{}, nil, nil
	}
	return none{}, []events.Data{&events.MessageMissed{}}, nil
}

// reportPresence is Subscriber_Present_VLR (TS 29.002, 25.10.1).
func reportPresence(v *projections.Visitor) []events.Data {
	if !v.MessagesWait {
		return nil
	}
	return []events.Data{&events.PresenceReportOrdered{HLR: v.HLR}}
}
