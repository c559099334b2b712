package feed

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/salvage"
	"github.com/roamlog/roamlog/transport/stream"
)

// makeBeforehand creates the register's stream as an operator would.
func (r *rig) makeBeforehand(c jetstream.StreamConfig) *jetstream.StreamInfo {
	c.Name = stream.Name("hlr")
	s, err := r.js.CreateStream(r.Context(), c)
	must.Do(r, err)
	return s.CachedInfo()
}

// awaitChecks waits until a feed has compared the stream with the journal so many more times.
func (r *rig) awaitChecks(f *Feed, checks int) {
	for range checks {
		before := f.attached.Load()
		await(r, "a check", func() bool { return f.attached.Load() != before })
	}
}

func TestAnOperatorsLimitsStand(t *testing.T) {
	testenv.Long(t)
	for name, c := range map[string]jetstream.StreamConfig{
		"max_msgs":             {MaxMsgs: 20},
		"max_msgs_per_subject": {MaxMsgsPerSubject: 2},
		"interest":             {Retention: jetstream.InterestPolicy},
		"size and age":         {MaxBytes: 2000, MaxAge: time.Hour, Duplicates: time.Minute},
		"discard: new":         {MaxMsgs: 20, Discard: jetstream.DiscardNew},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 50)
			made := r.makeBeforehand(c)
			f := r.feed(Config{})
			r.awaitChecks(f, 5)
			now, want := f.attached.Load(), made.Config
			if want.Subjects, want.Metadata = now.Config.Subjects, now.Config.Metadata; want.MaxBytes < 0 {
				want.MaxBytes = DefaultMaxBytes
			}
			if diff := cmp.Diff(want, now.Config); diff != "" || !now.Created.Equal(made.Created) {
				t.Errorf("made at %v, and now at %v: %s", made.Created, now.Created, diff)
			}
			if c.Discard == jetstream.DiscardOld {
				r.caughtUp()
				return
			}
			await(t, "the limit to show", func() bool { return f.Err() != nil && strings.Contains(f.Err().Error(), "maximum messages") })
		})
	}
}

func TestAStreamThatCannotServeIsNamed(t *testing.T) {
	r := newRig(t, 5)
	r.makeBeforehand(jetstream.StreamConfig{NoAck: true})
	f := r.feed(Config{})
	await(t, "the cause", func() bool { return f.Err() != nil && strings.Contains(f.Err().Error(), "no_ack") })
}

func TestAStreamThatDeniesPurgesIsStillFed(t *testing.T) {
	r := newRig(t, 50)
	r.makeBeforehand(jetstream.StreamConfig{DenyPurge: true})
	var log logBuffer
	r.feed(Config{Log: log.logger()})
	r.caughtUp()
	r.expireThrough(10)
	await(t, "the warning", func() bool { return log.holds("deny_purge") })
	must.Do(t, feedtest.Append(r.journal, 1))
	r.caughtUp()
}

// Any replica may answer a direct get, so the test listens for them.
func TestAReplicaThatLagsIsNotAsked(t *testing.T) {
	testenv.Long(t)
	r := newRig(t, 50)
	made := r.makeBeforehand(jetstream.StreamConfig{AllowDirect: true})
	direct, err := r.js.Conn().SubscribeSync("$JS.API.DIRECT.GET.>")
	must.Do(t, errors.Join(err, r.js.Conn().Flush()))
	f := r.feed(Config{})
	r.caughtUp()
	r.awaitChecks(f, 2)
	s, err := stream.Open(t.Context(), r.js.Conn(), "hlr")
	must.Do(t, err)
	for _, err := range s.Events(t.Context(), stream.Query{Time: feedtest.Time(40)}) {
		must.Do(t, err)
	}
	if asked, _, _ := direct.Pending(); asked > 0 || !f.attached.Load().Created.Equal(made.Created) {
		t.Errorf("%d direct gets, and a stream of %v", asked, f.attached.Load().Created)
	}
}

func TestOneReadingDeletesNothing(t *testing.T) {
	r := newRig(t, 50)
	f := r.feed(Config{})
	s := r.caughtUp()
	kill(f)
	must.Do(t, s.Purge(t.Context()))
	byHand := newFeed(f.cfg)
	byHand.conn, byHand.js = r.js.Conn(), r.js
	for _, replaced := range []bool{false, true} {
		must.Do(t, byHand.attach(t.Context()))
		if got := !byHand.attached.Load().Created.Equal(s.CachedInfo().Created); got != replaced {
			t.Fatalf("replaced: %t", got)
		}
		byHand.doubted = byHand.doubted.Add(-doubtFor)
	}
}

