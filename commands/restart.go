package commands

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/restart"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

type (
	// A Loss tells that the events which followed After may have been lost.
	Loss = restart.Loss
	// A Target is a Node in one Domain.
	Target = restart.Target
)

// Restart is the HLR's restart after a loss of data (TS 23.007, 5.1). It must
// end before any other command is given. If it is cut short, the same call
// finishes it.
func (r *Register) Restart(ctx context.Context, loss Loss) error {
	by := events.Origin{Interface: events.Internal}
	began, err := restart.Begin(ctx, r.writer, loss)
	if err != nil {
		return err
	}
	if err := sweep(ctx, r, by, began.Awaits, restoreSubscriber, began, func(none) {}); err != nil {
		return err
	}
	_, err = restart.Reset(ctx, r.writer, by, nil, events.Restarted)
	return err
}

// restoreSubscriber leaves the age of the data as it is: a node that presents it
// has just these data, and ages from lost events are never drawn again.
func restoreSubscriber(sub *projections.Subscriber, c restart.Began, _ situation) (none, []events.Data, error) {
	restored := new(events.SubscriberRestored)
	for d := range subscriber.Domains() {
		if sub.In(d).Purged {
			restored.Unpurged = append(restored.Unpurged, d)
		}
	}
	recorded := []events.Data{restored, &events.SQNAdvanced{By: c.Margin}}
	return none{}, append(recorded, steps.ClearRoamingHistory(sub, events.Restarted)...), nil
}

// afterLoss is for a SIM that is provisioned anew, or given a new SQN: the same
// may have happened in lost events, and challenges have been issued from there.
// A record that is past them already stays where it is: a further leap, if it were
// lost in turn, would end just where the next restart does.
func afterLoss(sub *projections.Subscriber, given subscriber.SQN, in situation) []events.Data {
	safe, now := given.SEQ()+in.Others.Registry().Restarts.Margins, max(sub.Auth.SEQ, given.SEQ())
	if safe > now {
		return []events.Data{&events.SQNAdvanced{By: safe - now}}
	}
	return nil
}

// checkSS follows a VLR's download (TS 29.002, 19.1.1.4).
func checkSS(sub *projections.Subscriber, d subscriber.Domain) []events.Data {
	if d != subscriber.CS || !sub.CheckSS {
		return nil
	}
	return []events.Data{&events.CheckSSForwarded{Node: sub.CS.Node}}
}

// Reset has nodes told that our data may be wrong, so that they update each
// subscriber at its next contact (TS 29.002, 8.10.1). Without targets it means
// every node that holds a subscriber. It returns those that were not owed one
// already.
func (r *Register) Reset(ctx context.Context, by events.Origin, targets []Target) ([]Target, error) {
	return restart.Reset(ctx, r.writer, by, targets, events.OperatorOrder)
}
