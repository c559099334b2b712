package feed

import (
	"bytes"
	"context"
	"log/slog"
	"sync"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/stream"
)

var (
	await = testenv.Await
)

// A rig is a journal, an external server that can be restarted, and a client.
type rig struct {
	*testing.T
	journal *journal.Journal
	host    Config
	server  *server.Server
	js      jetstream.JetStream
}

func newRig(t *testing.T, events int) *rig {
	t.Helper()
	t.Parallel()
	r := &rig{T: t, journal: feedtest.Journal(t, events)}
	r.host = Config{Listen: "127.0.0.1:0", StoreDir: t.TempDir(), Token: feedtest.Token, Log: slog.New(slog.DiscardHandler)}
	r.startServer()
	t.Cleanup(r.stopServer)
	r.host.Listen = r.server.Addr().String()
	var err error
	r.js, err = jetstream.New(feedtest.Connect(t, r.server.ClientURL()))
	must.Do(t, err)
	return r
}

func (r *rig) startServer() {
	var err error
	r.server, err = startServer(r.host)
	must.Do(r, err)
}

func (r *rig) stopServer() {
	r.server.Shutdown()
	r.server.WaitForShutdown()
}

// feed starts a feed to the rig's server, of the rig's journal by default.
func (r *rig) feed(cfg Config) *Feed {
	if cfg.Journal == nil {
		cfg.Journal = r.journal
	}
	if cfg.URL == "" {
		cfg.URL = "nats://" + feedtest.Token + "@" + r.host.Listen
	}
	f, err := Start(cfg)
	must.Do(r, err)
	r.Cleanup(func() { kill(f) })
	return f
}

// kill stops a feed in the middle of whatever it is doing.
func kill(f *Feed) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	f.Close(ctx)
}

// awaitStream waits until the stream's state meets a condition.
func (r *rig) awaitStream(what string, condition func(jetstream.StreamState) bool) (s jetstream.Stream) {
	r.Helper()
	await(r, what, func() bool {
		var err error
		s, err = r.js.Stream(r.Context(), stream.Name("hlr"))
		return err == nil && condition(s.CachedInfo().State)
	})
	return s
}

func (r *rig) caughtUp() jetstream.Stream {
	r.Helper()
	return r.awaitStream("the journal's end", func(s jetstream.StreamState) bool { return s.LastSeq == r.journal.Last() })
}

// mirrors waits for the whole journal, and compares it message by message.
func (r *rig) mirrors() {
	r.Helper()
	last := r.journal.Last()
	s := r.awaitStream("the whole journal", func(s jetstream.StreamState) bool { return s.LastSeq == last && s.Msgs == last })
	consumer, err := s.OrderedConsumer(r.Context(), jetstream.OrderedConsumerConfig{})
	must.Do(r, err)
	messages, err := consumer.Messages()
	must.Do(r, err)
	defer messages.Stop()
	for record, err := range r.journal.Scan(1, last) {
		must.Do(r, err)
		e, err := record.Decode()
		must.Do(r, err)
		msg, err := messages.Next()
		must.Do(r, err)
		if !bytes.Equal(msg.Data(), record.Event) || msg.Subject() != "roamlog.hlr.events."+string(e.Type) {
			r.Fatalf("message %d is %x on %s, want the %s %x", e.Seq, msg.Data(), msg.Subject(), e.Type, record.Event)
		}
	}
}

// A logBuffer may be read while a feed writes to it.
type logBuffer struct {
	mu   sync.Mutex
	text []byte
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.text = append(b.text, p...)
	return len(p), nil
}

func (b *logBuffer) holds(s string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return bytes.Contains(b.text, []byte(s))
}

func (b *logBuffer) logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(b, &slog.HandlerOptions{Level: slog.LevelDebug}))
}
