package interconnect

import (
	"context"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/server"
)

// A mover moves each subscriber once from the old VLR to the new.
type mover struct {
	*vlrs
	next  atomic.Int64
	moved sync.Map // of subscriber numbers
}

// run has four devices move until then returns, and returns how many moves have failed.
func (m *mover) run(then func()) (failed int64) {
	ctx, stop := context.WithCancel(m.tb.Context())
	var devices sync.WaitGroup
	var failures atomic.Int64
	for range 4 {
		devices.Go(func() {
			for more := true; more; more = ctx.Err() == nil {
				if i := int(m.next.Add(1)); m.move(i) == nil {
					m.moved.Store(i, true)
				} else {
					failures.Add(1)
				}
				time.Sleep(100 * time.Millisecond)
			}
		})
	}
	then()
	stop()
	devices.Wait()
	return failures.Load()
}

func (m *mover) move(i int) error {
	ctx, cancel := context.WithTimeout(m.tb.Context(), 5*time.Second)
	defer cancel()
	if err := m.update(ctx, oldVLR, imsi(i), nil); err != nil {
		return err
	}
	return m.update(ctx, newVLR, imsi(i), nil)
}

func (m *mover) awaitMoves(count int64) {
	goal := m.next.Load() + count
	testenv.Await(m.tb, "more subscribers have moved", func() bool { return m.next.Load() >= goal })
}

func TestMatedPairOfOsmoSTPs(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	if !testenv.WithSCTP(t) {
		return
	}
	stps := []*testenv.STP{testenv.NewSTP(t, hlrPointCode, vlrPointCode), testenv.NewSTP(t, hlrPointCode, vlrPointCode)}
	urls := func(i int) []string { return []string{stps[0].URLs[i] + "&name=a", stps[1].URLs[i] + "&name=b"} }
	timers := m3ua.Timers{Heartbeat: 500 * time.Millisecond}
	hlr := startRegister(t, urls(0), []server.Route{{PointCode: vlrPointCode}}, func(c *server.Config) { c.Timers = timers })
	hlr.provision(5000)
	m := &mover{vlrs: startVLRs(t, urls(1), []server.Route{{PointCode: hlrPointCode}}, timers)}
	recovered := func() {
		hlr.awaitStates(api.LinkActive, api.LinkActive)
		m.awaitActive()
		testenv.Await(t, "each STP leads to the other end", func() bool {
			for _, s := range m.endpoint.Associations() {
				if len(s.Unavailable) > 0 {
					return false
				}
			}
			return true
		})
	}
	for i, stp := range stps {
		for _, fault := range []struct {
			name         string
			strike, mend func()
			state        api.LinkState
		}{
			{"paused", func() { stp.Signal(syscall.SIGSTOP) }, func() { stp.Signal(syscall.SIGCONT) }, api.LinkSilent},
			{"killed", stp.Kill, stp.Start, api.LinkConnecting},
		} {
			recovered()
			states := [2]api.LinkState{api.LinkActive, api.LinkActive}
			states[i] = fault.state
			// Each device has one dialogue at a time, which may be inside the STP.
			inside := m.run(func() {
				m.awaitMoves(12)
				fault.strike()
				hlr.awaitStates(states[0], states[1])
			})
			onMate := m.run(func() { m.awaitMoves(20) })
			afterwards := m.run(func() {
				fault.mend()
				recovered()
				m.awaitMoves(12)
			})
			t.Logf("STP %d %s: %d moves failed as it struck, %d on the mate, %d as it came back", i+1, fault.name, inside, onMate, afterwards)
			if inside > 4 || onMate > 0 || afterwards > 0 {
				t.Error("moves have failed that were not inside the STP")
			}
		}
	}
	for i := range m.moved.Range {
		m.awaitCancel(imsi(i.(int)))
	}
	hlr.awaitNothingOwed()
}
