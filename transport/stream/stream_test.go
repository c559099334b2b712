package stream_test

import (
	"errors"
	"iter"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/stream"
)

// A register publishes a journal on an embedded server.
type register struct {
	feed.Config
	feed *feed.Feed
}

func open(t *testing.T, events int) (*register, *stream.Stream) {
	t.Helper()
	t.Parallel()
	r := &register{Config: feed.Config{
		Journal: feedtest.Journal(t, events), Listen: "127.0.0.1:0", StoreDir: t.TempDir(), Token: feedtest.Token, MaxBytes: 1 << 20,
	}}
	r.start(t)
	t.Cleanup(func() { r.feed.Close(t.Context()) })
	testenv.Await(t, "the events", func() bool { return r.feed.Published() == r.Journal.Last() })
	s, err := stream.Open(t.Context(), feedtest.Connect(t, r.feed.URL()), "hlr")
	must.Do(t, err)
	return r, s
}

func (r *register) start(t *testing.T) {
	t.Helper()
	var err error
	r.feed, err = feed.Start(r.Config)
	must.Do(t, err)
	r.Listen = strings.TrimPrefix(r.feed.URL(), "nats://")
}

func TestQueries(t *testing.T) {
	_, s := open(t, 25)
	for name, c := range map[string]struct {
		stream.Query
		want []uint64
	}{
		"seq":          {stream.Query{Seq: 23}, []uint64{23, 24, 25}},
		"past the end": {stream.Query{Seq: 99}, nil},
		"new":          {stream.Query{New: true}, nil},
		"time":         {stream.Query{Time: feedtest.Time(24)}, []uint64{24, 25}},
		"between":      {stream.Query{Time: feedtest.Time(24).Add(time.Millisecond)}, []uint64{25}},
		"type":         {stream.Query{Types: []events.Type{"MSPurged", "MSPurged", "KeysChanged"}}, []uint64{10, 20}},
		"absent type":  {stream.Query{Types: []events.Type{"KeysChanged"}}, nil},
	} {
		var got []uint64
		for e, err := range s.Events(t.Context(), c.Query) {
			must.Do(t, err)
			got = append(got, e.Seq)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
	if state, err := s.State(t.Context()); err != nil || state != (stream.State{First: 1, Last: 25, Messages: 25}) {
		t.Errorf("got %+v, %v", state, err)
	}
}

func TestDiscardedStart(t *testing.T) {
	_, s := open(t, 8000)
	for _, q := range []stream.Query{{Seq: 1}, {Time: feedtest.Time(1)}} {
		var next uint64
		for e, err := range s.Events(t.Context(), q) {
			if discarded, ok := errors.AsType[*stream.DiscardedError](err); ok && next == 0 {
				next = discarded.Next
				continue
			}
			if err != nil || e.Seq != next {
				t.Fatalf("got %v, %v, want event %d", e, err, next)
			}
			next++
		}
		if next != 8001 {
			t.Errorf("%+v: stopped before %d", q, next)
		}
	}
}

func TestFollowsThroughRestarts(t *testing.T) {
	testenv.Long(t)
	r, s := open(t, 10)
	next, stop := iter.Pull2(s.Events(t.Context(), stream.Query{Follow: true}))
	defer stop()
	for want := uint64(1); want <= 30; want++ {
		if e, err, _ := next(); err != nil || e.Seq != want {
			t.Fatalf("got %v, %v, want event %d", e, err, want)
		}
		if want%10 != 0 {
			continue
		}
		r.feed.Close(t.Context())
		if want >= 20 {
			r.StoreDir = t.TempDir()
		}
		if want == 30 {
			r.Journal = feedtest.Journal(t, 50)
		}
		must.Do(t, feedtest.Append(r.Journal, 10))
		r.start(t)
	}
	if _, err, _ := next(); !errors.Is(err, stream.ErrReplaced) {
		t.Errorf("with another journal: got %v", err)
	}
	r.feed.Close(t.Context())
}

func TestUnknownRegister(t *testing.T) {
	r, _ := open(t, 0)
	if _, err := stream.Open(t.Context(), feedtest.Connect(t, r.feed.URL()), "other"); !errors.Is(err, jetstream.ErrStreamNotFound) {
		t.Errorf("got %v", err)
	}
}
