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
func (m *Member) Append(records []journal.Record) error {
	err := m.write(records, head{})
	if errors.Is(err, errNoQuorum) {
		return fmt.Errorf("%w; a change may still take effect", err)
	}
	if err != nil {
		return err
	}
	m.storing.Store(new(time.Now()))
	defer m.storing.Store(nil)
	return m.failIf(m.config.Journal.Append(records))
}

// Get implements [commands.Log].
func (m *Member) Get(seq uint64) (journal.Record, error) { return m.config.Journal.Get(seq) }

// Confirm comes before an operation is sent that no command waits for, such as
// the retry of a cancel, which a successor may have dropped. It writes an entry
// unless one has just been written. Only the receiver could fence a send for
// good: this leaves a deposed member just the moment between the two.
func (m *Member) Confirm() error {
	fresh := func() bool {
		sent := m.confirmed.Load()
		return sent != nil && time.Since(*sent) < confirmedFor
	}
	if fresh() {
		return nil
	}
	m.writing.Lock()
	defer m.writing.Unlock()
	if fresh() {
		return nil
	}
	return m.writeInTurn(nil, head{})
}

func (m *Member) stalled() bool {
	since := m.storing.Load()
	return since != nil && time.Since(*since) > stallLimit
}

// write adds an entry during a term. Its failure ends the term.
func (m *Member) write(records []journal.Record, h head) error {
	m.writing.Lock()
	defer m.writing.Unlock()
	return m.writeInTurn(records, h)
}

func (m *Member) writeInTurn(records []journal.Record, h head) error {
	if m.fenced != nil {
		return m.fenced
	}
	h.term = m.at.term
	sent := time.Now()
	if m.fenced = m.failIf(m.writeEntry(records, h)); m.fenced == nil {
		m.confirmed.Store(&sent)
	}
	return m.fenced
}

func (m *Member) failIf(err error) error {
	if err != nil {
		m.roster.setTrouble(err)
		m.active.Store(false)
		m.confirmed.Store(nil)
		select {
		case m.failed <- err:
		default:
		}
	}
	return err
}

// writeEntry moves the position only past a whole entry. After a failure the
// follower so reads whatever did arrive.
func (m *Member) writeEntry(records []journal.Record, h head) error {
	m.buffer = m.buffer[:0]
	for _, r := range records {
		m.buffer = appendRecord(m.buffer, r)
	}
	at, rest, room := m.at, m.buffer, m.log.room()
	h.After, h.Through = at.events, at.events+uint64(len(records))
	h.Loss = m.config.Journal.Identity().Loss != nil
	for h.More = true; h.More; h.Part++ {
		h.Previous, h.More = at.sum, len(rest) > room
		msg := message{head: h, seq: at.seq + 1, part: rest[:min(len(rest), room)]}
		if err := m.log.write(&msg); err != nil {
			return err
		}
		at.advance(msg)
		rest = rest[len(msg.part):]
	}
	m.at = at
	return nil
}
