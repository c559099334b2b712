// Package journal keeps events in Pebble, in order and, from its [Horizon] on,
// without gaps.
//
// The keys of events are sequence numbers, so writes are appends and compaction has
// almost nothing to merge. A subscriber's history needs no index key either:
// each record points to the subscriber's previous one.
package journal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/store"
)

var (
	// ErrLocked reports that another process has the journal open.
	ErrLocked = errors.New("another process is using it")
	// ErrNotExist reports that a folder holds no journal.
	ErrNotExist = errors.New("there is no journal")
)

// Options are the optional settings of [Open].
type Options struct {
	// Create makes an empty journal where there is none.
	Create bool
	// ReadOnly leaves the files as they are. Append fails.
	ReadOnly bool
	// FS replaces the operating system's file system.
	FS  vfs.FS
	Log *slog.Logger
}

// A Journal is safe for one appender and any number of readers. Pebble makes a
// write readable before its sync ends, so readers stop at a durable watermark.
type Journal struct {
	db       *store.DB
	dir      string
	identity Identity
	last     atomic.Uint64 // the watermark
	mark     vfs.File      // the watermark's file; nil when read-only
	horizon  atomic.Pointer[Horizon]
	logs     reusedLogs

	mu    sync.Mutex
	grown chan struct{} // closed and replaced when the watermark moves
}

// Open opens the journal in dir. It returns [ErrNotExist], [ErrLocked],
// [ErrNewerFormat] or a [*DamageError] where they apply.
func Open(dir string, o Options) (*Journal, error) {
	j, err := open(dir, o)
	switch {
	case errors.Is(err, syscall.EAGAIN):
		err = ErrLocked
	case errors.Is(err, pebble.ErrDBDoesNotExist):
		err = ErrNotExist
	}
	if err != nil {
		return nil, fmt.Errorf("open journal %s: %w", dir, err)
	}
	return j, nil
}

func open(dir string, o Options) (*Journal, error) {
	o.FS = cmp.Or(o.FS, vfs.Default)
	if _, err := o.FS.Stat(dir); errors.Is(err, fs.ErrNotExist) && !o.Create {
		return nil, ErrNotExist // Pebble would leave a folder behind
	}
	watermark, err := readWatermark(o.FS, dir)
	if err != nil {
		return nil, err
	}
	j := &Journal{dir: dir, grown: make(chan struct{})}
	if err = checkComplete(o.FS, dir, watermark); err == nil {
		err = j.load(dir, o, watermark)
	}
	if errors.Is(err, pebble.ErrDBDoesNotExist) && watermark > 0 {
		return nil, &DamageError{1, errors.New("the list of the journal's files is missing")}
	}
	if err != nil {
		return nil, locate(o.FS, dir, watermark, err)
	}
	return j, nil
}

func (j *Journal) load(dir string, o Options, watermark uint64) (err error) {
	j.logs.FS = o.FS
	opts := &pebble.Options{
		FS: &j.logs, ErrorIfNotExists: !o.Create, ReadOnly: o.ReadOnly,
		MemTableSize: 32 << 20,
		CacheSize:    96 << 20, // memtables are charged to it
	}
	opts.TargetFileSizes[0] = 16 << 20
	opts.Levels[0].BlockSize = 16 << 10
	if j.db, err = store.Open(dir, opts, o.Log); err != nil {
		return err
	}
	// All of this is durable: Pebble syncs what it recovers from its log.
	last, err := lastKey(j.db)
	j.last.Store(last)
	if err = cmp.Or(err, checkReaches(last, watermark)); err == nil {
		err = cmp.Or(j.loadIdentity(), j.loadHorizon())
	}
	if err == nil && !o.ReadOnly {
		err = j.openWatermark(dir)
	}
	if err != nil {
		return errors.Join(err, j.Close())
	}
	return nil
}

func (j *Journal) openWatermark(dir string) (err error) {
	disk := j.db.FS()
	if j.mark, err = disk.OpenReadWrite(disk.PathJoin(dir, watermarkFile), vfs.WriteCategoryUnspecified); err != nil {
		return err
	}
	return cmp.Or(j.saveWatermark(j.Last()), store.SyncDir(disk, dir), j.SyncWatermark())
}

func (j *Journal) saveWatermark(seq uint64) error {
	_, err := j.mark.WriteAt(appendWatermark(nil, seq), 0)
	return err
}

// SyncWatermark makes sure that, even after a power loss, [Open] notices if any
// of the events so far is missing. It returns [Journal.Err].
func (j *Journal) SyncWatermark() error {
	if j.mark == nil {
		return nil
	}
	return cmp.Or(j.mark.SyncData(), j.Err())
}

// Err returns the failure of the disk that has stopped the journal, or nil. The
// durable events stay readable.
func (j *Journal) Err() error {
	if err := j.db.Err(); err != nil {
		return fmt.Errorf("write journal: %w", err)
	}
	return nil
}

// Close releases the journal. No other call may be running.
func (j *Journal) Close() error {
	var err error
	if j.mark != nil {
		err = errors.Join(j.mark.SyncData(), j.mark.Close())
	}
	return errors.Join(err, j.db.Close())
}

// Last returns the sequence number of the newest durable event, or 0.
func (j *Journal) Last() uint64 { return j.last.Load() }

// Wait returns when the event with number seq is durable.
func (j *Journal) Wait(ctx context.Context, seq uint64) error {
	for {
		j.mu.Lock()
		grown := j.grown
		j.mu.Unlock()
		if j.Last() >= seq {
			return nil
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Append stores all of records or none, and returns once they are synced. They
// must continue the journal's numbering. After a failed write nobody knows what
// the disk holds, so every later Append fails too.
func (j *Journal) Append(records []Record) error {
	if err := j.Err(); err != nil || len(records) == 0 {
		return err
	}
	batch := j.db.NewBatch()
	defer batch.Close()
	next := j.Last() + 1
	var key, value []byte
	for _, r := range records {
		if r.Seq != next {
			return fmt.Errorf("append event %d: the journal expects %d", r.Seq, next)
		}
		key, value = appendKey(key[:0], r.Seq), r.appendValue(value[:0])
		if err := batch.Set(key, value, nil); err != nil {
			return fmt.Errorf("append event %d: %w", r.Seq, err)
		}
		next++
	}
	if err := j.commit(batch); err != nil {
		return err
	}
	if err := j.saveWatermark(next - 1); err != nil {
		return err
	}
	j.last.Store(next - 1)
	j.mu.Lock()
	close(j.grown)
	j.grown = make(chan struct{})
	j.mu.Unlock()
	return nil
}

func (j *Journal) commit(batch store.Batch) error {
	if err := batch.Commit(pebble.Sync); err != nil {
		return fmt.Errorf("write journal: %w", err)
	}
	return j.Err()
}
