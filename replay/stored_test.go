package replay

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
)

// storedDirectory has 17,000 events, an index, and a snapshot of 16,500.
func storedDirectory(t *testing.T) (path string) {
	t.Helper()
	path = t.TempDir()
	d, err := Open(t.Context(), path, Options{})
	storedOK(t, err)
	history := newSyntheticHistory(t, d.Journal, 200)
	history.writeUntil(16_500)
	storedOK(t, errors.Join(d.catchUp(t.Context()), d.Snapshot(t.Context(), staticViews{d.Views}), d.Index.CatchUp(t.Context())))
	history.writeUntil(17_000)
	storedOK(t, d.Close())
	return path
}

func storedFiles(t *testing.T, path string) map[string][]byte {
	t.Helper()
	files, root := map[string][]byte{}, os.DirFS(path)
	storedOK(t, fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name], err = fs.ReadFile(root, name)
		}
		return err
	}))
	return files
}

// flipStored flips a bit in the middle of the one file that matches.
func flipStored(t *testing.T, path, pattern string) {
	t.Helper()
	names, err := filepath.Glob(filepath.Join(path, pattern))
	if err != nil || len(names) != 1 {
		t.Fatal(names, err)
	}
	content, err := os.ReadFile(names[0])
	storedOK(t, err)
	content[len(content)/2] ^= 1
	storedOK(t, os.WriteFile(names[0], content, 0o600))
}

func storedLog(to *bytes.Buffer) *slog.Logger { return slog.New(slog.NewTextHandler(to, nil)) }

func TestAStartReadsOnlyTheTailUnlessTheSnapshotIsDamaged(t *testing.T) {
	path := storedDirectory(t)
	first, err := Open(t.Context(), path, Options{})
	storedOK(t, err)
	storedOK(t, first.Close())

	flipStored(t, path, "views/snapshot")
	var log bytes.Buffer
	second, err := Open(t.Context(), path, Options{Log: storedLog(&log)})
	storedOK(t, err)
	storedOK(t, second.Close())
	if first.SnapshotSeq() != 16_500 || second.SnapshotSeq() != 0 || !strings.Contains(log.String(), "damaged after byte") {
		t.Errorf("replayed from %d, then from %d, and logged %q", first.SnapshotSeq(), second.SnapshotSeq(), &log)
	}
	storedOK(t, first.Views.Compare(second.Views))
}

func TestAFailedSnapshotLeavesTheLastOne(t *testing.T) {
	for _, kind := range []errorfs.OpKind{errorfs.OpCreate, errorfs.OpFileWrite, errorfs.OpFileSyncData, errorfs.OpRename} {
		var failing atomic.Bool
		disk := vfs.NewCrashableMem()
		d, err := Open(t.Context(), "data", Options{FS: errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if failing.Load() && op.Kind == kind && strings.Contains(op.Path, snapshotFile) {
				return errorfs.ErrInjected
			}
			return nil
		}))})
		storedOK(t, err)
		history := newSyntheticHistory(t, d.Journal, 10)
		for _, last := range []uint64{50, 80} {
			history.writeUntil(last)
			if err := errors.Join(d.catchUp(t.Context()), d.Snapshot(t.Context(), staticViews{d.Views})); (err != nil) != failing.Swap(true) {
				t.Errorf("kind %d, event %d: %v", kind, last, err)
			}
		}
		after, err := Open(t.Context(), "data", Options{FS: disk.CrashClone(vfs.CrashCloneCfg{})})
		storedOK(t, err)
		if after.SnapshotSeq() != 50 {
			t.Errorf("kind %d: the snapshot is at %d", kind, after.SnapshotSeq())
		}
		storedOK(t, errors.Join(after.Views.Compare(d.Views), after.Close(), d.Close()))
	}
}

func TestSnapshotsAreTakenWhenDue(t *testing.T) {
	testenv.Long(t)
	synctest.Test(t, func(t *testing.T) {
		d, err := Open(t.Context(), "data", Options{FS: vfs.NewMem()})
		storedOK(t, err)
		defer d.Close()
		newSyntheticHistory(t, d.Journal, 100).writeUntil(snapshotInterval(100))
		storedOK(t, d.catchUp(t.Context()))
		go func() { _ = d.KeepSnapshots(t.Context(), staticViews{d.Views}) }()
		if synctest.Wait(); d.SnapshotSeq() != d.Journal.Last() {
			t.Errorf("the snapshot is at %d", d.SnapshotSeq())
		}
	})
}

func TestAnIndexThatTurnsOutDamagedIsPassedOverAndRebuilt(t *testing.T) {
	testenv.Long(t)
	path := storedDirectory(t)
	answers := func(d *Directory) (all []*projections.Subscriber) {
		queries := projections.NewQueries(staticViews{d.Views}, d.Index)
		for nodes := range d.Views.Nodes("") {
			page, err := queries.HeldByAt(t.Context(), nodes[0].Node, time.UnixMicro(1<<50+1000*997), "", 10)
			storedOK(t, err)
			if all = append(all, page.Items...); len(all) > 0 {
				break
			}
		}
		for i := range 200 {
			s, err := queries.SubscriberAt(t.Context(), syntheticIMSI(i), time.UnixMicro(1<<50+9000*997))
			storedOK(t, err)
			all = append(all, s)
		}
		return all
	}
	d, err := Open(t.Context(), path, Options{})
	storedOK(t, err)
	want := answers(d)
	storedOK(t, d.Close())

	// The block that is read at opening stays sound.
	names, _ := filepath.Glob(filepath.Join(path, "views/index/*.sst"))
	content, err := os.ReadFile(names[0])
	storedOK(t, err)
	content[6000] ^= 1
	storedOK(t, os.WriteFile(names[0], content, 0o600))
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		d, err := Open(t.Context(), path, Options{Log: storedLog(&log)})
		storedOK(t, err)
		if synctest.Wait(); log.Len() > 0 {
			t.Fatal("the damage shows too early:", &log)
		}
		if diff := cmp.Diff(want, answers(d)); diff != "" {
			t.Error(diff)
		}
		ctx, stop := context.WithCancel(t.Context())
		done := make(chan error)
		go func() { done <- d.Index.Follow(ctx) }()
		synctest.Wait()
		stop()
		storedOK(t, errors.Join(<-done, d.Close()))
		if !strings.Contains(log.String(), "rebuilding the index") {
			t.Error("logged", &log)
		}
	})
	if v, err := Verify(t.Context(), path, Options{}); err != nil || v.Index != (ViewVerdict{Seq: 1 << 14}) {
		t.Errorf("%+v, %v", v, err)
	}
}

