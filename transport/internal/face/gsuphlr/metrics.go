package gsuphlr

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/transport/internal/gsup"
)

// operationNames lists the requests that are served, by the names that MAP's
// metrics have for the same procedures.
var operationNames = map[gsup.Type]string{
	gsup.UpdateLocation: "updateLocation",
	gsup.SendAuthInfo:   "sendAuthenticationInfo",
	gsup.AuthFailReport: "authenticationFailureReport",
	gsup.PurgeMS:        "purgeMS",
	gsup.CheckIMEI:      "checkIMEI",
	gsup.ProcessSS:      "supplementaryService",
}

type metrics struct {
	collectors []prometheus.Collector
	byType     map[gsup.Type]operationMetrics
	relayed    prometheus.Counter
}

// operationMetrics are one operation's series, so that counting looks up no label.
type operationMetrics struct {
	succeeded, refused, failed prometheus.Counter
	latency                    prometheus.Observer
}

func newMetrics() metrics {
	operations := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "roamlog_gsup_operations_total",
		Help: "GSUP requests that were served, by outcome.",
	}, []string{"operation", "outcome"})
	latency := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "roamlog_gsup_operation_duration_seconds",
		Help:    "Time taken to serve a GSUP request, with the download that is framed in it.",
		Buckets: prometheus.ExponentialBuckets(0.00025, 2, 18),
	}, []string{"operation"})
	relayed := prometheus.NewCounter(prometheus.CounterOpts{
		Name: "roamlog_gsup_relayed_total",
		Help: "GSUP messages that were passed on from one node to another.",
	})
	m := metrics{[]prometheus.Collector{operations, latency, relayed}, map[gsup.Type]operationMetrics{}, relayed}
	for t, name := range operationNames {
		m.byType[t] = operationMetrics{
			succeeded: operations.WithLabelValues(name, "result"),
			refused:   operations.WithLabelValues(name, "user_error"),
			failed:    operations.WithLabelValues(name, "failed"),
			latency:   latency.WithLabelValues(name),
		}
	}
	return m
}

// observe counts a request that was served. Its cause is 0 for a result.
func (m metrics) observe(t gsup.Type, cause gsup.Cause, took time.Duration) {
	series := m.byType[t]
	switch series.latency.Observe(took.Seconds()); cause {
	case 0:
		series.succeeded.Inc()
	case gsup.NetworkFailure, gsup.Congestion:
		series.failed.Inc()
	default:
		series.refused.Inc()
	}
}

// Metrics returns what counts and times the requests, and tells the nodes' states.
func (h *HLR) Metrics() []prometheus.Collector {
	return append([]prometheus.Collector{nodesUp{h}}, h.workerPool.metrics.collectors...)
}
