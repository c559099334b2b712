// Package m3ua carries SCCP over SCTP or TCP (RFC 4666, whose clauses the
// comments cite). A [Node] listens as a gateway would, attaches to others as
// an ASP, and knows which association leads to which point code.
//
// Each association has a reader, a writer and a timer goroutine. Management
// messages change state under one lock for the node, and publish immutable
// tables, so that DATA is received and routed without that lock.
package m3ua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/setting"
)

// After a failure, the pause before the next attempt doubles between these.
const (
	minBackoff = 100 * time.Millisecond
	maxBackoff = 5 * time.Second
)

// A User is the layer above. Its methods must not block.
type User interface {
	// Transfer hands over an SCCP message with the path back to its sender,
	// on the association's reader. The payload is valid during the call only.
	Transfer(back Path, sls uint8, payload []byte)
	// PathsChanged tells that a search for a path may now end differently.
	// It must not call the Node.
	PathsChanged()
}

// A Node is a signalling point with all its associations. It is a
// [prometheus.Collector] of their counts.
type Node struct {
	config      Config
	peers       peerTable
	bindings    []*binding
	connections []*target
	metrics     metrics
	logLimit    *rate.Limiter

	user    User
	stop    context.CancelCauseFunc
	running sync.WaitGroup
	slots   chan struct{} // holds a token for each accepted association

	// active is replaced under mu and read without: DATA never takes mu.
	active atomic.Pointer[[]*association]

	mu           sync.Mutex // orders all changes of ASP state and routing
	associations []*association
	failures     map[*target]error // why a connection has no association
}

// A binding is a place to listen.
type binding struct {
	scheme scheme
	at     endpoint
}

func (b *binding) url() string { return fmt.Sprint(b.scheme, "://", b.at) }

// NewNode checks a configuration. The node does nothing until [Node.Start].
func NewNode(config Config) (*Node, error) {
	if config.Heartbeat < 0 || config.AckTimeout < 0 || config.MaxAssociations < 0 {
		return nil, errors.New("M3UA timers and limits cannot be negative")
	}
	config.Heartbeat = cmp.Or(config.Heartbeat, 15*time.Second)
	config.AckTimeout = max(cmp.Or(config.AckTimeout, 2*time.Second), time.Millisecond)
	config.MaxAssociations = cmp.Or(config.MaxAssociations, 256)
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	peers, err := newPeerTable(config.Peers)
	if err != nil {
		return nil, err
	}
	n := &Node{
		config: config, peers: peers, metrics: newMetrics(), stop: func(error) {},
		logLimit: rate.NewLimiter(rate.Every(time.Second), 2*config.MaxAssociations),
		slots:    make(chan struct{}, config.MaxAssociations), failures: map[*target]error{},
	}
	n.active.Store(new([]*association))
	if config.Switch != nil {
		config.Switch.node = n
	}
	for i, url := range config.Listen {
		if err := n.addBinding(url); err != nil {
			return nil, setting.InEntry("m3ua", i, fmt.Errorf("%q: %w", url, err))
		}
	}
	for i, url := range config.Connect {
		t, err := usableURL(url, true)
		if err != nil {
			return nil, setting.InEntry("m3ua-connect", i, fmt.Errorf("%q: %w", url, err))
		}
		n.connections = append(n.connections, t)
	}
	return n, nil
}

// usableURL parses a URL and checks that this system has its protocol.
func usableURL(url string, dialled bool) (*target, error) {
	t, err := parseURL(url, dialled)
	if err == nil && t.scheme == schemeSCTP {
		err = probeSCTP()
	}
	return t, err
}

func (n *Node) addBinding(url string) error {
	t, err := usableURL(url, false)
	if err != nil {
		return err
	}
	at, err := t.site.resolve(context.Background())
	if err != nil {
		return err
	}
	if len(n.peers) == 0 && !at.isLoopback() {
		return errors.New("M3UA has no authentication, so a listener beyond loopback needs configured peers")
	}
	n.bindings = append(n.bindings, &binding{t.scheme, at})
	return nil
}

// HasName reports whether a peer or a connection has the given name.
func (n *Node) HasName(name string) bool {
	return slices.ContainsFunc(n.config.Peers, func(p Peer) bool { return p.Name == name }) ||
		slices.ContainsFunc(n.connections, func(t *target) bool { return t.profile.name == name })
}

// Start opens the listeners, and begins to connect without waiting for the
// outcome. It is called once.
func (n *Node) Start(user User) error {
	ctx, stop := context.WithCancelCause(context.Background())
	n.user, n.stop = user, stop
	for i, b := range n.bindings {
		l, err := b.scheme.listen(b.at)
		if err != nil {
			n.Close()
			return setting.InEntry("m3ua", i, fmt.Errorf("listen on %s: %w", b.url(), err))
		}
		b.at.port = l.port()
		n.running.Go(func() { n.accept(ctx, l) })
		n.running.Go(func() {
			<-ctx.Done()
			l.Close()
		})
	}
	for _, t := range n.connections {
		n.running.Go(func() { n.connect(ctx, t) })
	}
	return nil
}

// Close sends what is queued, takes leave of every peer, and returns when
// all is closed and the user will be called no more. A peer that does not
// cooperate delays it by a second.
func (n *Node) Close() {
	n.stop(errShutdown)
	n.running.Wait()
}

// ListenURLs returns where a started node listens, with the ports it was given.
func (n *Node) ListenURLs() []string {
	urls := make([]string, len(n.bindings))
	for i, b := range n.bindings {
		urls[i] = b.url()
	}
	return urls
}

func (n *Node) accept(ctx context.Context, l listener) {
	for ctx.Err() == nil {
		c, err := l.accept()
		if err == nil {
			n.admit(ctx, c)
		} else if ctx.Err() == nil {
			n.report(causeAccept, "", err)
			pace.Pause(ctx, minBackoff) // file descriptors may have run out
		}
	}
}

func (n *Node) admit(ctx context.Context, c conn) {
	_, remote := c.ends()
	p := n.peers.match(remote.Addr())
	if p == nil {
		n.report(causeUnknownPeer, remote.String(), errors.New("no configured peer has this address"))
		c.Close()
		return
	}
	select {
	case n.slots <- struct{}{}:
		n.running.Go(func() {
			n.serve(ctx, c, p)
			<-n.slots
		})
	default:
		n.report(causeTableFull, remote.String(), fmt.Errorf("there are %d associations already", cap(n.slots)))
		c.Close()
	}
}

// connect keeps one association to a target until the node closes.
func (n *Node) connect(ctx context.Context, t *target) {
	for backoff := minBackoff; ctx.Err() == nil; backoff = min(2*backoff, maxBackoff) {
		c, err := t.dial(ctx)
		n.mu.Lock()
		n.failures[t] = err
		n.mu.Unlock()
		switch {
		case err == nil:
			if n.serve(ctx, c, &t.profile) {
				backoff = minBackoff
			}
		case ctx.Err() == nil:
			n.report(causeConnect, t.url, err)
		}
		pace.Pause(ctx, backoff/2+rand.N(backoff/2))
	}
}
