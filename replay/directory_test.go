package replay_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
)

func TestMasterKey(t *testing.T) {
	path := t.TempDir()
	dir, err := replay.Open(t.Context(), path, replay.Options{})
	must.Do(t, err)
	defer dir.Close()
	first, err := dir.MasterKey("")
	must.Do(t, err)
	file := filepath.Join(path, "master.key")
	if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
		t.Fatal(info, err)
	}

	text, err := os.ReadFile(file)
	must.Do(t, errors.Join(err, os.Remove(file)))
	if _, err := dir.MasterKey(""); err == nil || !strings.Contains(err.Error(), "is missing") {
		t.Error("a lost key was replaced:", err)
	}
	must.Do(t, os.WriteFile(file, []byte("\ufeff"+strings.ToUpper(string(text))+"\r\n"), 0o600))
	if again, err := dir.MasterKey(file); err != nil || again.Fingerprint() != first.Fingerprint() {
		t.Error("the key as an editor saves it:", err)
	}
	must.Do(t, os.WriteFile(file, []byte(strings.Repeat("0", 64)), 0o600))
	if _, err := dir.MasterKey(""); !errors.Is(err, events.ErrWrongKey) {
		t.Error("another key:", err)
	}
}

func TestRebuildNeedsAJournal(t *testing.T) {
	if _, err := replay.Rebuild(t.Context(), t.TempDir(), replay.Options{}); !errors.Is(err, journal.ErrNotExist) {
		t.Error(err)
	}
}

// longHistory writes more than a segment of the index: 100 subscribers, each of
// whom moves on to the next node every second, for 200 seconds.
func longHistory(t *testing.T) (w *world, begin time.Time) {
	t.Helper()
	w = newWorld(t, vfs.NewMem())
	t.Cleanup(func() { must.Do(t, w.close()) })
	begin = w.clock
	for round := range 201 {
		for i := range 100 {
			imsi := subscriber.IMSI(fmt.Sprintf("00101%010d", i))
			if round == 0 {
				_, err := w.Provision(t.Context(), events.Origin{}, commands.Provision{IMSI: imsi, MSISDN: subscriber.Number(fmt.Sprint(999011000000 + i))})
				must.Do(t, err)
				continue
			}
			c := commands.UpdateLocation{IMSI: imsi, Domain: subscriber.CS, Node: subscriber.Node(fmt.Sprint(999020000000 + round + i))}
			_, err := w.UpdateLocation(t.Context(), events.Origin{}, c, func(commands.Download) (a subscriber.Acceptance, _ error) { return a, nil })
			must.Do(t, err)
		}
		w.clock = w.clock.Add(time.Second)
	}
	return w, begin
}

func TestThePastIsTheSameWithAndWithoutTheIndex(t *testing.T) {
	testenv.Long(t)
	w, begin := longHistory(t)
	head, err := w.queries.Subscriber(t.Context(), "001010000000007")
	must.Do(t, err)
	for _, state := range []string{"empty", "caught up"} {
		var seconds []int
		filter := projections.HistoryFilter{From: begin.Add(70 * time.Second), To: begin.Add(190 * time.Second), Types: []events.Type{"LocationUpdated"}}
		for after := uint64(0); ; {
			page, err := w.queries.HistoryOf(t.Context(), projections.Subject{IMSI: head.IMSI}, filter, after, 50)
			must.Do(t, err)
			for _, e := range page.Items {
				seconds = append(seconds, int(e.Time.Sub(begin).Seconds()))
			}
			if after = page.Next; after == 0 {
				break
			}
		}
		if len(seconds) != 121 || seconds[0] != 70 || !slices.IsSorted(seconds) || len(slices.Compact(seconds)) != 121 {
			t.Errorf("index %s: events at %v", state, seconds)
		}

		// At second 3, subscribers 2, 3 and 4 have been to node 5.
		page, err := w.queries.HeldByAt(t.Context(), "999020000005", begin.Add(3*time.Second), "001010000000002", 1)
		if err != nil || !slices.Equal(imsisOf(page.Items), []subscriber.IMSI{"001010000000003"}) || page.Next != "001010000000003" {
			t.Errorf("index %s: held %v, next %q, %v", state, imsisOf(page.Items), page.Next, err)
		}
		must.Do(t, w.dir.Index.CatchUp(t.Context()))
	}
}
