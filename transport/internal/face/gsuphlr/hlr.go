// Package gsuphlr is the register's face on GSUP: it turns requests into
// commands, and pending operations into requests. It decides nothing.
package gsuphlr

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

const (
	// maxConnections bounds the peers. One more is closed at once.
	maxConnections = 1024
	// answerWithin is how long a node has to answer.
	answerWithin = 10 * time.Second
	acceptPause  = 100 * time.Millisecond
)

var (
	refusedPeer       = faults.Kind{Layer: "gsup", Cause: "refused_peer"}
	lostConnection    = faults.Kind{Layer: "gsup", Cause: "lost_connection"}
	overloaded        = faults.Kind{Layer: "gsup", Cause: "overloaded"}
	notServed         = faults.Kind{Layer: "gsup", Cause: "not_served"}
	badParameter      = faults.Kind{Layer: "gsup", Cause: "bad_parameter"}
	unknownSubscriber = faults.Kind{Layer: "gsup", Cause: "unknown_subscriber"}
	failedDownload    = faults.Kind{Layer: "gsup", Cause: "failed_download"}
	systemFailure     = faults.Kind{Layer: "gsup", Cause: "system_failure"}
)

// Config holds what an HLR stands on.
type Config struct {
	// Peers must be given unless the HLR listens on loopback.
	Peers    []Peer
	Register *commands.Register
	Trace    *trace.File
	Faults   *faults.Reporter
	Log      *slog.Logger
	USSD     *ussd.Router
	// OverMAP runs an application's USSD session with a subscriber whose VLR is on MAP.
	OverMAP func(context.Context, *commands.Visit, func(ussd.Prompt) error) error
}

// An HLR serves GSUP, and is a [commands.OperationSender] for named nodes.
type HLR struct {
	Config
	listener   net.Listener
	links      sync.WaitGroup
	workerPool *workerPool
	data       dataCache

	mu          sync.RWMutex
	sessions    map[*session]struct{}
	nodes       map[subscriber.Node]*session
	arrival     chan struct{} // closed and replaced when a node connects
	closed      bool
	standby     bool
	statuses    map[subscriber.Node]*nodeStatus
	lastAttempt time.Time // of a node to connect to a standby
}

// New returns an HLR that no node can reach yet.
func New(config Config) *HLR {
	return &HLR{
		Config: config, workerPool: newWorkerPool(),
		sessions: map[*session]struct{}{}, nodes: map[subscriber.Node]*session{}, arrival: make(chan struct{}),
		statuses: configuredNodes(config.Peers),
	}
}

// ListenAddress resolves an address, and refuses one on which anybody could connect.
func ListenAddress(address string, peers []Peer) (*net.TCPAddr, error) {
	local, err := net.ResolveTCPAddr("tcp", address)
	if err == nil && len(peers) == 0 && !local.IP.IsLoopback() {
		return nil, fmt.Errorf("%s is beyond loopback, and GSUP has no authentication: list the nodes with --gsup-peer", address)
	}
	return local, err
}

// Listen starts to take connections, and returns where. It is called once.
func (h *HLR) Listen(address string) (string, error) {
	local, err := ListenAddress(address, h.Peers)
	if err != nil {
		return "", err
	}
	if h.listener, err = net.Listen("tcp", local.String()); err != nil {
		return "", err
	}
	h.links.Go(h.accept)
	return h.listener.Addr().String(), nil
}

// Shutdown finishes the requests under way until ctx ends, and closes every link.
func (h *HLR) Shutdown(ctx context.Context) {
	if h.listener != nil {
		h.listener.Close()
	}
	h.workerPool.stop(ctx)
	h.mu.Lock()
	h.closed = true
	for s := range h.sessions {
		s.link.Close()
	}
	h.mu.Unlock()
	h.links.Wait()
}

// SetActive with false closes every link, and takes none until it is given true.
// GSUP has no inactive state, so only this makes a node look elsewhere.
func (h *HLR) SetActive(active bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.standby = !active; h.standby {
		for s := range h.sessions {
			s.link.Close()
		}
	}
}

// Connected returns the number of nodes that have a link.
func (h *HLR) Connected() uint64 {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return uint64(len(h.nodes))
}

