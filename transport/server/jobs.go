package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/api"
)

// A job that fails is started again after a pause, which doubles each time. It counts as
// down from its third failure in a row, until it has run for a while without one.
const (
	firstPause, longestPause = 250 * time.Millisecond, 30 * time.Second
	failuresUntilDown        = 3
	steadyAfter              = 30 * time.Second
)

// A supervisor keeps background jobs running, and knows which of them stay down. A job
// must find its work anew each time that it starts.
type supervisor struct {
	log      *slog.Logger
	restarts *prometheus.CounterVec

	mu   sync.Mutex
	down map[string]api.FailedJob
}

func newSupervisor(log *slog.Logger, metrics prometheus.Registerer) *supervisor {
	v := &supervisor{log: log, down: map[string]api.FailedJob{}}
	v.restarts = promauto.With(metrics).NewCounterVec(
		prometheus.CounterOpts{Name: "roamlog_job_failures_total", Help: "Times that a background job has failed, and was started again."}, []string{"name"})
	promauto.With(metrics).NewGaugeFunc(
		prometheus.GaugeOpts{Name: "roamlog_jobs_down", Help: "Background jobs that keep failing."}, func() float64 { return float64(len(v.failed())) })
	return v
}

// start runs a job until it succeeds, ctx ends or stop is called, which waits for it.
func (v *supervisor) start(ctx context.Context, name string, job func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		v.keep(ctx, name, job)
	}()
	return func() {
		cancel()
		<-done
	}
}

func (v *supervisor) keep(ctx context.Context, name string, job func(context.Context) error) {
	defer v.markUp(name)
	var since time.Time
	for failures, lasted := 0, time.Duration(0); ; {
		// A job that takes long to fail must not seem well meanwhile.
		began := time.Now()
		steady := time.AfterFunc(max(steadyAfter, min(2*lasted, time.Hour)), func() { v.markUp(name) })
		err := job(ctx)
		if lasted = time.Since(began); !steady.Stop() {
			failures = 0
		}
		// A member that stands by stops its jobs, and starts them again when it takes over.
		if err == nil || ctx.Err() != nil || errors.Is(err, commands.ErrStandby) {
			return
		}
		if failures++; failures == 1 {
			since = time.Now().UTC()
		}
		pause := min(firstPause<<min(failures-1, 10), longestPause)
		v.log.Error(name+" has failed, and will be started again", "error", err, "in", pause)
		v.restarts.WithLabelValues(name).Inc()
		if failures >= failuresUntilDown {
			v.mu.Lock()
			v.down[name] = api.FailedJob{Name: name, Since: since, Error: err.Error()}
			v.mu.Unlock()
		}
		if !pace.Pause(ctx, pause) {
			return
		}
	}
}

func (v *supervisor) markUp(name string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	delete(v.down, name)
}

// failed lists the jobs that are down, by name.
func (v *supervisor) failed() []api.FailedJob {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.SortedFunc(maps.Values(v.down), func(a, b api.FailedJob) int { return cmp.Compare(a.Name, b.Name) })
}

// err names a job that is down, if one is.
func (v *supervisor) err() error {
	if down := v.failed(); len(down) > 0 {
		return fmt.Errorf("%s keeps failing: %s", down[0].Name, down[0].Error)
	}
	return nil
}

// background runs a job until it succeeds or the server closes.
func (s *Server) background(name string, job func(context.Context) error) {
	stop := s.jobs.start(context.Background(), name, job)
	s.onClose(func() error {
		stop()
		return nil
	})
}
