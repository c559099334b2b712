package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/internal/pace"
)

const (
	// pollInterval is the pause of a standby that has read all there is, or
	// little: the more it reads at once, the fewer syncs it needs.
	pollInterval = 50 * time.Millisecond
	// checkInterval is how often a member that has nothing to read or write asks
	// the leader about the log.
	checkInterval = time.Second
	// doubtFor is how long the log must look short or missing before a member
	// stops. A server that has just started may answer from an old state.
	doubtFor = 10 * time.Second
	// moveAfter is how long a member fails with one NATS server before it tries
	// the next: this one may be cut off from the rest.
	moveAfter = 4 * time.Second
)

// A follower is what only the goroutine of [Member.Run] touches.
type follower struct {
	founding founding
	located  bool
	// parts holds the beginning of an entry, if begun is set.
	parts []byte
	begun bool

	checked, doubted time.Time
	// failing is when the present trouble began, or last led to another server.
	failing, logged time.Time
}

// A hostError is a failure of the host, which no retry mends.
type hostError struct{ error }

func (e hostError) Unwrap() error { return e.error }

// follow applies the log until this member has claimed the next term.
func (m *Member) follow(ctx context.Context) error {
	for {
		read, err := m.readOn(ctx)
		if err == nil && read == 0 {
			var claimed bool
			if claimed, err = m.claimIfVacant(ctx); claimed {
				return nil
			}
		}
		if _, final := errors.AsType[hostError](err); final || errors.Is(err, ErrDiverged) {
			return err
		}
		if ctx.Err() == nil && (err != nil || read > 0) {
			m.noteOutcome(err)
		}
		if read < readMessages/2 && !pace.Pause(ctx, pollInterval) || ctx.Err() != nil {
			return ctx.Err()
		}
	}
}

// noteOutcome takes the outcome of an attempt to reach the log.
func (m *Member) noteOutcome(err error) {
	m.roster.setTrouble(err)
	switch now := time.Now(); {
	case err == nil:
		m.failing, m.logged = time.Time{}, time.Time{}
	case m.failing.IsZero():
		m.failing = now
	case now.Sub(m.failing) > moveAfter:
		if now.Sub(m.logged) > logInterval {
			m.logged = now
			m.config.Log.Error("cannot follow the replicated log; history stays readable", "error", err)
		}
		if m.failing = now; errors.Is(err, errNoQuorum) && m.config.Conn.IsConnected() {
			_ = m.config.Conn.ForceReconnect() // it fails only on a closed connection
		}
	}
}

// readOn applies the next messages, and returns how many there were.
func (m *Member) readOn(ctx context.Context) (int, error) {
	if err := m.host.Writable(); err != nil {
		return 0, err
	}
	if !m.located {
		if err := m.locate(ctx); err != nil {
			return 0, err
		}
	}
	messages, err := m.log.read(ctx, m.at.seq+1, readMessages)
	if errors.Is(err, errNoQuorum) {
		if _, why := m.check(ctx); why != nil { // nobody answers for a stream that is gone, either
			err = why
		}
	}
	if err != nil || len(messages) == 0 {
		return 0, err
	}
	if messages[0].seq != m.at.seq+1 {
		m.located = false // what was discarded may have had no events
		return 1, nil
	}
	return len(messages), m.apply(ctx, messages)
}

// openLog finds the log that this member has been following, or else has it
// decided whether the member may follow or make one.
func (m *Member) openLog(ctx context.Context) (*jetstream.StreamInfo, error) {
	if m.Joined() {
		return m.look(ctx)
	}
	info, adopt, err := m.log.open(ctx, m.config, func() error { return nil })
	if err == nil && adopt {
		err = m.errReplaced() // Join has seen another log.
	}
	if err == nil {
		m.founding, err = foundingOf(info)
	}
	m.joined.Store(err == nil)
	return info, err
}

func (m *Member) errReplaced() error {
	return fmt.Errorf("%w: stream %s has been replaced. Start this member again, to have its journal checked against the new one", ErrDiverged, m.log.name)
}

// locate goes to the entry that has the journal's last event, so that the two
// are compared. The journal thus needs no note of its place in the log, and any
// back-up of it will do.
func (m *Member) locate(ctx context.Context) error {
	info, err := m.openLog(ctx)
	if err != nil {
		return err
	}
	first := max(info.State.FirstSeq, 1)
	start, err := m.log.search(ctx, info.State, m.config.Journal.Last())
	if err != nil {
		return err
	}
	if start > first {
		msg, err := m.log.get(ctx, start-1)
		if err != nil {
			return err
		}
		start = max(first, msg.seq-min(msg.seq, uint64(msg.Part)))
	}
	m.at, m.begun, m.located = position{seq: start - 1, events: m.founding.Start}, false, true
	return nil
}

// apply gives the host the events of some messages that the journal lacks.
func (m *Member) apply(ctx context.Context, messages []message) error {
	j := m.config.Journal
	var fresh []journal.Record
	for _, msg := range messages {
		if msg.seq != m.at.seq+1 {
			break
		}
		records, err := m.assemble(msg)
		if err != nil {
			return err
		}
		if have := j.Last() + uint64(len(fresh)); msg.After > have {
			return fmt.Errorf("%w: this journal ends at event %d, and the log has discarded those up to %d. %s", ErrDiverged, have, msg.After, fitness.Rejoin)
		}
		for _, r := range records {
			if r.Seq > j.Last() {
				fresh = append(fresh, r)
			} else if err := m.compare(r); err != nil {
				return err
			}
		}
		m.at.advance(msg)
	}
	m.doubted = time.Time{}
	m.roster.sawLog(m.at.Epoch, m.at.events)
	var err error
	if len(fresh) > 0 {
		err = m.host.Follow(ctx, fresh)
	}
	if err == nil && !m.at.Loss && j.Identity().Loss != nil {
		err = j.ClearLoss()
	}
	if err != nil {
		return hostError{err}
	}
	return nil
}

// assemble returns the records of the entry that msg ends, if it ends one whose
// beginning has been read.
func (m *Member) assemble(msg message) ([]journal.Record, error) {
	if m.at.sum != "" && msg.Previous != m.at.sum {
		return nil, m.errChanged()
	}
	if msg.Part == 0 {
		m.parts, m.begun = msg.part, true
	} else if m.begun {
		m.parts = append(m.parts, msg.part...)
	}
	if msg.More || !m.begun {
		return nil, nil
	}
	records, err := parseRecords(msg.head, m.parts)
	if err != nil {
		return nil, fmt.Errorf("%w: message %d: %w", ErrDiverged, msg.seq, err)
	}
	return records, nil
}

func (m *Member) compare(theirs journal.Record) error {
	ours, err := m.config.Journal.Get(theirs.Seq)
	switch {
	case errors.Is(err, journal.ErrExpired):
	case err != nil:
		return hostError{err}
	case !bytes.Equal(ours.Event, theirs.Event):
		return fmt.Errorf("%w: the journal disagrees with it about event %d. If the journal is at fault: %s. %s", ErrDiverged, theirs.Seq, fitness.Rejoin, renewLog)
	}
	return nil
}

func (m *Member) errChanged() error {
	return fmt.Errorf("%w: message %d of stream %s is no longer the one that this member applied, so the log has lost acknowledged writes. %s",
		ErrDiverged, m.at.seq, m.log.name, renewLog)
}
