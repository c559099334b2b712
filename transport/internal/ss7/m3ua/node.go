// Package m3ua carries SCCP over SCTP or TCP (RFC 4666, whose clauses the
// comments cite). A [Node] listens and connects, plays the ASP or the gateway on
// each association, and keeps the route table: which destination each association
// reaches, and how well. Everything that M3UA or SCCP learns goes into that table
// (table.go), and a [Choice] reads it to find the [Path] for a message.
//
// Each association has a reader, a writer and a timer goroutine. Management
// messages change state under one lock for the node, and publish immutable
// rows of the table, so that DATA is received and routed without that lock.
package m3ua

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

// A User is the layer above. Its methods must not block.
type User interface {
	// Transfer hands over an SCCP message with the path back to its sender,
	// on the association's reader. The payload is valid during the call only.
	Transfer(back Path, sls uint8, payload []byte)
	// PathsChanged tells that a [Choice] may now end differently. It must not
	// call the Node.
	PathsChanged()
	// Announce tells that our ASP has become active towards a configured
	// destination. Of the Node's methods it may call only Send.
	Announce(Path)
	// TestSubsystem asks for a test of a prohibited subsystem, or of SCCP itself
	// if that is zero. Of the Node's methods it may call only Send.
	TestSubsystem(p Path, subsystem uint8)
}

// A Node is a signalling point with all its associations. It is a
// [prometheus.Collector] of their counts.
type Node struct {
	config      Config
	defaults    profile
	profiles    []*profile // of the connections, and then of the peers
	histories   map[*profile]*history
	routed      []PointCode // to which routes lead that name no peer
	peers       peerTable
	bindings    []*binding
	connections []*target
	metrics     metrics
	logLimit    *rate.Limiter

	user    User
	stop    context.CancelCauseFunc
	running sync.WaitGroup
	slots   chan struct{} // holds a token for each accepted association

	// These are replaced under mu and read without: DATA never takes mu.
	active       atomic.Pointer[[]*association]
	heardNetwork atomic.Pointer[option] // the network indicator last learnt on any association

	mu           sync.Mutex // orders all changes of ASP state and of the route table
	associations []*association
	withdrawn    bool // the node is out of traffic
}

// A binding is a place to listen.
type binding struct {
	scheme socket.Scheme
	at     socket.Endpoint
}

func (b *binding) url() string { return fmt.Sprint(b.scheme, "://", b.at) }

// NewNode checks a configuration. The node does nothing until [Node.Start].
func NewNode(config Config) (*Node, error) {
	defaults, err := config.complete()
	if err != nil {
		return nil, err
	}
	n := &Node{
		config: config, defaults: defaults, histories: map[*profile]*history{}, peers: peerTable{},
		metrics: newMetrics(), stop: func(error) {}, withdrawn: config.Switch != nil,
		logLimit: rate.NewLimiter(rate.Every(time.Second), 2*config.MaxAssociations),
		slots:    make(chan struct{}, config.MaxAssociations),
	}
	n.active.Store(new([]*association))
	if config.Switch != nil {
		config.Switch.node = n
	}
	for i, url := range config.Connect {
		t, err := n.usableURL(url, true)
		if err != nil {
			return nil, inURL("m3ua-connect", i, url, err)
		}
		n.connections = append(n.connections, t)
		n.addProfile(&t.profile)
	}
	for i := range config.Peers {
		p, err := n.peers.add(&config.Peers[i], defaults)
		if err != nil {
			return nil, setting.InEntry("peers", i, err)
		}
		n.addProfile(p)
	}
	for i, url := range config.Listen {
		if err := n.addBinding(url); err != nil {
			return nil, inURL("m3ua", i, url, err)
		}
	}
	return n, nil
}

// inURL lays an error to a URL, unless it is that of another setting.
func inURL(name string, index int, url string, err error) error {
	if _, ok := errors.AsType[*setting.Error](err); ok {
		return err
	}
	return setting.InEntry(name, index, fmt.Errorf("%q: %w", url, err))
}

func (n *Node) addProfile(p *profile) {
	n.profiles, n.histories[p] = append(n.profiles, p), &history{idleSince: time.Now()}
}

// usableURL parses a URL and checks that this system has its protocol.
func (n *Node) usableURL(url string, dialled bool) (*target, error) {
	t, err := parseURL(url, dialled, n.defaults)
	if err == nil {
		err = t.scheme.Probe(n.config.sctpOptions())
	}
	return t, err
}

func (n *Node) addBinding(url string) error {
	t, err := n.usableURL(url, false)
	if err != nil {
		return err
	}
	at, err := t.site.Resolve(context.Background())
	if err != nil {
		return err
	}
	if len(n.peers) == 0 && !at.IsLoopback() {
		return errors.New("M3UA has no authentication, so a listener beyond loopback needs configured peers")
	}
	n.bindings = append(n.bindings, &binding{t.scheme, at})
	return nil
}

// AddRoute tells a node that has not started that a route leads to a point code,
// by the named peer or connection or else by any. It audits that destination, and
// reports on it. It fails if there is no such name.
func (n *Node) AddRoute(pc PointCode, name string) error {
	found := name == ""
	if found {
		n.routed = union(n.routed, []PointCode{pc})
	}
	for _, p := range n.profiles {
		if name != "" && p.name == name {
			p.routed, found = union(p.routed, []PointCode{pc}), true
		}
	}
	if !found {
		return &setting.ValueError{Value: name, Err: fmt.Errorf("no peer or connection is named %q", name)}
	}
	return nil
}

// Start opens the listeners, and begins to connect without waiting for the
// outcome. It is called once.
func (n *Node) Start(user User) error {
	ctx, stop := context.WithCancelCause(context.Background())
	n.user, n.stop = user, stop
	for i, b := range n.bindings {
		l, err := b.scheme.Listen(b.at, n.config.sctpOptions())
		if err != nil {
			n.Close()
			return setting.InEntry("m3ua", i, fmt.Errorf("listen on %s: %w", b.url(), err))
		}
		b.at.Port = l.Port()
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
