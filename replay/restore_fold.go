package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/clock"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay/backup"
)

const (
	// restoreBatch is how many bytes of events share a sync.
	restoreBatch = 4 << 20
	// maxCommand bounds the events of one command, which wait in memory for its last.
	maxCommand = 1 << 16
)

// errCut ends the reading at the time that was asked for.
var errCut = errors.New("the cut is reached")

// A recordBuilder turns events back into records, a whole command at a time. Folding
// proves each event, and finds the one that it follows in its chain.
type recordBuilder struct {
	views    *projections.Views
	until    time.Time
	clock    clock.Judgment // by which until is a true time
	latest   time.Time      // of the last command folded
	store    func([]journal.Record) error
	progress func(seq uint64)

	command []*events.Event  // those read of a command that has not ended
	records []journal.Record // the last len(command) of them are that command's
	bytes   []byte
}

func newRecordBuilder(until time.Time, store func([]journal.Record) error, progress func(seq uint64)) *recordBuilder {
	return &recordBuilder{views: projections.NewViews(), until: until, store: store, progress: progress}
}

// A destination is the journal that is being restored.
type destination interface {
	Inherit(remains iter.Seq2[[]byte, error]) error
	Append([]journal.Record) error
}

// nowhere is the destination of a dry run.
type nowhere struct{}

func (nowhere) Append([]journal.Record) error { return nil }

func (nowhere) Inherit(remains iter.Seq2[[]byte, error]) error {
	for _, err := range remains {
		if err != nil {
			return err
		}
	}
	return nil
}

// inherit begins with what stands in for a source's expired events.
func (f *recordBuilder) inherit(ctx context.Context, from backup.Source, to destination) error {
	err := to.Inherit(func(yield func([]byte, error) bool) {
		for remnant, err := range from.Remains(ctx) {
			if err = cmp.Or(err, ctx.Err()); err == nil {
				err = f.views.Inherit(remnant)
			}
			if !yield(remnant, err) {
				return
			}
		}
	})
	if f.views.EndInheritance(); err == nil && f.views.Seq() != from.First-1 {
		err = fmt.Errorf("its baseline reaches event %d, not %d", f.views.Seq(), from.First-1)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", from.Name, err)
	}
	return nil
}

// judgeClock reads ahead for the steps of the clock, since a later one may show that an
// event is older than its time says. It leaves errors to the reading that follows.
func (f *recordBuilder) judgeClock(ctx context.Context, p plan) {
	history := f.views.Registry().Clock
	_, _ = p.each(ctx, f.views.Seq()+1, p.last, func(_ uint64, event []byte) error {
		if kind, _ := events.PeekType(event); kind == "ClockStepped" {
			if e, err := events.Decode(event); err == nil {
				history.Fold(e)
			}
		}
		return nil
	})
	f.clock = history.Judge()
}

func (f *recordBuilder) add(seq uint64, event []byte) error {
	start := len(f.bytes)
	f.bytes = append(f.bytes, event...)
	record := journal.Record{Seq: seq, Event: f.bytes[start:]}
	e, err := record.Decode()
	if err != nil {
		return err
	}
	at, _ := f.clock.TrueTime(seq, e.Recorded())
	switch {
	case e.Seq != seq:
		return fmt.Errorf("event %d stands in the place of event %d", e.Seq, seq)
	case !f.until.IsZero() && at.After(f.until):
		return errCut
	case len(f.command) == maxCommand:
		return fmt.Errorf("the command that begins at event %d has more than %d events", f.command[0].Seq, maxCommand)
	}
	f.command, f.records = append(f.command, e), append(f.records, record)
	if e.More {
		return nil
	}
	f.latest = at
	if err := f.fold(); err != nil || len(f.bytes) < restoreBatch {
		return err
	}
	return f.flush()
}

func (f *recordBuilder) fold() (err error) {
	records := f.records[len(f.records)-len(f.command):]
	for i, e := range f.command {
		switch {
		case e.Time.Before(f.views.Time()):
			err = fmt.Errorf("event %d is older than the one before it", e.Seq)
		case e.IMSI == "":
			records[i].Previous = f.views.Registry().Seq
			err = f.views.ApplyWide(e)
		default:
			sub := f.views.Subscriber(e.IMSI)
			records[i].Previous = sub.Seq
			err = f.views.Apply(sub, e)
		}
		if err != nil {
			return err
		}
	}
	f.command = f.command[:0]
	return nil
}

// flush stores the commands that have ended, and drops one that has not.
func (f *recordBuilder) flush() error {
	err := f.store(f.records[:len(f.records)-len(f.command)])
	f.command, f.records, f.bytes = f.command[:0], f.records[:0], f.bytes[:0]
	f.progress(f.views.Seq())
	return err
}
