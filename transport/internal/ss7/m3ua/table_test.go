package m3ua

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// mated attaches to the gateways a and b.
func mated(t *testing.T, config Config, optionsA, optionsB string) (s *subject, a, b *remote) {
	t.Helper()
	first, second := newGateway(t), newGateway(t)
	config.Connect = []string{first.url("name=a&" + optionsA), second.url("name=b&" + optionsB)}
	if config.Timers == (Timers{}) {
		config.Timers = patientTimers
	}
	return start(t, config), first.next().grant(), second.next().grant()
}

// shares returns how the 16 SLS values are spread, as in "a:8 b:8".
func (s *subject) shares(t Traffic, offer func(*Choice)) string {
	counts := map[string]int{}
	for t.SLS = 0; t.SLS < 16; t.SLS++ {
		c := s.Choose(t)
		offer(&c)
		if p, _, ok := c.Best(); ok {
			counts[p.via.label]++
		}
	}
	var parts []string
	for name, count := range counts {
		parts = append(parts, fmt.Sprint(name, ":", count))
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}

func anyRouteTo9(c *Choice) { c.OfferRoute(9, "", 1, 0) }

func (s *subject) expireAll() {
	for _, a := range *s.active.Load() {
		a.checkDeadlines(time.Now().Add(time.Minute))
	}
}

func TestEveryReportFeedsTheTable(t *testing.T) {
	s, a, b := mated(t, Config{}, "na=1", "")
	fromA := Path{via: s.named("a"), Remote: 9}
	say := func(r *remote, k kind, params ...param) func() {
		return func() {
			r.send(k, append(params, affected(9))...)
			r.sync()
		}
	}
	const both, onlyA, onlyB, neither = "a:8 b:8", "a:16", "b:16", ""
	for _, step := range []struct {
		what string
		do   func()
		want string
	}{
		{"nothing", func() {}, both},
		{"DRST", say(a, kindDRST), onlyB},
		{"DUNA from the mate", say(b, kindDUNA), onlyA},
		{"DAVA from the mate", say(b, kindDAVA), onlyB},
		{"DAVA", say(a, kindDAVA), both},
		{"SCON", say(a, kindSCON), onlyB},
		{"SCON of level 0", say(a, kindSCON, words(tagCongestion, 0)), both},
		{"DUPU for ISUP", say(a, kindDUPU, words(tagUserCause, 2<<16|5)), both},
		{"DUPU for SCCP", say(a, kindDUPU, words(tagUserCause, 2<<16|3)), onlyB},
		{"SSA for SCCP", func() { fromA.ReportSubsystem(9, 1, true) }, both},
		{"a return for another title", func() { fromA.ReportReturned("9993") }, both},
		{"a return", func() { fromA.ReportReturned("9992") }, onlyB},
		{"a return from the mate", func() { Path{via: s.named("b")}.ReportReturned("") }, both},
		{"time", s.expireAll, both},
		{"SSP for another subsystem", func() { fromA.ReportSubsystem(9, 8, false) }, both},
		{"SSP", func() { fromA.ReportSubsystem(9, 7, false) }, neither},
		{"time, which does not end SSP", s.expireAll, neither},
		{"traffic from the subsystem", func() { fromA.ReportHeard(7) }, both},
		{"DUNA for another network", func() {
			a.send(kindDUNA, words(tagAppearance, 2), affected(9))
			a.expectError(errInvalidAppearance)
		}, both},
		{"the end of an association", func() {
			a.Close()
			testenv.Await(t, "one is active", func() bool { return len(*s.active.Load()) == 1 })
		}, onlyB},
	} {
		step.do()
		if got := s.shares(Traffic{Subsystem: 7, Title: "9992", Importance: Urgent}, anyRouteTo9); got != step.want {
			t.Fatalf("after %s the load is %q, want %q", step.what, got, step.want)
		}
	}
}

func (s *subject) named(name string) *association {
	active := *s.active.Load()
	return active[slices.IndexFunc(active, func(a *association) bool { return a.label == name })]
}

func TestPrioritiesAndDetours(t *testing.T) {
	s, a, _ := mated(t, Config{}, "dpc=2", "dpc=3")
	routes := func(c *Choice) {
		c.OfferRoute(2, "", 1, 0)
		c.OfferRoute(3, "", 2, 1)
	}
	if got := s.shares(Traffic{}, routes); got != "a:16" {
		t.Errorf("the load is %q", got)
	}
	a.send(kindDUPU, affected(2), words(tagUserCause, 3))
	a.sync()
	c := s.Choose(Traffic{})
	routes(&c)
	if p, route, _ := c.Best(); p.String() != "point code 3 via b" || route != 1 {
		t.Errorf("with the first STP's SCCP down, traffic goes to %v by route %d", p, route)
	}
	want := []Unreachable{{PointCode: 2, Reason: "its SCCP is unavailable"}}
	if got := s.Unreachable(); !slices.Equal(got, want) {
		t.Errorf("unreachable are %v", got)
	}
}

func TestCongestionHoldsBackTheLeastImportant(t *testing.T) {
	s, r := attached(t, "name=a")
	check := func(why string, level Importance) {
		t.Helper()
		for importance := Background; importance <= InDialogue; importance++ {
			if sent := s.shares(Traffic{Importance: importance}, anyRouteTo9) != ""; sent != (importance >= level) {
				t.Errorf("with %s at level %d, importance %d is sent: %v", why, level, importance, sent)
			}
		}
	}
	for level := Routine; level <= InDialogue; level++ {
		r.send(kindSCON, affected(3<<24|8), words(tagCongestion, uint32(level)))
		r.sync()
		check("SCON", level)
	}
	s.expireAll()
	check("SCON long ago", Background)

	var q queue
	for q.congestion() == Background {
		must.Do(t, q.addTransfer(&transfer{payload: make([]byte, 4000)}))
	}
	s.named("a").queue.level.Store(q.level.Load())
	check("a long queue", Routine)
}

func TestSilentGatewayIsAvoided(t *testing.T) {
	s, a, _ := mated(t, Config{}, "", "")
	c := s.Choose(Traffic{})
	c.OfferRoute(9, "a", 1, 0)
	path, _, _ := c.Best()
	confirmed := make(chan error)
	confirm := func() { confirmed <- path.Confirm(context.Background()) }
	go confirm()
	a.send(kindBEATAck, a.expect(kindBEAT).echo(tagHeartbeatData))
	must.Do(t, <-confirmed)

	go confirm()
	a.expect(kindBEAT)
	for unanswered := range uint32(silentAfter + 1) {
		path.via.probe(unanswered)
		a.expect(kindBEAT)
	}
	if err := <-confirmed; !errors.Is(err, ErrLost) {
		t.Errorf("a path by a peer that hangs is confirmed: %v", err)
	}
	if got := s.shares(Traffic{}, anyRouteTo9); got != "b:16" || path.via.status().State != Silent {
		t.Errorf("the load is %q, and the state %v", got, path.via.status().State)
	}
	a.sync()
	if got := s.shares(Traffic{}, anyRouteTo9); got != "a:8 b:8" {
		t.Errorf("once it speaks again, the load is %q", got)
	}
}

func TestPathIsLostOnlyByItsOwnDestination(t *testing.T) {
	s, r := attached(t, "")
	path, _ := s.pathTo(9)
	flap := func(pc uint32) bool {
		r.send(kindDUNA, affected(pc))
		r.send(kindDAVA, affected(pc))
		r.sync()
		return path.Lost()
	}
	if other, own := flap(8), flap(9); other || !own {
		t.Errorf("lost by another destination: %v; by its own: %v", other, own)
	}
}

func TestNetworkIndicator(t *testing.T) {
	for _, c := range []struct {
		node    NetworkIndicator
		options string
		want    uint8
	}{{"", "", 2}, {"3", "", 3}, {"3", "ni=international", 0}} {
		s, a, _ := mated(t, Config{NetworkIndicator: c.node}, "", c.options)
		a.send(kindDATA, data(2, 1))
		s.next()
		choice := s.Choose(Traffic{})
		choice.OfferRoute(9, "b", 1, 0)
		if path, _, _ := choice.Best(); path.network != c.want {
			t.Errorf("%+v: got %d", c, path.network)
		}
	}
}

func TestDataForAnotherPointCode(t *testing.T) {
	asp, r := attached(t, "")
	r.send(kindDATA, data(2, 77))
	r.expectError(errInvalidValue)

	gateway := listening(t, Peer{Addresses: []string{"127.0.0.1"}})
	r = gateway.dial().up().activate()
	r.send(kindDATA, data(2, 77))
	r.expect(kindDUNA, affected(77))
	gateway.awaitFault(causeMisrouted)
	if len(asp.deliveries)+len(gateway.deliveries) > 0 {
		t.Error("it was delivered")
	}
}

func TestStatusKeepsTheLastError(t *testing.T) {
	s := listening(t, Peer{Name: "vlr", Addresses: []string{"127.0.0.1"}, PointCodes: []PointCode{2}})
	if got := s.Status()[0]; got.Name != "vlr" || got.State != Down || got.Since.IsZero() || len(s.Unreachable()) != 1 {
		t.Errorf("before it connects: %+v, %v", got, s.Unreachable())
	}
	s.dial().up().activate().Close()
	testenv.Await(t, "the end is noted", func() bool { return s.Status()[0].Error != "" })
	s.dial().up().activate()
	s.awaitStates(Active)
	if got := s.Status()[0]; got.Error != errClosedByPeer.Error() || got.ErrorTime.IsZero() || len(s.Unreachable()) != 0 {
		t.Errorf("when it is back: %+v, %v", got, s.Unreachable())
	}
}

func TestAnswerToAnAuditLosesNothing(t *testing.T) {
	s, r := attached(t, "")
	var away []uint32
	for i := range uint32(2 * maxLosses) {
		away = append(away, 100+i)
	}
	r.send(kindDUNA, affected(append(away, 3<<24|8)...))
	r.send(kindDAVA, affected(9))
	r.sync()
	path, _ := s.pathTo(9)
	r.send(kindDUNA, affected(away...))
	if r.sync(); path.Lost() {
		t.Error("a path is lost by destinations that were unavailable before")
	}
	r.send(kindDUNA, affected(3<<24|8))
	if r.sync(); !path.Lost() {
		t.Error("a path is not lost by a range that had it as an exception")
	}
}

func TestOtherNetworkIsNoMate(t *testing.T) {
	s, a, _ := mated(t, Config{}, "ni=national", "ni=international&dpc=9")
	national := Path{via: s.named("a"), Remote: 9, network: networkNational}
	national.ReportSubsystem(9, 7, false)
	if got := s.shares(Traffic{Subsystem: 7}, anyRouteTo9); got != "b:16" {
		t.Errorf("after SSP in the national network, the load is %q", got)
	}
	a.Close()
	testenv.Await(t, "one is active", func() bool { return len(*s.active.Load()) == 1 })
	got := s.shares(Traffic{Importance: InDialogue}, func(c *Choice) {
		c.OfferAgain(national)
		c.OfferOnly(9, national)
	})
	if got != "" {
		t.Errorf("an answer to the national point code goes to %q", got)
	}
	if routed, _ := s.pathTo(9); routed.Answering(national).network != 0 {
		t.Error("a route takes the national indicator into the international network")
	}
}

func TestAnAssumedPointCodeIsRefused(t *testing.T) {
	s := listening(t)
	r := s.dial().up().activate()
	r.sync()
	assume := func() (Path, bool) {
		c := s.Choose(Traffic{})
		c.OfferOnly(2, Path{})
		p, _, ok := c.Best()
		return p, ok
	}
	assumed, _ := assume()
	refused := (&transfer{context: some(7), opc: 1, dpc: 2, service: serviceSCCP}).append(nil)
	r.send(kindERR, words(tagErrorCode, uint32(errInvalidValue)), param{tagDiagnostic, refused})
	r.sync()
	if _, again := assume(); again || !assumed.Lost() {
		t.Fatalf("assumed again: %v; lost: %v", again, assumed.Lost())
	}
	r.send(kindDATA, data(3, 1))
	s.next()
	if p, ok := assume(); !ok || p.Remote != 3 {
		t.Errorf("after a message from point code 3, the way is %v", p)
	}
}
