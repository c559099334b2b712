package replay

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/replay/backup"
)

// smallDirectory has 3,000 events in a table and 2,000 more in a log, a snapshot
// of them all, and a back-up of the first 4,000.
func smallDirectory(t *testing.T) (path string, saved backup.Source) {
	t.Helper()
	path, folder := t.TempDir(), t.TempDir()
	d := must.Get(Open(t.Context(), path, Options{}))
	history := newSyntheticHistory(t, d.Journal, 50)
	history.writeUntil(3000)
	must.Do(t, d.Close())
	d = must.Get(Open(t.Context(), path, Options{}))
	history.journal = d.Journal
	for last := uint64(3100); last <= 5000; last += 100 {
		if history.writeUntil(last); last == 4000 {
			must.Get(d.Backup(t.Context(), folder))
		}
	}
	must.Do(t, errors.Join(d.catchUp(t.Context()), d.Snapshot(t.Context(), staticViews{d.Views}), d.Close()))
	return path, must.Get(backup.Open(folder))
}

// largest returns the largest of the journal's files of one kind.
func largest(path, pattern string) string {
	return slices.MaxFunc(must.Get(filepath.Glob(filepath.Join(path, "journal", pattern))), func(a, b string) int {
		return int(must.Get(os.Stat(a)).Size() - must.Get(os.Stat(b)).Size())
	})
}

func flipAt(t *testing.T, file string, share float64) {
	t.Helper()
	content := must.Get(os.ReadFile(file))
	content[int(share*float64(len(content)))] ^= 1
	must.Do(t, os.WriteFile(file, content, 0o600))
}

func TestRestoreTakesWhatADamagedDirectoryStillHas(t *testing.T) {
	testenv.Long(t)
	sound, saved := smallDirectory(t)
	for name, c := range map[string]struct {
		damage func(t *testing.T, path string)
		ranges int
		last   uint64
	}{
		"none":                    {func(*testing.T, string) {}, 1, 5000},
		"in the last write":       {func(t *testing.T, p string) { t.Helper(); flipAt(t, largest(p, "*.log"), 0.99) }, 1, 4900},
		"early in the log":        {func(t *testing.T, p string) { t.Helper(); flipAt(t, largest(p, "*.log"), 0.22) }, 2, 5000},
		"in a table":              {func(t *testing.T, p string) { t.Helper(); flipAt(t, largest(p, "*.sst"), 0.5) }, 2, 5000},
		"in the identity's block": {func(t *testing.T, p string) { t.Helper(); flipAt(t, largest(p, "*.sst"), 0.001) }, 1, 5000},
		"a table is missing":      {func(t *testing.T, p string) { t.Helper(); must.Do(t, os.Remove(largest(p, "*.sst"))) }, 1, 5000},
		"the manifest is missing": {func(t *testing.T, p string) { t.Helper(); must.Do(t, os.Remove(largest(p, "MANIFEST*"))) }, 1, 5000},
	} {
		t.Run(name, func(t *testing.T) {
			path := t.TempDir()
			must.Do(t, os.CopyFS(path, os.DirFS(sound)))
			must.Do(t, os.Remove(filepath.Join(path, "journal", "LOCK")))
			c.damage(t, path)
			before := storedFiles(t, path)
			sources, closer, err := Salvage(t.Context(), path, Options{})
			must.Do(t, err)
			defer closer.Close()
			if len(sources) != c.ranges {
				t.Errorf("%d ranges, want %d", len(sources), c.ranges)
			}

			o := Options{FS: vfs.NewMem()}
			r := must.Get(Restore(t.Context(), "new", Restoration{Sources: append(sources, saved)}, o))
			if loss := r.Identity.Loss; r.Last != c.last || r.Identity.ID != saved.Identity.ID || loss.From != r.Time || (loss.Reached == 5000) != (c.last < 5000) {
				t.Errorf("restored %+v, with the loss %+v", r, loss)
			}
			must.Get(Verify(t.Context(), "new", o))
			_, err = Restore(t.Context(), "whole", Restoration{Sources: append(sources, saved), Tail: TailWhole, DryRun: true}, o)
			if (err == nil) != (c.last == 5000) {
				t.Errorf("taking it that nothing is lost: %v", err)
			}
			if _, err = Restore(t.Context(), "alone", Restoration{Sources: sources, DryRun: true}, o); c.ranges > 1 {
				if gap, ok := errors.AsType[*GapError](err); !ok || gap.Seq != sources[0].Last+1 {
					t.Errorf("without the back-up: %v", err)
				}
			}
			if !cmp.Equal(before, storedFiles(t, path)) {
				t.Error("the source has been written to")
			}
		})
	}
}

func TestRestoreTakesADirectoryWithExpiredEvents(t *testing.T) {
	data := filepath.Join("testdata", "fixtures", "01", "data")
	sources, closer, err := Salvage(t.Context(), data, Options{})
	must.Do(t, err)
	defer closer.Close()
	path := t.TempDir()
	r := must.Get(Restore(t.Context(), path, Restoration{Sources: sources, KeyFile: filepath.Join(data, "master.key")}, Options{}))
	if verdict := must.Get(Verify(t.Context(), path, Options{})); sources[0].First == 1 || verdict.Events != sources[0].Reached {
		t.Errorf("restored events %d to %d of %d", sources[0].First, r.Last, sources[0].Reached)
	}
}

