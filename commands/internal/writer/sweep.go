package writer

import (
	"context"
	"errors"
	"iter"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// SweepStep is how many subscribers a sweep looks at between two syncs. It keeps
// the lock and the open group free for signalling.
const SweepStep = 512

// Sweep runs a procedure on each subscriber of a list that is wanted, and gives
// the replies to note. It is not atomic, so the procedure checks again what
// wanted saw.
func Sweep[C, Reply any](ctx context.Context, w *Writer, by events.Origin,
	list func(*projections.Views, subscriber.IMSI) iter.Seq[*projections.Subscriber],
	wanted func(*projections.Views, *projections.Subscriber) bool,
	p Procedure[C, Reply], c C, note func(Reply),
) error {
	var after subscriber.IMSI
	for seen := SweepStep; seen == SweepStep; {
		var step []subscriber.IMSI
		seen = 0
		w.Peek(func(views *projections.Views) {
			for sub := range list(views, after) {
				if after = sub.IMSI; wanted(views, sub) {
					step = append(step, sub.IMSI)
				}
				if seen++; seen == SweepStep {
					break
				}
			}
		})

		decisions, err := SubmitAll(ctx, w, len(step), func(i int) Decision[Reply] { return Submit(w, by, step[i], p, c) })
		if err != nil {
			return err
		}
		for _, d := range decisions {
			reply, err := d.Await(ctx)
			if err != nil {
				return err
			}
			note(reply)
		}
	}
	return nil
}

// SubmitAll submits n commands in order, so that they share syncs. Where the
// open group is full it waits for the disk.
func SubmitAll[Reply any](ctx context.Context, w *Writer, n int, one func(i int) Decision[Reply]) ([]Decision[Reply], error) {
	decisions := make([]Decision[Reply], 0, n)
	for len(decisions) < n && ctx.Err() == nil {
		if d := one(len(decisions)); !errors.Is(d.Err, errGroupFull) {
			decisions = append(decisions, d)
		} else if err := w.Read(ctx, (*projections.Views).Seq); err != nil {
			return decisions, err
		}
	}
	return decisions, ctx.Err()
}

// AwaitAll returns when the decisions may be revealed. A register that has
// stopped fails them all.
func AwaitAll[Reply any](ctx context.Context, w *Writer, decisions []Decision[Reply]) error {
	for _, d := range decisions {
		if err := d.group.wait(ctx); err != nil {
			return err
		}
	}
	return w.Err()
}
