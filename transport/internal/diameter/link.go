package diameter

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/socket"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

const (
	// maxBacklog bounds the octets that wait for a peer to read them. Beyond it the link ends.
	maxBacklog = 8 << 20
	// linger is how long a link that has ended waits for its peer to read the rest and close.
	linger = time.Second
)

// Why a link ends.
var (
	errLeft         = errors.New("we have left traffic")
	errStandby      = Errorf(TooBusy, "this machine takes no traffic now")
	errClosedByPeer = errors.New("the peer closed the connection")
	errDisconnected = errors.New("the peer asked to disconnect")
	errUnwanted     = fmt.Errorf("%w, and not to connect again soon", errDisconnected)
	errDisplaced    = errors.New("a newer connection needs its place")
	errNotReading   = errors.New("the peer does not read what it is sent")
)

// A link is the connection to one peer. Sending never blocks.
type link struct {
	node           *Node
	target         *target
	socket         socket.Conn
	conn           conn
	local, address netip.Addr
	trace          *trace.Stream
	began          time.Time

	// The capabilities exchange sets these before isOpen, which then stays set.
	host, realm Identity
	relays      bool
	isOpen      atomic.Bool

	heard   atomic.Bool // since the watchdog last looked
	silent  atomic.Bool // the peer has left a watchdog request unanswered
	leaving atomic.Bool // the link is to be given no more requests
	ended   chan struct{}

	originates atomic.Bool // the peer has made a request in its own name
	underWay   int         // its requests that await their answers; the dispatcher's mu guards it

	mu       sync.Mutex
	backlog  socket.Backlog
	hopByHop uint32
	calls    map[uint32]*call
	relayed  map[Identity]bool // the nodes whose requests the peer has brought
	err      error
}

func newLink(n *Node, t *target, c socket.Conn) *link {
	local, remote := c.Ends()
	// Wireshark knows Diameter by its port, which a trace so gives to the listening end.
	if t.dialled {
		remote = netip.AddrPortFrom(remote.Addr(), Port)
	} else {
		local = netip.AddrPortFrom(local.Addr(), Port)
	}
	return &link{
		node: n, target: t, socket: c, conn: newConn(t, c), trace: n.config.Trace.Stream(local, remote),
		local: local.Addr().WithZone(""), address: remote.Addr().WithZone(""), hopByHop: rand.Uint32(), began: time.Now(),
		backlog: socket.NewBacklog(), ended: make(chan struct{}), calls: map[uint32]*call{}, relayed: map[Identity]bool{},
	}
}

// run serves the link until it ends, and returns why it did.
func (l *link) run(ctx context.Context) error {
	if l.target.dialled {
		l.sendBase(capabilitiesExchange, Append(nil, l.capabilities()))
	}
	var parts sync.WaitGroup
	parts.Go(l.write)
	parts.Go(func() { l.watch(ctx) })
	l.end(l.read())
	l.node.leave(l, l.err)
	l.conn.drain()
	parts.Wait()
	l.socket.Close()
	return l.err
}

// name is what the node's status calls the link.
func (l *link) name() string {
	if l.target.dialled {
		return l.target.name
	}
	return string(l.host)
}

func (l *link) usable() bool { return !l.leaving.Load() && !l.silent.Load() }

func (l *link) report(kind faults.Kind, err error) {
	peer := l.address.String()
	if l.isOpen.Load() {
		peer += " (" + string(l.host) + ")"
	}
	l.node.config.Faults.Report(kind, peer, err)
}

// end fails the calls under way. What is queued is still written.
func (l *link) end(why error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.endLocked(why)
}

func (l *link) endLocked(why error) {
	if l.err != nil {
		return
	}
	l.err = why
	l.leaving.Store(true)
	l.failCalls(l.lost(), func(*call) bool { return true })
	close(l.ended)
	l.backlog.Close()
	time.AfterFunc(linger, func() { l.socket.Close() })
}

func (l *link) read() error {
	for {
		b, readErr := l.conn.read()
		select {
		case <-l.ended:
			return nil
		default:
		}
		if readErr != nil && !errors.Is(readErr, errUnframeable) {
			return readErr
		}
		l.heard.Store(true)
		l.trace.Received(b)
		m, fault := Parse(bytes.Clone(b))
		if err := l.receive(&m, fault); err != nil || readErr != nil {
			return errors.Join(readErr, err)
		}
	}
}

// receive acts on a message, which may have a fault. An error ends the link.
func (l *link) receive(m *Message, fault error) error {
	switch {
	case !l.isOpen.Load():
		return l.exchangeCapabilities(m, fault)
	case !m.IsRequest():
		return l.receiveAnswer(m, fault)
	case fault != nil:
		l.refuse(m, fault)
	case m.Flags&FlagError != 0:
		l.refuse(m, Errorf(InvalidHeaderBits, "a request has the E bit"))
	case m.Application == 0:
		return l.serveBase(m)
	default:
		l.serve(m)
	}
	return nil
}

// sendLocked queues the message whose AVPs body appends.
func (l *link) sendLocked(h Header, body func(dst []byte) []byte) {
	if l.err != nil {
		return
	}
	start := len(l.backlog.Bytes)
	l.backlog.Bytes = body(h.append(l.backlog.Bytes))
	endMessage(l.backlog.Bytes[start:])
	l.trace.Sent(l.backlog.Bytes[start:])
	switch {
	case len(l.backlog.Bytes) > maxBacklog:
		l.endLocked(errNotReading)
	case start == 0:
		l.backlog.Wake()
	}
}

func (l *link) write() {
	if err := l.backlog.Drain(&l.mu, l.conn.write); err != nil {
		l.end(err)
		return
	}
	_ = l.conn.CloseWrite() // the socket is closed soon in any case
}
