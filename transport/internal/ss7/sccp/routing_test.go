package sccp

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// routeNow returns the point code that a dialogue would go to, or 0 if it would wait.
func (n *node) routeNow(to Address) PointCode {
	n.t.Helper()
	ctx, cancel := context.WithCancel(n.t.Context())
	cancel()
	party, err := n.AwaitRoute(ctx, to, Routine)
	if err != nil && (!errors.Is(err, ErrNoRoute) || !errors.Is(err, context.Canceled)) {
		n.t.Fatal(err)
	}
	return party.Route.path.Remote
}

// visit attaches a VLR and lets the HLR hear from it.
func (n *node) visit(title string, pc PointCode) (*node, Unit) {
	n.t.Helper()
	vlr := startVLR(n.t, title, pc, n.ListenURLs()[0])
	vlr.open(hlrAddress, abort)
	return vlr, take(n.t, n.delivered)
}

func TestChoiceOfRoute(t *testing.T) {
	hlr := startHLR(t,
		StaticRoute{Prefix: "9995", PointCode: 2},
		StaticRoute{Prefix: "99955", PointCode: 8},
		StaticRoute{Prefix: "99955", PointCode: 3},
		StaticRoute{Prefix: "99956", PointCode: 8},
	)
	check := func(why string, to Address, want PointCode) {
		t.Helper()
		if got := hlr.routeNow(to); got != want {
			t.Errorf("%s: %v goes to point code %d, want %d", why, to, got, want)
		}
	}
	check("no association", E164("9991", VLR), 0)
	hlr.visit("9992", 2)
	check("the only association", E164("9991", VLR), 2)
	third, _ := hlr.visit("9993", 3)
	hlr.visit("99951", 4)
	check("several associations", E164("9991", VLR), 0)
	check("last heard", E164("9993", VLR), 3)
	check("a route before last heard", E164("99951", VLR), 2)
	check("the longest prefix, by its alternative", E164("999551", VLR), 3)
	check("a route that is down", E164("999561", VLR), 0)
	check("a point code", Address{RouteOnSSN: true, HasPointCode: true, PointCode: 4, SSN: VLR}, 4)
	hlr.visit("9992", 5)
	check("heard elsewhere since", E164("9992", VLR), 5)
	third.Close()
	hlr.awaitActive(3)
	check("last heard on an association that has gone", E164("9993", VLR), 0)
}

func TestSilentOnlyAssociation(t *testing.T) {
	for _, assumed := range []PointCode{0, 9} {
		config := hlrConfig(m3ua.Config{Listen: []string{loopback}})
		config.AssumedPointCode = assumed
		hlr := start(t, config)
		attach(t, hlr)
		hlr.awaitActive(1)
		if got := hlr.routeNow(vlrAddress); got != assumed {
			t.Errorf("assuming %d, the route leads to %d", assumed, got)
		}
	}
}

func TestAwaitRouteWaits(t *testing.T) {
	hlr := startHLR(t)
	await := func(to Address) chan error {
		outcome := make(chan error)
		go func() {
			_, err := hlr.AwaitRoute(t.Context(), to, Routine)
			outcome <- err
		}()
		return outcome
	}
	hlr.visit("9992", 2)
	hlr.visit("9993", 3)
	heardLater, neverHeard := await(vlrAddress), await(E164("9999", VLR))
	hlr.visit(vlrTitle, 4)
	must.Do(t, take(t, heardLater))
	if err := hlr.Send(Unit{Local: hlrAddress, Remote: Party{Address: E164("9999", VLR)}, Data: abort}); !errors.Is(err, ErrNoRoute) {
		t.Errorf("sending without a route: %v", err)
	}
	hlr.Close()
	// While the associations end one by one, the last may be chosen.
	if err := take(t, neverHeard); err != nil && !errors.Is(err, ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
	if err := take(t, await(vlrAddress)); !errors.Is(err, ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestAnswerOutlivesItsAssociation(t *testing.T) {
	hlr := startHLR(t)
	first, request := hlr.visit(vlrTitle, 2)
	hlr.visit("9993", 3)
	first.Close()
	hlr.awaitActive(1)
	if err := hlr.Send(request); !errors.Is(err, ErrNoRoute) {
		t.Errorf("with only another point code attached: %v", err)
	}
	second, _ := hlr.visit("9994", 2)
	must.Do(t, hlr.Send(request))
	take(t, second.delivered)
}

func TestRouteByName(t *testing.T) {
	east, west := startHLR(t), startHLR(t)
	vlr := start(t, Config{
		Title: vlrTitle, PointCode: 2, Subsystems: []SSN{VLR}, Routes: []StaticRoute{{PointCode: 1, Via: "west"}},
		M3UA: m3ua.Config{Connect: []string{east.ListenURLs()[0] + "?dpc=1", west.ListenURLs()[0] + "?name=west"}},
	})
	vlr.awaitActive(2)
	vlr.open(hlrAddress, abort)
	take(t, west.delivered)
}

func TestHeardTableKeepsWhatIsInUse(t *testing.T) {
	var table heardTable
	route := Route{path: m3ua.Path{Remote: 2}}
	for i := range 3 * generationSize {
		table.note(fmt.Sprint(i), route)
		table.note("busy", route)
	}
	busy, stale := table.lookup("busy") == route, table.lookup("0") == route
	if size := len(table.recent) + len(table.older); !busy || stale || size > 2*generationSize {
		t.Errorf("busy title kept: %v, stale title kept: %v, size %d", busy, stale, size)
	}
}

func TestTitleWaitsForItsOwnPointCode(t *testing.T) {
	hlr := startHLR(t)
	old, _ := hlr.visit(vlrTitle, 5)
	other, _ := hlr.visit("9993", 6)
	old.Close()
	hlr.awaitActive(1)
	if got := hlr.routeNow(vlrAddress); got != 0 {
		t.Errorf("while its node is away, the title goes to point code %d", got)
	}

	other.Close()
	hlr.awaitActive(0)
	startVLR(t, vlrTitle, 5, hlr.ListenURLs()[0])
	hlr.awaitActive(1)
	if got := hlr.routeNow(vlrAddress); got != 5 {
		t.Errorf("once its node is back, the title goes to point code %d, want 5", got)
	}
}
