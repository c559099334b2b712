package replay_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
)

// The seed is fixed, so that CI tests the same cases every time. Give
// -rapid.seed=0 for new ones.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.steps", "80"), flag.Set("rapid.checks", "60")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

var (
	imsis   = []subscriber.IMSI{"001010000000001", "001010000000002", "001010000000099", "00101000001"}
	msisdns = []subscriber.Number{"", "999011000001", "999011000002", "999011000003"}
	nodes   = []subscriber.Node{"999010000101", "999020000101", "999020000102", "999030000101"}

	profiles = []subscriber.Profile{
		{},
		{Category: "payphone", APNs: []subscriber.APN{}},
		{NetworkAccessMode: subscriber.OnlyCircuit},
		{Roaming: &subscriber.Roaming{Denied: subscriber.Networks{"99903"}}},
	}
)

// A world is a live register that random operations act on.
type world struct {
	*commands.Register
	dir     *replay.Directory
	queries *projections.Queries
	clock   time.Time
}

func newWorld(t rapid.TB, fs vfs.FS) *world {
	t.Helper()
	dir, err := replay.Open(context.Background(), "data", replay.Options{FS: fs})
	must.Do(t, err)
	key, err := dir.MasterKey("")
	must.Do(t, err)
	w := &world{dir: dir, clock: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}
	policy := commands.DefaultPolicy()
	policy.RoamingHistory, policy.Attempts = 2, 1
	w.Register = commands.NewRegister(dir.Journal, dir.Views, commands.Config{Policy: policy, MasterKey: key, Now: func() time.Time { return w.clock }})
	w.queries = projections.NewQueries(w, dir.Index)
	return w
}

func (w *world) close() error { return errors.Join(w.Close(), w.dir.Close()) }

func pick[T any](t *rapid.T, from ...T) T {
	return rapid.SampledFrom(from).Draw(t, fmt.Sprintf("%T", from[0]))
}

var errDownload = errors.New("the node aborted")

// allow passes the refusals that random operations are bound to meet.
func allow(t *rapid.T, err error) {
	_, refused := errors.AsType[*commands.RefusedError](err)
	_, taken := errors.AsType[*commands.NumberTakenError](err)
	_, overtaken := errors.AsType[*commands.NodeError](err)
	if !refused && !taken && !overtaken && !errors.Is(err, commands.ErrUnknownSubscriber) && !errors.Is(err, errDownload) {
		must.Do(t, err)
	}
}

func (w *world) provision(t *rapid.T) {
	_, err := w.Provision(t.Context(), events.Origin{}, commands.Provision{
		IMSI: pick(t, imsis...), MSISDN: pick(t, msisdns...), Profile: pick(t, profiles...),
		Keys: pick(t, nil, nil, &subscriber.Keys{K: subscriber.Key{1}}, &subscriber.Keys{}),
	})
	allow(t, err)
}

func (w *world) update(t *rapid.T) {
	sub, err := w.queries.Subscriber(t.Context(), pick(t, imsis...))
	must.Do(t, err)
	_, err = w.UpdateLocation(t.Context(), events.Origin{}, commands.UpdateLocation{
		IMSI: sub.IMSI, Domain: pick(t, subscriber.CS, subscriber.CS, subscriber.PS), Node: pick(t, nodes...),
		LMSI: pick[subscriber.LMSI](t, "", "0000000a"), IMEI: pick[subscriber.IMEI](t, "", "0010000000000101"),
		Features: subscriber.FeaturesOf(pick(t, subscriber.SuperCharger, subscriber.SuperCharger, subscriber.MSISDNLess)), SkipData: pick(t, false, false, true), StoredAge: pick(t, sub.Age, 0), InformPrevious: pick(t, false, false, true),
	}, func(commands.Download) (a subscriber.Acceptance, _ error) {
		pick(t, func(*rapid.T) {}, func(*rapid.T) {}, func(*rapid.T) {}, w.provision, w.update)(t)
		return a, pick(t, nil, nil, nil, errDownload)
	})
	allow(t, err)
}

func (w *world) purge(t *rapid.T) {
	_, err := w.PurgeMS(t.Context(), events.Origin{}, commands.PurgeMS{IMSI: pick(t, imsis...), VLR: pick(t, nodes...), SGSN: pick(t, nodes...)})
	allow(t, err)
}

func (w *world) withdraw(t *rapid.T) {
	allow(t, w.Withdraw(t.Context(), events.Origin{}, pick(t, imsis...)))
}

// deliver runs every owed pending operation, of which those to one node fail.
func (w *world) deliver(t *rapid.T) {
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	silent := silentNode(pick(t, nodes...))
	go func() { done <- w.Dispatch(ctx, silent) }()
	for {
		var owed int
		var seq uint64
		must.Do(t, w.Read(ctx, func(v *projections.Views) uint64 {
			_, owed = v.Counts()
			seq = v.Seq()
			return seq
		}))
		if owed == 0 {
			break
		}
		must.Do(t, w.dir.Journal.Wait(ctx, seq+1))
	}
	stop()
	must.Do(t, <-done)
}

