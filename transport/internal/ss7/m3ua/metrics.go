package m3ua

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"
)

type metrics struct {
	messages       *prometheus.CounterVec
	received, sent classCounters
	established    prometheus.Counter

	associations, up, unreachable *prometheus.Desc
}

// classCounters has a counter for each supported class and one for the rest,
// so that counting a message looks up no label.
type classCounters [classCount + 1]prometheus.Counter

func (c *classCounters) count(b []byte) {
	class := classCount
	if len(b) >= headerSize {
		class = min(kindOf(b).class(), classCount)
	}
	c[class].Inc()
}

func newMetrics() metrics {
	m := metrics{
		messages: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "roamlog_m3ua_messages_total", Help: "M3UA messages, by direction and message class.",
		}, []string{"direction", "class"}),
		established: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "roamlog_m3ua_associations_established_total", Help: "M3UA associations that were accepted or connected.",
		}),
		associations: prometheus.NewDesc("roamlog_m3ua_associations", "M3UA associations, by ASP state.", []string{"state"}, nil),
		up: prometheus.NewDesc("roamlog_m3ua_link_up",
			"Whether a configured connection or peer has an association that is active, or on a standby ready to be.", []string{"name"}, nil),
		unreachable: prometheus.NewDesc("roamlog_m3ua_destinations_unreachable", "Point codes and subsystems to which no sound association leads.", nil, nil),
	}
	for class, name := range [...]string{"mgmt", "transfer", "ssnm", "aspsm", "asptm", "other"} {
		m.received[class] = m.messages.WithLabelValues("received", name)
		m.sent[class] = m.messages.WithLabelValues("sent", name)
	}
	return m
}

// Describe implements [prometheus.Collector].
func (n *Node) Describe(descs chan<- *prometheus.Desc) { prometheus.DescribeByCollect(n, descs) }

// Collect implements [prometheus.Collector].
func (n *Node) Collect(out chan<- prometheus.Metric) {
	n.metrics.messages.Collect(out)
	n.metrics.established.Collect(out)
	var counts [Silent + 1]float64
	for _, s := range n.Status() {
		counts[s.State]++
	}
	for state, count := range counts {
		out <- prometheus.MustNewConstMetric(n.metrics.associations, prometheus.GaugeValue, count, State(state).String())
	}
	for name, up := range n.linksUp() {
		out <- prometheus.MustNewConstMetric(n.metrics.up, prometheus.GaugeValue, up, name)
	}
	out <- prometheus.MustNewConstMetric(n.metrics.unreachable, prometheus.GaugeValue, float64(len(n.Unreachable())))
}

// linksUp returns 1 or 0 for each configured name. Where links share a name, all must be up.
func (n *Node) linksUp() map[string]float64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	links := map[string]float64{}
	for _, p := range n.profiles {
		links[p.label()] = 1
	}
	for _, p := range n.profiles {
		if !slices.ContainsFunc(n.associations, func(a *association) bool {
			return a.profile == p && (a.shown == Active || a.shown == Inactive && !n.inTraffic())
		}) {
			links[p.label()] = 0
		}
	}
	return links
}
