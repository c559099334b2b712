package commands

import (
	"context"
	"math"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Loss tells that the events which followed After may have been lost.
type Loss struct {
	After      uint64
	Generation string
}

// Restart is the HLR's restart after a loss of data (TS 23.007, 5.1). It must
// end before any other command is given. If it is cut short, the same call
// finishes it.
func (r *Register) Restart(ctx context.Context, loss Loss) error {
	by := events.Origin{Interface: events.Internal}
	began, err := r.beginRestart(ctx, by, loss)
	if err != nil {
		return err
	}
	untouched := func(_ *projections.Views, sub *projections.Subscriber) bool { return sub.Seq < began.seq }
	if err := sweep(ctx, r, by, (*projections.Views).Subscribers, untouched, restoreSubscriber, began, func(none) {}); err != nil {
		return err
	}
	_, err = r.reset(ctx, by, nil, events.Restarted)
	return err
}

func (r *Register) beginRestart(ctx context.Context, by events.Origin, loss Loss) (restart, error) {
	r.mu.RLock()
	lastHeard := r.views.Time()
	r.mu.RUnlock()
	return executeWide(ctx, r, by, beginRestart, restartOrder{loss, lastHeard})
}

type restartOrder struct {
	Loss
	lastHeard time.Time
}

type restart struct{ seq, margin uint64 }

func beginRestart(registry *projections.Registry, c restartOrder, in situation) (restart, []events.Data, error) {
	if r := registry.Restarts; r.LastSeq > c.After && r.Last.Generation == c.Generation {
		return restart{r.LastSeq, r.Last.Margin}, nil, nil
	}
	lost := in.now.Sub(c.lastHeard)
	began := &events.RestartBegan{After: c.After, Generation: c.Generation, Margin: margin(lost)}
	if lost <= 0 {
		began.Margin += in.random % blindLeap
	}
	return restart{c.After + 1, began.Margin}, []events.Data{began}, nil
}

// blindLeap bounds what is added to a margin at random when the clock is behind
// the journal. No time seems lost then, however often a back-up is restored, and
// only chance can keep the runs apart.
const blindLeap = 1 << 25

// margin returns more challenges than a subscriber has in the time that is lost.
//
// A fixed margin would fail when one back-up is restored twice, since both runs
// would leap to the same place. So it grows with time, faster than a SIM is ever
// challenged (by 7 a second after a day, by one in 3 seconds after a year), yet
// stays far below the 2^28 that a SIM accepts as a leap (TS 33.102, C.3.2).
func margin(lost time.Duration) uint64 {
	const longest = 20 * 365 * 24 * time.Hour // an empty journal has no time
	return 1<<20 + uint64(4096*math.Sqrt(min(lost, longest).Seconds()))
}

// restoreSubscriber leaves the age of the data as it is: a node that presents it
// has just these data, and ages from lost events are never drawn again.
func restoreSubscriber(sub *projections.Subscriber, c restart, _ situation) (none, []events.Data, error) {
	restored := new(events.SubscriberRestored)
	for _, d := range domains {
		if sub.In(d).Purged {
			restored.Unpurged = append(restored.Unpurged, d)
		}
	}
	recorded := []events.Data{restored, &events.SQNAdvanced{By: c.margin}}
	return none{}, append(recorded, clearRoamingHistory(sub, events.Restarted)...), nil
}

// afterLoss is for a SIM that is provisioned anew, or given a new SQN: the same
// may have happened in lost events, and challenges have been issued from there.
func afterLoss(in situation) []events.Data {
	if margins := in.others.Registry().Restarts.Margins; margins > 0 {
		return []events.Data{&events.SQNAdvanced{By: margins}}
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
