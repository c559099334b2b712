package cluster

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/transport/api"
)

type metrics struct {
	terms                                              prometheus.Counter
	active, epoch, behind, standbys, spooled, isolated *prometheus.Desc
}

func newMetrics() metrics {
	gauge := func(name, help string) *prometheus.Desc {
		return prometheus.NewDesc("roamlog_cluster_"+name, help, nil, nil)
	}
	return metrics{
		terms:    prometheus.NewCounter(prometheus.CounterOpts{Name: "roamlog_cluster_takeovers_total", Help: "Times that this member has become active."}),
		active:   gauge("active", "1 while this member is the active one."),
		epoch:    gauge("epoch", "Number of the latest takeover that this member knows of."),
		behind:   gauge("behind_events", "Events that another member is known to have, and this one lacks."),
		standbys: gauge("standbys", "Standbys that are heard and report no trouble, this member included."),
		isolated: gauge("isolated", "1 while this member cannot reach the signalling network."),
		spooled:  gauge("spooled_accesses", "Readings that have yet to enter the access log."),
	}
}

// Describe implements prometheus.Collector.
func (m *Member) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(m, out) }

// Collect implements prometheus.Collector.
func (m *Member) Collect(out chan<- prometheus.Metric) {
	var own api.Member
	var active, standbys, cutOff uint64
	for _, entry := range m.Members() {
		if entry.Self {
			own = entry
		}
		if entry.State == api.Standby && entry.Trouble == "" {
			standbys++
		}
	}
	if own.State == api.Active {
		active = 1
	}
	if own.Isolated {
		cutOff = 1
	}
	d := m.metrics
	for desc, value := range map[*prometheus.Desc]uint64{
		d.active: active, d.epoch: own.Epoch, d.behind: own.Behind, d.standbys: standbys, d.spooled: uint64(m.Spooled()), d.isolated: cutOff,
	} {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value))
	}
	out <- d.terms
}
