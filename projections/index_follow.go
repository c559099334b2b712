package projections

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
)

var errIndexUnwritable = errors.New("the index cannot be written")

// Follow keeps the index up with the journal until ctx ends. It rebuilds one that
// turns out to be damaged, and waits for a disk that fails.
func (x *Index) Follow(ctx context.Context) error {
	for {
		err := x.followIntact(ctx)
		if errors.Is(err, errIndexUnwritable) {
			x.log.Warn("indexing is paused", "error", err, "for", indexRetry)
			pace.Pause(ctx, indexRetry)
		} else if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		default:
			x.reopen(context.Cause(x.damaged))
		}
	}
}

func (x *Index) followIntact(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(x.damaged, cancel)()
	for x.journal.Wait(ctx, x.segmentEnd(x.covered.Load())) == nil && ctx.Err() == nil {
		if err := x.addSegment(); err != nil {
			return err
		}
	}
	return nil
}

// CatchUp indexes every whole segment that the journal has.
func (x *Index) CatchUp(ctx context.Context) error {
	for x.segmentEnd(x.covered.Load()) <= x.journal.Last() {
		if err := errors.Join(ctx.Err(), x.addSegment()); err != nil {
			return err
		}
	}
	return nil
}

// segmentEnd returns the end of the segment that follows an event. All that lies
// behind the horizon belongs to the segment after it.
func (x *Index) segmentEnd(after uint64) uint64 {
	return (max(after, x.journal.Horizon().Seq)/segmentSize + 1) * segmentSize
}

// addSegment does nothing if an expiry or a renewal has come in between.
func (x *Index) addSegment() error {
	x.writing.Lock()
	defer x.writing.Unlock()
	if x.db == nil {
		return errIndexUnwritable
	}
	last := x.segmentEnd(x.covered.Load())
	if last > x.journal.Last() {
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
		return fmt.Errorf("%w: %w", errIndexUnwritable, err)
	}
	x.covered.Store(last)
	return nil
}

func (x *Index) fillSegment(batch *pebble.Batch, first, last uint64) error {
	visitors, mentions, pacer := visitors{}, map[mention]bool{}, pacerAt(x.journal.Journal, last)
	for record, err := range x.journal.Scan(first, last) {
		pacer.Step()
		e, malformed := record.Decode()
		if err := cmp.Or(err, malformed); err != nil {
			return err
		}
		visitors.note(e)
		for _, m := range mentionsIn(e) {
			mentions[m] = true
		}
		if err := addLandmark(batch, e); err != nil {
			return err
		}
	}
	if err := errors.Join(visitors.save(batch, last), saveMentions(batch, mentions)); err != nil {
		return err
	}
	mark, err := x.mark(last)
	if err != nil {
		return err
	}
	return batch.Set([]byte{coveredPrefix}, mark, nil)
}

// pacerAt paces the work on a segment that ends at an event, unless the next is
// waiting already.
func pacerAt(j *journal.Journal, end uint64) *pace.Pacer {
	return pace.Unless(j.Last() >= end+segmentSize)
}
