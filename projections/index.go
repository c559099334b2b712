package projections

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/store"
)

// An Index makes questions about the past fast. It follows the journal a
// segment at a time, away from the path of a command, and queries read the
// journal for what it has not reached: a lagging index is slow, never wrong.
//
// It has its own database, so that its scattered keys cause no compaction of
// the journal, and no log, since the journal can refill it.
type Index struct {
	journal remains
	dir     string
	fs      vfs.FS
	log     *slog.Logger

	writing sync.Mutex    // held, before mu, to add to db or to replace it
	mu      sync.RWMutex  // held to read db, and by its one writer to replace it
	db      *store.DB     // nil while it cannot be opened
	covered atomic.Uint64 // the last event indexed: the end of a segment
	expiry  uint64        // the journal's latest when db was begun
	recent  recentMentions
	// damaged ends, with the cause, when a reader finds db damaged.
	damaged context.Context //nolint:containedctx // a signal that Journal.Wait can take
	condemn context.CancelCauseFunc
}

const (
	segmentSize = 1 << 14
	indexFormat = 3
	markSize    = 8 + 8 + 1 + sha256.Size
	// indexRetry is the pause after the index could not be written.
	indexRetry = time.Minute
)

// The first byte of each kind of key, besides those of mentions.
const (
	coveredPrefix  = '#'
	landmarkPrefix = 'l'
	visitorsPrefix = 'v'
	sightedPrefix  = 'o'
)

// OpenIndex opens or creates the index of j in dir. One that is damaged, or was
// not built from j by this version, is started afresh. If the disk allows
// neither, queries do without it. fs and log may be nil.
func OpenIndex(dir string, j *journal.Journal, fs vfs.FS, log *slog.Logger) *Index {
	x := &Index{journal: remains{j}, dir: dir, fs: cmp.Or(fs, vfs.Default), log: cmp.Or(log, slog.New(slog.DiscardHandler))}
	x.reopen(nil)
	return x
}

// reopen keeps what the disk has, unless there is damage.
func (x *Index) reopen(damage error) {
	x.writing.Lock()
	defer x.writing.Unlock()
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.db != nil {
		_ = x.db.Close() // it has failed already
	}
	x.db = nil
	x.covered.Store(0)
	x.damaged, x.condemn = context.WithCancelCause(context.Background())
	if damage == nil {
		damage = x.open(false)
	}
	if damage == nil {
		return
	}
	x.log.Warn("rebuilding the index", "cause", damage)
	err := x.fs.RemoveAll(x.dir)
	if err == nil {
		err = x.open(false)
	}
	if err != nil {
		x.log.Warn("questions about the past will be slow: there is no index", "error", err)
	}
}

func (x *Index) open(readOnly bool) error {
	db, err := store.Open(x.dir, &pebble.Options{FS: x.fs, ReadOnly: readOnly, DisableWAL: true, CacheSize: 32 << 20}, x.log)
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
func (x *Index) Close() error {
	if x.db == nil {
		return nil
	}
	return errors.Join(x.db.Flush(), x.db.Close())
}

func (x *Index) mark(seq uint64) ([]byte, error) {
	history, err := historyAt(x.journal.Journal, seq)
	mark := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, seq), x.expiry)
	return append(append(mark, indexFormat), history...), err
}

// historyAt ties a view to a position in one particular history. The journal's
// identity is not enough, since a restored journal goes on differently.
func historyAt(j *journal.Journal, seq uint64) ([]byte, error) {
	record, err := j.Get(seq)
	sum := sha256.Sum256(append([]byte(j.Identity().ID), record.Event...))
	return sum[:], err
}

func (x *Index) loadCovered(db *store.DB) error {
	x.expiry = x.journal.Horizon().Expiry
	stored, closer, err := db.Get([]byte{coveredPrefix})
	if errors.Is(err, pebble.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	defer closer.Close()
	if len(stored) != markSize {
		return errForeign
	}
	if binary.BigEndian.Uint64(stored[8:]) < x.expiry {
		return errOutdated
	}
	seq := binary.BigEndian.Uint64(stored)
	if want, err := x.mark(seq); err != nil || !bytes.Equal(stored, want) {
		return errForeign
	}
	x.covered.Store(seq)
	return nil
}

var errForeign = errors.New("it was not made from this journal")

// each calls visit with the rest of the key, and the value, of the entries that
// start with prefix, from the one that goes on with from, until it returns false
// or an error. It returns the event up to which it has left nothing out, which is
// 0 if the index is damaged.
func (x *Index) each(prefix, from []byte, visit func(rest, value []byte) (bool, error)) (covered uint64) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	if covered = x.covered.Load(); covered == 0 || x.damaged.Err() != nil {
		return 0
	}
	it, err := x.db.NewIter(&pebble.IterOptions{LowerBound: append(bytes.Clone(prefix), from...)})
	if err == nil {
		for more := it.First(); more && bytes.HasPrefix(it.Key(), prefix); more = more && err == nil && it.Next() {
			more, err = visit(it.Key()[len(prefix):], it.Value())
		}
		err = errors.Join(err, it.Close())
	}
	if err != nil {
		x.condemn(err)
		return 0
	}
	return covered
}
