package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
)

const (
	// pollInterval is the pause of a standby that has read all there is, or
	// little: the more it reads at once, the fewer syncs it needs.
	pollInterval = 50 * time.Millisecond
	// checkInterval is how often a node that has nothing to read or write asks
	// the leader about the log.
	checkInterval = time.Second
	// doubtFor is how long the log must look short or missing before a node
	// stops. A server that has just started may answer from an old state.
	doubtFor = 10 * time.Second
	// moveAfter is how long a node fails with one NATS server before it tries
	// the next: this one may be cut off from the rest.
	moveAfter = 4 * time.Second
)

// A follower is what only the goroutine of [Node.Run] touches.
type follower struct {
	charter charter
	located bool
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

// follow applies the log until this node has claimed the next term.
func (n *Node) follow(ctx context.Context) error {
	for {
		read, err := n.readOn(ctx)
		if err == nil && read == 0 {
			var claimed bool
			if claimed, err = n.consider(ctx); claimed {
				return nil
			}
		}
		if _, final := errors.AsType[hostError](err); final || errors.Is(err, ErrDiverged) {
			return err
		}
		if ctx.Err() == nil && (err != nil || read > 0) {
			n.note(err)
		}
		if read < readMessages/2 && !pace.Pause(ctx, pollInterval) || ctx.Err() != nil {
			return ctx.Err()
		}
	}
}

// note takes the outcome of an attempt to reach the log.
func (n *Node) note(err error) {
	n.roster.setTrouble(err)
	switch now := time.Now(); {
	case err == nil:
		n.failing, n.logged = time.Time{}, time.Time{}
	case n.failing.IsZero():
		n.failing = now
	case now.Sub(n.failing) > moveAfter:
		if now.Sub(n.logged) > logInterval {
			n.logged = now
			n.config.Log.Error("cannot follow the replicated log; history stays readable", "error", err)
		}
		if n.failing = now; errors.Is(err, errNoQuorum) && n.config.Conn.IsConnected() {
			_ = n.config.Conn.ForceReconnect() // it fails only on a closed connection
		}
	}
}

// readOn applies the next messages, and returns how many there were.
func (n *Node) readOn(ctx context.Context) (int, error) {
	if err := n.host.Writable(); err != nil {
		return 0, err
	}
	if !n.located {
		if err := n.locate(ctx); err != nil {
			return 0, err
		}
	}
	messages, err := n.log.read(ctx, n.at.seq+1, readMessages)
	if errors.Is(err, errNoQuorum) {
		if _, why := n.check(ctx); why != nil { // nobody answers for a stream that is gone, either
			err = why
		}
	}
	if err != nil || len(messages) == 0 {
		return 0, err
	}
	if messages[0].seq != n.at.seq+1 {
		n.located = false // what was discarded may have had no events
		return 1, nil
	}
	return len(messages), n.apply(ctx, messages)
}

// locate goes to the entry that has the journal's last event, so that the two
// are compared. The journal thus needs no note of its place in the log, and any
// back-up of it will do.
func (n *Node) locate(ctx context.Context) error {
	var info *jetstream.StreamInfo
	var err error
	if n.charter.ID != "" {
		info, err = n.look(ctx)
	} else if info, err = n.log.open(ctx, n.config, func() error { return nil }); err == nil {
		n.charter, err = charterOf(info)
	}
	if err != nil {
		return err
	}
	if err := n.charter.check(n.config.Journal.Identity()); err != nil {
		return err
	}
	first := max(info.State.FirstSeq, 1)
	start, err := n.log.search(ctx, info.State, n.config.Journal.Last())
	if err != nil {
		return err
	}
	if start > first {
		m, err := n.log.get(ctx, start-1)
		if err != nil {
			return err
		}
		start = max(first, m.seq-min(m.seq, uint64(m.Part)))
	}
	n.at, n.begun, n.located = position{seq: start - 1, events: n.charter.Start}, false, true
	return nil
}

// apply gives the host the events of some messages that the journal lacks.
func (n *Node) apply(ctx context.Context, messages []message) error {
	j := n.config.Journal
	var fresh []journal.Record
	for _, m := range messages {
		if m.seq != n.at.seq+1 {
			break
		}
		records, err := n.assemble(m)
		if err != nil {
			return err
		}
		if have := j.Last() + uint64(len(fresh)); m.After > have {
			return fmt.Errorf("%w: this journal ends at event %d, and the log has discarded those up to %d. %s", ErrDiverged, have, m.After, rejoin)
		}
		for _, r := range records {
			if r.Seq > j.Last() {
				fresh = append(fresh, r)
			} else if err := n.compare(r); err != nil {
				return err
			}
		}
		n.at.advance(m)
	}
	n.doubted = time.Time{}
	n.roster.sawLog(n.at.Epoch, n.at.events)
	var err error
	if len(fresh) > 0 {
		err = n.host.Follow(ctx, fresh)
	}
	if err == nil && !n.at.Loss && j.Identity().Loss != nil {
		err = j.ClearLoss()
	}
	if err != nil {
		return hostError{err}
	}
	return nil
}

// assemble returns the records of the entry that m ends, if it ends one whose
// beginning has been read.
func (n *Node) assemble(m message) ([]journal.Record, error) {
	if n.at.sum != "" && m.Previous != n.at.sum {
		return nil, n.errChanged()
	}
	if m.Part == 0 {
		n.parts, n.begun = m.part, true
	} else if n.begun {
		n.parts = append(n.parts, m.part...)
	}
	if m.More || !n.begun {
		return nil, nil
	}
	records, err := parseRecords(m.head, n.parts)
	if err != nil {
		return nil, fmt.Errorf("%w: message %d: %w", ErrDiverged, m.seq, err)
	}
	return records, nil
}

func (n *Node) compare(theirs journal.Record) error {
	ours, err := n.config.Journal.Get(theirs.Seq)
	switch {
	case errors.Is(err, journal.ErrExpired):
	case err != nil:
		return hostError{err}
	case !bytes.Equal(ours.Event, theirs.Event):
		return fmt.Errorf("%w: the journal disagrees with it about event %d. If the journal is at fault: %s. %s", ErrDiverged, theirs.Seq, rejoin, renewLog)
	}
	return nil
}

func (n *Node) errChanged() error {
	return fmt.Errorf("%w: message %d of stream %s is no longer the one that this node applied, so the log has lost acknowledged writes. %s",
		ErrDiverged, n.at.seq, n.log.name, renewLog)
}
