package cluster

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/transport/api"
)

type metrics struct {
	terms                                    prometheus.Counter
	active, epoch, behind, standbys, spooled *prometheus.Desc
}

func newMetrics() metrics {
	gauge := func(name, help string) *prometheus.Desc {
		return prometheus.NewDesc("roamlog_cluster_"+name, help, nil, nil)
	}
	return metrics{
		terms:    prometheus.NewCounter(prometheus.CounterOpts{Name: "roamlog_cluster_takeovers_total", Help: "Times that this node has become active."}),
		active:   gauge("active", "1 while this node is the active one."),
		epoch:    gauge("epoch", "Number of the latest takeover that this node knows of."),
		behind:   gauge("behind_events", "Events that another node is known to have, and this one lacks."),
		standbys: gauge("standbys", "Standbys that are heard and report no trouble, this node included."),
		spooled:  gauge("spooled_accesses", "Readings that have yet to enter the access log."),
	}
}

// Describe implements prometheus.Collector.
func (n *Node) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(n, out) }

// Collect implements prometheus.Collector.
func (n *Node) Collect(out chan<- prometheus.Metric) {
	var own api.Member
	var active, standbys uint64
	for _, m := range n.Members() {
		if m.Self {
			own = m
		}
		if m.State == api.Standby && m.Trouble == "" {
			standbys++
		}
	}
	if own.State == api.Active {
		active = 1
	}
	m := n.metrics
	for desc, value := range map[*prometheus.Desc]uint64{
		m.active: active, m.epoch: own.Epoch, m.behind: own.Behind, m.standbys: standbys, m.spooled: uint64(n.Spooled()),
	} {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value))
	}
	out <- m.terms
}
