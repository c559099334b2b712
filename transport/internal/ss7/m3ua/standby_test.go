package m3ua

import (
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

func TestListenerThatIsSwitchedOffActivatesNobody(t *testing.T) {
	power := new(Switch)
	r := start(t, Config{Listen: []string{loopback}, Switch: power}).dial().up()
	r.send(kindASPAC)
	r.expectError(errManagementBlock)

	power.Set(true)
	r.expect(kindNTFY, status(statusASPending))
	r.activate(contexts(7))

	power.Set(false)
	r.expect(kindASPIAAck, contexts(7))
	r.expect(kindNTFY, status(statusASInactive))
	r.send(kindDATA, data(2, 1))
	r.expectError(errUnexpectedMessage)
}

// takeTurns has two ASPs of one application server follow their switches, and
// calls reached for each that should have the traffic.
func takeTurns(t *testing.T, urls []string, reached func(*subject)) {
	t.Helper()
	switches := []*Switch{new(Switch), new(Switch)}
	var nodes []*subject
	for i, power := range switches {
		nodes = append(nodes, start(t, Config{Connect: urls[i : i+1], Switch: power}))
		nodes[i].awaitStates(Inactive)
	}
	for _, i := range []int{0, 1, 0} {
		// The successor comes first: its predecessor may not know yet.
		switches[i].Set(true)
		nodes[i].awaitStates(Active)
		switches[1-i].Set(false)
		nodes[1-i].awaitStates(Inactive)
		reached(nodes[i])
	}
}

func TestSwitchedASPsTakeTurns(t *testing.T) {
	gateway := listening(t, Peer{Addresses: []string{"127.0.0.1"}, RoutingContext: new(uint32(7))})
	url := gateway.ListenURLs()[0] + "?rc=7&mode=override"
	takeTurns(t, []string{url, url}, func(*subject) {
		testenv.Await(t, "the gateway has one active ASP", func() bool { return len(*gateway.active.Load()) == 1 })
	})
}

func TestOsmoSTPFollowsTheSwitches(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	if !testenv.WithSCTP(t) {
		return
	}
	urls := testenv.StartSTP(t, 1, 1, 2)
	vlr := dial(t, urls[2])
	await := func(k kind) {
		for {
			b, err := vlr.read()
			if must.Do(t, err); kindOf(b) == k {
				return
			}
		}
	}
	vlr.send(kindASPUP)
	await(kindASPUPAck)
	vlr.send(kindASPAC, words(tagTrafficMode, modeOverride), contexts(3))
	await(kindASPACAck)
	takeTurns(t, urls, func(active *subject) {
		vlr.send(kindDATA, contexts(3), data(2, 1))
		active.next()
	})
}
