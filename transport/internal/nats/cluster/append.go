package cluster

import (
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/events/journal"
)

const (
	// confirmedFor is well within the silence that a standby waits for after an entry.
	confirmedFor = silence / 2
	// stallLimit is how long the journal may take over one append before a
	// standby is invited to take over.
	stallLimit = 10 * time.Second
)

// Append implements [commands.Log]. The journal gets only what a quorum has.
func (n *Node) Append(records []journal.Record) error {
	err := n.write(records, head{})
	if errors.Is(err, errNoQuorum) {
		return fmt.Errorf("%w; a change may still take effect", err)
	}
	if err != nil {
		return err
	}
	n.storing.Store(new(time.Now()))
	defer n.storing.Store(nil)
	return n.failIf(n.config.Journal.Append(records))
}

// Get implements [commands.Log].
func (n *Node) Get(seq uint64) (journal.Record, error) { return n.config.Journal.Get(seq) }

// Confirm comes before an operation is sent that no command waits for, such as
// the retry of a cancel, which a successor may have dropped. It writes an entry
// unless one has just been written. Only the receiver could fence a send for
// good: this leaves a deposed node just the moment between the two.
func (n *Node) Confirm() error {
	fresh := func() bool {
		sent := n.confirmed.Load()
		return sent != nil && time.Since(*sent) < confirmedFor
	}
	if fresh() {
		return nil
	}
	n.writing.Lock()
	defer n.writing.Unlock()
	if fresh() {
		return nil
	}
	return n.writeInTurn(nil, head{})
}

func (n *Node) stalled() bool {
	since := n.storing.Load()
	return since != nil && time.Since(*since) > stallLimit
}

// write adds an entry during a term. Its failure ends the term.
func (n *Node) write(records []journal.Record, h head) error {
	n.writing.Lock()
	defer n.writing.Unlock()
	return n.writeInTurn(records, h)
}

func (n *Node) writeInTurn(records []journal.Record, h head) error {
	if n.fenced != nil {
		return n.fenced
	}
	h.term = n.at.term
	sent := time.Now()
	if n.fenced = n.failIf(n.writeEntry(records, h)); n.fenced == nil {
		n.confirmed.Store(&sent)
	}
	return n.fenced
}

func (n *Node) failIf(err error) error {
	if err != nil {
		n.roster.setTrouble(err)
		n.active.Store(false)
		n.confirmed.Store(nil)
		select {
		case n.failed <- err:
		default:
		}
	}
	return err
}

// writeEntry moves the position only past a whole entry. After a failure the
// follower so reads whatever did arrive.
func (n *Node) writeEntry(records []journal.Record, h head) error {
	n.buffer = n.buffer[:0]
	for _, r := range records {
		n.buffer = appendRecord(n.buffer, r)
	}
	at, rest, room := n.at, n.buffer, n.log.room()
	h.After, h.Through = at.events, at.events+uint64(len(records))
	h.Loss = n.config.Journal.Identity().Loss != nil
	for h.More = true; h.More; h.Part++ {
		h.Previous, h.More = at.sum, len(rest) > room
		m := message{head: h, seq: at.seq + 1, part: rest[:min(len(rest), room)]}
		if err := n.log.write(&m); err != nil {
			return err
		}
		at.advance(m)
		rest = rest[len(m.part):]
	}
	n.at = at
	return nil
}
