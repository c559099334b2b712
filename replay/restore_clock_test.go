package replay_test

import (
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
)

func TestUntilIsATrueTime(t *testing.T) {
	w := newWorld(t, vfs.NewMem())
	defer w.dir.Close()
	defer w.Close()
	start := w.clock
	for i, at := range []time.Time{start, start.AddDate(1, 0, 0), start.Add(2 * time.Minute), start.Add(4 * time.Minute)} {
		w.clock = at
		must.Get(w.Provision(t.Context(), events.Origin{}, commands.Provision{IMSI: imsis[i]}))
	}
	r := replay.Restoration{Sources: []backup.Source{backup.FromJournal("it", w.dir.Journal)}, UntilTime: start.Add(3 * time.Minute), DryRun: true}
	if got := must.Get(replay.Restore(t.Context(), "new", r, replay.Options{FS: vfs.NewMem()})); got.Subscribers != 3 || !got.Time.Equal(start.Add(2*time.Minute)) {
		t.Errorf("%d subscribers, up to %v", got.Subscribers, got.Time)
	}
}
