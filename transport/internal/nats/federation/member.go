// Package federation joins registers that divide the IMSIs among them and share
// a NATS cluster. It keeps the directory of who has which, and carries their
// questions to each other.
//
// NATS is trusted to deliver and for nothing else. Whoever has the shared secret
// is a register, and is believed about who asks and why.
package federation

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/internal/faults"
)

const (
	// tick is how soon a node that has become active answers, and how often it
	// tries to enter the directory. It looks at its entry again each review.
	tick   = 250 * time.Millisecond
	review = 10 * time.Second
)

var errNotConnected = errors.New("this register is not connected to NATS")

// Config describes one node of a register. CredsFile, TLS and Faults may be unset.
type Config struct {
	Name   string
	Ranges Ranges
	Secret string

	URL       string
	CredsFile string
	TLS       *tls.Config

	Queries *projections.Queries
	// Active tells whether this node speaks for the register. No other can
	// record what it discloses.
	Active func() bool
	Faults *faults.Reporter
	Log    *slog.Logger
}

// A Member is a register's link to the others. It has a connection of its own,
// so that a long answer never delays an event.
type Member struct {
	Config
	sealer sealer
	conn   *nats.Conn
	js     jetstream.JetStream
	kv     atomic.Pointer[jetstream.KeyValue]
	known  atomic.Pointer[Directory]
	strays atomic.Pointer[Strays]

	// Only Join, and then Run, use these.
	reviewed  time.Time
	wasActive bool // at that review
	trouble   string
	overlaps  []string

	desk desk
	mu   sync.Mutex // guards what follows
	// listening is set while questions are taken.
	listening *nats.Subscription
	handler   Handler
}

// Join enters the register in the directory. If NATS is away, it leaves that to
// [Member.Run]: the network must be served regardless.
func Join(ctx context.Context, config Config) (_ *Member, err error) {
	m := &Member{Config: config}
	if m.sealer, err = newSealer(config.Secret); err != nil {
		return nil, err
	}
	if err := m.connect(); err != nil {
		return nil, err
	}
	m.desk.open()
	if err := m.keepEntry(ctx); errors.Is(err, ErrOtherSecret) {
		m.Close()
		return nil, fmt.Errorf("%w: give every register the same", err)
	}
	return m, nil
}

func (m *Member) connect() (err error) {
	options := []nats.Option{
		nats.Name("roamlog " + m.Name + " questions"),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(tick), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectBufSize(-1), // a question fails at once, and is not asked later
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { m.fault("connection", err) }),
	}
	if m.TLS != nil {
		options = append(options, nats.Secure(m.TLS))
	}
	if m.CredsFile != "" {
		options = append(options, nats.UserCredentials(m.CredsFile))
	}
	if m.conn, err = nats.Connect(m.URL, options...); err != nil {
		return fmt.Errorf("connect to NATS: %w", err)
	}
	m.js, err = jetstream.New(m.conn)
	return err
}

func (m *Member) fault(cause string, err error) {
	m.Faults.Report(faults.Kind{Layer: "registers", Cause: cause}, "nats", err)
}

// Run keeps the entry, and takes questions whenever the node is active.
func (m *Member) Run(ctx context.Context) error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		m.listen()
		if time.Since(m.reviewed) >= review || m.Active() != m.wasActive {
			_ = m.keepEntry(ctx) // which logs it
		}
	}
}

// Close ends the answers under way. Run must have returned.
func (m *Member) Close() {
	m.conn.Close()
	m.desk.close()
}

// keepEntry logs each trouble once. A standby only reads, since it may have been
// given other ranges ahead of a handover.
func (m *Member) keepEntry(ctx context.Context) (err error) {
	active := m.Active()
	if active {
		err = m.enter(ctx)
	} else {
		m.strays.Store(nil)
		ctx, cancel := context.WithTimeout(ctx, directoryTimeout)
		defer cancel()
		_, _, err = m.read(ctx)
	}
	if err == nil {
		m.trouble, m.reviewed, m.wasActive = "", time.Now(), active
	} else if ctx.Err() == nil && m.trouble != err.Error() {
		m.trouble = err.Error()
		m.Log.Warn("the other registers may not know of this one; trying again", "error", err)
	}
	return err
}

func (m *Member) enter(ctx context.Context) error {
	if m.strays.Load() == nil {
		strays, err := FindStrays(ctx, m.Queries, m.Ranges)
		if err != nil {
			return err
		}
		if m.strays.Store(&strays); strays.Count > 0 {
			m.Log.Warn("subscribers lie outside this register's IMSI ranges: they are served and can be withdrawn, but not changed",
				"subscribers", strays.Count, "within", strays.Spans.Texts())
		}
	}
	if err := m.amend(ctx, func(d Directory) { d[m.Name] = m.entry(d[m.Name]) }); err != nil {
		return err
	}
	overlaps := m.known.Load().Overlapping(m.Name)
	if len(overlaps) > 0 && !slices.Equal(overlaps, m.overlaps) {
		m.Log.Warn("this register's IMSI ranges overlap those of others: a subscriber can be provisioned twice", "others", overlaps)
	}
	m.overlaps = overlaps
	return nil
}
