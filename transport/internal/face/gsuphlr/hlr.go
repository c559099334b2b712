// Package gsuphlr is the register's face on GSUP: it turns requests into
// commands, and pending operations into requests. It decides nothing.
//
// Each node has a session: on a connection of its own, or on that of a proxy, whose
// messages name the node as their source. A message that names another node as its
// destination is passed on to that node's session, and the register never sees it.
package gsuphlr

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

const (
	// maxConnections bounds the peers. One more is closed at once.
	maxConnections = 1024
	// maxProxied bounds the nodes behind proxies. One more gets a Routing Error.
	maxProxied = 1024
	// answerWithin is how long a node has to answer.
	answerWithin = 10 * time.Second
	acceptPause  = 100 * time.Millisecond
)

var (
	refusedPeer       = faults.Kind{Layer: "gsup", Cause: "refused_peer"}
	lostConnection    = faults.Kind{Layer: "gsup", Cause: "lost_connection"}
	overloaded        = faults.Kind{Layer: "gsup", Cause: "overloaded"}
	notServed         = faults.Kind{Layer: "gsup", Cause: "not_served"}
	unroutable        = faults.Kind{Layer: "gsup", Cause: "unroutable"}
	notCreated        = faults.Kind{Layer: "gsup", Cause: "not_created"}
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
	proxied     int           // how many of the nodes are behind a proxy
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
	s := &session{HLR: h, address: remote.Addr().Unmap().WithZone(""), talks: new(conversations), gone: make(chan struct{})}
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case !peers(h.Peers).Reach(s.address):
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
