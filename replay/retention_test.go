package replay_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/subscriber"
)

// An expiring world has a shadow that keeps everything.
type expiring struct {
	*world
	guard *commands.RetentionGuard
	key   *events.MasterKey

	shadow *projections.Views
	all    []*events.Event
	past   map[time.Time]state
	// safe lists, for each hold, the events that were there when it was placed or came later.
	safe map[subscriber.IMSI][]uint64
}

func newExpiring(t rapid.TB, disk vfs.FS) *expiring {
	x := &expiring{shadow: projections.NewViews(), past: map[time.Time]state{}, safe: map[subscriber.IMSI][]uint64{}}
	x.open(t, disk)
	return x
}

func (x *expiring) open(t rapid.TB, disk vfs.FS) {
	var err error
	x.world = newWorld(t, disk)
	x.guard = commands.NewRetentionGuard(x.Register)
	x.key, err = x.dir.MasterKey("")
	must.Do(t, err)
}

func (x *expiring) catchUp(t rapid.TB) {
	for e, err := range x.dir.Journal.Events(x.shadow.Seq()+1, x.dir.Journal.Last()) {
		must.Do(t, err)
		must.Do(t, x.shadow.Replay(e))
		if x.all = append(x.all, e); x.safe[e.IMSI] != nil {
			x.safe[e.IMSI] = append(x.safe[e.IMSI], e.Seq)
		}
	}
}

func (x *expiring) hold(t *rapid.T) {
	imsi := pick(t, imsis...)
	must.Do(t, x.guard.PlaceHold(t.Context(), events.Origin{}, imsi, "order"))
	x.safe[imsi] = []uint64{}
	for _, e := range x.all {
		if _, err := x.dir.Journal.Get(e.Seq); e.IMSI == imsi && err == nil {
			x.safe[imsi] = append(x.safe[imsi], e.Seq)
		}
	}
}

func (x *expiring) release(t *rapid.T) {
	imsi := pick(t, imsis...)
	if err := x.guard.ReleaseHold(t.Context(), events.Origin{}, imsi); errors.Is(err, commands.ErrNoHold) == (x.safe[imsi] != nil) {
		t.Fatalf("releasing %s: %v", imsi, err)
	}
	delete(x.safe, imsi)
}

func (x *expiring) expire(t *rapid.T) {
	before := x.clock.Add(-time.Duration(rapid.IntRange(0, 20).Draw(t, "seconds")) * time.Second)
	needed := x.shadow.ExpiryExemptions().Needed
	_, err := x.dir.Expire(t.Context(), x.guard, x.key, before)
	must.Do(t, err)
	if rapid.IntRange(0, 5).Draw(t, "sweep") == 0 {
		must.Do(t, x.dir.Sweep(t.Context(), x))
	}
	h := x.dir.Journal.Horizon()
	if h.Seq >= needed || h.Seq > 0 && x.all[h.Seq-1].More {
		t.Fatalf("the horizon is at %d, and event %d is needed", h.Seq, needed)
	}
	for _, e := range x.all {
		_, err := x.dir.Journal.Get(e.Seq)
		due := e.Seq <= h.Seq || e.Time.Before(before) && e.Seq < needed && !e.More
		if e.IMSI != "" && errors.Is(err, journal.ErrExpired) != (due && !slices.Contains(x.safe[e.IMSI], e.Seq)) {
			t.Fatalf("event %d of %s, with the horizon at %d: %v", e.Seq, e.IMSI, h.Seq, err)
		}
	}
}

// checkQuestions wants each answer to be what the views said then, or to say that it has expired.
func (x *expiring) checkQuestions(t *rapid.T) {
	since := x.dir.Journal.Horizon().Before()
	for _, at := range []time.Time{since.Truncate(time.Second).Add(time.Second), x.clock.Add(-time.Second)} {
		if then, ok := x.past[at]; ok && !at.Before(since) {
			x.checkPast(t, at, then)
			for i, msisdn := range msisdns[1:] {
				holders, err := x.queries.HoldersAt(t.Context(), projections.Subject{MSISDN: msisdn}, at)
				if must.Do(t, err); slices.Contains(imsisOf(holders), then.Holders[i+1]) != (then.Holders[i+1] != "") {
					t.Fatalf("at %v, %s had %s, not %v", at, then.Holders[i+1], msisdn, imsisOf(holders))
				}
			}
		}
	}
	for at, then := range x.past {
		got, err := x.queries.SubscriberAt(t.Context(), imsis[0], at)
		if _, expired := errors.AsType[*projections.ExpiredError](err); expired && at.Before(since) {
			continue
		}
		if must.Do(t, err); !cmp.Equal(then.Records[0], got) {
			t.Fatalf("at %v (-then +now):\n%s", at, cmp.Diff(then.Records[0], got))
		}
	}
}

