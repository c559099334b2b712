package dialogue

import (
	"errors"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// An outcome is how an operation ended. One that we serve has only the first five.
type outcome uint8

const (
	succeeded outcome = iota
	userError
	rejected
	aborted
	failed // for a reason of our own, a veto included
	refused
	timedOut
	undeliverable
	unanswered
	outcomes
)

func (o outcome) String() string {
	return [outcomes]string{"result", "user_error", "rejected", "aborted", "failed", "refused", "timeout", "undeliverable", "no_answer"}[o]
}

func outcomeOf(err error) outcome {
	switch {
	case err == nil:
		return succeeded
	case is[*gsmmap.UserError](err):
		return userError
	case is[*RejectError](err):
		return rejected
	case is[*AbortError](err):
		return aborted
	case is[*RefusedError](err):
		return refused
	case errors.Is(err, ErrTimeout):
		return timedOut
	case errors.Is(err, ErrUndeliverable):
		return undeliverable
	case errors.Is(err, ErrNoAnswer):
		return unanswered
	}
	return failed
}

type metrics struct {
	open       prometheus.GaugeFunc
	operations *prometheus.CounterVec
	latency    *prometheus.HistogramVec
	byCode     [1 << 8]atomic.Pointer[operationMetrics] // MAP's codes are all below 256
}

// operationMetrics are one operation's series, so that counting looks up no label.
type operationMetrics struct {
	served  [failed + 1]prometheus.Counter
	invoked [outcomes]prometheus.Counter
	latency prometheus.Observer
}

func newMetrics(open func() int) *metrics {
	return &metrics{
		open: prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "roamlog_map_dialogues_open",
			Help: "MAP dialogues in progress.",
		}, func() float64 { return float64(open()) }),
		operations: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "roamlog_map_operations_total",
			Help: "MAP operations that peers invoked (in) and that we invoked (out), by outcome.",
		}, []string{"operation", "direction", "outcome"}),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "roamlog_map_operation_duration_seconds",
			Help:    "Time taken to perform an operation that a peer invoked, with those framed in it.",
			Buckets: prometheus.ExponentialBuckets(0.00025, 2, 18),
		}, []string{"operation"}),
	}
}

func (m *metrics) of(code gsmmap.OpCode, name string) *operationMetrics {
	slot := &m.byCode[uint8(code)]
	if known := slot.Load(); known != nil {
		return known
	}
	// Two goroutines may get here at once; they resolve the same series.
	series := &operationMetrics{latency: m.latency.WithLabelValues(name)}
	for o := range outcomes {
		series.invoked[o] = m.operations.WithLabelValues(name, "out", o.String())
		if o <= failed {
			series.served[o] = m.operations.WithLabelValues(name, "in", o.String())
		}
	}
	slot.Store(series)
	return series
}

// Describe implements [prometheus.Collector].
func (p *Provider) Describe(ch chan<- *prometheus.Desc) {
	p.metrics.open.Describe(ch)
	p.metrics.operations.Describe(ch)
	p.metrics.latency.Describe(ch)
	p.overload.gauge.Describe(ch)
	p.overload.shed.Describe(ch)
}

// Collect implements [prometheus.Collector].
func (p *Provider) Collect(ch chan<- prometheus.Metric) {
	p.metrics.open.Collect(ch)
	p.metrics.operations.Collect(ch)
	p.metrics.latency.Collect(ch)
	p.overload.gauge.Collect(ch)
	p.overload.shed.Collect(ch)
}
