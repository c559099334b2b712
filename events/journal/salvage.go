package journal

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/store"
)

// A Range is the events from First to Last.
type Range struct{ First, Last uint64 }

// Salvaged is what can still be read in the files of a journal.
type Salvaged struct {
	// Identity is zero if it cannot be read.
	Identity Identity
	// Ranges are in order, with events missing between any two.
	Ranges []Range
	// Reached is the last event that is known to have been acknowledged.
	Reached uint64
	// Expired is the horizon, if all that stands in for the events up to it can be read.
	Expired uint64

	disk        vfs.FS
	runs        []run
	identityAge uint64
	tables      *Journal // as it was at its last flush; nil if Pebble cannot open it
}

// A run is a range of events in one file. A log's are held in memory.
type run struct {
	Range
	path   string
	values [][]byte
}

// Salvage reads the files in dir one by one, and passes over whatever is damaged
// or missing. So it also reads a copy that was made while the journal was in use.
// It takes no lock and writes nothing. It returns [ErrNotExist] if there is no dir.
func Salvage(ctx context.Context, dir string, disk vfs.FS) (*Salvaged, error) {
	s := &Salvaged{disk: cmp.Or(disk, vfs.Default)}
	names, err := s.disk.List(dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = ErrNotExist
	}
	if err != nil {
		return nil, fmt.Errorf("read journal %s: %w", dir, err)
	}
	slices.Sort(names)
	for _, name := range names {
		// A file that may not be read is not damaged, and must not count as lost.
		if err := s.scanFile(ctx, s.disk.PathJoin(dir, name)); errors.Is(err, fs.ErrPermission) || ctx.Err() != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
	}
	s.Reached, _ = readWatermark(s.disk, dir) // It is 0 if it is lost too.
	s.joinRuns(s.openRemains(dir))
	return s, nil
}

func (s *Salvaged) scanFile(ctx context.Context, path string) error {
	switch {
	case strings.HasSuffix(path, ".log"):
		return eachInLog(s.disk, path, func(e entry) {
			if r := s.note(path, e); r != nil {
				r.values = append(r.values, e.value)
			}
		})
	case strings.HasSuffix(path, ".sst"):
		t, err := openTable(ctx, s.disk, path)
		if err != nil {
			return err
		}
		t.eachIntact(func(e entry) { s.note(path, e) })
		return t.Close()
	}
	return nil
}

// note returns the run that e has extended, if it is an event.
func (s *Salvaged) note(path string, e entry) *run {
	var stored storedIdentity
	if e.isIdentity() && e.age >= s.identityAge && json.Unmarshal(e.value, &stored) == nil {
		if s.Identity, s.identityAge = stored.Identity, e.age; stored.Restoring {
			s.Identity = Identity{} // It is not yet that of the events.
		}
	}
	seq := e.seq()
	if seq == 0 {
		return nil
	}
	if n := len(s.runs); n == 0 || s.runs[n-1].path != path || s.runs[n-1].Last+1 != seq {
		s.runs = append(s.runs, run{Range: Range{First: seq}, path: path})
	}
	r := &s.runs[len(s.runs)-1]
	r.Last = seq
	return r
}

// openRemains returns the horizon, or 0 if it is not known. Unlike an event, a
// baseline is overwritten, so only Pebble can tell which of its versions counts.
func (s *Salvaged) openRemains(dir string) (horizon uint64) {
	opts := &pebble.Options{FS: withoutLock{withoutLogs{s.disk}}, ReadOnly: true, DisableConsistencyCheck: true, DisableTableStats: true}
	db, err := store.Open(dir, opts, nil)
	if err != nil {
		return 0
	}
	if s.tables = (&Journal{db: db}); s.tables.loadHorizon() != nil || s.tables.Horizon().Seq == 0 {
		return 0
	}
	horizon = s.tables.Horizon().Seq
	for _, err := range s.tables.Remains(horizon) {
		if err != nil {
			return horizon
		}
	}
	s.Expired = horizon
	return horizon
}

// joinRuns leaves out expired events that the files still happen to hold.
func (s *Salvaged) joinRuns(horizon uint64) {
	slices.SortStableFunc(s.runs, func(a, b run) int { return cmp.Compare(a.First, b.First) })
	for _, r := range s.runs {
		if n := len(s.Ranges); n > 0 && r.First <= s.Ranges[n-1].Last+1 {
			s.Ranges[n-1].Last = max(s.Ranges[n-1].Last, r.Last)
		} else if r.Last > horizon {
			s.Ranges = append(s.Ranges, Range{max(r.First, horizon+1), r.Last})
		}
	}
}

// Remains is [Journal.Remains] at the horizon Expired, which must not be 0.
func (s *Salvaged) Remains() iter.Seq2[[]byte, error] { return s.tables.Remains(s.Expired) }

// Read yields events of one range in their stored form, each valid until the next.
func (s *Salvaged) Read(ctx context.Context, first, last uint64) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		next, more := first, true
		take := func(value []byte) bool {
			record, err := parseRecord(next, value)
			next++
			more = yield(record.Event, err) && err == nil && next <= last
			return more
		}
		for _, r := range s.runs {
			if more && r.First <= next && next <= r.Last {
				if err := s.readRun(ctx, r, next, take); err != nil {
					yield(nil, readError(next, err))
					return
				}
			}
		}
	}
}

func (s *Salvaged) readRun(ctx context.Context, r run, first uint64, take func(value []byte) bool) error {
	if r.values != nil {
		for _, value := range r.values[first-r.First:] {
			if !take(value) {
				break
			}
		}
		return nil
	}
	t, err := openTable(ctx, s.disk, r.path)
	if err != nil {
		return err
	}
	defer t.Close()
	return t.each(appendKey(nil, first), func(e entry) bool { return take(e.value) && e.seq() < r.Last })
}

// Close releases the files.
func (s *Salvaged) Close() error {
	if s.tables == nil {
		return nil
	}
	return s.tables.Close()
}

// withoutLock keeps Pebble from creating or truncating its lock file.
type withoutLock struct{ vfs.FS }

func (withoutLock) Lock(string) (io.Closer, error) { return io.NopCloser(new(bytes.Reader)), nil }
