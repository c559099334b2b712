// Package feed copies the journal to a NATS JetStream stream, on an embedded
// server or an external one. It only ever reads the journal, so nothing that
// happens to NATS can hold up the register, and it has no queue: what is not
// yet published waits in the journal.
//
// The feed keeps no position either. Every second it asks the stream where it
// ends, compares that with the journal, and goes on from there. Each message
// names the number that it must follow, so a message's number is its event's.
package feed

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
	"github.com/roamlog/roamlog/transport/stream"
)

const (
	// DefaultMaxBytes bounds a stream whose size is not configured.
	DefaultMaxBytes = 1 << 30
	minMaxBytes     = 1 << 20
	minMaxAge       = time.Second
)

// Config holds the settings of [Start].
type Config struct {
	// Register defaults to [stream.DefaultRegister].
	Register string
	Journal  *journal.Journal

	// Listen is the embedded server's HOST:PORT; port 0 picks a free one. The
	// server keeps its files in StoreDir, and admits clients that give Token, or
	// one of Tokens: see [Feed.Admit].
	Listen   string
	StoreDir string
	Token    string
	Tokens   projections.Tokens

	// URL lists external servers, separated by commas, to use in place of the
	// embedded one. Credentials go in the URL or in CredsFile.
	URL       string
	CredsFile string

	// TLS, unless nil, is how the embedded server listens, or how external
	// ones are dialled.
	TLS *tls.Config

	// Beyond MaxBytes, or MaxAge unless it is 0, the oldest messages are
	// discarded. MaxBytes defaults to [DefaultMaxBytes].
	MaxBytes int64
	MaxAge   time.Duration

	// Replicas, unless 0, is the least number of copies of the stream. The journal
	// is then that of a cluster's member, and is published only while Active says so.
	Replicas int
	Active   func() bool

	// Check, unless nil, is asked before the stream is touched on a new connection,
	// and after a conflict. Nothing is published until it returns nil. If it returns
	// a [fitness.ErrUnfit] at the start, so does [Start].
	Check func(context.Context, *nats.Conn) error

	Log *slog.Logger

	auth server.Authentication // unless nil, it takes over the check of Token
}

// settings are a Config whose journal is seen as one stream shows it.
type settings struct {
	Config
	Journal source
}

func (c *Config) complete() error {
	c.Register = cmp.Or(c.Register, stream.DefaultRegister)
	c.MaxBytes = cmp.Or(c.MaxBytes, DefaultMaxBytes)
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	switch {
	case c.MaxBytes < minMaxBytes:
		return setting.Errorf("stream-max-bytes", "stream size limit of %d bytes: want at least 1 MiB", c.MaxBytes)
	case c.MaxAge != 0 && c.MaxAge < minMaxAge:
		return setting.Errorf("stream-max-age", "stream age limit of %s: want at least %s, or 0 for none", c.MaxAge, minMaxAge)
	case c.URL == "" && c.CredsFile != "":
		return setting.Errorf("nats-creds", "a NATS credentials file needs the URL of an external server")
	}
	return stream.CheckRegister(c.Register)
}

// A Feed is a running publisher, and a prometheus.Collector of its state.
type Feed struct {
	cfg      settings
	embedded *embeddedServer // nil with an external one
	url      string
	conn     *nats.Conn
	js       jetstream.JetStream
	subjects subjects
	metrics  descriptions

	// Only the publisher uses these. doubted is since when the stream has lacked events.
	approval           *approval
	doubted            time.Time
	unfilled, unpurged rate.Sometimes

	// attached is the stream as the publisher last found it.
	attached  atomic.Pointer[jetstream.StreamInfo]
	overtaken atomic.Pointer[[]api.OvertakenConsumer]

	// consumers feeds their stream, once there has been a consumer token.
	consumers atomic.Pointer[Feed]

	published atomic.Uint64
	failures  atomic.Uint64
	failure   atomic.Pointer[error]

	// interrupt cancels the latest request to NATS.
	interrupt    atomic.Pointer[context.CancelFunc]
	drain, abort context.CancelFunc
	stopped      chan struct{}
	watchers     sync.WaitGroup
}

