// Package writer is the one writer of a journal. It runs procedures one at a time,
// commits their events in groups, and lets no reply out before those are durable.
//
// A procedure is a pure function of a subscriber's record, a command and a
// [Situation]. The writer calls it under its lock, which nothing outside this
// package can reach, and folds its events into the views at once, so that the next
// command can be decided while the disk is busy. The views are therefore ahead of
// the disk, and whoever looks at them waits until what they saw is durable before
// they tell anyone. Deciding only after each sync would be simpler, but would
// limit a subscriber, and the register, to one command for each sync.
//
// On a log that the members of a cluster share, a writer leads or follows; see
// [NewStandby].
package writer

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
)

var (
	// ErrOverloaded reports that the disk is so far behind, or so full, that the
	// command was refused. Nothing was recorded.
	ErrOverloaded = errors.New("the register is overloaded")
	// ErrClosed reports a command to a register that is shutting down.
	ErrClosed = errors.New("the register is shutting down")
)

// A Log stores events durably. A [*journal.Journal] is one.
type Log interface {
	// Append stores all of records or none, and must not keep them.
	Append(records []journal.Record) error
	// Get returns a record that has been stored.
	Get(seq uint64) (journal.Record, error)
}

// Config holds what a [Writer] needs besides its state. Any field may be unset.
type Config struct {
	// Now and Random replace the clock and the source of randomness.
	Now    func() time.Time
	Random func() uint64
	// Writable tells why the log should be given nothing for now, such as a disk
	// that is nearly full. It is asked before each command.
	Writable func() error
	// Committed is told of each group commit.
	Committed func(events int, took time.Duration)
}

// A Writer decides commands, and commits their events to a log.
type Writer struct {
	config    Config
	log       Log
	wake      chan struct{} // tells the committer that there is work
	lingering *time.Timer   // wakes it for a group that nobody waits for
	done      chan struct{} // closed when the committer has ended

	mu      sync.RWMutex
	views   *projections.Views
	durable uint64 // the last event that the log has
	writing *group // being appended, or nil
	open    *group // collecting events for the next append
	refusal error  // why no command is taken any more
	// notify is told of the operations that come due, once their events are durable.
	notify func([]Due)
	// These are for a shared log: why no command is taken for now, and a channel
	// that is closed and replaced when the views are rid of a failed group.
	standby  error
	reloaded chan struct{}
	// reading is what the clock last read, and readAt when that was by the monotonic
	// clock. readAt is zero until it is read for the first time in a term.
	reading, readAt time.Time
	// The record of the command being decided, and what else it has looked at.
	subject   projections.Subscriber
	consulted consulted
}

// New starts a writer on views that are up to date with log, and
// takes them over.
func New(log Log, views *projections.Views, config Config) *Writer {
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Random == nil {
		config.Random = rand.Uint64
	}
	if config.Writable == nil {
		config.Writable = func() error { return nil }
	}
	w := &Writer{
		config:  config,
		log:     log,
		wake:    make(chan struct{}, 1),
		done:    make(chan struct{}),
		views:   views,
		durable: views.Seq(),
	}
	w.open, w.lingering = w.newGroup(nil), time.AfterFunc(Linger, func() { signal(w.wake) })
	go w.commitGroups()
	return w
}

// Close commits the commands already taken, and refuses further ones. It
// returns the error that stopped the log, if one did.
func (w *Writer) Close() error {
	w.mu.Lock()
	if w.refusal == nil {
		w.refusal = ErrClosed
	}
	w.mu.Unlock()
	signal(w.wake)
	<-w.done
	w.lingering.Stop()
	if err := w.Err(); !errors.Is(err, ErrClosed) {
		return err
	}
	return nil
}

// Err returns why the register takes no commands, or nil if it does.
func (w *Writer) Err() error {
	w.mu.RLock()
	defer w.mu.RUnlock()
	return cmp.Or(w.refusal, w.standby)
}

// Read implements [projections.Source]. If look saw events that a shared log
// did not take, it is called again, on the views that replace these.
func (w *Writer) Read(ctx context.Context, look func(*projections.Views) uint64) error {
	for {
		w.mu.RLock()
		g, reloaded := w.groupOf(look(w.views)), w.reloaded
		w.mu.RUnlock()
		err := g.wait(ctx)
		if !errors.Is(err, ErrStandby) {
			return err
		}
		select {
		case <-reloaded:
		case <-w.done:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Peek is [Writer.Read] without the wait. What look sees may yet be lost, so it
// can choose what to do next, and must not be told to anyone.
func (w *Writer) Peek(look func(*projections.Views)) {
	w.mu.RLock()
	defer w.mu.RUnlock()
	look(w.views)
}

// Record returns a record that is durable.
func (w *Writer) Record(seq uint64) (journal.Record, error) { return w.log.Get(seq) }

// Now reads the clock.
func (w *Writer) Now() time.Time { return w.config.Now() }

// Random draws from the source that procedures draw from.
func (w *Writer) Random() uint64 { return w.config.Random() }
