package replay

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const progressEvery = 1 << 16

// catchUp brings views up to date with j, and tells progress how far it is.
func catchUp(ctx context.Context, j *journal.Journal, views *projections.Views, progress func(done, total uint64)) error {
	last := j.Last()
	return views.InBulk(last-min(last, views.Seq()), func() error { return replayUntil(ctx, j, views, last, progress) })
}

func replayUntil(ctx context.Context, j *journal.Journal, views *projections.Views, last uint64, progress func(done, total uint64)) error {
	for s := range readAhead(j, views, last) {
		err := s.err
		if err == nil {
			err = views.Replay(s.Event)
		}
		if err == nil && (s.Seq%progressEvery == 0 || s.Seq == last) {
			progress(s.Seq, last)
			err = ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("replay: %w", err)
		}
	}
	return nil
}

// A storedEvent is a decoded record, or the error that ends a reading.
type storedEvent struct {
	*events.Event
	previous uint64
	err      error
}

// Decoding runs ahead of folding by at most so many batches of so many events.
const (
	batchesAhead = 4
	batchEvents  = 512
)

// readAhead reads and decodes on another core, which is half of a replay's work.
// It warns the views of each batch that is to be folded into them.
func readAhead(j *journal.Journal, views *projections.Views, last uint64) iter.Seq[storedEvent] {
	return func(yield func(storedEvent) bool) {
		batches, stop := make(chan []storedEvent, batchesAhead), make(chan struct{})
		go decodeBatches(j.Scan(views.Seq()+1, last), batches, stop)
		defer func() {
			close(stop)
			for range batches { // the journal may be closed once this ends
			}
		}()
		var imsis []subscriber.IMSI
		for batch := range batches {
			imsis = imsis[:0]
			for _, s := range batch {
				if s.err == nil {
					imsis = append(imsis, s.IMSI)
				}
			}
			views.Anticipate(imsis)
			for _, s := range batch {
				if !yield(s) || s.err != nil {
					return
				}
			}
		}
	}
}

func decodeBatches(records iter.Seq2[journal.Record, error], batches chan<- []storedEvent, stop <-chan struct{}) {
	defer close(batches)
	batch := make([]storedEvent, 0, batchEvents)
	for record, errRead := range records {
		e, err := record.Decode()
		if batch = append(batch, storedEvent{e, record.Previous, cmp.Or(errRead, err)}); len(batch) < batchEvents {
			continue
		}
		select {
		case batches <- batch:
			batch = make([]storedEvent, 0, batchEvents)
		case <-stop:
			return
		}
	}
	batches <- batch
}
