// Package restart holds what every role does after a loss of data (TS 23.007): it
// records that the restart has begun, and has the serving nodes sent a Reset. What
// becomes of each record is the role's own procedure.
package restart

import (
	"context"
	"math"
	"time"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// A Loss tells that the events which followed After may have been lost.
type Loss struct {
	After      uint64
	Generation string
}

// Began describes a restart that is recorded.
type Began struct {
	// Seq is the number of its first event. A record that is older has yet to be restored.
	Seq uint64
	// Margin is how far each sequence number is to leap.
	Margin uint64
}

// Begin records that a restart has begun, unless an earlier call for the same loss has.
func Begin(ctx context.Context, w *writer.Writer, loss Loss) (Began, error) {
	c := events.RestartBegan{After: loss.After, Generation: loss.Generation}
	if record, err := w.Record(loss.After); err == nil { // there may be none, and the loss then has no beginning
		if last, err := events.DecodeHeader(record.Event); err == nil {
			c.LostFrom = last.Recorded()
		}
	}
	return writer.ExecuteWide(ctx, w, events.Origin{Interface: events.Internal}, begin, c)
}

// Awaits reports whether the restart has yet to come to a record.
func (b Began) Awaits(_ *projections.Views, sub *projections.Subscriber) bool { return sub.Seq < b.Seq }

func begin(registry *projections.Registry, began events.RestartBegan, in writer.Situation) (Began, []events.Data, error) {
	if r := registry.Restarts; r.LastSeq > began.After && r.Last.Generation == began.Generation {
		return Began{r.LastSeq, r.Last.Margin}, nil, nil
	}
	lost := max(in.Now.Sub(began.LostFrom), 0)
	if began.Margin = margin(lost); lost == 0 || lost > longLoss || in.Now.Before(in.Others.Time()) {
		began.Margin += in.Random % maxRandomMargin
	}
	return Began{in.Others.Seq() + 1, began.Margin}, []events.Data{&began}, nil
}

// maxRandomMargin bounds what is added to a margin at random where time cannot keep
// two restorations of one back-up apart: when the clock is behind the journal, and
// after a longLoss.
const maxRandomMargin = 1 << 25

// longLoss is where the margin has slowed to little more than one a second. A clock
// that is far ahead makes any loss seem so long.
const longLoss = 30 * 24 * time.Hour

// margin returns more challenges than a subscriber has in the time that is lost.
//
// A fixed margin would fail when one back-up is restored twice, since both runs
// would leap to the same place. So it grows with time, faster than a SIM is ever
// challenged (by 7 a second after a day), yet
// stays far below the 2^28 that a SIM accepts as a leap (TS 33.102, C.3.2).
func margin(lost time.Duration) uint64 {
	const longest = 20 * 365 * 24 * time.Hour // an empty journal has no time
	return 1<<20 + uint64(4096*math.Sqrt(min(lost, longest).Seconds()))
}
