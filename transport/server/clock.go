package server

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/clock"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/projections"
)

// stepNews is how long a step of the clock is shown, and how long a stop must seem to
// have lasted to count as one.
const stepNews = 24 * time.Hour

// startClock has the clock checked before anything is answered, and then each second,
// so that questions go by true times even while nothing is recorded.
func (s *Server) startClock() error {
	promauto.With(s.metrics).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "roamlog_clock_step_seconds", Help: "Size of a step that the clock has made within the last day, negative if it went back; 0 once it is confirmed.",
	}, func() float64 {
		if step := s.recentStep(); step != nil {
			return step.To.Sub(step.From).Seconds()
		}
		return 0
	})
	logged, _ := s.latestStep()
	check := func(ctx context.Context) error {
		err := s.register.CheckClock(ctx)
		if step, _ := s.latestStep(); step.Seq != logged.Seq && noteworthy(step) {
			logged = step
			s.config.Log.Warn("the clock has stepped: if it is wrong now, set it right", "from", step.From, "to", step.To, "while_stopped", step.Stopped)
		}
		return err
	}
	if err := check(context.Background()); err != nil {
		return err
	}
	s.whileActive("watching the clock", func(ctx context.Context) (err error) {
		for err = check(ctx); err == nil && pace.Pause(ctx, time.Second); {
			err = check(ctx)
		}
		return err
	})
	return nil
}

func noteworthy(step clock.Step) bool {
	return !step.Stopped || step.Size() < 0 || step.Size() > stepNews
}

// latestStep does not wait for the disk, as counts does not.
func (s *Server) latestStep() (step clock.Step, unconfirmed bool) {
	_ = s.register.Read(context.Background(), func(v *projections.Views) uint64 {
		step, unconfirmed = v.Registry().Clock.Latest()
		return 0
	})
	return step, unconfirmed
}

func (s *Server) recentStep() *events.ClockStepped {
	if step, unconfirmed := s.latestStep(); unconfirmed && noteworthy(step) && s.config.Now().Sub(step.To) < stepNews {
		return &step.ClockStepped
	}
	return nil
}
