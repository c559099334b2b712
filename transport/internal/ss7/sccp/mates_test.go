package sccp

import (
	"bytes"
	"context"
	"slices"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// The point codes of two STPs that translate titles.
const stpA, stpB = 10, 11

// newSTP returns a listener at which the test plays an STP's SCCP.
func newSTP(t *testing.T) *wire {
	t.Helper()
	w := &wire{t: t, node: must.Get(m3ua.NewNode(m3ua.Config{Listen: []string{loopback}})), payloads: make(chan []byte, 512)}
	must.Do(t, w.node.Start(w))
	t.Cleanup(w.node.Close)
	return w
}

// mated returns an HLR that has announced itself to two STPs.
func mated(t *testing.T, routes ...StaticRoute) (hlr *node, a, b *wire) {
	t.Helper()
	a, b = newSTP(t), newSTP(t)
	config := hlrConfig(m3ua.Config{
		Connect: []string{a.node.ListenURLs()[0] + "?name=a&dpc=10", b.node.ListenURLs()[0] + "?name=b&dpc=11"},
		Timers:  m3ua.Timers{Audit: 10 * time.Millisecond},
	})
	config.Routes = routes
	hlr = start(t, config)
	for _, w := range []*wire{a, b} {
		if m := w.receive(); m.called.SSN != management || !bytes.Equal(m.data, unhex("01 06 0100 00")) {
			t.Fatalf("got %+v, want SSA", m)
		}
		w.awaitPath()
	}
	return hlr, a, b
}

func status(data string) message {
	manager := Address{RouteOnSSN: true, SSN: management}
	return message{kind: typeUDT, called: manager, calling: manager, data: unhex(data)}
}

func TestEqualRoutesShareTheLoadBySLS(t *testing.T) {
	hlr, _, _ := mated(t, StaticRoute{PointCode: stpA, Priority: 1}, StaticRoute{PointCode: stpB, Priority: 1}, StaticRoute{PointCode: 12})
	bySLS := map[uint8]PointCode{}
	for len(bySLS) < 16 {
		party := must.Get(hlr.AwaitRoute(t.Context(), vlrAddress, Routine))
		sls, pc := party.Sequence&0x0f, party.Route.path.Remote
		if known, ok := bySLS[sls]; ok && known != pc {
			t.Fatalf("SLS %d goes to both %d and %d", sls, known, pc)
		}
		bySLS[sls] = pc
	}
	counts := map[PointCode]int{}
	for _, pc := range bySLS {
		counts[pc]++
	}
	if counts[stpA] != 8 || counts[stpB] != 8 {
		t.Errorf("the SLS values are shared as %v", counts)
	}
}

func TestReturnedMessageMovesTrafficToTheMate(t *testing.T) {
	for cause, want := range map[ReturnCause][2]PointCode{
		SCCPFailure:             {stpB, stpB},
		NoTranslationForAddress: {stpB, stpA},
		UnequippedUser:          {stpA, stpA},
	} {
		hlr, a, _ := mated(t, StaticRoute{PointCode: stpA}, StaticRoute{PointCode: stpB})
		a.send(message{kind: typeUDTS, cause: cause, called: hlrAddress, calling: vlrAddress, data: abort})
		take(t, hlr.returned)
		if got := [2]PointCode{hlr.routeNow(vlrAddress), hlr.routeNow(E164("9993", VLR))}; got != want {
			t.Errorf("after %v, that title and another go to %v, want %v", cause, got, want)
		}
	}
}

func TestOpenDialogueGoesOnThroughTheMate(t *testing.T) {
	for _, routes := range [][]StaticRoute{nil, {{PointCode: stpA}, {PointCode: stpB}}} {
		hlr, a, b := mated(t, routes...)
		a.send(udt(hlrAddress, vlrAddress))
		unit := take(t, hlr.delivered)
		a.node.Close()
		hlr.awaitActive(1)
		must.Do(t, hlr.Send(unit))
		if m := b.receive(); m.called != vlrAddress || b.last.Load().Local != stpB {
			t.Errorf("with routes %v, the answer went to %v at %d", routes, m.called, b.last.Load().Local)
		}
	}
}

func TestProhibitedSubsystemIsTestedUntilItIsBack(t *testing.T) {
	hlr, a, _ := mated(t, StaticRoute{PointCode: stpA, Via: "a"})
	a.send(status("02 07 0a00 00"))
	if m := a.receive(); !bytes.Equal(m.data, unhex("03 07 0a00 00")) {
		t.Errorf("got %+v, want SST", m)
	}
	prohibited := m3ua.Unreachable{PointCode: stpA, Subsystem: 7, Reason: "the subsystem is prohibited"}
	if hlr.routeNow(vlrAddress) != 0 || hlr.routeNow(E164(vlrTitle, SGSN)) != stpA || !slices.Contains(hlr.Links().Unreachable(), prohibited) {
		t.Errorf("only the VLR's subsystem must be out of reach: %v", hlr.Links().Unreachable())
	}
	a.send(status("01 07 0a00 00"))
	hlr.open(vlrAddress, abort)
}

func TestCongestedSubsystem(t *testing.T) {
	hlr, a, _ := mated(t, StaticRoute{PointCode: stpA, Via: "a"})
	now, cancel := context.WithCancel(t.Context())
	cancel()
	testenv.Await(t, "routine traffic is held back, and urgent traffic is not", func() bool {
		a.send(status("06 01 0a00 00 04"))
		_, routine := hlr.AwaitRoute(now, vlrAddress, Routine)
		_, urgent := hlr.AwaitRoute(now, vlrAddress, Urgent)
		return routine != nil && urgent == nil
	})
}

func TestManagementFromAnotherNetworkClosesNoRoute(t *testing.T) {
	hlr, a, _ := mated(t, StaticRoute{PointCode: stpA, Via: "a"})
	for _, data := range []string{"02 07 0a00 00", "06 01 0a00 00 08"} {
		m := status(data)
		m.calling = E164("4912", management)
		a.send(m)
	}
	a.send(udt(hlrAddress, E164("4912", MSC)))
	take(t, hlr.delivered)
	if hlr.routeNow(vlrAddress) != stpA || hlr.faults(causeMisrouted) != 2 {
		t.Errorf("unreachable are %v, with %d faults counted", hlr.Links().Unreachable(), hlr.faults(causeMisrouted))
	}
}
