package commands

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
)

// ErrStandby reports a command to a node of a replicated register that is not
// the active one, or has ceased to be while the command waited.
var ErrStandby = errors.New("this node is not the active one")

// NewStandby is [NewRegister] for a log that several nodes share. The register
// takes commands only from [Register.Lead] until [Register.StandBy], or until an
// append fails. These two and [Register.Follow] must not run beside each other.
//
// The log must fail an append, even of nothing, once another node has led.
func NewStandby(log Log, views *projections.Views, config Config) *Register {
	r := NewRegister(log, views, config)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.mended, r.standby = make(chan struct{}), ErrStandby
	return r
}

func (r *Register) shared() bool { return r.mended != nil }

// settling returns the group that a reply must wait for, under the write lock.
//
// On a shared log that is always the next append, even if it has no events.
// Nothing else shows that this node was still the active one when it decided.
func (r *Register) settling(revealed uint64) *group {
	if !r.shared() {
		return r.groupOf(revealed)
	}
	r.open.barrier = true
	return r.open
}

// Lead has a standby that has followed the whole log take commands.
func (r *Register) Lead() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.standby = nil
}

// StandBy refuses further commands, and waits for the outcome of those taken.
// If the views then hold events that the journal lacks, those from reload
// replace them. The old ones are read meanwhile, as far as they are durable.
func (r *Register) StandBy(reload func() (*projections.Views, error)) error {
	r.mu.Lock()
	r.standby, r.outbox = ErrStandby, nil
	last := r.writing
	if r.open.due() {
		last = r.open
	}
	r.mu.Unlock()
	_ = last.wait(context.Background()) // the log bounds it, and a failure shows in the views

	r.mu.RLock()
	views, durable := r.views, r.durable
	r.mu.RUnlock()
	if views.Seq() > durable {
		var err error
		if views, err = reload(); err != nil {
			return err
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.views, r.durable, r.writing, r.open = views, views.Seq(), nil, r.newGroup(nil)
	close(r.mended)
	r.mended = make(chan struct{})
	return nil
}

// Follow folds whole commands that another node has decided, and has store put
// them in the journal. As on the active node, the views are never behind that.
// After an error the register is of no further use.
func (r *Register) Follow(run []*events.Event, records []journal.Record, store func([]journal.Record) error) error {
	g := r.newGroup(nil)
	g.records = records
	defer close(g.done)
	r.mu.Lock()
	r.writing = g
	var err error
	for i := 0; i < len(run) && err == nil; i++ {
		err = r.views.Replay(run[i])
	}
	r.mu.Unlock()
	if err == nil {
		err = store(records)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil {
		g.err = fmt.Errorf("follow the log: %w", err)
		r.refusal = g.err
		return g.err
	}
	r.durable, r.writing = r.views.Seq(), nil
	return nil
}