// checkCopies verifies, rebuilds and restores what a power loss would leave.
func (x *expiring) checkCopies(t *rapid.T, disk *vfs.MemFS) {
	o := replay.Options{FS: disk}
	verdict, err := replay.Verify(t.Context(), "data", o)
	must.Do(t, errors.Join(err, verdict.Snapshot.Err, verdict.Index.Err))
	sources := []backup.Source{backup.FromJournal("journal", x.dir.Journal)}
	_, err = replay.Restore(t.Context(), "restored", replay.Restoration{Sources: sources, Tail: replay.TailWhole, KeyFile: "data/master.key"}, o)
	must.Do(t, err)
	for _, path := range []string{"data", "restored"} {
		d, err := replay.Rebuild(t.Context(), path, o)
		must.Do(t, err)
		must.Do(t, errors.Join(d.Views.Compare(x.shadow), d.Close()))
	}
}

func TestExpiryChangesNothingButThePastBeforeIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		disk := vfs.NewCrashableMem()
		x := newExpiring(t, disk)
		defer func() { must.Do(t, x.close()) }()
		x.provision(t)
		on := func(do func(*world, *rapid.T)) func(*rapid.T) { return func(t *rapid.T) { do(x.world, t) } }
		t.Repeat(map[string]func(*rapid.T){
			"provision": on((*world).provision), "update": on((*world).update), "move": on((*world).update),
			"purge": on((*world).purge), "withdraw": on((*world).withdraw), "deliver": on((*world).deliver),
			"hold": x.hold, "release": x.release, "expire": x.expire,
			"crash": func(t *rapid.T) {
				if rapid.IntRange(0, 3).Draw(t, "really") == 0 {
					clock := x.clock
					disk = disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: rand.New(rand.NewPCG(1, x.shadow.Seq()))})
					must.Do(t, x.close())
					x.open(t, disk)
					x.clock = clock
				}
			},
			"": func(t *rapid.T) {
				x.catchUp(t)
				x.past[x.clock] = stateOf(x.shadow)
				if live := x.state(t); !cmp.Equal(x.past[x.clock], live) {
					t.Fatalf("(-all +live):\n%s", cmp.Diff(x.past[x.clock], live))
				}
				x.clock = x.clock.Add(time.Second)
			},
		})
		x.checkQuestions(t)
		x.checkCopies(t, disk.CrashClone(vfs.CrashCloneCfg{}))
	})
}

// newDiskWorld returns an expiring world on the real disk.
func newDiskWorld(t *testing.T) *expiring {
	t.Helper()
	t.Chdir(t.TempDir())
	return newExpiring(t, vfs.Default)
}

func (x *expiring) setNumber(t *testing.T, imsi subscriber.IMSI, msisdn subscriber.Number) {
	t.Helper()
	if _, err := x.Provision(t.Context(), events.Origin{}, commands.Provision{IMSI: imsi, MSISDN: msisdn}); err != nil {
		t.Error(err)
	}
}

// fill records at least n events about others.
func (x *expiring) fill(t *testing.T, n int) {
	t.Helper()
	const writers = 256
	var all sync.WaitGroup
	for w := range writers {
		all.Go(func() {
			for i := range n/writers + 1 {
				x.setNumber(t, subscriber.IMSI(fmt.Sprintf("0010199%08d", w)), subscriber.Number(fmt.Sprintf("9995%04d%04d", w, i)))
			}
		})
	}
	all.Wait()
	x.clock = x.clock.Add(time.Hour)
}

func (x *expiring) expireAndSweep(t *testing.T, before time.Time) {
	t.Helper()
	_, err := x.dir.Expire(t.Context(), x.guard, x.key, before)
	must.Do(t, errors.Join(err, x.dir.Sweep(t.Context(), x)))
}

// filesWith lists the files that hold text, and adds up the size of all.
func filesWith(t *testing.T, text string) (names []string, size int) {
	t.Helper()
	must.Do(t, filepath.WalkDir("data", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			content, _ := os.ReadFile(path) // or it has just been deleted
			if size += len(content); bytes.Contains(content, []byte(text)) {
				names = append(names, path)
			}
		}
		return err
	}))
	return names, size
}