type silentNode subscriber.Node

func (n silentNode) Deliver(_ context.Context, d commands.Delivery) (r commands.Receipt, _ error) {
	if d.Node == subscriber.Node(n) {
		return r, errors.New("no answer")
	}
	return r, d.Guard(func() error { return nil })
}

// A state is all that the views can tell.
type state struct {
	Seq                  uint64
	Records              []*projections.Subscriber
	Subscribed, Owing    []subscriber.IMSI
	Subscribers, Errands int
	Holders              []subscriber.IMSI
	Held                 [][]subscriber.IMSI
	Nodes                [][]projections.NodeSummary
}

func imsisOf(subs []*projections.Subscriber) (list []subscriber.IMSI) {
	for _, s := range subs {
		list = append(list, s.IMSI)
	}
	return list
}

func stateOf(v *projections.Views) state {
	s := state{
		Seq:        v.Seq(),
		Subscribed: imsisOf(slices.Collect(v.Subscribers(""))),
		Owing:      imsisOf(slices.Collect(v.Owing())),
		Nodes:      slices.Collect(v.Nodes("")),
	}
	s.Subscribers, s.Errands = v.Counts()
	for _, imsi := range imsis {
		s.Records = append(s.Records, v.Subscriber(imsi))
	}
	for _, msisdn := range msisdns {
		s.Holders = append(s.Holders, v.Holder(msisdn))
	}
	for _, node := range nodes {
		s.Held = append(s.Held, imsisOf(slices.Collect(v.HeldBy(node, ""))))
	}
	return s
}

func (w *world) state(t rapid.TB) (s state) {
	t.Helper()
	must.Do(t, w.Read(context.Background(), func(v *projections.Views) uint64 {
		s = stateOf(v)
		return s.Seq
	}))
	return s
}

func TestLiveViewsEqualReplayedOnes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		fs := vfs.NewCrashableMem()
		w := newWorld(t, fs)
		defer func() { must.Do(t, w.close()) }()
		past := map[time.Time]state{}
		t.Repeat(map[string]func(*rapid.T){
			"provision": w.provision, "update": w.update, "move": w.update, "roam": w.update,
			"purge": w.purge, "withdraw": w.withdraw, "deliver": w.deliver,
			"": func(t *rapid.T) {
				past[w.clock] = w.state(t)
				checkIndexes(t, past[w.clock])
				w.clock = w.clock.Add(time.Second)
			},
		})

		replayed, err := replay.Rebuild(t.Context(), "data", replay.Options{FS: fs.CrashClone(vfs.CrashCloneCfg{})})
		must.Do(t, err)
		defer replayed.Close()
		if diff := cmp.Diff(w.state(t), stateOf(replayed.Views)); diff != "" {
			t.Fatalf("(-live +replayed):\n%s", diff)
		}
		at := w.clock.Add(-time.Duration(rapid.IntRange(1, len(past)).Draw(t, "seconds ago")) * time.Second)
		w.checkPast(t, at, past[at])
	})
}

// checkIndexes compares what the views keep by increments with the records.
func checkIndexes(t *rapid.T, s state) {
	for i, node := range nodes {
		var held []subscriber.IMSI
		holdings, counted := 0, 0
		for _, r := range s.Records {
			if n := len(r.RelationsAt(node)); n > 0 {
				held, holdings = append(held, r.IMSI), holdings+n
			}
		}
		for _, n := range slices.Concat(s.Nodes...) {
			if n.Node == node {
				counted += n.Serving + n.Purged + n.CancelPending + n.Retained
			}
		}
		if !slices.Equal(held, s.Held[i]) || holdings != counted {
			t.Fatalf("%s holds %v and counts %d, but the records say %v and %d", node, s.Held[i], counted, held, holdings)
		}
	}
	for _, r := range s.Records {
		if r.MSISDN != "" && s.Holders[slices.Index(msisdns, r.MSISDN)] != r.IMSI {
			t.Fatalf("%s is not found by its number", r.IMSI)
		}
		if r.OwesCancel(subscriber.CS, r.CS.Node) || r.OwesCancel(subscriber.PS, r.PS.Node) {
			t.Fatalf("a serving node is to be cancelled: %+v", r)
		}
	}
}

// checkPast compares answers about an instant with what the views said then.
func (w *world) checkPast(t *rapid.T, at time.Time, then state) {
	for i, imsi := range imsis {
		got, err := w.queries.SubscriberAt(t.Context(), imsi, at)
		must.Do(t, err)
		if diff := cmp.Diff(then.Records[i], got); diff != "" {
			t.Fatalf("at %v (-then +now):\n%s", at, diff)
		}
	}
	for i, node := range nodes {
		got, err := w.queries.HeldByAt(t.Context(), node, at, "", len(imsis))
		must.Do(t, err)
		if !slices.Equal(imsisOf(got.Items), then.Held[i]) {
			t.Fatalf("at %v, %s held %v, not %v", at, node, then.Held[i], imsisOf(got.Items))
		}
	}
}
