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

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/internal/faults"
)

const (
	// tick is how soon a member that has become active answers, and how often it
	// tries to enter the directory. It looks at its entry again each review.
	tick   = 250 * time.Millisecond
	review = 10 * time.Second
)

var errNotConnected = errors.New("this register is not connected to NATS")

// Config describes one member of a register. CredsFile, TLS and Faults may be unset.
type Config struct {
	Name   string
	Ranges Ranges
	Secret string

	URL       string
	CredsFile string
	TLS       *tls.Config

	Queries *projections.Queries
	// Active tells whether this member speaks for the register. No other can
	// record what it discloses.
	Active func() bool
	Faults *faults.Reporter
	Log    *slog.Logger
}

// A Link is a register's link to the others. It has a connection of its own,
// so that a long answer never delays an event.
type Link struct {
	Config
	sealer     sealer
	conn       *nats.Conn
	js         jetstream.JetStream
	kv         atomic.Pointer[jetstream.KeyValue]
	known      atomic.Pointer[Directory]
	outOfRange atomic.Pointer[OutOfRange]

	// Only Join, and then Run, use these.
	reviewed  time.Time
	wasActive bool // at that review
	trouble   string
	overlaps  []string

	responder responder
	mu        sync.Mutex // guards what follows
	// listening is set while questions are taken.
	listening *nats.Subscription
	handler   Handler
}

// Join enters the register in the directory. If NATS is away, it leaves that to
// [Link.Run]: the network must be served regardless.
func Join(ctx context.Context, config Config) (_ *Link, err error) {
	l := &Link{Config: config}
	if l.sealer, err = newSealer(config.Secret); err != nil {
		return nil, err
	}
	if err := l.connect(); err != nil {
		return nil, err
	}
	l.responder.open()
	if err := l.keepEntry(ctx); errors.Is(err, ErrOtherSecret) {
		l.Close()
		return nil, fmt.Errorf("%w: give every register the same", err)
	}
	return l, nil
}

func (l *Link) connect() (err error) {
	options := []nats.Option{
		nats.Name("roamlog " + l.Name + " questions"),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(tick), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectBufSize(-1), // a question fails at once, and is not asked later
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { l.fault("connection", err) }),
	}
	if l.TLS != nil {
		options = append(options, nats.Secure(l.TLS))
	}
	if l.CredsFile != "" {
		options = append(options, endpoints.NATSCredentials(l.CredsFile))
	}
	if l.conn, err = nats.Connect(l.URL, options...); err != nil {
		return fmt.Errorf("connect to NATS: %w", err)
	}
	l.js, err = jetstream.New(l.conn)
	return err
}

func (l *Link) fault(cause string, err error) {
	l.Faults.Report(faults.Kind{Layer: "registers", Cause: cause}, "nats", err)
}

// Run keeps the entry, and takes questions whenever the member is active.
func (l *Link) Run(ctx context.Context) error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		l.listen()
		if time.Since(l.reviewed) >= review || l.Active() != l.wasActive {
			_ = l.keepEntry(ctx) // which logs it
		}
	}
}

// Close ends the answers under way. Run must have returned.
func (l *Link) Close() {
	l.conn.Close()
	l.responder.close()
}

// keepEntry logs each trouble once. A standby only reads, since it may have been
// given other ranges ahead of a handover.
func (l *Link) keepEntry(ctx context.Context) (err error) {
	active := l.Active()
	if active {
		err = l.enter(ctx)
	} else {
		l.outOfRange.Store(nil)
		ctx, cancel := context.WithTimeout(ctx, directoryTimeout)
		defer cancel()
		_, _, err = l.read(ctx)
	}
	if err == nil {
		l.trouble, l.reviewed, l.wasActive = "", time.Now(), active
	} else if ctx.Err() == nil && l.trouble != err.Error() {
		l.trouble = err.Error()
		l.Log.Warn("the other registers may not know of this one; trying again", "error", err)
	}
	return err
}

func (l *Link) enter(ctx context.Context) error {
	if l.outOfRange.Load() == nil {
		outside, err := FindOutOfRange(ctx, l.Queries, l.Ranges)
		if err != nil {
			return err
		}
		if l.outOfRange.Store(&outside); outside.Count > 0 {
			l.Log.Warn("subscribers lie outside this register's IMSI ranges: they are served and can be withdrawn, but not changed",
				"subscribers", outside.Count, "within", outside.Spans.Texts())
		}
	}
	if err := l.amend(ctx, func(d Directory) { d[l.Name] = l.entry(d[l.Name]) }); err != nil {
		return err
	}
	overlaps := l.known.Load().Overlapping(l.Name)
	if len(overlaps) > 0 && !slices.Equal(overlaps, l.overlaps) {
		l.Log.Warn("this register's IMSI ranges overlap those of others: a subscriber can be provisioned twice", "others", overlaps)
	}
	l.overlaps = overlaps
	return nil
}
