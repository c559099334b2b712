package diameter

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

// briefGrace is how long a node that leaves traffic waits for its peers to agree, and
// how long one that only stands by first waits for the requests under way.
const briefGrace = 300 * time.Millisecond

var (
	refusedPeer    = faults.Kind{Layer: "diameter", Cause: "refused_peer"}
	failedConnect  = faults.Kind{Layer: "diameter", Cause: "connect"}
	lostConnection = faults.Kind{Layer: "diameter", Cause: "lost_connection"}
	badRequest     = faults.Kind{Layer: "diameter", Cause: "bad_request"}
	unexpected     = faults.Kind{Layer: "diameter", Cause: "unexpected"}
	overloaded     = faults.Kind{Layer: "diameter", Cause: "overloaded"}
)

// A Node is a Diameter client or server with all its links.
type Node struct {
	config            Config
	peers             socket.Peers[Peer]
	sctp              socket.SCTPOptions
	listen, connect   []*target
	origin, stateless []byte // the AVPs that every message has, and those of the application's
	sessions          atomic.Uint64
	requests          *dispatcher

	stop    context.CancelFunc
	running sync.WaitGroup
	standby atomic.Bool // it changes under mu

	mu          sync.RWMutex
	links       map[*link]struct{}   // open or not
	open        map[Identity][]*link // by peer, oldest first
	changed     chan struct{}        // closed and replaced when a route may have appeared or gone
	records     map[string]*record
	lastAttempt time.Time // of a peer to connect to a standby
}

// NewNode checks a configuration. The node does nothing until [Node.Start].
func NewNode(config Config) (*Node, error) {
	config.Watchdog, config.Timeout = cmp.Or(config.Watchdog, defaultWatchdog), cmp.Or(config.Timeout, defaultTimeout)
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	if err := config.Realm.Check(); err != nil {
		return nil, setting.Errorf("diameter-realm", "%q: %w", config.Realm, err)
	}
	if err := config.Host.Check(); err != nil {
		return nil, setting.Errorf("diameter-host", "%q: %w", config.Host, err)
	}
	n := &Node{
		config: config, requests: newDispatcher(), stop: func() {},
		sctp:  socket.SCTPOptions{PPID: PPID, Streams: 1, MaxMessage: MaxMessage, SCTPTimers: config.SCTP},
		links: map[*link]struct{}{}, open: map[Identity][]*link{}, changed: make(chan struct{}), records: map[string]*record{},
	}
	n.origin = Append(nil, &origin{config.Host, config.Realm})
	n.stateless = Append(nil, &stateless{config.Application, noStateMaintained})
	// The lower half is the End-to-End Identifier, which starts as clause 3 advises.
	now := uint64(time.Now().Unix())
	n.sessions.Store(now<<32 | now&0xfff<<20 | rand.Uint64N(1<<20))
	for _, p := range config.Peers {
		p.Name = strings.ToLower(p.Name)
		if n.peers = append(n.peers, p); p.Name != "" {
			n.expect(p.Name, p.Addresses.String(), Down)
		}
	}
	var badListen, badConnect error
	n.listen, badListen = n.parseURLs("diameter", config.Listen, false)
	n.connect, badConnect = n.parseURLs("diameter-connect", config.Connect, true)
	for _, t := range n.connect {
		n.expect(t.name, t.name, Connecting)
	}
	return n, cmp.Or(badListen, badConnect)
}

func (n *Node) parseURLs(flag string, urls []string, dialled bool) (targets []*target, _ error) {
	for i, url := range urls {
		t, err := n.parseURL(url, dialled)
		if err == nil && dialled && slices.ContainsFunc(targets, func(other *target) bool { return other.name == t.name }) {
			err = fmt.Errorf("%s is given twice", t.name)
		}
		if err != nil {
			return nil, setting.InEntry(flag, i, fmt.Errorf("%q: %w", url, err))
		}
		targets = append(targets, t)
	}
	return targets, nil
}

// Start opens the listeners, and begins to connect without waiting for the outcome. It
// is called once, and returns where the node listens, with the ports that it was given.
func (n *Node) Start() (urls []string, _ error) {
	ctx, stop := context.WithCancel(context.Background())
	n.stop = stop
	for i, t := range n.listen {
		l, err := t.scheme.Listen(t.bound, &n.sctp)
		if err != nil {
			stop()
			return nil, setting.InEntry("diameter", i, fmt.Errorf("listen on %s: %w", t.name, err))
		}
		prefix, _, _ := strings.Cut(t.name, "://")
		urls = append(urls, fmt.Sprint(prefix, "://", socket.Endpoint{Addrs: t.bound.Addrs, Port: l.Port()}))
		n.running.Go(func() { n.accept(ctx, t, l) })
		n.running.Go(func() {
			<-ctx.Done()
			l.Close()
		})
	}
	for _, t := range n.connect {
		n.running.Go(func() { n.keepConnected(ctx, t) })
	}
	return urls, nil
}

// Shutdown finishes the requests under way until ctx ends, takes leave of every peer,
// and returns when all is closed.
func (n *Node) Shutdown(ctx context.Context) {
	n.leaveTraffic(ctx)
	n.stop()
	n.requests.stop()
	n.running.Wait()
}

// SetActive with false takes leave of every peer, and has no link until it is given
// true. Diameter has no inactive state, so only this makes a peer look elsewhere.
func (n *Node) SetActive(active bool) {
	if active {
		n.setStandby(false)
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), briefGrace)
	defer cancel()
	n.leaveTraffic(ctx)
}

// setStandby returns the links that there are.
func (n *Node) setStandby(standby bool) (links []*link) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.standby.Store(standby)
	n.announce()
	for l := range n.links {
		links = append(links, l)
	}
	return links
}

// leaveTraffic answers what it can first, since a peer closes as soon as it has agreed
// to disconnect (5.4). New requests are told meanwhile to try elsewhere.
func (n *Node) leaveTraffic(ctx context.Context) {
	links := n.setStandby(true)
	for n.requests.underWay() > 0 && ctx.Err() == nil {
		pace.Pause(ctx, 2*time.Millisecond)
	}
	for _, l := range links {
		l.takeLeave()
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), briefGrace)
	defer cancel()
	for _, l := range links {
		select {
		case <-l.ended:
		case <-ctx.Done():
			l.end(errLeft)
		}
	}
}

// announce runs under mu.
func (n *Node) announce() {
	close(n.changed)
	n.changed = make(chan struct{})
}

// await returns once ready, which runs under mu, has reported true.
func (n *Node) await(ctx context.Context, ready func() bool) error {
	for {
		n.mu.RLock()
		done, changed := ready(), n.changed
		n.mu.RUnlock()
		if done {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