func (h *HLR) accept() {
	for {
		conn, err := h.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			h.Faults.Report(systemFailure, h.listener.Addr().String(), err)
			time.Sleep(acceptPause)
		} else if err := h.open(conn); err != nil {
			h.Faults.Report(refusedPeer, conn.RemoteAddr().String(), err)
			conn.Close()
		}
	}
}

func (h *HLR) open(conn net.Conn) error {
	local, remote := conn.LocalAddr().(*net.TCPAddr).AddrPort(), conn.RemoteAddr().(*net.TCPAddr).AddrPort()
	s := &session{HLR: h, address: remote.Addr().Unmap().WithZone(""), waiting: map[subscriber.IMSI][]gsup.Message{}, gone: make(chan struct{})}
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case !peers(h.Peers).reach(s.address):
		return errors.New("its address is not listed")
	case len(h.sessions) == maxConnections:
		return fmt.Errorf("there are %d connections already", maxConnections)
	case h.closed:
		return errStopping
	case h.standby:
		h.lastAttempt = time.Now()
		return commands.ErrStandby
	}
	s.link = gsup.NewLink(conn, gsup.Config{
		Identified: s.identified, Handle: s.receive, Timeout: answerWithin, Faults: h.Faults,
		Trace: h.Trace.Stream(netip.AddrPortFrom(local.Addr(), gsup.Port), remote),
	})
	h.sessions[s] = struct{}{}
	h.links.Go(s.run)
	return nil
}

// A session is one node's connection.
type session struct {
	*HLR
	link    *gsup.Link
	address netip.Addr
	// These are set by the identity exchange, before any request is taken.
	name   string
	node   subscriber.Node
	origin events.Origin
	// lastDomain is the one that the node last named. Only receive touches it.
	lastDomain subscriber.Domain

	talks conversations
	gone  chan struct{} // closed when the link has ended

	turns sync.Mutex
	// waiting has each IMSI with a request under way, and the requests behind it.
	waiting map[subscriber.IMSI][]gsup.Message
}

func (s *session) run() {
	err := s.link.Run()
	close(s.gone)
	s.mu.Lock()
	if delete(s.sessions, s); s.nodes[s.node] == s {
		delete(s.nodes, s.node)
		s.noteEnded(err)
	}
	s.mu.Unlock()
	switch orderly := errors.Is(err, io.EOF) || errors.Is(err, net.ErrClosed); {
	case s.node != "" && orderly:
		s.Log.Info("GSUP node disconnected", "node", s.node)
	case s.node != "":
		s.report(lostConnection, err)
	case !orderly:
		s.report(refusedPeer, err)
	}
}

// identified lets a node that has restarted replace its old connection. From
// another address, it must wait until that has ended.
func (s *session) identified(name string) (err error) {
	defer func() {
		if err != nil {
			s.noteRefused(name, err)
		}
	}()
	if !peers(s.Peers).allow(s.address, name) {
		return fmt.Errorf("the name %q is not listed for its address", name)
	}
	node := ipaname.Node(name)
	s.mu.Lock()
	defer s.mu.Unlock()
	if old := s.nodes[node]; old != nil {
		if old.address != s.address {
			return fmt.Errorf("%s is connected as %q: give each node its own ipa-name", old.address, name)
		}
		old.link.Close()
	}
	s.name, s.node, s.origin = name, node, events.Origin{Interface: events.GSUP, Title: node}
	s.nodes[node] = s
	s.noteConnected()
	close(s.arrival)
	s.arrival = make(chan struct{})
	s.Log.Info("GSUP node connected", "node", node, "address", s.address)
	return nil
}

func (s *session) report(kind faults.Kind, err error) {
	s.Faults.Report(kind, fmt.Sprintf("%s (%s)", s.address, s.node), err)
}

// await returns a node's link, once it has one.
func (h *HLR) await(ctx context.Context, node subscriber.Node) (*gsup.Link, error) {
	for {
		h.mu.RLock()
		s, arrival := h.nodes[node], h.arrival
		h.mu.RUnlock()
		if s != nil {
			return s.link, nil
		}
		select {
		case <-arrival:
		case <-ctx.Done():
			return nil, &commands.NodeError{Cause: events.Unreachable, Err: ctx.Err()}
		}
	}
}