func TestExpiredBytesLeaveTheDirectory(t *testing.T) {
	testenv.Long(t)
	// These repeat nothing, so that compression leaves them legible.
	const secret, held = "Zq7XkP2vWj9Ym", "Hb4RtN8cLs3Df"
	x := newDiskWorld(t)
	visit := func(imsi subscriber.IMSI, token events.TokenName) {
		_, err := x.Provision(t.Context(), events.Origin{Token: token}, commands.Provision{IMSI: imsi})
		must.Do(t, err)
	}
	visit(imsis[0], secret)
	visit(imsis[1], held)
	x.setNumber(t, imsis[2], msisdns[1])
	must.Do(t, x.guard.PlaceHold(t.Context(), events.Origin{}, imsis[1], "order"))
	must.Do(t, x.guard.PlaceHold(t.Context(), events.Origin{}, imsis[3], secret))
	must.Do(t, x.dir.Snapshot(t.Context(), x))
	must.Do(t, x.guard.ReleaseHold(t.Context(), events.Origin{}, imsis[3]))
	x.fill(t, 40_000)
	cut := x.clock
	x.fill(t, 10_000)
	must.Do(t, x.dir.Index.CatchUp(t.Context()))
	tree, err := x.dir.Tree(t.Context(), x.key)
	must.Do(t, err)
	checkpoint, err := tree.Checkpoint(t.Context())
	must.Do(t, errors.Join(err, tree.Close()))
	before, full := filesWith(t, secret)
	if len(before) < 2 {
		t.Fatalf("only %v have the text, and not the journal and the snapshot", before)
	}

	x.expireAndSweep(t, cut)
	for msisdn, want := range map[subscriber.Number]int{msisdns[1]: 1, "999500000100": 0} {
		if holders, err := x.queries.HoldersAt(t.Context(), projections.Subject{MSISDN: msisdn}, cut); err != nil || len(holders) != want {
			t.Errorf("%s has %d holders: %v", msisdn, len(holders), err)
		}
	}
	must.Do(t, x.close()) // which waits for Pebble's deletions
	if after, size := filesWith(t, secret); len(after) > 0 || size > full/2 {
		t.Errorf("%v still have the text, and %d of %d bytes are left", after, size, full)
	}
	if after, _ := filesWith(t, held); len(after) == 0 {
		t.Error("the held event is not to be seen")
	}
	verdict, err := replay.Verify(t.Context(), "data", replay.Options{})
	must.Do(t, errors.Join(err, verdict.Snapshot.Err, verdict.Index.Err, replay.VerifyCheckpoints(t.Context(), "data", "", replay.Options{}, checkpoint)))
	if verdict.Index.Seq == 0 || verdict.Snapshot.Seq != verdict.Events {
		t.Errorf("the views were not renewed: %+v", verdict)
	}
}

func TestBackupsAcrossAnExpiry(t *testing.T) {
	x := newDiskWorld(t)
	defer func() { must.Do(t, x.close()) }()
	write := func(dir string) error {
		_, err := backup.Write(t.Context(), dir, backup.FromJournal("journal", x.dir.Journal), func(_, _ uint64) {})
		return err
	}
	restore := func(until uint64, dirs ...string) (replay.Restored, error) {
		r := replay.Restoration{UntilSeq: until, DryRun: true}
		for _, dir := range dirs {
			source, err := backup.Open(dir)
			must.Do(t, err)
			r.Sources = append(r.Sources, source)
		}
		return replay.Restore(t.Context(), "restored", r, replay.Options{})
	}
	x.setNumber(t, imsis[0], msisdns[1])
	must.Do(t, write("stale"))
	x.fill(t, 1)
	must.Do(t, write("continued"))
	x.expireAndSweep(t, x.clock)
	if err := write("stale"); !errors.Is(err, backup.ErrOutdated) {
		t.Errorf("adding to a back-up from before the horizon: %v", err)
	}
	must.Do(t, errors.Join(write("continued"), write("new")))
	x.setNumber(t, imsis[1], msisdns[2])
	must.Do(t, errors.Join(write("continued"), write("new")))
	for _, dirs := range [][]string{{"continued"}, {"new"}, {"stale", "new"}} {
		if got, err := restore(0, dirs...); err != nil || got.Last != x.dir.Journal.Last() || got.Subscribers != 258 {
			t.Errorf("%v: %+v, %v", dirs, got, err)
		}
	}
	if _, err := restore(1, "new"); err == nil {
		t.Error("restored up to an expired event")
	}
	if got, err := restore(1, "new", "continued"); err != nil || got.Subscribers != 1 {
		t.Errorf("up to an event that an old back-up has: %+v, %v", got, err)
	}
}

// stalling pauses an expiry between its event and its deletion.
type stalling struct {
	*commands.RetentionGuard
	meanwhile func()
}

func (s stalling) Expire(ctx context.Context, expire func(projections.ExpiryExemptions, func(*events.EventsExpired) (uint64, error)) error) error {
	return s.RetentionGuard.Expire(ctx, func(r projections.ExpiryExemptions, record func(*events.EventsExpired) (uint64, error)) error {
		return expire(r, func(e *events.EventsExpired) (uint64, error) {
			defer s.meanwhile()
			return record(e)
		})
	})
}

func TestNoHoldIsTakenDuringAnExpiry(t *testing.T) {
	x := newExpiring(t, vfs.NewMem())
	defer func() { must.Do(t, x.close()) }()
	x.setNumber(t, imsis[0], msisdns[1])
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	deleted, err := x.dir.Expire(t.Context(), stalling{x.guard, func() {
		_ = x.guard.PlaceHold(gone, events.Origin{}, imsis[0], "order") // with a turn, it would take effect
		if holds, err := x.queries.Holds(t.Context()); err != nil || len(holds) > 0 {
			t.Errorf("holds: %v, %v", holds, err)
		}
	}}, x.key, x.clock.Add(time.Second))
	if err != nil || deleted != 1 {
		t.Errorf("deleted %d: %v", deleted, err)
	}
}
