package interconnect

import (
	"context"
	"slices"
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

// devices is how many subscribers move at a time.
const devices = 4

// run has subscribers move until then returns, and returns how many moves have failed.
// Those that are under way then get so long to end.
func (m *mover) run(patience time.Duration, then func()) (failed int64) {
	ctx, giveUp := context.WithCancel(m.tb.Context())
	defer giveUp()
	var moving sync.WaitGroup
	var stop atomic.Bool
	var failures atomic.Int64
	for range devices {
		moving.Go(func() {
			for more := true; more; more = !stop.Load() && ctx.Err() == nil {
				if i := int(m.next.Add(1)); m.move(ctx, i) == nil {
					m.moved.Store(i, true)
				} else {
					failures.Add(1)
				}
				time.Sleep(100 * time.Millisecond)
			}
		})
	}
	then()
	stop.Store(true)
	defer time.AfterFunc(patience, giveUp).Stop()
	moving.Wait()
	return failures.Load()
}

func (m *mover) move(ctx context.Context, i int) error {
	if err := m.update(ctx, oldVLR, imsi(i), nil); err != nil {
		return err
	}
	return m.update(ctx, newVLR, imsi(i), nil)
}

func (m *mover) awaitMoves(count int64) {
	goal := m.next.Load() + count
	testenv.Await(m.tb, "more subscribers have moved", func() bool { return m.next.Load() >= goal })
}

func (m *mover) awaitAttached(count int) {
	testenv.Await(m.tb, "the VLRs have noticed", func() bool {
		return len(slices.DeleteFunc(m.endpoint.Associations(), func(s m3ua.Status) bool { return s.State != m3ua.Active })) == count
	})
}

func TestMatedPairOfOsmoSTPs(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	if !testenv.WithSCTP(t) {
		return
	}
	stps := []*testenv.STP{testenv.NewSTP(t, hlrPointCode, vlrPointCode), testenv.NewSTP(t, hlrPointCode, vlrPointCode)}
	urls := func(i int) []string { return []string{stps[0].URLs[i] + "&name=a", stps[1].URLs[i] + "&name=b"} }
	timers := m3ua.Timers{Heartbeat: time.Second}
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
			// Each device has one dialogue at a time, which may be inside the STP. So
			// it may when that is back, but has yet to attach the other end.
			inside := m.run(0, func() {
				m.awaitMoves(12)
				fault.strike()
				hlr.awaitStates(states[0], states[1])
				m.awaitAttached(1)
			})
			onMate := m.run(time.Minute, func() { m.awaitMoves(20) })
			returning := m.run(0, func() {
				fault.mend()
				recovered()
			})
			afterwards := m.run(time.Minute, func() { m.awaitMoves(12) })
			t.Logf("STP %d %s: %d moves failed as it struck, %d on the mate, %d as it came back, %d afterwards",
				i+1, fault.name, inside, onMate, returning, afterwards)
			if inside > devices || onMate > 0 || returning > devices || afterwards > 0 {
				t.Error("moves have failed that were not inside the STP")
			}
		}
	}
	hlr.awaitNothingOwed()
	for i := range m.moved.Range {
		m.awaitCancel(imsi(i.(int)))
	}
}
