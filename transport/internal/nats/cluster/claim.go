package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// consider is for a standby that has nothing to read. It checks the log now and
// then, and claims the next term if that is vacant.
func (n *Node) consider(ctx context.Context) (claimed bool, _ error) {
	// A log that is still being filled can be led only by a node with all of it.
	vacant := n.vacant() && !n.retired.Load() && n.config.Journal.Last() >= max(n.charter.Base, n.at.events)
	if !vacant && time.Since(n.checked) < checkInterval {
		return false, nil
	}
	atEnd, err := n.check(ctx)
	if n.checked = time.Now(); err != nil {
		return false, err
	}
	if n.note(nil); !atEnd || !vacant {
		return false, nil
	}
	return n.claim(ctx)
}

func (n *Node) vacant() bool {
	switch at, name := n.at, n.roster.own.Node; {
	case at.seq == 0:
		return true
	case at.Instance == n.instance:
		return !at.Released || n.roster.silent() // it lost the quorum, and nobody has claimed since
	case at.Released && (at.Successor == "" || at.Successor == name):
		return true
	}
	return n.roster.silent()
}

// look asks about the log that this node has been following.
func (n *Node) look(ctx context.Context) (*jetstream.StreamInfo, error) {
	s, err := n.log.look(ctx, n.log.name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, n.doubt(fmt.Errorf("%w: stream %s is gone. Start first the node whose journal is the longest, which makes a new one", ErrDiverged, n.log.name))
	}
	if err != nil {
		n.doubted = time.Time{}
		return nil, err
	}
	c, err := charterOf(s.CachedInfo())
	if err == nil && c.ID != n.charter.ID {
		err = fmt.Errorf("%w: stream %s has been replaced. Start this node again, to have its journal checked against the new one", ErrDiverged, n.log.name)
	}
	return s.CachedInfo(), err
}

// check reports whether this node is at the end of the log, and makes sure that
// the log has all that the node has, or has heard was acknowledged.
func (n *Node) check(ctx context.Context) (atEnd bool, _ error) {
	last := max(n.config.Journal.Last(), n.roster.acknowledged())
	info, err := n.look(ctx)
	if err != nil {
		return false, err
	}
	end := info.State.LastSeq
	switch short := end < n.at.seq || end == n.at.seq && last > max(n.at.events, n.charter.Base); {
	case !quorate(info):
		n.doubted = time.Time{}
		return false, n.log.unreachable(errors.New("the log's leader hears too few replicas"))
	case end < n.at.seq:
		return false, n.doubt(fmt.Errorf("%w: stream %s ends at message %d, and this node has applied %d, so the log has lost acknowledged writes. %s",
			ErrDiverged, n.log.name, end, n.at.seq, renewLog))
	case short:
		return false, n.doubt(errShort(n.log.name, n.at.events, last))
	}
	n.doubted = time.Time{}
	return end == n.at.seq, nil
}

// doubt returns a finding once it has lasted, and until then only its words.
func (n *Node) doubt(finding error) error {
	if n.doubted.IsZero() {
		n.doubted = time.Now()
	}
	if time.Since(n.doubted) < doubtFor {
		return errors.New(finding.Error())
	}
	return finding
}

// claim writes the first entry of a term, where this node has read up to. If
// that has no clear outcome, the node reads it later like anyone's.
func (n *Node) claim(ctx context.Context) (claimed bool, _ error) {
	if n.at.sum != "" {
		// The log fences by number alone, and that may have been given out twice.
		m, err := n.log.get(ctx, n.at.seq)
		if err != nil {
			return false, err
		}
		if m.seq == n.at.seq && m.sum != n.at.sum {
			return false, n.errChanged()
		}
	}
	n.writing.Lock()
	defer n.writing.Unlock()
	err := n.writeEntry(nil, head{term: term{Epoch: n.at.Epoch + 1, Node: n.roster.own.Node, Instance: n.instance}})
	if errors.Is(err, errFenced) {
		return false, nil
	}
	if err == nil {
		n.fenced = nil
	}
	return err == nil, err
}
