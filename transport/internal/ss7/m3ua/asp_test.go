package m3ua

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

// A gateway is a listener at which the test plays the SGP.
type gateway struct {
	socket.Listener
	t *testing.T
}

func newGateway(t *testing.T) gateway {
	t.Helper()
	l, err := socket.TCP.Listen(socket.Endpoint{Addrs: []netip.Addr{netip.MustParseAddr("127.0.0.1")}}, nil)
	must.Do(t, err)
	t.Cleanup(func() { l.Close() })
	return gateway{l, t}
}

func (g gateway) url(options string) string {
	return fmt.Sprintf("tcp://127.0.0.1:%d?%s", g.Port(), options)
}

func (g gateway) next() *remote {
	return newRemote(g.t, newConn(must.Get(g.Accept())), nil)
}

// grant lets the ASP become active.
func (r *remote) grant() *remote {
	r.t.Helper()
	r.expect(kindASPUP)
	r.send(kindASPUPAck)
	r.expect(kindASPAC)
	r.send(kindASPACAck)
	r.sync()
	return r
}

func attached(t *testing.T, options string) (*subject, *remote) {
	t.Helper()
	g := newGateway(t)
	s := start(t, Config{Connect: []string{g.url(options)}, Timers: patientTimers})
	return s, g.next().grant()
}

// skipTo reads past repetitions of earlier requests.
func (r *remote) skipTo(k kind) {
	r.t.Helper()
	for {
		b, err := r.read()
		must.Do(r.t, err)
		if kindOf(b) == k {
			return
		}
	}
}

func TestASPRepeatsItsRequests(t *testing.T) {
	g := newGateway(t)
	s := start(t, Config{Connect: []string{g.url("rc=7&mode=loadshare&aspid=3")}, Timers: Timers{AckTimeout: 10 * time.Millisecond}})
	r := g.next()
	r.expect(kindASPUP, words(tagASPIdentifier, 3))
	r.expect(kindASPUP)
	r.send(kindASPUPAck)
	r.skipTo(kindASPAC)
	r.send(kindERR, words(tagErrorCode, uint32(errManagementBlock)))
	r.expect(kindASPAC, words(tagTrafficMode, modeLoadshare), contexts(7))
	s.awaitFault(causeUnacknowledged)

	for _, c := range []struct{ unasked, request kind }{{kindASPIAAck, kindASPAC}, {kindASPUPAck, kindASPAC}, {kindASPDNAck, kindASPUP}} {
		r.send(kindASPACAck)
		r.send(kindBEAT)
		r.skipTo(kindBEATAck)
		s.awaitStates(Active)
		r.send(c.unasked)
		r.expect(c.request)
	}
}

func TestASPReconnects(t *testing.T) {
	g := newGateway(t)
	s := start(t, Config{Connect: []string{g.url("rc=7&dpc=2&ni=national&na=9")}, Timers: patientTimers})
	r := g.next().grant()
	path := s.onlyPath()
	r.Close()

	r = g.next().grant()
	must.Do(t, s.Send(s.again(path), 5, udt))
	r.expect(kindDATA, words(tagAppearance, 9), contexts(7), data(1, 2))
	r.send(kindDATA, words(tagAppearance, 8), data(2, 1))
	r.expectError(errInvalidAppearance, words(tagAppearance, 8))

	g.Close()
	r.Close()
	testenv.Await(t, "the status tells why", func() bool { return strings.Contains(s.Status()[0].Error, "refused") })
	if err := s.Send(path, 5, udt); !errors.Is(err, ErrUnreachable) {
		t.Errorf("while connecting: %v", err)
	}
}

func TestASPStandsBy(t *testing.T) {
	s, r := attached(t, "rc=7&mode=override")
	r.send(kindNTFY, status(statusAlternateASP), contexts(8))
	r.sync()
	s.awaitStates(Active)
	r.send(kindNTFY, status(statusAlternateASP), contexts(7))
	r.sync()
	s.awaitStates(Inactive)
	r.send(kindNTFY, status(statusASPending))
	r.expect(kindASPAC)
	r.send(kindASPACAck)
	s.awaitStates(Active)
}

func TestASPThatTheGatewayDoesNotCountAsksAgain(t *testing.T) {
	s, r := attached(t, "rc=7")
	r.send(kindNTFY, status(statusASInactive), contexts(7))
	r.send(kindBEAT)
	r.expect(kindASPAC, contexts(7))
	s.awaitStates(Active)
}

func TestASPTakesLeave(t *testing.T) {
	s, r := attached(t, "dpc=2")
	path := s.onlyPath()
	must.Do(t, s.Send(path, 5, udt))
	go s.Close()
	r.expect(kindDATA)
	r.expect(kindASPDN)
	r.expectEnd()
}

func TestDestinationStates(t *testing.T) {
	s, r := attached(t, "")
	for _, step := range []struct {
		kind     kind
		affected uint32
		want     []PointCode // unreachable among 7 to 10
	}{
		{kindDUNA, 7, []PointCode{7}},
		{kindDUNA, 3<<24 | 9, []PointCode{7, 8, 9, 10}},
		{kindDAVA, 9, []PointCode{7, 8, 10}},
		{kindDRST, 7, []PointCode{8, 10}},
		{kindDUNA, 2<<24 | 8, []PointCode{8, 9, 10}},
		{kindDAVA, 0xff << 24, nil},
	} {
		r.send(step.kind, affected(step.affected))
		r.sync()
		got := slices.DeleteFunc([]PointCode{7, 8, 9, 10}, func(pc PointCode) bool {
			_, ok := s.pathTo(pc)
			return ok
		})
		if !slices.Equal(got, step.want) {
			t.Errorf("after %v for %#x, %v are unreachable; want %v", step.kind, step.affected, got, step.want)
		}
	}

	many := make([]uint32, maxDestinations+1)
	for i := range many {
		many[i] = uint32(i)
	}
	r.send(kindDUNA, affected(many...))
	s.awaitFault(causeTableFull)
	s.associations[0].audit()
	r.expect(kindDAUD, affected(many[:maxDestinations]...))
}

func TestAnswerGoesByTheOtherGateway(t *testing.T) {
	east, west := newGateway(t), newGateway(t)
	s := start(t, Config{Connect: []string{east.url("rc=1"), west.url("rc=2")}, Timers: patientTimers})
	first, second := east.next().grant(), west.next().grant()
	first.send(kindDATA, contexts(1), data(9, 1))
	first.send(kindDUNA, affected(9))
	first.sync()
	must.Do(t, s.Send(s.again(s.next().back), 5, udt))
	second.expect(kindDATA, contexts(2), data(1, 9))
}
