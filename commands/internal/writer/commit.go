package writer

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
)

// maxGroupBytes bounds the events that wait for the disk. Beyond it, commands
// get [ErrOverloaded].
const maxGroupBytes = 8 << 20

var errGroupFull = fmt.Errorf("%w: the disk is behind", ErrOverloaded)

// A group is the events of all commands that arrived during the previous sync.
// They share the next one, so the slower the disk, the more each sync carries.
type group struct {
	contents
	wake chan<- struct{} // the committer
	done chan struct{}   // closed once err is set
	err  error
	// wanted is set once somebody waits for it.
	wanted atomic.Bool
	// barrier has it appended even without events.
	barrier bool
}

type contents struct {
	bytes      []byte
	records    []journal.Record
	operations []Due // those that these events give rise to
}

// newGroup reuses the buffers of a committed group, if there is one.
func (w *Writer) newGroup(spent *group) *group {
	g := &group{wake: w.wake, done: make(chan struct{})}
	if spent != nil {
		g.contents = contents{bytes: spent.bytes[:0], records: spent.records[:0], operations: spent.operations[:0]}
	}
	return g
}

func (g *group) due() bool { return g.err == nil && (len(g.records) > 0 || g.barrier) }

func (g *group) full() bool { return len(g.bytes) >= maxGroupBytes }

// add appends a run of events, the first of which follows previous in its chain,
// and then calls apply. If either fails, g is as it was.
func (g *group) add(previous uint64, run []*events.Event, apply func() error) (err error) {
	grown := g.contents
	for _, e := range run {
		start := len(grown.bytes)
		if grown.bytes, err = events.Append(grown.bytes, e); err != nil {
			return err
		}
		grown.records = append(grown.records, journal.Record{Seq: e.Seq, Previous: previous, Event: grown.bytes[start:]})
		previous = e.Seq
	}
	if err := apply(); err != nil {
		return err
	}
	g.contents = grown
	return nil
}

// wait returns when g is durable. A nil group is.
func (g *group) wait(ctx context.Context) error {
	if g == nil {
		return nil
	}
	if !g.wanted.Swap(true) {
		signal(g.wake)
	}
	select {
	case <-g.done:
		return g.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// groupOf returns the group that will make an event durable, or nil if it is.
func (w *Writer) groupOf(seq uint64) *group {
	switch {
	case seq <= w.durable:
		return nil
	case w.writing != nil && seq <= w.durable+uint64(len(w.writing.records)):
		return w.writing
	default:
		return w.open
	}
}

// Linger is how long events that nobody waits for, such as the outcome of a
// cancel, may stay unsynced. A sync of their own would hold up the next update.
const Linger = 2 * time.Millisecond

// added sees to it that the open group is committed, now that it has n more events.
func (w *Writer) added(n int) {
	if n > 0 && n == len(w.open.records) {
		w.lingering.Reset(Linger)
	}
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// commitGroups appends one group at a time, until the register is closed or a
// log that is not shared fails.
func (w *Writer) commitGroups() {
	defer close(w.done)
	var spent *group
	for range w.wake {
		w.mu.Lock()
		g, closing := w.open, w.refusal != nil
		due, shared := g.due(), w.shared()
		if due {
			w.writing, w.open = g, w.newGroup(spent)
		}
		w.mu.Unlock()
		switch {
		case !due:
		case w.commit(g):
			spent = g
		case shared:
			spent = nil
		default:
			return
		}
		if closing {
			return
		}
	}
}

func (w *Writer) commit(g *group) (ok bool) {
	start := time.Now()
	err := w.log.Append(g.records)
	took := time.Since(start)
	defer close(g.done)

	w.mu.Lock()
	if err != nil {
		if w.shared() {
			err = fmt.Errorf("%w any more: %w", ErrStandby, err)
			w.standby = err
		} else {
			w.refusal = err
		}
		// The open group was decided on top of g, so it falls with it. Both
		// stay in place, to fail whoever looks at what they changed.
		g.err, w.open.err = err, err
		close(w.open.done)
		w.mu.Unlock()
		return false
	}
	w.durable, w.writing = w.durable+uint64(len(g.records)), nil
	notify := w.notify
	w.mu.Unlock()

	if notify != nil {
		notify(g.operations)
	}
	if w.config.Committed != nil && len(g.records) > 0 {
		w.config.Committed(len(g.records), took)
	}
	return true
}