func TestAFailedRebuildLeavesARegisterThatStarts(t *testing.T) {
	path, _ := smallDirectory(t)
	flipAt(t, largest(path, "*.sst"), 0.5)
	views := storedFiles(t, filepath.Join(path, viewsFolder))
	if _, err := Rebuild(t.Context(), path, Options{}); err == nil || !strings.Contains(err.Error(), "the views stay") {
		t.Fatal(err)
	}
	if _, err := os.Stat(filepath.Join(path, newViewsFolder)); err == nil || !cmp.Equal(views, storedFiles(t, filepath.Join(path, viewsFolder))) {
		t.Error("the views have changed, or the new ones are left")
	}
	must.Do(t, must.Get(Open(t.Context(), path, Options{})).Close())
}

func TestAScrubSeesRotThatTheCacheHides(t *testing.T) {
	path, _ := smallDirectory(t)
	d := must.Get(Open(t.Context(), path, Options{}))
	defer d.Close()
	if verdict := must.Get(d.Verify(t.Context())); verdict.Events != 5000 || verdict.Snapshot != (ViewVerdict{Seq: 5000}) {
		t.Errorf("%+v", verdict)
	}
	table := largest(path, "*.sst")
	flipAt(t, table, 0.5)
	_, err := d.Verify(t.Context())
	damage, ok := errors.AsType[*journal.DamageError](err)
	if _, shown := d.Damage(); !ok || damage.Seq < 1000 || damage.Seq > 2000 || !errors.Is(shown, err) {
		t.Fatalf("found %v, and shows %v", err, shown)
	}
	flipAt(t, table, 0.5)
	must.Get(d.Verify(t.Context()))
	if _, shown := d.Damage(); shown != nil {
		t.Error("after the repair:", shown)
	}
}

func TestAScrubMendsALog(t *testing.T) {
	path := t.TempDir()
	d := must.Get(Open(t.Context(), path, Options{}))
	newSyntheticHistory(t, d.Journal, 5).writeUntil(100)
	must.Do(t, d.Journal.Scrub(t.Context()))
	if tables := must.Get(filepath.Glob(filepath.Join(path, "journal", "*.sst"))); len(tables) > 0 {
		t.Error("a sound log was flushed")
	}
	flipAt(t, largest(path, "*.log"), 0.5)
	must.Do(t, errors.Join(d.Journal.Scrub(t.Context()), d.Close()))
	if verdict := must.Get(Verify(t.Context(), path, Options{})); verdict.Events != 100 {
		t.Errorf("%d events are left", verdict.Events)
	}
}

func TestHoldsAndRevocationsOutliveACut(t *testing.T) {
	const early, late, released = "001010000000001", "001010000000002", "001010000000003"
	var records []journal.Record
	for i, data := range []events.Data{
		&events.TokenIssued{Name: "old", Hash: "1"}, &events.TokenIssued{Name: "kept", Hash: "2"}, &events.HoldPlaced{Subscriber: early, Reason: "a"},
		&events.HoldReleased{Subscriber: early}, &events.HoldPlaced{Subscriber: released, Reason: "b"}, &events.HoldReleased{Subscriber: released},
		&events.TokenIssued{Name: "new", Hash: "3"}, &events.TokenRevoked{Name: "new"},
		&events.HoldPlaced{Subscriber: late, Reason: "c"}, &events.TokenRevoked{Name: "old"},
	} {
		seq := uint64(i + 1)
		e := &events.Event{Data: data, Header: events.Header{Seq: seq, Time: savedTime(seq), Type: events.TypeOf(data)}}
		records = append(records, journal.Record{Seq: seq, Event: must.Get(events.Append(nil, e))})
	}
	want := journal.Loss{After: 3, From: savedTime(3), Reached: 10, Seen: savedTime(10), Carried: &journal.Carried{
		Holds: []events.HoldPlaced{{Subscriber: late, Reason: "c"}}, Revoked: []events.TokenName{"old"},
	}}
	check := func(name string, r Restoration) journal.Identity {
		id := must.Get(Restore(t.Context(), "new", r, Options{FS: vfs.NewMem()})).Identity
		got := *id.Loss
		if got.Time = (time.Time{}); !cmp.Equal(want, got) {
			t.Errorf("%s:\n%s", name, cmp.Diff(want, got))
		}
		return id
	}
	id := check("a cut", Restoration{Sources: []backup.Source{savedSource(records, 1, 10)}, UntilSeq: 3})
	check("beyond a gap", Restoration{Sources: []backup.Source{savedSource(records, 1, 3), savedSource(records, 9, 10)}, UntilSeq: 3})
	check("restored again before a start", Restoration{Sources: []backup.Source{savedSource(records, 1, 3, func(s *backup.Source) { s.Identity = id })}})
}
