package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
)

// claimIfVacant is for a standby that has nothing to read. It checks the log now and
// then, and claims the next term if that is vacant.
func (m *Member) claimIfVacant(ctx context.Context) (claimed bool, _ error) {
	// A log that is still being filled can be led only by a member with all of it.
	vacant := m.vacant() && !m.retired.Load() && m.config.Journal.Last() >= max(m.founding.Base, m.at.events)
	if !vacant && time.Since(m.checked) < checkInterval {
		return false, nil
	}
	atEnd, err := m.check(ctx)
	if m.checked = time.Now(); err != nil {
		return false, err
	}
	if m.noteOutcome(nil); !atEnd || !vacant {
		return false, nil
	}
	return m.claim(ctx)
}

func (m *Member) vacant() bool {
	switch at, name := m.at, m.roster.own.Member; {
	case at.seq == 0:
		return true
	case at.Instance == m.instance:
		return !at.Released || m.roster.silent() // it lost the quorum, and nobody has claimed since
	case at.Released && (at.Successor == "" || at.Successor == name):
		return true
	}
	return m.roster.silent()
}

// look asks about the log that this member has been following.
func (m *Member) look(ctx context.Context) (*jetstream.StreamInfo, error) {
	s, err := m.log.look(ctx, m.log.name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, m.ifLasting(fmt.Errorf("%w: stream %s is gone. Start the members again, and they tell how to make a new one", ErrDiverged, m.log.name))
	}
	if err != nil {
		m.doubted = time.Time{}
		return nil, err
	}
	c, err := foundingOf(s.CachedInfo())
	if err == nil && c.ID != m.founding.ID {
		err = m.errReplaced()
	}
	return s.CachedInfo(), err
}

// check reports whether this member is at the end of the log, and makes sure that
// the log has all that the member has, or has heard was acknowledged.
func (m *Member) check(ctx context.Context) (atEnd bool, _ error) {
	last := max(m.config.Journal.Last(), m.roster.acknowledged())
	info, err := m.look(ctx)
	if err != nil {
		return false, err
	}
	end := info.State.LastSeq
	switch short := end < m.at.seq || end == m.at.seq && last > max(m.at.events, m.founding.Base); {
	case !jsapi.Quorate(info):
		m.doubted = time.Time{}
		return false, m.log.unreachable(errors.New("the log's leader hears too few replicas"))
	case end < m.at.seq:
		return false, m.ifLasting(fmt.Errorf("%w: stream %s ends at message %d, and this member has applied %d, so the log has lost acknowledged writes. %s",
			ErrDiverged, m.log.name, end, m.at.seq, renewLog))
	case short:
		return false, m.ifLasting(errShort(m.log.name, m.at.events, last))
	}
	m.doubted = time.Time{}
	return end == m.at.seq, nil
}

// ifLasting returns a finding that has lasted for doubtFor. Until then it returns
// an error with the same text, which does not stop the member.
func (m *Member) ifLasting(finding error) error {
	if m.doubted.IsZero() {
		m.doubted = time.Now()
	}
	if time.Since(m.doubted) < doubtFor {
		return errors.New(finding.Error())
	}
	return finding
}

// claim writes the first entry of a term, where this member has read up to. If
// that has no clear outcome, the member reads it later like anyone's.
func (m *Member) claim(ctx context.Context) (claimed bool, _ error) {
	if m.at.sum != "" {
		// The log fences by number alone, and that may have been given out twice.
		msg, err := m.log.get(ctx, m.at.seq)
		if err != nil {
			return false, err
		}
		if msg.seq == m.at.seq && msg.sum != m.at.sum {
			return false, m.errChanged()
		}
	}
	m.writing.Lock()
	defer m.writing.Unlock()
	err := m.writeEntry(nil, head{term: term{Epoch: m.at.Epoch + 1, Member: m.roster.own.Member, Instance: m.instance}})
	if errors.Is(err, errFenced) {
		return false, nil
	}
	if err == nil {
		m.fenced = nil
	}
	return err == nil, err
}
