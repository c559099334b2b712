package feed

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/stream"
)

func TestOnceAndInOrderThroughRestarts(t *testing.T) {
	testenv.Long(t)
	r := newRig(t, 0)
	f := r.feed(Config{})
	for round := range 6 {
		before := r.journal.Last()
		must.Do(t, feedtest.Append(r.journal, 3000))
		await(t, "a batch in flight", func() bool { return f.Published() > before })
		if round%2 == 0 {
			kill(f)
			f = r.feed(Config{})
			continue
		}
		r.stopServer()
		must.Do(t, feedtest.Append(r.journal, 100))
		await(t, "the outage to show", func() bool { return f.Err() != nil })
		r.startServer()
	}
	r.mirrors()
	await(t, "the error to clear", func() bool { return f.Err() == nil })
}

func TestTwoPublishersOfOneJournalRepeatNothing(t *testing.T) {
	r := newRig(t, 10_000)
	r.feed(Config{})
	r.feed(Config{})
	r.mirrors()
}

func TestServerDownAtStart(t *testing.T) {
	r := newRig(t, 50)
	r.stopServer()
	f := r.feed(Config{})
	await(t, "the outage to show", func() bool { return f.Err() != nil })
	r.startServer()
	r.mirrors()
}

func TestRefillsWhileIdle(t *testing.T) {
	testenv.Long(t)
	for name, lose := range map[string]func(*rig, jetstream.Stream) error{
		"deleted":       func(r *rig, _ jetstream.Stream) error { return r.js.DeleteStream(r.Context(), "roamlog-hlr") },
		"purged":        func(r *rig, s jetstream.Stream) error { return s.Purge(r.Context()) },
		"partly purged": func(r *rig, s jetstream.Stream) error { return s.Purge(r.Context(), jetstream.WithPurgeKeep(5)) },
		"tail lost": func(r *rig, _ jetstream.Stream) error {
			r.stopServer()
			defer r.startServer()
			return os.Truncate(filepath.Join(r.host.StoreDir, "jetstream/$G/streams/roamlog-hlr/msgs/1.blk"), 10_000)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 500)
			r.feed(Config{})
			must.Do(t, lose(r, r.caughtUp()))
			r.mirrors()
		})
	}
}

func TestRefillSparesDurableConsumers(t *testing.T) {
	testenv.Long(t)
	r := newRig(t, 50)
	var log logBuffer
	r.feed(Config{Log: log.logger()})
	s := r.caughtUp()
	_, err := s.CreateConsumer(t.Context(), jetstream.ConsumerConfig{Durable: "billing"})
	must.Do(t, err)
	must.Do(t, s.Purge(t.Context()))
	await(t, "a warning", func() bool { return log.holds("consumer=billing") })
	must.Do(t, feedtest.Append(r.journal, 1))
	_, err = r.caughtUp().Consumer(t.Context(), "billing")
	must.Do(t, err)
}

func TestSizeLimit(t *testing.T) {
	r := newRig(t, 20_000)
	f := r.feed(Config{MaxBytes: 2 << 20})
	before := r.caughtUp().CachedInfo()
	if before.State.Bytes > 2<<20 || before.State.Bytes < 2<<20-1000 || before.Config.FirstSeq <= 1 {
		t.Errorf("want a full stream that skipped the oldest events, got %+v from %d", before.State, before.Config.FirstSeq)
	}
	for _, limit := range []int64{1 << 20, 8 << 20} {
		kill(f)
		f = r.feed(Config{MaxBytes: limit})
		must.Do(t, feedtest.Append(r.journal, 1))
		r.caughtUp()
		attached := f.attached.Load()
		await(t, "another check", func() bool { return f.attached.Load() != attached })
		info := r.caughtUp().CachedInfo()
		if info.Config.MaxBytes != limit || info.State.Bytes > 1<<20+1000 || !info.Created.Equal(before.Created) {
			t.Errorf("want the same stream with a limit of %d, got %+v", limit, info)
		}
	}
}

func TestAgeLimitSkipsOldEvents(t *testing.T) {
	r := newRig(t, 100)
	f := r.feed(Config{MaxAge: time.Minute})
	await(t, "the stream", func() bool { return f.Published() == 100 })
	must.Do(t, feedtest.Append(r.journal, 1))
	if info := r.caughtUp().CachedInfo(); info.State.FirstSeq != 101 || info.Config.MaxAge != time.Minute {
		t.Errorf("got %+v", info)
	}
}

func TestConflictingStreamIsLeftAlone(t *testing.T) {
	for want, c := range map[string]struct {
		foreign                    bool
		foreignMessages, ourEvents int
	}{
		"belongs to journal": {foreign: true},
		"is ahead":           {foreignMessages: 5},
		"differs":            {foreignMessages: 1, ourEvents: 5},
	} {
		t.Run(want, func(t *testing.T) {
			r := newRig(t, 10)
			first := r.feed(Config{})
			r.caughtUp()
			kill(first)
			for range c.foreignMessages {
				_, err := r.js.Publish(t.Context(), stream.Subject("hlr", "MSPurged"), []byte("foreign"))
				must.Do(t, err)
			}
			must.Do(t, feedtest.Append(r.journal, c.ourEvents))
			if c.foreign {
				r.journal = feedtest.Journal(t, 20)
			}
			var log logBuffer
			f := r.feed(Config{MaxBytes: 1 << 20, Log: log.logger()})
			await(t, "the conflict", func() bool { return errors.Is(f.Err(), ErrConflict) && log.holds(want) })
			must.Do(t, testutil.CollectAndCompare(f, strings.NewReader(conflictMetric), "roamlog_stream_conflict"))
			f.Close(t.Context())
			info := r.awaitStream("the stream", func(jetstream.StreamState) bool { return true }).CachedInfo()
			if info.State.LastSeq != uint64(10+c.foreignMessages) || info.Config.MaxBytes != DefaultMaxBytes {
				t.Errorf("the stream was changed: %+v", info)
			}
		})
	}
}

