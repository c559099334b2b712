package httpapi

import (
	"context"
	"slices"
	"time"

	dto "github.com/prometheus/client_model/go"
)

// consoleFigures are a reading of the metrics. Counts are since the start: the
// console takes rates and percentiles from the difference of two readings, so
// the register keeps nothing for it. What a role lacks is left out.
type consoleFigures struct {
	Time    time.Time `json:"time"`
	Trouble string    `json:"trouble,omitempty"`
	Seq     uint64    `json:"seq"`

	Subscribers   *float64 `json:"subscribers,omitempty"`
	Pending       *float64 `json:"pending,omitempty"`
	Operations    *float64 `json:"operations,omitempty"`
	Associations  *float64 `json:"associations,omitempty"`
	Active        *float64 `json:"active,omitempty"`
	GSUPNodes     *float64 `json:"gsup_nodes,omitempty"`
	DiameterPeers *float64 `json:"diameter_peers,omitempty"`

	StreamLag       *float64 `json:"stream_lag,omitempty"`
	StreamConnected *float64 `json:"stream_connected,omitempty"`
	StreamConflict  *float64 `json:"stream_conflict,omitempty"`

	Latency consoleHistogram `json:"latency"`
	Commits consoleHistogram `json:"commits"`
}

// A consoleHistogram has Counts[i] of its Total at or below Seconds[i].
type consoleHistogram struct {
	Seconds []float64 `json:"seconds,omitempty"`
	Counts  []uint64  `json:"counts,omitempty"`
	Total   uint64    `json:"total"`
}

func (s *server) consoleFigures(context.Context, *struct{}) (*answer[consoleFigures], error) {
	families, err := s.Gatherer.Gather()
	if err != nil {
		return nil, s.failure(err)
	}
	m := gathered{}
	for _, family := range families {
		m[family.GetName()] = family.GetMetric()
	}
	figures := consoleFigures{
		Time: time.Now().UTC(), Seq: s.Directory.Journal.Last(),
		Subscribers:     sumOf(m["roamlog_subscribers"]),
		Pending:         sumOf(m["roamlog_owed_operations"]),
		Operations:      sumOf(slices.Concat(m.labelled("roamlog_map_operations_total", "direction", "in"), m["roamlog_gsup_operations_total"], m["roamlog_s6a_operations_total"])),
		Associations:    sumOf(m["roamlog_m3ua_associations"]),
		Active:          sumOf(m.labelled("roamlog_m3ua_associations", "state", "active")),
		GSUPNodes:       sumOf(m["roamlog_gsup_nodes"]),
		DiameterPeers:   sumOf(m["roamlog_diameter_peers"]),
		StreamLag:       sumOf(m["roamlog_stream_lag_events"]),
		StreamConnected: sumOf(m["roamlog_stream_connected"]),
		StreamConflict:  sumOf(m["roamlog_stream_conflict"]),
		Latency:         histogramOf(slices.Concat(m["roamlog_map_operation_duration_seconds"], m["roamlog_gsup_operation_duration_seconds"], m["roamlog_s6a_operation_duration_seconds"])),
		Commits:         histogramOf(m["roamlog_commit_seconds"]),
	}
	if err := s.Ready(); err != nil {
		figures.Trouble = withoutIdentifiers(err)
	}
	return &answer[consoleFigures]{figures}, nil
}

// gathered holds the series of each metric.
type gathered map[string][]*dto.Metric

func (m gathered) labelled(metric, label, value string) []*dto.Metric {
	return slices.DeleteFunc(slices.Clone(m[metric]), func(series *dto.Metric) bool {
		return !slices.ContainsFunc(series.GetLabel(), func(l *dto.LabelPair) bool { return l.GetName() == label && l.GetValue() == value })
	})
}

// sumOf adds gauges or counters. Without any, there is no sum.
func sumOf(series []*dto.Metric) *float64 {
	if len(series) == 0 {
		return nil
	}
	var sum float64
	for _, m := range series {
		sum += m.GetGauge().GetValue() + m.GetCounter().GetValue()
	}
	return &sum
}

// histogramOf adds series that have the same buckets.
func histogramOf(series []*dto.Metric) (sum consoleHistogram) {
	for _, m := range series {
		sum.Total += m.GetHistogram().GetSampleCount()
		for i, bucket := range m.GetHistogram().GetBucket() {
			if i == len(sum.Seconds) {
				sum.Seconds, sum.Counts = append(sum.Seconds, bucket.GetUpperBound()), append(sum.Counts, 0)
			}
			sum.Counts[i] += bucket.GetCumulativeCount()
		}
	}
	return sum
}
