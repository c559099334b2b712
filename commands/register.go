// Package commands holds the 3GPP procedures of the register, and the writer
// that commits their events.
//
// A procedure is a pure function of a subscriber's record, a command and a
// [situation], and returns a reply and events. The [Register] runs procedures
// one at a time, and lets no reply out before its events are durable.
package commands

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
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

// Config holds what a [Register] needs besides its state.
type Config struct {
	Policy    Policy
	MasterKey *events.MasterKey
	// Now and Random replace the clock and the source of randomness.
	Now    func() time.Time
	Random func() uint64
	// Writable tells why the log should be given nothing for now, such as a disk
	// that is nearly full. It is asked before each command.
	Writable func() error
	// Owns tells whether an IMSI may be provisioned here. By default any may.
	Owns func(subscriber.IMSI) bool
	// Committed is told of each group commit.
	Committed func(events int, took time.Duration)
}

// A Register is the one writer of a journal. It is a [projections.Source].
//
// A command is decided and folded into the views at once, under the lock, so
// that the next can be decided while the disk is busy. The views are therefore
// ahead of the disk, and whoever looks at them must wait until what they saw is
// durable before they tell anyone.
type Register struct {
	config    Config
	log       Log
	resets    *rate.Limiter
	wake      chan struct{} // tells the committer that there is work
	lingering *time.Timer   // wakes it for a group that nobody waits for
	done      chan struct{} // closed when the committer has ended

	mu      sync.RWMutex
	views   *projections.Views
	durable uint64 // the last event that the log has
	writing *group // being appended, or nil
	open    *group // collecting events for the next append
	refusal error  // why no command is taken any more
	outbox  *outbox
	// These are for a shared log: why no command is taken for now, and a channel
	// that is closed and replaced when the views are rid of a failed group.
	standby error
	mended  chan struct{}
	// The record of the command being decided, and what else it has looked at.
	subject   projections.Subscriber
	consulted consulted
}

// NewRegister starts a register on views that are up to date with log, and
// takes them over.
func NewRegister(log Log, views *projections.Views, config Config) *Register {
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Random == nil {
		config.Random = rand.Uint64
	}
	if config.Writable == nil {
		config.Writable = func() error { return nil }
	}
	r := &Register{
		config:  config,
		log:     log,
		resets:  rate.NewLimiter(rate.Every(config.Policy.ResetInterval), 1),
		wake:    make(chan struct{}, 1),
		done:    make(chan struct{}),
		views:   views,
		durable: views.Seq(),
	}
	r.open, r.lingering = r.newGroup(nil), time.AfterFunc(linger, func() { signal(r.wake) })
	go r.commitGroups()
	return r
}

// Close commits the commands already taken, and refuses further ones. It
// returns the error that stopped the log, if one did.
func (r *Register) Close() error {
	r.mu.Lock()
	if r.refusal == nil {
		r.refusal = ErrClosed
	}
	r.mu.Unlock()
	signal(r.wake)
	<-r.done
	r.lingering.Stop()
	if err := r.Err(); !errors.Is(err, ErrClosed) {
		return err
	}
	return nil
}

// Err returns why the register takes no commands, or nil if it does.
func (r *Register) Err() error {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return cmp.Or(r.refusal, r.standby)
}

// Read implements [projections.Source]. If look saw events that a shared log
// did not take, it is called again, on the views that replace these.
func (r *Register) Read(ctx context.Context, look func(*projections.Views) uint64) error {
	for {
		r.mu.RLock()
		g, mended := r.groupOf(look(r.views)), r.mended
		r.mu.RUnlock()
		err := g.wait(ctx)
		if !errors.Is(err, ErrStandby) {
			return err
		}
		select {
		case <-mended:
		case <-r.done:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
