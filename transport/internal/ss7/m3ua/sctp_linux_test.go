package m3ua

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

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
}

func testMultiHoming(t *testing.T) {
	s := start(t, Config{Listen: []string{"sctp://127.0.0.1,127.0.0.2:0"}, Peers: []Peer{{Addresses: []string{"127.0.0.0/29"}}}})
	port := s.bindings[0].at.port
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
	at := s.bindings[0].at
	c, err := sctp.DialSCTP("sctp", endpoint{addrs: at.addrs[:1]}.sctpAddr(), endpoint{at.addrs[:1], at.port}.sctpAddr())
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
		must.Do(t, control(r.conn.(*sctpConn).raw, func(fd int) error { return syscall.Sendmsg(fd, b, nil, nil, 0) }))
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
