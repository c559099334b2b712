package m3ua

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ishidawataru/sctp"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// The parts share one test, so that they share one start of User-Mode Linux.
func TestSCTP(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	if !testenv.WithSCTP(t) {
		return
	}
	t.Run("multi-homing", testMultiHoming)
	t.Run("streams", testStreams)
	t.Run("message boundaries", testMessageBoundaries)
	t.Run("reconnect", testSCTPReconnect)
	t.Run("timers", testSCTPTimers)
	t.Run("registration with osmo-stp", testRegistrationWithOsmoSTP)
	t.Run("restart", testSCTPRestart)
}

// control calls f with the descriptor of an SCTP association.
func control(c conn, f func(fd int) error) (inner error) {
	raw := must.Get(c.(sctpConn).MessageConn.(syscall.Conn).SyscallConn())
	err := raw.Control(func(fd uintptr) { inner = f(int(fd)) })
	return errors.Join(err, inner)
}

func testMultiHoming(t *testing.T) {
	s := start(t, Config{Listen: []string{"sctp://127.0.0.1,127.0.0.2:0"}, Peers: []Peer{{Addresses: []string{"127.0.0.0/29"}}}})
	port := s.bindings[0].at.Port
	for _, hosts := range []string{"127.0.0.1", "127.0.0.2", "127.0.0.2,127.0.0.1"} {
		r := dial(t, fmt.Sprintf("sctp://%s:%d?local=127.0.0.3,127.0.0.4:0", hosts, port)).up().activate()
		r.send(kindDATA, data(2, 1))
		must.Do(t, s.Send(s.next().back, 5, udt))
		r.expect(kindDATA, data(1, 2))
	}
}

// The far end is the sctp package's own connection, which tells streams and PPIDs.
func testStreams(t *testing.T) {
	s := start(t, Config{Listen: []string{"sctp://127.0.0.1,127.0.0.2:0"}})
	first := []net.IPAddr{{IP: net.IPv4(127, 0, 0, 1)}}
	c, err := sctp.DialSCTP("sctp", &sctp.SCTPAddr{IPAddrs: first}, &sctp.SCTPAddr{IPAddrs: first, Port: int(s.bindings[0].at.Port)})
	must.Do(t, err)
	defer c.Close()
	must.Do(t, c.SubscribeEvents(sctp.SCTP_EVENT_DATA_IO))
	for _, b := range [][]byte{appendMessage(nil, kindASPUP), appendMessage(nil, kindASPAC), appendMessage(nil, kindDATA, data(2, 1))} {
		_, err := c.Write(b)
		must.Do(t, err)
	}
	back := s.next().back
	must.Do(t, s.Send(back, 0, udt))
	must.Do(t, s.Send(back, 5, udt))
	for _, stream := range []uint16{0, 0, 0, 0, 1, 6} {
		_, info, err := c.SCTPRead(make([]byte, maxMessage))
		must.Do(t, err)
		if info.Stream != stream || info.PPID != 3 {
			t.Errorf("got stream %d and PPID %d, want %d and 3", info.Stream, info.PPID, stream)
		}
	}
	paths, err := os.ReadFile("/proc/net/sctp/assocs")
	must.Do(t, err)
	if !bytes.Contains(paths, []byte("<-> *127.0.0.1 127.0.0.2")) {
		t.Errorf("the peer was not told of both addresses:\n%s", paths)
	}
}

func testMessageBoundaries(t *testing.T) {
	s := start(t, Config{Listen: []string{"sctp://127.0.0.1:0"}})
	r := s.dial()
	raw := func(b []byte) {
		must.Do(t, control(r.conn, func(fd int) error { return syscall.Sendmsg(fd, b, nil, nil, 0) }))
	}
	for _, hex := range []string{"01", "01000301 00000010"} {
		raw(unhex(hex))
		r.expectError(errProtocol)
	}
	r.sync()
	raw(make([]byte, maxMessage+4))
	s.awaitFault(causeUnframeable)
}

func testSCTPReconnect(t *testing.T) {
	first := start(t, Config{Listen: []string{"sctp://127.0.0.1:0"}})
	urls := first.ListenURLs()
	asp := start(t, Config{Connect: urls})
	asp.awaitStates(Active)
	first.Close()
	testenv.Await(t, "the connection is refused", func() bool { return strings.Contains(asp.Status()[0].Error, "refused") })
	start(t, Config{Listen: urls})
	asp.awaitStates(Active)
}

func testSCTPTimers(t *testing.T) {
	timers := Timers{
		RTOInitial: 200 * time.Millisecond, RTOMin: 150 * time.Millisecond, RTOMax: 250 * time.Millisecond,
		SCTPHeartbeat: 700 * time.Millisecond, SACKDelay: 20 * time.Millisecond, PathRetries: 3, AssociationRetries: 7,
	}
	c := must.Get(must.Get(parseURL(start(t, Config{Listen: []string{"sctp://127.0.0.1:0"}}).ListenURLs()[0], true, profile{})).dial(t.Context(), &timers))
	defer c.Close()
	must.Do(t, control(c, func(fd int) error {
		socket := sctp.NewSCTPConn(fd, nil)
		rto, delay := must.Get(socket.GetStatus()).PrimaryPeerAddr.RTO, must.Get(socket.GetSackTimer()).SackDelay
		if rto < 150 || rto > 250 || delay != 20 {
			t.Errorf("the RTO is %d ms, and the SACK delay %d ms", rto, delay)
		}
		return nil
	}))
	// After the addresses come the heartbeat interval, the streams in and out, and the retries.
	if table := must.Get(os.ReadFile("/proc/net/sctp/assocs")); !regexp.MustCompile(`\s(70|175|700) +\d+ +\d+ +7 `).Match(table) {
		t.Errorf("no association has the timers:\n%s", table)
	}
}

func testRegistrationWithOsmoSTP(t *testing.T) {
	s := start(t, Config{Connect: []string{testenv.StartSTP(t, 1, 2)[0] + "&register=true"}})
	s.awaitStates(Active)
	if got := s.Status()[0]; !slices.Equal(got.RoutingContexts, []uint32{1}) {
		t.Errorf("got %+v", got)
	}
}

// The peer's ABORT must be lost, for which the test takes the loopback down.
func testSCTPRestart(t *testing.T) {
	if !bytes.Contains(must.Get(os.ReadFile("/proc/cpuinfo")), []byte("User Mode Linux")) {
		t.Skip("only in User-Mode Linux is the loopback the test's own")
	}
	s := start(t, Config{Listen: []string{"sctp://127.0.0.1:0"}, Peers: []Peer{{Addresses: []string{"127.0.0.1"}, Role: "asp"}}, Timers: patientTimers})
	url := s.ListenURLs()[0] + "?local=127.0.0.1:29050"
	r := dial(t, url).grant()
	setLoopback := func(state string) {
		must.Do(t, exec.CommandContext(t.Context(), testenv.Program(t, "ip"), "link", "set", "lo", state).Run())
	}
	setLoopback("down")
	must.Do(t, control(r.conn, func(fd int) error {
		return syscall.SetsockoptLinger(fd, syscall.SOL_SOCKET, syscall.SO_LINGER, &syscall.Linger{Onoff: 1})
	}))
	r.Close()
	setLoopback("up")
	dial(t, url).grant()
	s.awaitFault(causeRestart)
	s.awaitStates(Active)
}
