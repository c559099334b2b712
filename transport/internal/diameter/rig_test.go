package diameter

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

const (
	loopback            = "tcp://127.0.0.1:0"
	testID, testCommand = 16777251, Command(316)
)

// A question is the request of the tests' application. It is answered with a counted.
type (
	question struct {
		User  string `avp:"1,required"`
		Inner *struct {
			Value uint32 `avp:"1410,3gpp,required"`
		} `avp:"1408,3gpp"`
	}
	counted struct {
		Count uint32 `avp:"1419,3gpp"`
	}
)

// A subject is the node under test. It counts the requests that it serves.
type subject struct {
	*Node
	t      *testing.T
	urls   []string
	served atomic.Uint32
	// gate, unless it is closed, holds up each request for the user "slow".
	gate chan struct{}
}

func (s *subject) handle(ctx context.Context, m *Message, dst []byte) ([]byte, error) {
	var q question
	if err := UnmarshalStrictly(m.AVPs, &q, func(AVPID) bool { return false }); err != nil {
		return dst, err
	}
	if q.User == "slow" {
		select {
		case <-s.gate:
		case <-ctx.Done():
		}
	}
	return Append(dst, &counted{s.served.Add(1)}), nil
}

func start(t *testing.T, c Config) *subject {
	t.Helper()
	s := &subject{t: t, gate: make(chan struct{})}
	if c.Host == "" {
		c.Host = "hss.home"
	}
	if c.Watchdog == 0 {
		c.Watchdog = time.Hour
	}
	c.Realm, c.Timeout = "home", time.Hour
	c.Application, c.Handlers = Application{Vendor3GPP, testID}, map[Command]Handler{testCommand: s.handle}
	s.Node = must.Get(NewNode(c))
	s.urls = must.Get(s.Start())
	t.Cleanup(func() { s.Shutdown(t.Context()) })
	return s
}

func (s *subject) awaitState(name string, state State) (found Status) {
	s.t.Helper()
	testenv.Await(s.t, name+" is "+string(state), func() bool {
		return slices.ContainsFunc(s.Status(), func(st Status) bool {
			found = st
			return st.Name == name && st.State == state
		})
	})
	return found
}

// ask starts a call to a host, and returns where its error arrives.
func (s *subject) ask(host Identity) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := s.Call(s.t.Context(), &Request{Command: testCommand, Host: host, Realm: "visited", User: "slow", AVPs: str(1, "user")})
		done <- err
	}()
	return done
}

// A remote is a peer that the test plays, one message at a time.
type remote struct {
	net.Conn
	t    *testing.T
	conn streamConn
	host string
}

func newRemote(t *testing.T, c net.Conn, host string) *remote {
	t.Helper()
	t.Cleanup(func() { c.Close() })
	must.Do(t, c.SetDeadline(time.Now().Add(time.Minute)))
	return &remote{c, t, streamConn{r: bufio.NewReaderSize(c, MaxMessage)}, host}
}

func (s *subject) dial(host string) *remote {
	return newRemote(s.t, must.Get(net.Dial("tcp", strings.TrimPrefix(s.urls[0], "tcp://"))), host)
}

func str(code uint32, value string) []byte {
	return (&avp{AVPID{Code: code}, true, []byte(value)}).append(nil)
}

func word(code, value uint32) []byte { return str(code, string(be.AppendUint32(nil, value))) }

func message(h Header, avps ...[]byte) []byte {
	b := append(h.append(nil), slices.Concat(avps...)...)
	endMessage(b)
	return b
}

func (r *remote) origin() []byte { return slices.Concat(str(264, r.host), str(296, "visited")) }

func (r *remote) base(command Command, avps ...[]byte) []byte {
	return message(Header{Flags: FlagRequest, Command: command}, r.origin(), slices.Concat(avps...))
}

// envelope returns the AVPs that every request needs.
func (r *remote) envelope() []byte {
	return slices.Concat(str(263, "session"), word(277, 1), r.origin(), str(283, "home"))
}

func header(id uint32) Header {
	return Header{FlagRequest | FlagProxiable, testCommand, testID, id, id}
}

func (r *remote) send(b []byte) {
	r.t.Helper()
	_, err := r.Write(b)
	must.Do(r.t, err)
}

func (r *remote) next() *Message {
	r.t.Helper()
	b, err := r.conn.read()
	must.Do(r.t, err)
	return new(must.Get(Parse(bytes.Clone(b))))
}

// expect sends a request, and returns its answer, which must have a certain result.
func (r *remote) expect(request []byte, want Result) *Message {
	r.t.Helper()
	r.send(request)
	m := r.next()
	if m.Result() != want || m.IsRequest() || m.Flags&FlagError != 0 != (want/1000 == 3) {
		r.t.Fatalf("got %v (%s) with the flags %#x, want %v", m.Result(), m.ErrorMessage, m.Flags, want)
	}
	return m
}

func (r *remote) open(application uint32) *remote {
	r.t.Helper()
	r.expect(r.base(capabilitiesExchange, word(258, application)), Success)
	return r
}

func (r *remote) reply(to *Message, result Result, avps ...[]byte) {
	r.t.Helper()
	h := to.Header
	h.Flags &= FlagProxiable
	r.send(message(h, word(268, result.code()), r.origin(), slices.Concat(avps...)))
}

func (r *remote) expectEnd() {
	r.t.Helper()
	if b, err := r.conn.read(); !errors.Is(err, io.EOF) {
		r.t.Fatalf("got %x and %v, want the end", b, err)
	}
}

// An agent is a listener at which the test plays a relay.
type agent struct {
	net.Listener
	t *testing.T
}

func newAgent(t *testing.T) agent {
	t.Helper()
	l := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { l.Close() })
	return agent{l, t}
}

func (a agent) url() string { return "tcp://" + a.Addr().String() }

func (a agent) accept(host string) *remote {
	a.t.Helper()
	r := newRemote(a.t, must.Get(a.Accept()), host)
	r.reply(r.next(), Success, word(258, relayApplication))
	r.expect(r.base(deviceWatchdog), Success)
	return r
}
