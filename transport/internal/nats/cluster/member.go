// Package cluster makes one register of several members that share a log in NATS
// JetStream, whose Raft is the only consensus there is.
//
// The active member writes each group commit to the log, and then to its journal.
// Every message names the number that it must follow, and only one is in flight,
// so whoever stores a message has seen all before it. A standby takes over by
// storing one. From then on nothing that its predecessor writes fits, and since
// every command waits for a write, that member can acknowledge nothing. Heartbeats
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
	"github.com/roamlog/roamlog/internal/fitness"
)

// logInterval is how often lasting trouble is logged again.
const logInterval = 30 * time.Second

// Config holds what [Join] and [NewMember] need.
type Config struct {
	Conn     *nats.Conn
	Register string
	Replicas int
	// MaxBytes bounds the log. Beyond it, the oldest messages are discarded.
	MaxBytes int64
	Journal  *journal.Journal
	// Local is the evidence about the journal that neither it nor NATS holds.
	Local fitness.Evidence
	// SpoolDir keeps the readings that have yet to enter the access log.
	SpoolDir string
	// SealedAdminToken returns what the founder, and later the active member, keeps
	// in the log's metadata for those that join. It may be nil.
	SealedAdminToken func() string
	// Reachable reports whether this member can reach the signalling network, or
	// could if it were active. It must not block, and nil means always.
	Reachable func() bool
	// Settings has the values that should be the same on every member, by flag.
	Settings map[string]string
	Log      *slog.Logger
}

// A Host is the register that a member runs. Follow, Lead and StandBy are called
// one at a time, and an error of theirs stops the member.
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

// A Member is one machine of a replicated register. It is the [commands.Log] of
// its writer, and a prometheus.Collector of its state.
type Member struct {
	config   Config
	host     Host
	log      *log
	instance string
	roster   roster
	spool    *spool
	metrics  metrics

	// active is set while the host takes traffic, and retired once it should not again.
	active, retired atomic.Bool
	joined          atomic.Bool
	// confirmed is when the term's latest entry was sent, and storing when the
	// journal was given what it has yet to sync. Either may be nil.
	confirmed, storing atomic.Pointer[time.Time]

	handovers chan string // takes the name of the successor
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

// A position is the last message that a member has applied.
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

// NewMember returns a standby that does nothing until [Member.Run].
func NewMember(c Config) (*Member, error) {
	l, err := newLog(c.Conn, c.Register)
	if err != nil {
		return nil, err
	}
	m := &Member{
		config: c, log: l, instance: rand.Text(), metrics: newMetrics(),
		handovers: make(chan string), failed: make(chan error, 1), fenced: errFenced,
	}
	m.roster.init(m.instance, c.Journal.Last)
	m.roster.own.Settings = c.Settings
	m.spool, err = openSpool(c.SpoolDir)
	return m, err
}

// Introduce tells a member, before it runs or is asked anything, what it is called
// and where clients find its API.
func (m *Member) Introduce(name, url string) { m.roster.own.Member, m.roster.own.URL = name, url }

// Run follows the log and leads in turn, until ctx ends: an active member then
// hands over to whoever can take it. Any error, such as [ErrDiverged], is final.
func (m *Member) Run(ctx context.Context, host Host) error {
	m.host = host
	// Heartbeats and readings are exchanged until the term has ended, so that nobody takes over before.
	exchange, stopExchange := context.WithCancel(context.WithoutCancel(ctx))
	var senders sync.WaitGroup
	defer func() {
		stopExchange()
		senders.Wait()
		m.recording.Lock() // the journal may be closed next
		defer m.recording.Unlock()
	}()
	for topic, handle := range map[string]nats.MsgHandler{
		topicBeats: m.roster.hear, topicAccesses: m.takeAccesses(exchange), m.receiptTopic(): m.takeReceipt,
	} {
		sub, err := m.config.Conn.Subscribe(subject(m.config.Register, topic), handle)
		if err == nil {
			defer sub.Unsubscribe() //nolint:errcheck // it fails only on a closed connection
			err = sub.SetPendingLimits(maxMembers, readBytes)
		}
		if err != nil {
			return err
		}
	}
	senders.Go(func() { m.sendHeartbeats(exchange) })
	senders.Go(func() { m.handAccesses(exchange) })

	for {
		err := m.follow(ctx)
		if err == nil {
			err = m.lead(ctx)
		}
		if ctx.Err() != nil && (err == nil || errors.Is(err, ctx.Err())) {
			return nil
		}
		if err != nil {
			m.roster.setTrouble(err)
			return err
		}
	}
}

// Active reports whether this member takes traffic, as far as it knows.
func (m *Member) Active() bool { return m.active.Load() }

// Joined reports whether this member has been found fit to follow the log.
func (m *Member) Joined() bool { return m.joined.Load() }

// Retire keeps a member that is shutting down from taking over.
func (m *Member) Retire() { m.retired.Store(true) }

// Refusal returns nil on the active member. Elsewhere it is a [commands.ErrStandby]
// that tells where the active one is, or why there is none.
func (m *Member) Refusal() error {
	if m.Active() {
		return nil
	}
	return m.roster.refusal()
}
