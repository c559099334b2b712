package server

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/setting"
)

// Retention holds the settings of expiry.
type Retention struct {
	// Period is how long events are kept after they are recorded; 0 is for ever.
	Period time.Duration
}

// minRetention is the shortest period.
const minRetention = time.Second

// interval is the pause between two rounds of expiry. Each renews the index and
// the snapshot, so they are as rare as the period allows.
func (r Retention) interval() time.Duration {
	const share = 20
	return min(max(r.Period/share, minRetention/4), 24*time.Hour)
}

func (s *Server) startRetention() error {
	if period := s.config.Retention.Period; period != 0 && period < minRetention {
		return setting.Errorf("retention", "retention of %s: want at least %s, or none to keep everything", period, minRetention)
	}
	s.retention.Guard = commands.NewRetentionGuard(s.register)
	s.metrics.MustRegister(prometheus.NewGaugeFunc(
		prometheus.GaugeOpts{Name: "roamlog_expired_seq", Help: "The last event behind the horizon of retention."},
		func() float64 { return float64(s.dir.Journal.Horizon().Seq) }))
	s.whileActive("retention", s.keepRetention)
	return nil
}

// keepRetention without a period only finishes a sweep that was interrupted.
func (s *Server) keepRetention(ctx context.Context) error {
	const retry = time.Minute
	r := s.config.Retention
	if r.Period == 0 {
		return s.dir.Sweep(ctx, s.register)
	}
	for {
		deleted, err := s.dir.Expire(ctx, s.retention.Guard, s.key, time.Now().Add(-r.Period))
		err = errors.Join(err, s.dir.Sweep(ctx, s.register))
		pause := r.interval()
		if err != nil && ctx.Err() == nil {
			pause = min(pause, retry)
			s.config.Log.Error("old events are not expired yet", "error", err, "next_try", pause)
		} else if err == nil && deleted > 0 {
			s.config.Log.Info("events have expired", "events", deleted, "before", s.dir.Journal.Horizon().Before())
		}
		if !pace.Pause(ctx, pause) {
			return nil
		}
	}
}
