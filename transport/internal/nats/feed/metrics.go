package feed

import (
	"errors"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/internal/fitness"
)

type descriptions struct {
	published, lag, connected, conflict, overtaken, errors *prometheus.Desc
}

func describe() descriptions {
	metric := func(name, help string) *prometheus.Desc {
		return prometheus.NewDesc("roamlog_stream_"+name, help, nil, nil)
	}
	return descriptions{
		published: metric("published_seq", "Number of the last event known to be in the stream."),
		lag:       metric("lag_events", "Durable events that are not yet in the stream."),
		connected: metric("connected", "1 while the register is connected to NATS."),
		conflict:  metric("conflict", "1 while the stream conflicts with the journal and is not written to."),
		overtaken: metric("overtaken_consumers", "Durable consumers whose events were discarded before they got them."),
		errors:    metric("errors_total", "Failed attempts to check the stream or to publish."),
	}
}

// Describe implements prometheus.Collector.
func (f *Feed) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(f, out) }

// Collect implements prometheus.Collector.
func (f *Feed) Collect(out chan<- prometheus.Metric) {
	gauge := func(d *prometheus.Desc, value uint64) {
		out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, float64(value))
	}
	gauge(f.metrics.published, f.Published())
	gauge(f.metrics.lag, f.Lag())
	gauge(f.metrics.connected, oneIf(f.conn.IsConnected()))
	gauge(f.metrics.conflict, oneIf(errors.Is(f.Err(), ErrConflict) || errors.Is(f.Err(), fitness.ErrUnfit)))
	gauge(f.metrics.overtaken, uint64(len(f.Overtaken())))
	out <- prometheus.MustNewConstMetric(f.metrics.errors, prometheus.CounterValue, float64(f.failures.Load()))
}

func oneIf(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}
