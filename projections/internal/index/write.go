package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/store"
)

// NextEnd returns the last event of the segment that is to be added next.
func (x *DB) NextEnd() uint64 { return x.segmentEnd(x.covered.Load()) }

// segmentEnd returns the end of the segment that follows an event. All that lies
// behind the horizon belongs to the segment after it.
func (x *DB) segmentEnd(after uint64) uint64 {
	return (max(after, x.Journal.Horizon().Seq)/SegmentSize + 1) * SegmentSize
}

// AddSegment indexes the next segment. It does nothing if an expiry or a renewal has come in between.
func (x *DB) AddSegment() error {
	x.writing.Lock()
	defer x.writing.Unlock()
	if x.db == nil {
		return ErrUnwritable
	}
	last := x.NextEnd()
	if last > x.Journal.Last() {
		return nil
	}
	batch := x.db.NewBatch()
	defer batch.Close()
	if err := x.fillSegment(batch, x.covered.Load()+1, last); errors.Is(err, journal.ErrExpired) {
		return nil
	} else if err != nil {
		return fmt.Errorf("index events up to %d: %w", last, err)
	}
	if err := cmp.Or(batch.Commit(pebble.NoSync), x.db.Err()); err != nil {
		return fmt.Errorf("%w: %w", ErrUnwritable, err)
	}
	x.covered.Store(last)
	return nil
}

func (x *DB) fillSegment(batch store.Batch, first, last uint64) error {
	if err := x.Fill(batch, first, last); err != nil {
		return err
	}
	mark, err := x.mark(last)
	if err != nil {
		return err
	}
	return batch.Set([]byte{markKey}, mark, nil)
}

// CatchUp indexes every whole segment that the journal has.
func (x *DB) CatchUp(ctx context.Context) error {
	for x.NextEnd() <= x.Journal.Last() {
		if err := errors.Join(ctx.Err(), x.AddSegment()); err != nil {
			return err
		}
	}
	return nil
}

// Renew builds another index beside this one, which answers meanwhile, and swaps them.
func (x *DB) Renew(ctx context.Context) error {
	next := &DB{Config: x.Config}
	next.Dir += ".new"
	err := x.FS.RemoveAll(next.Dir)
	if err == nil {
		err = next.open(false)
	}
	if err == nil {
		err = errors.Join(next.CatchUp(ctx), next.Close())
	}
	if err == nil {
		err = x.replaceBy(next.Dir)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("renew the index: %w", err), x.FS.RemoveAll(next.Dir))
	}
	return nil
}

func (x *DB) replaceBy(dir string) error {
	x.writing.Lock()
	defer x.writing.Unlock()
	x.mu.Lock()
	defer x.mu.Unlock()
	x.discard()
	if err := x.FS.RemoveAll(x.Dir); err != nil {
		return err
	}
	if err := x.FS.Rename(dir, x.Dir); err != nil {
		return err
	}
	return x.open(false)
}