const conflictMetric = `# HELP roamlog_stream_conflict 1 while the stream conflicts with the journal and is not written to.
# TYPE roamlog_stream_conflict gauge
roamlog_stream_conflict 1
`

func TestForeignMessageIsNotBuried(t *testing.T) {
	r := newRig(t, 10)
	f := r.feed(Config{})
	r.caughtUp()
	_, err := r.js.Publish(t.Context(), stream.Subject("hlr", "MSPurged"), []byte("foreign"))
	must.Do(t, err)
	must.Do(t, feedtest.Append(r.journal, 10))
	await(t, "the conflict", func() bool { return errors.Is(f.Err(), ErrConflict) })
}

func TestExternalCredentialsAreNeverShown(t *testing.T) {
	r := newRig(t, 1)
	var log logBuffer
	f := r.feed(Config{URL: "nats://me:s3cret@" + r.host.Listen + ", s3cret@" + r.host.Listen, Log: log.logger()})
	await(t, "the refusal", func() bool { return errors.Is(f.Err(), nats.ErrAuthorization) })
	f.Close(t.Context())
	if log.holds("s3cret") || strings.Contains(f.URL(), "s3cret") {
		t.Errorf("the password shows in %s or in the log", f.URL())
	}
}

func TestEmbedded(t *testing.T) {
	t.Parallel()
	cfg := Config{Journal: feedtest.Journal(t, 0), Listen: "127.0.0.1:0", StoreDir: t.TempDir(), Token: feedtest.Token}
	f, err := Start(cfg)
	must.Do(t, err)
	for _, token := range []string{"", "wrong"} {
		if _, err := nats.Connect(f.URL(), nats.Token(token)); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("token %q: got %v, want a refusal", token, err)
		}
	}
	second := cfg
	second.Listen, second.StoreDir = strings.TrimPrefix(f.URL(), "nats://"), t.TempDir()
	if _, err := Start(second); err == nil || !strings.Contains(err.Error(), "address already in use") {
		t.Errorf("a taken port: got %v", err)
	}
	must.Do(t, feedtest.Append(cfg.Journal, 5000))
	f.Close(t.Context())
	if f.Published() != 5000 {
		t.Errorf("Close left the stream at %d of 5000", f.Published())
	}
	f, err = Start(cfg)
	must.Do(t, err)
	defer kill(f)
	if f.Published() != 5000 {
		t.Errorf("resumed from %d, want 5000", f.Published())
	}
}

func TestBadConfig(t *testing.T) {
	for want, cfg := range map[string]Config{
		"register name":  {Register: "a.b"},
		"at least 1 MiB": {MaxBytes: -1},
		"at least 1s":    {MaxAge: time.Millisecond},
		"needs a token":  {Listen: "127.0.0.1:0", StoreDir: t.TempDir()},
		"0 to 65535":     {Listen: "127.0.0.1:70000", StoreDir: t.TempDir(), Token: "t"},
		"needs the URL":  {CredsFile: "user.creds"},
		"URL number 2":   {URL: "127.0.0.1:1,nats://me:s3cret%@127.0.0.1:1"},
		"no such file":   {URL: "127.0.0.1:1", CredsFile: filepath.Join(t.TempDir(), "user.creds")},
	} {
		if _, err := Start(cfg); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzSubject(f *testing.F) {
	f.Add(uint64(1), int64(0), "MSPurged")
	f.Add(uint64(0xa474797065a84d53), int64(0xa474797065), "FromALaterVersion")
	subjects := newSubjects("hlr")
	f.Fuzz(func(t *testing.T, seq uint64, nanos int64, name string) {
		_, _ = subjects.of([]byte(name)) // must not panic
		header := events.Header{Seq: seq, Time: time.Unix(0, nanos), Type: events.Type(name)}
		encoded, err := events.Append(nil, &events.Event{Header: header, Data: &events.MSPurged{}})
		must.Do(t, err)
		if got, err := subjects.of(encoded); err != nil || got != "roamlog.hlr.events."+name {
			t.Errorf("got %q, %v for type %q", got, err, name)
		}
	})
}

// BenchmarkPublish covers publisher and embedded server together, per event.
func BenchmarkPublish(b *testing.B) {
	j := feedtest.Journal(b, b.N)
	b.ReportAllocs()
	b.ResetTimer()
	f, err := Start(Config{Journal: j, Listen: "127.0.0.1:0", StoreDir: b.TempDir(), Token: feedtest.Token})
	must.Do(b, err)
	f.Close(b.Context())
	if f.Published() != j.Last() {
		b.Fatalf("published %d of %d", f.Published(), j.Last())
	}
}
