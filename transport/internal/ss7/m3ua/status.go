package m3ua

import (
	"maps"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// Status describes one association, or a connection that has none yet.
type Status struct {
	Name     string    `json:"name,omitempty"`
	Remote   string    `json:"remote"`   // a transport address, or the URL while connecting
	Outgoing bool      `json:"outgoing"` // we connect, as an ASP
	State    State     `json:"state"`
	Since    time.Time `json:"since,omitzero"`
	Error    string    `json:"error,omitempty"` // why the last attempt to connect failed

	RoutingContexts []uint32    `json:"routing_contexts,omitempty"`
	PointCodes      []PointCode `json:"point_codes,omitempty"` // heard from
	Unavailable     []PointCode `json:"unavailable,omitempty"` // a range shows as its lowest

	Received uint64 `json:"received"` // messages
	Sent     uint64 `json:"sent"`
	Queued   int    `json:"queued"` // octets
}

// Status returns the associations, oldest first, then the connections that have none.
func (n *Node) Status() []Status {
	n.mu.Lock()
	defer n.mu.Unlock()
	var list []Status
	for _, a := range n.associations {
		list = append(list, a.status())
	}
	for _, t := range n.connections {
		if slices.ContainsFunc(n.associations, func(a *association) bool { return a.profile == &t.profile }) {
			continue
		}
		s := Status{Name: t.profile.name, Remote: t.url, Outgoing: true, State: Connecting}
		if err := n.failures[t]; err != nil {
			s.Error = err.Error()
		}
		list = append(list, s)
	}
	return list
}

func (a *association) status() Status {
	r := a.routing.Load()
	s := Status{
		Name: a.profile.name, Remote: a.remote, Outgoing: a.profile.dialled, State: a.state(), Since: a.since,
		RoutingContexts: slices.Clone(a.contexts), PointCodes: slices.Sorted(maps.Keys(r.heard)),
		Received: a.received.Load(), Sent: a.sent.Load(), Queued: a.queue.size(),
	}
	if a.profile.context.set {
		s.RoutingContexts = []uint32{a.profile.context.value}
	}
	for _, d := range r.availability.unavailable() {
		s.Unavailable = append(s.Unavailable, destination(d).pointCode())
	}
	return s
}

type metrics struct {
	messages       *prometheus.CounterVec
	received, sent classCounters
	established    prometheus.Counter
	associations   *prometheus.Desc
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
	var counts [Active + 1]float64
	for _, s := range n.Status() {
		counts[s.State]++
	}
	for state, count := range counts {
		out <- prometheus.MustNewConstMetric(n.metrics.associations, prometheus.GaugeValue, count, State(state).String())
	}
}
