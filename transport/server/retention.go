package server

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/api"
)

// Retention holds the settings of expiry.
type Retention struct {
	// Period is how long events are kept after they are recorded; 0 is for ever.
	Period time.Duration
}

// minRetention is the shortest period, and longestInterval the longest pause of expiry.
const minRetention, longestInterval = time.Second, 24 * time.Hour

// interval is the pause between two rounds of expiry. Each renews the index and
// the snapshot, so they are as rare as the period allows.
func (r Retention) interval() time.Duration {
	const share = 20
	return min(max(r.Period/share, minRetention/4), longestInterval)
}

func (r Retention) check() error {
	if period := r.Period; period != 0 && period < minRetention {
		return setting.Errorf("retention", "retention of %s: want at least %s, or none to keep everything", period, minRetention)
	}
	return nil
}

func (s *Server) startRetention() error {
	s.retention.Guard = commands.NewRetentionGuard(s.register)
	s.metrics.MustRegister(prometheus.NewGaugeFunc(
		prometheus.GaugeOpts{Name: "roamlog_expired_seq", Help: "The last event behind the horizon of retention."},
		func() float64 { return float64(s.dir.Journal.Horizon().Seq) }))
	s.expiry = &expiry{Server: s, Retention: s.config.Retention, confirmed: make(chan struct{}, 1)}
	s.retention.Preview, s.retention.Confirm = s.expiry.preview, s.expiry.confirm
	s.gauge("roamlog_expiry_waiting", "1 while retention holds events back that it would delete, as after a leap of the clock.", func() uint64 {
		if s.expiry.waitsUntil().IsZero() {
			return 0
		}
		return 1
	})
	s.whileActive("retention", s.expiry.run)
	return nil
}

// An expiry is the job of retention. Deletion cannot be undone, so it waits where the
// clock or the period may be a mistake.
type expiry struct {
	*Server
	Retention
	confirmed chan struct{}
	thought   bool // the first round has been put off once
	waiting   atomic.Pointer[time.Time]
}

func (x *expiry) waitsUntil() time.Time { return *cmp.Or(x.waiting.Load(), new(time.Time)) }

func (x *expiry) confirm(ctx context.Context, by events.Origin) error {
	if err := x.register.ConfirmClock(ctx, by); err != nil {
		return err
	}
	select {
	case x.confirmed <- struct{}{}:
	default:
	}
	return nil
}

// preview counts as if the clock were confirmed.
func (x *expiry) preview(ctx context.Context, period time.Duration) (api.Expiry, error) {
	j, period := x.dir.Journal, cmp.Or(period, x.Period)
	horizon := j.Horizon().Seq
	found := api.Expiry{PeriodSeconds: uint64(period / time.Second), Events: j.Last() - horizon, WaitsUntil: x.waitsUntil()}
	times, err := x.queries.Chronology(ctx)
	if err != nil || found.Events == 0 {
		return found, err
	}
	oldest, err := j.Header(horizon + 1)
	times.Correct(&oldest)
	if found.Oldest = cmp.Or(oldest.Estimated, oldest.Recorded()); err != nil || period == 0 {
		return found, err
	}
	found.Before = x.config.Now().UTC().Add(-period).Truncate(time.Microsecond)
	last, err := times.SeqAt(j, found.Before.Add(-time.Nanosecond))
	found.Expiring = max(last, horizon) - horizon
	return found, err
}

// run without a period only finishes a sweep that was interrupted.
func (x *expiry) run(ctx context.Context) error {
	defer x.waiting.Store(nil)
	if err := x.dir.Sweep(ctx, x.register); x.Period == 0 {
		return err
	}
	if err := x.awaitSecondThoughts(ctx); err != nil {
		return err
	}
	for ctx.Err() == nil {
		pause, err := x.round(ctx)
		if err != nil {
			return err
		}
		x.pause(ctx, pause)
	}
	return nil
}

// awaitSecondThoughts puts off a first round that would reach much further than rounds
// do, as it does when the period has been shortened, perhaps by a typing mistake.
func (x *expiry) awaitSecondThoughts(ctx context.Context) error {
	due, err := x.preview(ctx, 0)
	cutoff, _ := x.register.ExpiryCutoff(x.Period)
	overdue := cutoff.Sub(due.Oldest)
	if err != nil || x.thought || due.Expiring == 0 || overdue <= 2*x.interval() {
		return err
	}
	wait := min(overdue, longestInterval)
	until := x.config.Now().UTC().Add(wait)
	x.waiting.Store(&until)
	x.config.Log.Warn("retention is about to delete more than a round does: if the period is wrong, stop the register; if it is right, roamlog retention --confirm ends the wait",
		"events", due.Expiring, "before", due.Before, "waits_until", until)
	x.pause(ctx, wait)
	x.thought = ctx.Err() == nil
	return nil
}

func (x *expiry) pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-x.confirmed:
	case <-ctx.Done():
	}
}

// A steadyGuard ends a round if the clock steps back within it. Each batch judges the
// events' times afresh, and would then find them all before the round's cut-off.
type steadyGuard struct {
	*expiry
	cutoff time.Time
}

func (g steadyGuard) Expire(ctx context.Context, expire func(projections.ExpiryExemptions, func(*events.EventsExpired) (uint64, error)) error) error {
	return g.retention.Guard.Expire(ctx, func(exempt projections.ExpiryExemptions, record func(*events.EventsExpired) (uint64, error)) error {
		if cutoff, _ := g.register.ExpiryCutoff(g.Period); cutoff.Before(g.cutoff) {
			return errors.New("the clock has gone back within a round")
		}
		return expire(exempt, record)
	})
}

// round deletes what is due, and returns how long to wait for the next.
func (x *expiry) round(ctx context.Context) (time.Duration, error) {
	cutoff, wait := x.register.ExpiryCutoff(x.Period)
	deleted, err := x.dir.Expire(ctx, steadyGuard{x, cutoff}, x.key, cutoff)
	if err := errors.Join(err, x.dir.Sweep(ctx, x.register)); err != nil {
		return 0, err
	}
	if deleted > 0 {
		x.config.Log.Info("events have expired", "events", deleted, "before", x.dir.Journal.Horizon().Before())
	}
	held, err := x.preview(ctx, 0)
	if err != nil || wait == 0 || held.Expiring == 0 {
		x.waiting.Store(nil)
		return x.interval(), err
	}
	// Once the register has run for a whole period, the leap no longer matters.
	until := x.config.Now().UTC().Add(min(wait, x.Period))
	if x.waiting.Swap(&until) == nil {
		x.config.Log.Warn("expiry waits, since the clock has leapt forward: if it is right, run roamlog retention --confirm", "events", held.Expiring, "recorded_from", held.Oldest, "waits_until", until)
	}
	return min(x.interval(), wait), nil
}
