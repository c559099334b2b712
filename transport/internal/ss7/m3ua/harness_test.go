package m3ua

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"go.uber.org/goleak"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/faults"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	// patience bounds every wait, so that a failure does not hang.
	patience = 30 * time.Second
	loopback = "tcp://127.0.0.1:0"
)

// patientTimers never run out within a test.
var patientTimers = Timers{Heartbeat: time.Hour, AckTimeout: time.Hour, Audit: time.Hour}

// udt is an SCCP message with a TCAP Abort, since tshark reads on into the payload.
var udt = unhex("09 00 03 05 07 02 4206 02 4207 0b 6709 4904 00000001 4a0101")

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

type delivery struct {
	back    Path
	sls     uint8
	payload []byte
}

// A subject is a started Node whose user collects what it is given.
type subject struct {
	*Node
	discard
	t          *testing.T
	deliveries chan delivery
}

func (s *subject) Transfer(back Path, sls uint8, payload []byte) {
	s.deliveries <- delivery{back, sls, bytes.Clone(payload)}
}

func start(t *testing.T, config Config) *subject {
	t.Helper()
	config.PointCode, config.Heartbeat = 1, cmp.Or(config.Heartbeat, time.Hour)
	config.Log = slog.New(slog.NewTextHandler(t.Output(), nil))
	config.Faults = faults.NewReporter(config.Log)
	n, err := NewNode(config)
	must.Do(t, err)
	s := &subject{n, discard{}, t, make(chan delivery, 64)}
	must.Do(t, n.Start(s))
	t.Cleanup(n.Close)
	return s
}

func listening(t *testing.T, peers ...Peer) *subject {
	t.Helper()
	return start(t, Config{Listen: []string{loopback}, Peers: peers})
}

func (s *subject) onlyPath() Path {
	c := s.Choose(Traffic{})
	c.OfferOnly(0, Path{})
	p, _, _ := c.Best()
	return p
}

func (s *subject) pathTo(pc PointCode) (Path, bool) {
	c := s.Choose(Traffic{Importance: Urgent})
	c.OfferRoute(pc, "", 1, 0)
	p, _, ok := c.Best()
	return p, ok
}

// again returns the best path for a message that would have taken p.
func (s *subject) again(p Path) Path {
	c := s.Choose(Traffic{Importance: InDialogue})
	c.OfferAgain(p)
	next, _, _ := c.Best()
	return next.Answering(p)
}

func (s *subject) next() (d delivery) {
	s.t.Helper()
	testenv.Await(s.t, "a payload is delivered", func() bool { return len(s.deliveries) > 0 })
	return <-s.deliveries
}

func (s *subject) awaitStates(want ...State) {
	s.t.Helper()
	testenv.Await(s.t, fmt.Sprint("the states are ", want), func() bool {
		return slices.EqualFunc(s.Status(), want, func(got Status, want State) bool { return got.State == want })
	})
}

func (s *subject) awaitFault(c cause) {
	s.t.Helper()
	testenv.Await(s.t, "there is a fault "+string(c), func() bool {
		return testutil.ToFloat64(s.config.Faults.WithLabelValues("m3ua", string(c))) > 0
	})
}

// A remote is the far end of an association, which the test plays by hand.
type remote struct {
	conn
	t *testing.T
}

func newRemote(t *testing.T, c conn, err error) *remote {
	t.Helper()
	must.Do(t, err)
	watchdog := time.AfterFunc(patience, func() { c.Close() })
	t.Cleanup(func() {
		watchdog.Stop()
		c.Close()
	})
	return &remote{c, t}
}

func dial(t *testing.T, url string) *remote {
	t.Helper()
	target, err := parseURL(url, true, profile{})
	must.Do(t, err)
	c, err := target.dial(t.Context(), new(Timers))
	return newRemote(t, c, err)
}

func (s *subject) dial() *remote { return dial(s.t, s.ListenURLs()[0]) }

func (r *remote) send(k kind, params ...param) {
	r.t.Helper()
	must.Do(r.t, r.write(appendMessage(nil, k, params...)))
}

// expect reads a message that has the given kind and, among others, the given parameters.
// It passes over audits and heartbeats, which timers send.
func (r *remote) expect(k kind, params ...param) message {
	r.t.Helper()
	b, err := r.read()
	for err == nil && kindOf(b) != k && (kindOf(b) == kindDAUD || kindOf(b) == kindBEAT) {
		b, err = r.read()
	}
	must.Do(r.t, err)
	m, err := parse(b)
	must.Do(r.t, err)
	if m.kind != k || slices.ContainsFunc(params, func(p param) bool { return !bytes.Equal(m.value(p.tag), p.value) }) {
		r.t.Fatalf("got %v: % x\nwant %v with %v", m.kind, m.params, k, params)
	}
	return m
}

func (r *remote) expectError(code codeError, params ...param) {
	r.t.Helper()
	r.expect(kindERR, append(params, words(tagErrorCode, uint32(code)))...)
}

func (r *remote) expectEnd() {
	r.t.Helper()
	if b, err := r.read(); err == nil {
		r.t.Fatalf("got % x, want the end", b)
	}
	r.Close()
}

// sync shows that all sent so far has been handled, and brought no other answer.
func (r *remote) sync() {
	r.t.Helper()
	data := param{tagHeartbeatData, []byte("hello")}
	r.send(kindBEAT, data)
	r.expect(kindBEATAck, data)
}

func (r *remote) up() *remote {
	r.t.Helper()
	r.send(kindASPUP)
	r.expect(kindASPUPAck)
	r.expect(kindNTFY)
	return r
}

func (r *remote) activate(params ...param) *remote {
	r.t.Helper()
	r.send(kindASPAC, params...)
	r.expect(kindASPACAck, params...)
	r.expect(kindNTFY, status(statusASActive))
	return r
}

func status(value uint32) param       { return words(tagStatus, value) }
func contexts(values ...uint32) param { return words(tagRoutingContext, values...) }
func affected(values ...uint32) param { return words(tagAffectedPointCode, values...) }

// data returns Protocol Data in the national network, with SLS 5.
func data(opc, dpc uint32) param {
	p := words(tagProtocolData, opc, dpc, serviceSCCP<<24|2<<16|5)
	p.value = append(p.value, udt...)
	return p
}
