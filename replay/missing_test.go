package replay_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/replay"
)

func TestAMissingJournalIsNotMadeAnew(t *testing.T) {
	path := t.TempDir()
	dir, err := replay.Open(t.Context(), path, replay.Options{})
	must.Do(t, err)
	must.Do(t, dir.Close())
	folder := filepath.Join(path, "journal")
	must.Do(t, os.RemoveAll(folder))
	for _, state := range []string{"deleted", "an empty mount point"} {
		if _, err := replay.Open(t.Context(), path, replay.Options{}); !errors.Is(err, journal.ErrNotExist) {
			t.Fatalf("with a journal that is %s: %v", state, err)
		}
		must.Do(t, os.MkdirAll(folder, 0o700))
	}
}
