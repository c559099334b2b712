package simulator_test

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
	"github.com/roamlog/roamlog/transport/stream"
)

const imsi = "001010000000001"

// A rig is a register on disk with subscribers, and a network attached to it.
type rig struct {
	*sandbox.Register
	*simulator.Network
	subscribers simulator.Range
}

func newRig(tb testing.TB, hlr server.Config, visited simulator.Config, subscribers int) *rig {
	tb.Helper()
	r := &rig{Register: must.Get(sandbox.Start(tb.Context(), hlr)), subscribers: must.Get(simulator.NewRange(imsi, subscribers))}
	tb.Cleanup(func() {
		if err := r.Register.Close(); err != nil {
			tb.Error(err)
		}
	})
	must.Get(r.subscribers.Provision(tb.Context(), r.API))
	if visited.URL == "" {
		visited.URL = r.Endpoints().M3UA[0]
	}
	r.Network = must.Get(simulator.Dial(tb.Context(), visited))
	tb.Cleanup(r.Network.Close)
	return r
}

func defaultRig(tb testing.TB, subscribers int) *rig {
	tb.Helper()
	return newRig(tb, sandbox.Config(tb.TempDir()), simulator.Config{}, subscribers)
}

// streamed counts the events in the stream from a number on, by type.
func (r *rig) streamed(tb testing.TB, from uint64) map[events.Type]int {
	tb.Helper()
	counts := map[events.Type]int{}
	for e, err := range must.Get(r.Stream(tb.Context())).Events(tb.Context(), stream.Query{Seq: from}) {
		counts[must.Get(e, err).Type]++
	}
	return counts
}
