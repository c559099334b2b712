package vlr

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// MissMessage notes that a short message could not be delivered, so that the HLR
// is told when the visitor is next heard. It returns commands.ErrUnknownSubscriber where
// that applies: such a visitor's return updates the HLR in any case.
func (v *Register) MissMessage(ctx context.Context, by events.Origin, who VisitorID) error {
	_, err := executeFor(ctx, v, by, who, missMessage, none{})
	return err
}

func missMessage(sub *projections.Subscriber, _ none, _ writer.Situation) (none, []events.Data, error) {
	switch {
	case !sub.Visiting():
		return none{}, nil, steps.ErrUnknownSubscriber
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
