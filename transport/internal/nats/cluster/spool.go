package cluster

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/secretfile"
	"github.com/roamlog/roamlog/internal/store"
)

const (
	// maxSpooled bounds the readings that wait. Beyond it, [ErrSpoolFull].
	maxSpooled = 100_000
	// batchBytes bounds those that are handed over at once, but for the first.
	batchBytes  = 256 << 10
	spoolSuffix = ".json"
)

// ErrSpoolFull reports that a reading must not be answered, since it cannot be recorded.
var ErrSpoolFull = fmt.Errorf("%d readings are waiting for an active member to enter them in the access log", maxSpooled)

// A reading is an access that waits for the log. If it is in the journal after
// all, then with the transaction of its origin, and after event Since.
type reading struct {
	commands.LateAccess
	Name  string `json:"name"`
	Since uint64 `json:"since"`
}

// A spool keeps readings durably, in a file each. Their names sort by time.
type spool struct {
	dir string

	mu     sync.Mutex
	names  map[string]bool
	adding int
}

func openSpool(dir string) (*spool, error) {
	if err := store.MakeDir(vfs.Default, dir); err != nil {
		return nil, err
	}
	files, err := os.ReadDir(dir)
	s := &spool{dir: dir, names: map[string]bool{}}
	for _, f := range files {
		if filepath.Ext(f.Name()) == spoolSuffix {
			s.names[f.Name()] = true
		} else { // a draft, whose reading was never answered
			err = errors.Join(err, os.Remove(filepath.Join(dir, f.Name())))
		}
	}
	return s, err
}

func (s *spool) size() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.names)
}

func (s *spool) add(r reading) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.names)+s.adding >= maxSpooled {
		return ErrSpoolFull
	}
	s.adding++
	s.mu.Unlock()
	err = secretfile.Write(vfs.Default, filepath.Join(s.dir, r.Name), string(text))
	s.mu.Lock()
	if s.adding--; err == nil {
		s.names[r.Name] = true
	}
	return err
}

// batch returns the oldest readings. One that is damaged holds up no other.
func (s *spool) batch(limit int) (batch []json.RawMessage, damage error) {
	s.mu.Lock()
	names := slices.Collect(maps.Keys(s.names))
	s.mu.Unlock()
	slices.Sort(names)
	for _, name := range names {
		path := filepath.Join(s.dir, name)
		text, err := os.ReadFile(path)
		if err == nil {
			err = json.Unmarshal(text, new(reading))
		}
		if limit -= len(text); limit < 0 && len(batch) > 0 {
			break
		}
		if err == nil {
			batch = append(batch, text)
		} else if !errors.Is(err, fs.ErrNotExist) {
			damage = fmt.Errorf("%s: %w", path, err)
		}
	}
	return batch, damage
}

// remove needs no sync: a reading that comes back is recognised in the journal.
func (s *spool) remove(names []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range names {
		if s.names[name] {
			delete(s.names, name)
			_ = os.Remove(filepath.Join(s.dir, name))
		}
	}
}
