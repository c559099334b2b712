// Package facemetrics has the metrics that the faces with connections of their own
// share, so that one dashboard and one form of alert fit them all.
package facemetrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/transport/api"
)

// An Outcome is how a request ended.
type Outcome int

// The outcomes. A request that is Refused got the answer that its subscriber or its
// sender deserved, and one that Failed did not.
const (
	Succeeded Outcome = iota
	Refused
	Failed
)

// Operations counts and times the requests of one protocol, by a key of the face's own.
type Operations[Key comparable] struct {
	Collectors []prometheus.Collector
	byKey      map[Key]series
}

// series are one operation's, so that counting looks up no label.
type series struct {
	counts  [Failed + 1]prometheus.Counter
	latency prometheus.Observer
}

// NewOperations makes the metrics PREFIX_operations_total and
// PREFIX_operation_duration_seconds, for the operations that have names.
func NewOperations[Key comparable](prefix, protocol string, names map[Key]string) Operations[Key] {
	counts := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: prefix + "_operations_total",
		Help: protocol + " requests that were served, by outcome.",
	}, []string{"operation", "outcome"})
	latency := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name:    prefix + "_operation_duration_seconds",
		Help:    "Time taken to serve a request on " + protocol + ", with the download that is part of it.",
		Buckets: prometheus.ExponentialBuckets(0.00025, 2, 18),
	}, []string{"operation"})
	o := Operations[Key]{[]prometheus.Collector{counts, latency}, map[Key]series{}}
	for key, name := range names {
		s := series{latency: latency.WithLabelValues(name)}
		for outcome, label := range [...]string{Succeeded: "result", Refused: "user_error", Failed: "failed"} {
			s.counts[outcome] = counts.WithLabelValues(name, label)
		}
		o.byKey[key] = s
	}
	return o
}

// Observe counts a request that was served.
func (o Operations[Key]) Observe(key Key, outcome Outcome, took time.Duration) {
	s := o.byKey[key]
	s.counts[outcome].Inc()
	s.latency.Observe(took.Seconds())
}

// LinksUp returns a gauge that is 1 for the name of each link that is active, and else 0.
func LinksUp(name, help string, links func() []api.Link) prometheus.Collector {
	desc := prometheus.NewDesc(name, help, []string{"name"}, nil)
	return linksUp{desc, links}
}

type linksUp struct {
	desc  *prometheus.Desc
	links func() []api.Link
}

func (c linksUp) Describe(descs chan<- *prometheus.Desc) { descs <- c.desc }

func (c linksUp) Collect(out chan<- prometheus.Metric) {
	for _, link := range c.links() {
		var up float64
		if link.State == api.LinkActive {
			up = 1
		}
		out <- prometheus.MustNewConstMetric(c.desc, prometheus.GaugeValue, up, link.Name)
	}
}
