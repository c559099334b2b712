package writer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
)

// ErrStandby reports a command to a member of a cluster that is not
// the active one, or has ceased to be while the command waited.
var ErrStandby = errors.New("this member is not the active one")

// NewStandby is [New] for a log that the members of a cluster share. The writer takes
// commands only from [Writer.Lead] until [Writer.StandBy], or until an append fails.
func NewStandby(log Log, views *projections.Views, config Config) *Writer {
	w := New(log, views, config)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.reloaded, w.standby = make(chan struct{}), ErrStandby
	return w
}

func (w *Writer) shared() bool { return w.reloaded != nil }

// settling returns the group that a reply must wait for, under the write lock.
//
// On a shared log that is always the next append, even if it has no events.
// Nothing else shows that this member was still the active one when it decided.
func (w *Writer) settling(revealed uint64) *group {
	if !w.shared() {
		return w.groupOf(revealed)
	}
	w.open.barrier = true
	return w.open
}

// Lead has a standby that has followed the whole log take commands.
func (w *Writer) Lead() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.standby, w.readAt = nil, time.Time{}
}

// StandBy refuses further commands, and waits for the outcome of those taken.
// If the views then hold events that the journal lacks, those from reload
// replace them. The old ones are read meanwhile, as far as they are durable.
func (w *Writer) StandBy(reload func() (*projections.Views, error)) error {
	w.mu.Lock()
	w.standby, w.notify = ErrStandby, nil
	last := w.writing
	if w.open.due() {
		last = w.open
	}
	w.mu.Unlock()
	_ = last.wait(context.Background()) // the log bounds it, and a failure shows in the views

	w.mu.RLock()
	views, durable := w.views, w.durable
	w.mu.RUnlock()
	if views.Seq() > durable {
		var err error
		if views, err = reload(); err != nil {
			return err
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.views, w.durable, w.writing, w.open = views, views.Seq(), nil, w.newGroup(nil)
	close(w.reloaded)
	w.reloaded = make(chan struct{})
	return nil
}

// Follow folds whole commands that another member has decided, and has store put
// them in the journal. As on the active member, the views are never behind that.
// After an error the register is of no further use.
func (w *Writer) Follow(run []*events.Event, records []journal.Record, store func([]journal.Record) error) error {
	g := w.newGroup(nil)
	g.records = records
	defer close(g.done)
	w.mu.Lock()
	w.writing = g
	var err error
	for i := 0; i < len(run) && err == nil; i++ {
		err = w.views.Replay(run[i])
	}
	w.mu.Unlock()
	if err == nil {
		err = store(records)
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	if err != nil {
		g.err = fmt.Errorf("follow the log: %w", err)
		w.refusal = g.err
		return g.err
	}
	w.durable, w.writing = w.views.Seq(), nil
	return nil
}
