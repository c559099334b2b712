package commands

import (
	"context"
	"time"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// CheckClock records a step of the clock, if it has made one. Every command does that
// too, so this is for a register that is idle.
func (r *Register) CheckClock(ctx context.Context) error {
	_, history := r.writer.Clock()
	step, _ := history.Latest()
	return r.Read(ctx, func(v *projections.Views) uint64 { return min(step.Seq, v.Seq()) })
}

// ExpiryCutoff returns the time before which events are older than a period. The time
// that a leap of the clock passed over does not count, until the register has run for
// as long again or [Register.ConfirmClock] is called. wait is how long that still is.
func (r *Register) ExpiryCutoff(period time.Duration) (cutoff time.Time, wait time.Duration) {
	now, history := r.writer.Clock()
	return history.Cutoff(now, period)
}

// ConfirmClock records an operator's word that the clock is right.
func (r *Register) ConfirmClock(ctx context.Context, by events.Origin) error {
	_, err := writer.ExecuteInReserve(ctx, r.writer, by, confirmClock, none{})
	return err
}

func confirmClock(registry *projections.Registry, _ none, _ writer.Situation) (none, []events.Data, error) {
	if _, unconfirmed := registry.Clock.Latest(); !unconfirmed {
		return none{}, nil, nil
	}
	return none{}, []events.Data{&events.ClockConfirmed{}}, nil
}
