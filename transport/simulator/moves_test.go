package simulator_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/simulator"
)

var (
	benchSubscribers = flag.Int("subscribers", 100_000, "subscribers in BenchmarkMoves")
	benchInFlight    = flag.Int("in-flight", 256, "moves under way at once in BenchmarkMoves")
)

// BenchmarkMoves measures whole moves between VLRs, against a register with its
// defaults on the disk of TMPDIR. The clock stops when every cancel is in the
// journal and in the stream. Each round provisions anew, so give a count:
// -benchtime=300000x.
func BenchmarkMoves(b *testing.B) {
	r := defaultRig(b, *benchSubscribers)
	load := simulator.Load{Subscribers: r.subscribers, InFlight: *benchInFlight}
	for i := range 16 {
		load.Hosts = append(load.Hosts, must.Get(r.Add(simulator.NodeConfig{Number: subscriber.Number(fmt.Sprint(999020000001 + i))})))
	}
	population := must.Get(simulator.NewPopulation(load))
	if report := must.Get(population.Register(b.Context())); report.Registrations != *benchSubscribers {
		b.Fatalf("registration: %+v", report)
	}
	before := must.Get(r.Settle(b.Context()))

	b.ReportAllocs()
	b.ResetTimer()
	report := must.Get(population.Move(b.Context(), simulator.Pace{Moves: b.N}))
	must.Get(r.Settle(b.Context()))
	b.StopTimer()

	if report.Failures() > 0 || report.Moves != b.N || report.Downloads != b.N || report.Cancels != b.N {
		b.Fatalf("of %d moves: %+v", b.N, report)
	}
	want := map[events.Type]int{"LocationUpdated": b.N, "VLRCancelled": b.N}
	if diff := cmp.Diff(want, r.streamed(b, before+1)); diff != "" {
		b.Fatalf("events in the stream (-want +got):\n%s", diff)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "moves/s")
	b.ReportMetric(report.P50.Seconds()*1000, "p50-ms")
	b.ReportMetric(report.P99.Seconds()*1000, "p99-ms")
}
