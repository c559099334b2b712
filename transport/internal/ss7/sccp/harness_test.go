package sccp

import (
	"context"
	"encoding/hex"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"go.uber.org/goleak"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience bounds every wait, so that a failure does not hang.
const patience = 30 * time.Second

const (
	hlrTitle = "999010000001"
	vlrTitle = "99902000001"
	loopback = "tcp://127.0.0.1:0"
)

var (
	hlrAddress = E164(hlrTitle, HLR)
	vlrAddress = E164(vlrTitle, VLR)
	// abort is a TCAP message, since tshark reads on into the data.
	abort = unhex("6709 4904 00000001 4a0101")
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func take[T any](t *testing.T, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(patience):
		t.Fatalf("no %T arrived", value)
	}
	return value
}

func checkFrame(t *testing.T, name string, got, want testenv.Frame) {
	t.Helper()
	for field, value := range want {
		if got[field] != value {
			t.Errorf("%s: tshark shows %s = %q, want %q", name, field, got[field], value)
		}
	}
}

type returned struct {
	Unit
	cause ReturnCause
}

// A node is a started Endpoint whose user collects what it is given.
type node struct {
	*Endpoint
	t         *testing.T
	delivered chan Unit
	returned  chan returned
}

func (n *node) Deliver(u Unit)                     { n.delivered <- u }
func (n *node) Returned(u Unit, cause ReturnCause) { n.returned <- returned{u, cause} }

func start(t *testing.T, config Config) *node {
	t.Helper()
	config.Log = slog.New(slog.NewTextHandler(t.Output(), nil))
	config.Faults = faults.NewReporter(config.Log)
	e, err := NewEndpoint(config)
	must.Do(t, err)
	n := &node{e, t, make(chan Unit, 512), make(chan returned, 512)}
	must.Do(t, e.Start(n))
	t.Cleanup(e.Close)
	return n
}

func hlrConfig(links m3ua.Config) Config {
	return Config{Title: hlrTitle, PointCode: 1, Subsystems: []SSN{HLR}, M3UA: links}
}

func startHLR(t *testing.T, routes ...StaticRoute) *node {
	t.Helper()
	config := hlrConfig(m3ua.Config{Listen: []string{loopback}})
	config.Routes = routes
	return start(t, config)
}

// startVLR returns a node that is active on the given URL.
func startVLR(t *testing.T, title string, pc PointCode, url string) *node {
	t.Helper()
	n := start(t, Config{Title: title, PointCode: pc, Subsystems: []SSN{VLR}, AssumedPointCode: 1, M3UA: m3ua.Config{Connect: []string{url}}})
	n.awaitActive(1)
	return n
}

func (n *node) awaitActive(want int) {
	n.t.Helper()
	testenv.Await(n.t, "the associations are active", func() bool {
		active := 0
		for _, s := range n.Associations() {
			if s.State == m3ua.Active {
				active++
			}
		}
		return active == want
	})
}

// open sends data as the first unit of a dialogue.
func (n *node) open(to Address, data []byte) {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(n.t.Context(), patience)
	defer cancel()
	party, err := n.AwaitRoute(ctx, to, Routine)
	must.Do(n.t, err)
	must.Do(n.t, n.Send(Unit{Local: E164(n.config.Title, n.config.Subsystems[0]), Remote: party, Sequence: 5, Data: data}))
}

func (n *node) faults(c cause) int {
	return int(testutil.ToFloat64(n.config.Faults.WithLabelValues("sccp", string(c))))
}

// A wire is a peer, usually with point code 2, that sends and sees bare SCCP messages.
type wire struct {
	t        *testing.T
	node     *m3ua.Node
	path     m3ua.Path
	payloads chan []byte
	last     atomic.Pointer[m3ua.Path] // back to the sender of the latest payload
}

func (w *wire) PathsChanged()                  {}
func (w *wire) Announce(m3ua.Path)             {}
func (w *wire) TestSubsystem(m3ua.Path, uint8) {}
func (w *wire) Transfer(back m3ua.Path, _ uint8, payload []byte) {
	w.last.Store(&back)
	w.payloads <- append([]byte(nil), payload...)
}

func attach(t *testing.T, to *node) *wire {
	t.Helper()
	return attachAs(t, to, 2)
}

func attachAs(t *testing.T, to *node, pc PointCode) *wire {
	t.Helper()
	link, err := m3ua.NewNode(m3ua.Config{PointCode: pc, Connect: to.ListenURLs()})
	must.Do(t, err)
	w := &wire{t: t, node: link, payloads: make(chan []byte, 512)}
	must.Do(t, link.Start(w))
	t.Cleanup(link.Close)
	w.awaitPath()
	return w
}

func (w *wire) awaitPath() {
	w.t.Helper()
	testenv.Await(w.t, "the peer is active", func() (ok bool) {
		c := w.node.Choose(m3ua.Traffic{})
		c.OfferOnly(1, m3ua.Path{})
		w.path, _, ok = c.Best()
		return ok
	})
}

func (w *wire) sendBytes(b []byte) {
	w.t.Helper()
	must.Do(w.t, w.node.Send(w.path, 3, b))
}

func (w *wire) send(m message) {
	w.t.Helper()
	w.sendBytes(m.append(nil))
}

func (w *wire) receive() (m message) {
	w.t.Helper()
	must.Do(w.t, m.parse(take(w.t, w.payloads), false))
	return m
}
