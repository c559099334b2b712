package interconnect

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/server"
)

func quickHeartbeat(c *server.Config) { c.Timers.Heartbeat = 200 * time.Millisecond }

func (r *register) history(id subscriber.IMSI) (list []*events.Event) {
	for e, err := range r.api.History(r.tb.Context(), id, api.HistoryFilter{}) {
		must.Do(r.tb, err)
		list = append(list, e)
	}
	return list
}

func TestCancelAvoidsASickSTP(t *testing.T) {
	for name, how := range map[string]sickness{"UDTS": returning, "DUPU": refusing, "hang": hung} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := newNetwork(t, pointCodeB, quickHeartbeat)
			n.a.fallSick(how)
			must.Do(t, n.vlrs.update(t.Context(), newVLR, imsi(0), nil))
			n.vlrs.awaitCancel(imsi(0))
			n.hlr.awaitNothingOwed()
			history := n.hlr.history(imsi(0))
			if _, ok := history[len(history)-1].Data.(*events.VLRCancelled); !ok || n.a.messagesTaken() > 1 {
				t.Errorf("the last event is %T, and %d messages went to the sick STP", history[len(history)-1].Data, n.a.messagesTaken())
			}
		})
	}
}

func TestStatusTellsOfASickSTP(t *testing.T) {
	n := newNetwork(t, pointCodeB)
	n.a.kill()
	n.hlr.awaitStates(api.LinkConnecting, api.LinkActive)
	status := n.hlr.status()
	a := status.Links[slices.IndexFunc(status.Links, func(l api.Link) bool { return l.Name == "a" })]
	if a.Protocol != "m3ua" || a.LastError == "" || a.Since.IsZero() || len(status.Unreachable) != 1 || status.Unreachable[0].PointCode != pointCodeA {
		t.Errorf("got %+v and %+v", a, status.Unreachable)
	}
}

func TestUpdateGoesOnThroughTheMate(t *testing.T) {
	n := newNetwork(t, pointCodeA)
	must.Do(t, n.vlrs.update(t.Context(), newVLR, imsi(1), sync.OnceFunc(func() {
		n.a.kill()
		n.b.announceUnavailable(pointCodeA)
		n.hlr.awaitStates(api.LinkConnecting, api.LinkActive)
		testenv.Await(t, "the VLRs have lost A", func() bool { return len(n.vlrs.endpoint.Links().Unreachable()) > 0 })
	})))
}

func TestResetThatIsLostOnItsWayIsSentAgain(t *testing.T) {
	testenv.Long(t)
	for name, thenDies := range map[string]bool{"the STP dies": true, "the STP hangs": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// The STP is not found silent before the Reset's own wait is over.
			n := newNetwork(t, pointCodeB, func(c *server.Config) { c.Timers.Heartbeat = time.Second })
			n.a.fallSick(hung)
			must.Get(n.hlr.api.Reset(t.Context(), api.Resets{All: true}))
			if thenDies {
				testenv.Await(t, "the Reset has left", func() bool { return n.a.messagesTaken() > 0 })
				n.a.kill()
			}
			n.hlr.awaitNothingOwed()
			testenv.Await(t, "the VLR has the Reset", func() bool {
				n.vlrs.mu.Lock()
				defer n.vlrs.mu.Unlock()
				return n.vlrs.resets > 0
			})
		})
	}
}

func TestNationalTitleIsRecordedAsInternational(t *testing.T) {
	n := newNetwork(t, pointCodeA)
	local := sccp.E164("020000002", sccp.VLR)
	local.Title.Nature = sccp.National
	must.Do(t, n.vlrs.updateFrom(t.Context(), local, newVLR, imsi(1), nil))
	history := n.hlr.history(imsi(1))
	if got := history[len(history)-1].Origin.Title; got != newVLR {
		t.Errorf("the update is recorded from %s", got)
	}
}

// BenchmarkFailover measures, with the default timers, how long after the fault of
// the preferred STP a cancel arrives that was sent into it.
func BenchmarkFailover(b *testing.B) {
	for _, fault := range []string{"hang", "close"} {
		b.Run(fault, func(b *testing.B) {
			var took []time.Duration
			for b.Loop() {
				n := newNetwork(b, pointCodeB)
				n.a.fallSick(hung)
				start := time.Now()
				must.Do(b, n.vlrs.update(b.Context(), newVLR, imsi(0), nil))
				testenv.Await(b, "the cancel has left", func() bool { return n.a.messagesTaken() > 0 })
				if fault == "close" {
					start = time.Now()
					n.a.kill()
				}
				n.vlrs.awaitCancel(imsi(0))
				took = append(took, time.Since(start))
				n.a.kill()
			}
			slices.Sort(took)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(took[0].Seconds(), "least-s")
			b.ReportMetric(took[len(took)/2].Seconds(), "median-s")
			b.ReportMetric(took[len(took)-1].Seconds(), "most-s")
		})
	}
}
