package server

import (
	"context"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/projections"
)

// observeCommits returns the writer's hook for metrics.
func (s *Server) observeCommits() func(events int, took time.Duration) {
	metrics := promauto.With(s.metrics)
	seconds := metrics.NewHistogram(prometheus.HistogramOpts{
		Name: "roamlog_commit_seconds", Help: "Time to write and sync one group of events.",
		Buckets: prometheus.ExponentialBuckets(0.0001, 2, 16),
	})
	size := metrics.NewHistogram(prometheus.HistogramOpts{
		Name: "roamlog_commit_events", Help: "Events that share one sync.",
		Buckets: prometheus.ExponentialBuckets(1, 4, 8),
	})
	return func(events int, took time.Duration) {
		seconds.Observe(took.Seconds())
		size.Observe(float64(events))
	}
}

func (s *Server) gauge(name, help string, value func() uint64) {
	promauto.With(s.metrics).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
}

func (s *Server) observeViews() {
	s.gauge("roamlog_journal_seq", "Number of the last durable event.", s.dir.Journal.Last)
	s.gauge("roamlog_subscribers", "Subscriptions that exist.", func() uint64 {
		subscribers, _ := s.counts()
		return uint64(subscribers)
	})
	s.gauge("roamlog_owed_operations", "Pending operations, such as Cancel Location.", func() uint64 {
		_, owed := s.counts()
		return uint64(owed)
	})
}

// counts does not wait for the disk, since metrics matter most when it stalls,
// and a total reveals no event.
func (s *Server) counts() (subscribers, owed int) {
	_ = s.register.Read(context.Background(), func(v *projections.Views) uint64 {
		subscribers, owed = v.Counts()
		return 0
	})
	return subscribers, owed
}

// logProgress tells how a long replay is going.
func logProgress(log *slog.Logger) func(done, total uint64) {
	sometimes := &rate.Sometimes{Interval: 5 * time.Second}
	return func(done, total uint64) {
		if done < total {
			sometimes.Do(func() { log.Info("replaying the journal", "done", done, "total", total) })
		}
	}
}
