// Package index stores the index of the past, whatever its keys mean.
//
// It is a Pebble database of its own, so that its scattered keys cause no
// compaction of the journal, and it has no log, since the journal can refill it.
// It grows by one segment of events at a time. Each segment's batch also holds a
// mark of how far the index reaches, so a crash leaves it shorter but never wrong.
package index

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections/internal/stamp"
)

const (
	// SegmentSize is the number of events that are indexed together.
	SegmentSize = 1 << 14

	format   = 3
	markKey  = '#' // which sorts before every other key
	markSize = 8 + 8 + 1 + sha256.Size
)

var (
	// ErrUnwritable reports a segment that the disk did not take.
	ErrUnwritable = errors.New("the index cannot be written")
	errOutdated   = errors.New("events have expired since it was made")
)

// Config tells where an index is kept, and what it holds.
type Config struct {
	Journal *journal.Journal
	Dir     string
	FS      vfs.FS
	Log     *slog.Logger
	// Fill adds the entries of the events from first to last.
	Fill func(batch store.Batch, first, last uint64) error
}

// A DB is an index on disk. It is safe for concurrent use.
type DB struct {
	Config

	writing sync.Mutex    // held, before mu, to add to db or to replace it
	mu      sync.RWMutex  // held to read db, and by its one writer to replace it
	db      *store.DB     // nil while it cannot be opened
	covered atomic.Uint64 // the last event indexed: the end of a segment
	expiry  uint64        // the journal's latest when db was begun

	damaged     context.Context //nolint:containedctx // a signal that Journal.Wait can take
	markDamaged context.CancelCauseFunc
}

// Damaged returns a context that ends, with the cause, when a reader finds damage.
// It is for the goroutine that calls [DB.Open].
func (x *DB) Damaged() context.Context { return x.damaged }

// Open opens the index, or opens it again. It starts afresh if damage is given, or
// if what the disk has is of no use. If the disk allows neither, the index is empty.
func (x *DB) Open(damage error) {
	x.writing.Lock()
	defer x.writing.Unlock()
	x.mu.Lock()
	defer x.mu.Unlock()
	x.discard()
	x.damaged, x.markDamaged = context.WithCancelCause(context.Background())
	if damage == nil {
		damage = x.open(false)
	}
	if damage == nil {
		return
	}
	x.Log.Warn("rebuilding the index", "cause", damage)
	err := x.FS.RemoveAll(x.Dir)
	if err == nil {
		err = x.open(false)
	}
	if err != nil {
		x.Log.Warn("questions about the past will be slow: there is no index", "error", err)
	}
}

func (x *DB) open(readOnly bool) error {
	db, err := store.Open(x.Dir, &pebble.Options{FS: x.FS, ReadOnly: readOnly, DisableWAL: true, CacheSize: 32 << 20}, x.Log)
	if err != nil {
		return err
	}
	if err := x.loadCovered(db); err != nil {
		return errors.Join(err, db.Close())
	}
	x.db = db
	return nil
}

// Close saves and releases the index.
func (x *DB) Close() error {
	if x.db == nil {
		return nil
	}
	return errors.Join(x.db.Flush(), x.db.Close())
}

func (x *DB) mark(seq uint64) ([]byte, error) {
	history, err := stamp.At(x.Journal, seq)
	mark := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, seq), x.expiry)
	return append(append(mark, format), history...), err
}

func (x *DB) loadCovered(db *store.DB) error {
	x.expiry = x.Journal.Horizon().Expiry
	stored, closer, err := db.Get([]byte{markKey})
	if errors.Is(err, pebble.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	defer closer.Close()
	if len(stored) != markSize {
		return stamp.ErrForeign
	}
	if binary.BigEndian.Uint64(stored[8:]) < x.expiry {
		return errOutdated
	}
	seq := binary.BigEndian.Uint64(stored)
	if want, err := x.mark(seq); err != nil || !bytes.Equal(stored, want) {
		return stamp.ErrForeign
	}
	x.covered.Store(seq)
	return nil
}

// Each calls visit with the rest of the key, and the value, of the entries that
// start with prefix, from the one that goes on with from, until it returns false
// or an error. It returns the event up to which it has left nothing out, which is
// 0 if the index is damaged.
func (x *DB) Each(prefix, from []byte, visit func(rest, value []byte) (bool, error)) (covered uint64) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	if covered = x.covered.Load(); covered == 0 || x.damaged.Err() != nil {
		return 0
	}
	it, err := x.db.Range(append(bytes.Clone(prefix), from...), nil)
	if err == nil {
		for more := it.First(); more && bytes.HasPrefix(it.Key(), prefix); more = more && err == nil && it.Next() {
			more, err = visit(it.Key()[len(prefix):], it.Value())
		}
		err = errors.Join(err, it.Close())
	}
	if err != nil {
		x.markDamaged(err)
		return 0
	}
	return covered
}

// discard closes a database that has failed or is about to be deleted.
func (x *DB) discard() {
	if x.db != nil {
		_ = x.db.Close()
	}
	x.db = nil
	x.covered.Store(0)
}