// Start starts the embedded server, if there is one, and the publisher. That an
// external server cannot be reached is no error: see [Feed.Err].
func Start(cfg Config) (*Feed, error) {
	if err := cfg.complete(); err != nil {
		return nil, err
	}
	f := newFeed(settings{cfg, source{Journal: cfg.Journal}})
	if cfg.URL == "" {
		f.embedded = &embeddedServer{config: cfg}
	}
	if err := f.open(); err != nil {
		f.disconnect()
		return nil, err
	}
	return f, nil
}

func newFeed(cfg settings) *Feed {
	f := &Feed{cfg: cfg, subjects: newSubjects(cfg.Register), metrics: describe(), stopped: make(chan struct{})}
	f.unfilled.Interval, f.unpurged.Interval = time.Hour, time.Hour
	return f
}

// ownsServer reports whether this feed has started the embedded server.
func (f *Feed) ownsServer() bool { return f.embedded != nil && !f.cfg.Journal.forConsumers }

func (f *Feed) open() (err error) {
	if e := f.embedded; e != nil {
		if err := e.start(); err != nil {
			return setting.Errorf("nats", "start the embedded server on %s: %w", f.cfg.Listen, err)
		}
		defer close(e.auth.opened)
		f.url = e.current.Load().ClientURL()
	} else if f.url, err = withoutCredentials(f.cfg.URL); err != nil {
		return err
	}
	if err := f.connect(); err != nil {
		return err
	}
	if !f.standby() { // The publisher meets any other error again.
		switch err := f.approve(context.Background(), f.conn.Stats().Reconnects); {
		case errors.Is(err, fitness.ErrUnfit):
			return err
		case errors.Is(err, jsapi.ErrTooOld):
			return setting.Errorf("nats-url", "%w", err)
		}
	}
	// Trouble with consumers must not keep the register from starting.
	if err := f.Admit(f.cfg.Tokens); err != nil {
		f.cfg.Log.Error("NATS does not admit every token", "error", err)
	}
	f.start()
	return nil
}

func (f *Feed) start() {
	ctx, abort := context.WithCancel(context.Background())
	serving, drain := context.WithCancel(ctx)
	f.abort, f.drain = abort, drain
	// The embedded server answers at once, so its clients never find it
	// without the stream. The publisher meets and reports any error again.
	if f.embedded != nil {
		_ = f.attach(ctx)
	}
	go f.run(ctx, serving)
	f.watchers.Go(func() { f.watchConsumers(serving) })
	if f.ownsServer() {
		f.watchers.Go(func() { f.superviseServer(serving) })
	}
}

// URL returns where clients find NATS. It holds no credentials.
func (f *Feed) URL() string { return f.url }

// Published returns the number of the last event known to be in the stream.
func (f *Feed) Published() uint64 { return f.published.Load() }

// Err returns why publishing is held up, or nil. The feed keeps trying. The
// error is [ErrConflict] when it takes an operator to resolve it.
func (f *Feed) Err() error {
	if err := f.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Close publishes what is left, until ctx ends or an attempt fails, and stops
// the embedded server. The next start publishes the rest, so leaving some is
// logged but is no error. The journal must stay open until Close returns.
func (f *Feed) Close(ctx context.Context) {
	f.drain()
	select {
	case <-f.stopped:
	case <-ctx.Done():
	}
	f.abort()
	f.watchers.Wait()
	f.closeConsumers(ctx)
	f.disconnect()
	<-f.stopped
	if lag := f.Lag(); lag > 0 {
		f.cfg.Log.Warn("events are left to publish after the next start", "events", lag)
	}
}

func (f *Feed) standby() bool { return f.cfg.Replicas > 0 && !f.cfg.Active() }

// Lag returns how many events are left for this feed to publish.
func (f *Feed) Lag() uint64 {
	if f.standby() {
		return 0
	}
	published := f.Published() // first, so that it cannot pass the journal's end
	return f.cfg.Journal.Last() - published
}