func TestVerifyJudgesEachViewAndChangesNothing(t *testing.T) {
	testenv.Long(t)
	path := storedDirectory(t)
	verify := func() Verdict {
		before := storedFiles(t, path)
		v, err := Verify(t.Context(), path, Options{})
		storedOK(t, err)
		if !maps.EqualFunc(before, storedFiles(t, path), bytes.Equal) {
			t.Error("the files have changed")
		}
		return v
	}
	if v := verify(); v != (Verdict{17_000, 200, ViewVerdict{Seq: 16_500}, ViewVerdict{Seq: 1 << 14}}) {
		t.Errorf("sound: %+v", v)
	}

	index, err := store.Open(filepath.Join(path, viewsFolder, indexFolder), &pebble.Options{}, nil)
	storedOK(t, err)
	stray := index.NewBatch()
	storedOK(t, errors.Join(stray.Set([]byte("v999"), nil, nil), stray.Commit(pebble.Sync), index.Close()))
	if v := verify(); v.Index.Err == nil || v.Snapshot.Err != nil {
		t.Errorf("a stray entry: %+v", v)
	}

	flipStored(t, path, "views/snapshot")
	flipStored(t, path, "views/index/*.sst")
	if v := verify(); v.Snapshot.Err == nil || v.Index.Err == nil || !strings.Contains(v.Index.Err.Error(), "events 1 to 16384") {
		t.Errorf("flipped: %+v", v)
	}

	d, err := Rebuild(t.Context(), path, Options{})
	storedOK(t, err)
	storedOK(t, d.Close())
	if v := verify(); v != (Verdict{17_000, 200, ViewVerdict{Seq: 17_000}, ViewVerdict{Seq: 1 << 14}}) {
		t.Errorf("rebuilt: %+v", v)
	}

	flipStored(t, path, "journal/*.sst")
	_, err = Verify(t.Context(), path, Options{})
	if damage, ok := errors.AsType[*journal.DamageError](err); !ok || damage.Seq < 7000 || damage.Seq > 10_000 {
		t.Error("the middle of the journal:", err)
	}
}

func TestVerifyNamesTheFirstBadEvent(t *testing.T) {
	for _, c := range []struct {
		want      string
		at, named uint64
		spoil     func(*events.Event, *uint64)
	}{
		{"points back", 30, 30, func(_ *events.Event, previous *uint64) { *previous-- }},
		{"dated before", 30, 30, func(e *events.Event, _ *uint64) { e.Time = e.Time.Add(-time.Second) }},
		{"is version", 30, 30, func(e *events.Event, _ *uint64) { e.Version++ }},
		{"follows event 29", 30, 30, func(e *events.Event, _ *uint64) { e.Seq++ }},
		{"decode", 1, 1, func(e *events.Event, _ *uint64) { e.Data = &events.Unrecognised{"msisdn": 1} }},
		{"incomplete", 2, 3, func(e *events.Event, _ *uint64) { e.More = true }},
		{"is missing", 40, 40, func(e *events.Event, _ *uint64) { e.More = true }},
	} {
		o := Options{FS: vfs.NewMem()}
		d, err := Open(t.Context(), "data", o)
		storedOK(t, err)
		history := newSyntheticHistory(t, d.Journal, 5)
		history.spoil = func(e *events.Event, previous *uint64) {
			if e.Seq == c.at {
				c.spoil(e, previous)
			}
		}
		history.writeUntil(40)
		storedOK(t, d.Close())
		_, err = Verify(t.Context(), "data", o)
		if damage, ok := errors.AsType[*journal.DamageError](err); !ok || damage.Seq != c.named || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q at event %d", err, c.want, c.named)
		}
	}
}

type sizedDisk struct {
	vfs.FS
	free atomic.Uint64
}

func (s *sizedDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: s.free.Load(), TotalBytes: 1 << 40}, nil
}

func TestWritingPausesWhileTheDiskIsNearlyFull(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		disk := &sizedDisk{FS: vfs.NewMem()}
		disk.free.Store(1 << 30)
		d, err := Open(t.Context(), "data", Options{FS: disk, Log: storedLog(&log)})
		storedOK(t, err)
		defer d.Close()
		go func() { _ = d.WatchDisk(t.Context()) }()
		for _, step := range []struct {
			free uint64
			want error
		}{{maxReserve, nil}, {maxReserve - 1, ErrDiskFull}, {maxReserve + 1, ErrDiskFull}, {2 * maxReserve, nil}} {
			disk.free.Store(step.free)
			time.Sleep(3 * watchEvery)
			if synctest.Wait(); !errors.Is(d.Writable(), step.want) {
				t.Errorf("%d bytes free: %v", step.free, d.Writable())
			}
		}
		if strings.Count(log.String(), "\n") != 2 {
			t.Error("logged", &log)
		}
	})
}
