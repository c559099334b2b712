// Package cluster makes one register of several nodes that share a log in NATS
// JetStream, whose Raft is the only consensus there is.
//
// The active node writes each group commit to the log, and then to its journal.
// Every message names the number that it must follow, and only one is in flight,
// so whoever stores a message has seen all before it. A standby takes over by
// storing one. From then on nothing that its predecessor writes fits, and since
// every command waits for a write, that node can acknowledge nothing. Heartbeats
// only decide when to try: no clock has a part in safety.
package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events/journal"
)

// logInterval is how often lasting trouble is logged again.
const logInterval = 30 * time.Second

// Config holds what [Join] and [NewNode] need.
type Config struct {
	Conn     *nats.Conn
	Register string
	Replicas int
	// MaxBytes bounds the log. Beyond it, the oldest messages are discarded.
	MaxBytes int64
	Journal  *journal.Journal
	// SpoolDir keeps the readings that have yet to enter the access log.
	SpoolDir string
	// Bequest returns what this node, as the founder or the active one, leaves
	// with the log for those that join. It may be nil.
	Bequest func() string
	Log     *slog.Logger
}

// A Host is the register that a node runs. Follow, Lead and StandBy are called
// one at a time, and an error of theirs stops the node.
type Host interface {
	// Writable returns why the journal should be given nothing for now, or nil.
	Writable() error
	// Follow adds whole commands to the journal and the views.
	Follow(ctx context.Context, records []journal.Record) error
	// Lead returns once the register takes traffic.
	Lead(ctx context.Context) error
	// StandBy ends that, and returns once the views hold just what the journal does.
	StandBy(ctx context.Context) error
	RecordAccesses(ctx context.Context, list []commands.LateAccess) error
}

// A Node is one member of a replicated register. It is the [commands.Log] of
// its writer, and a prometheus.Collector of its state.
type Node struct {
	config   Config
	host     Host
	log      *log
	instance string
	roster   roster
	spool    *spool
	metrics  metrics

	// active is set while the host takes traffic, and retired once it should not again.
	active, retired atomic.Bool
	// confirmed is when the term's latest entry was sent, and storing when the
	// journal was given what it has yet to sync. Either may be nil.
	confirmed, storing atomic.Pointer[time.Time]

	handovers chan string // to whom
	failed    chan error  // holds the failure of a write that ends the term

	// writing is held for each entry. While there is no term, at is the follower's alone.
	writing sync.Mutex
	at      position
	fenced  error // why nothing may be written; nil during a term
	buffer  []byte

	// recording is held while a batch of readings is entered in the access log.
	recording sync.Mutex

	follower
}

// A position is the last message that a node has applied.
type position struct {
	head
	seq uint64
	sum string
	// events is the last event that the log has up to there.
	events uint64
}

func (p *position) advance(m message) {
	*p = position{head: m.head, seq: m.seq, sum: m.sum, events: m.Through}
	if m.More {
		p.events = m.After
	}
}

// NewNode returns a standby that does nothing until [Node.Run].
func NewNode(c Config) (*Node, error) {
	l, err := newLog(c.Conn, c.Register)
	if err != nil {
		return nil, err
	}
	n := &Node{
		config: c, log: l, instance: rand.Text(), metrics: newMetrics(),
		handovers: make(chan string), failed: make(chan error, 1), fenced: errFenced,
	}
	n.roster.init(n.instance, c.Journal.Last)
	n.spool, err = openSpool(c.SpoolDir)
	return n, err
}

// Introduce tells a node, before it runs or is asked anything, what it is called
// and where clients find its API.
func (n *Node) Introduce(name, url string) { n.roster.own.Node, n.roster.own.URL = name, url }

// Run follows the log and leads in turn, until ctx ends: an active node then
// hands over to whoever can take it. Any error, such as [ErrDiverged], is final.
func (n *Node) Run(ctx context.Context, host Host) error {
	n.host = host
	// These go on until the term has ended, so that nobody takes over before.
	talk, hush := context.WithCancel(context.WithoutCancel(ctx))
	var talkers sync.WaitGroup
	defer func() {
		hush()
		talkers.Wait()
		n.recording.Lock() // the journal may be closed next
		defer n.recording.Unlock()
	}()
	for topic, handle := range map[string]nats.MsgHandler{
		topicBeats: n.roster.hear, topicAccesses: n.takeAccesses(talk), n.receiptTopic(): n.takeReceipt,
	} {
		sub, err := n.config.Conn.Subscribe(subject(n.config.Register, topic), handle)
		if err == nil {
			defer sub.Unsubscribe() //nolint:errcheck // it fails only on a closed connection
			err = sub.SetPendingLimits(maxMembers, readBytes)
		}
		if err != nil {
			return err
		}
	}
	talkers.Go(func() { n.beat(talk) })
	talkers.Go(func() { n.handAccesses(talk) })

	for {
		err := n.follow(ctx)
		if err == nil {
			err = n.lead(ctx)
		}
		if ctx.Err() != nil && (err == nil || errors.Is(err, ctx.Err())) {
			return nil
		}
		if err != nil {
			n.roster.setTrouble(err)
			return err
		}
	}
}

// Active reports whether this node takes traffic, as far as it knows.
func (n *Node) Active() bool { return n.active.Load() }

// Retire keeps a node that is shutting down from taking over.
func (n *Node) Retire() { n.retired.Store(true) }

// Refusal returns nil on the active node. Elsewhere it is a [commands.ErrStandby]
// that tells where the active one is, or why there is none.
func (n *Node) Refusal() error {
	if n.Active() {
		return nil
	}
	return n.roster.refusal()
}