func TestSettingAsideFitsAQuota(t *testing.T) {
	const limit = 2 << 20
	for name, large := range map[string]int{"events of the mean size": 0, "a tail of large events": 40} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 9000)
			must.Do(t, r.server.GlobalAccount().UpdateJetStreamLimits(map[string]server.JetStreamAccountLimits{"": {
				MaxMemory: -1, MaxStore: limit * 3 / 2, MaxStreams: -1, MaxConsumers: -1, MaxAckPending: -1, MemoryMaxStreamBytes: -1, StoreMaxStreamBytes: -1,
			}}))
			for range large {
				header := events.Header{Seq: r.journal.Last() + 1, Type: "MSPurged", Origin: events.Origin{Transaction: strings.Repeat("x", 5000)}}
				encoded, err := events.Append(nil, &events.Event{Header: header, Data: &events.MSPurged{}})
				must.Do(t, errors.Join(err, r.journal.Append([]journal.Record{{Seq: header.Seq, Event: encoded}})))
			}
			old, last := r.feed(Config{MaxBytes: limit}), r.journal.Last()
			r.caughtUp()
			kill(old)
			restored := r.journal.Identity().Part(8900, time.Now())
			r.putBack(8910, restored)
			r.feed(Config{MaxBytes: limit})
			r.caughtUp()
			r.checkAside(restored.Generation, 8901, last)
		})
	}
}

func TestAnOvertakenConsumerIsReported(t *testing.T) {
	testenv.Long(t)
	r := newRig(t, 20)
	r.makeBeforehand(jetstream.StreamConfig{MaxMsgs: 20})
	var log logBuffer
	f := r.feed(Config{Log: log.logger()})
	s := r.caughtUp()
	for name, c := range map[string]struct {
		filter events.Type
		gets   int
	}{"all": {"*", 20}, "purges": {"MSPurged", 2}, "unconcerned": {"KeysChanged", 0}} {
		consumer, err := s.CreateConsumer(t.Context(), jetstream.ConsumerConfig{Durable: name, FilterSubject: stream.Subject("hlr", c.filter), AckPolicy: jetstream.AckNonePolicy})
		must.Do(t, err)
		for range c.gets {
			_, err := consumer.Next()
			must.Do(t, err)
		}
	}
	r.awaitChecks(f, 2)
	if got := f.Overtaken(); len(got) > 0 {
		t.Fatalf("too early: %v", got)
	}
	must.Do(t, feedtest.Append(r.journal, 110))
	testenv.Eventually(t, func() error {
		if diff := cmp.Diff([]api.OvertakenConsumer{{Name: "all", Missed: 90}, {Name: "purges", Missed: 9}}, f.Overtaken()); diff != "" {
			return errors.New(diff)
		}
		return nil
	})
	must.Do(t, testutil.CollectAndCompare(f, strings.NewReader(overtakenMetric), "roamlog_stream_overtaken_consumers"))
	if !log.holds("consumer=purges") {
		t.Error("the log does not name the consumer")
	}
}

const overtakenMetric = `# HELP roamlog_stream_overtaken_consumers Durable consumers whose events were discarded before they got them.
# TYPE roamlog_stream_overtaken_consumers gauge
roamlog_stream_overtaken_consumers 2
`

func TestAConsumerThatIsOvertakenAsItReads(t *testing.T) {
	f, w := newFeed(settings{Config: Config{Log: new(logBuffer).logger()}}), new(consumerWatch)
	for _, step := range []struct{ at, deliveries, first, missed uint64 }{
		{at: 50, deliveries: 50, first: 30},
		{at: 200, deliveries: 200, first: 180},
		{at: 400, deliveries: 300, first: 390, missed: 100},
		{at: 410, deliveries: 310, first: 400, missed: 100},
	} {
		f.account(w, &jetstream.ConsumerInfo{Delivered: jetstream.SequenceInfo{Stream: step.at, Consumer: step.deliveries}}, step.first, step.first)
		if w.missed != step.missed {
			t.Errorf("%+v: missed %d", step, w.missed)
		}
	}
}

func TestSalvageOutlastsTheAgeLimit(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	cfg := Config{Journal: feedtest.Journal(t, 0), Listen: "127.0.0.1:0", StoreDir: t.TempDir(), Token: feedtest.Token, MaxAge: 5 * time.Second}
	f, err := Start(cfg)
	must.Do(t, errors.Join(err, feedtest.Append(cfg.Journal, 30)))
	f.Close(t.Context())
	time.Sleep(cfg.MaxAge) // The server goes by the real clock.
	store, err := salvage.OpenStore(cfg.StoreDir)
	must.Do(t, err)
	defer func() { must.Do(t, store.Close()) }()
	source, err := salvage.Stream(t.Context(), store.Conn, "hlr")
	if must.Do(t, err); source.First != 1 || source.Last != 30 {
		t.Fatalf("the copy has events %d to %d", source.First, source.Last)
	}
}

func TestRaisingALimitByHandIsNoPurge(t *testing.T) {
	r := newRig(t, 0)
	r.makeBeforehand(jetstream.StreamConfig{MaxBytes: 2000})
	f := r.feed(Config{})
	r.awaitChecks(f, 1)
	must.Do(t, feedtest.Append(r.journal, 50))
	full := r.caughtUp().CachedInfo()
	kill(f)
	full.Config.MaxBytes *= 10
	must.Get(r.js.UpdateStream(t.Context(), full.Config))
	byHand := newFeed(f.cfg)
	byHand.conn, byHand.js = r.js.Conn(), r.js
	for range 3 {
		byHand.doubted = time.Now().Add(-doubtFor)
		must.Do(t, byHand.attach(t.Context()))
	}
	if now := byHand.attached.Load(); !now.Created.Equal(full.Created) || now.Config.MaxBytes != full.Config.MaxBytes {
		t.Errorf("the stream is now %+v", now)
	}
}
