package cluster

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
)

const (
	// seedBytes is about the size of an entry that copies earlier history.
	seedBytes = 256 << 10
	// handoverTimeout is how long a handover waits to hear of its successor.
	handoverTimeout = 15 * time.Second
)

// ErrNoSuccessor reports a handover that no standby could take.
var ErrNoSuccessor = errors.New("no standby can take over")

// lead serves the term that this node has claimed.
func (n *Node) lead(ctx context.Context) error {
	epoch := n.at.Epoch
	n.roster.setTerm(epoch, leading)
	var successor string
	err := n.begin(ctx)
	if err == nil {
		n.metrics.terms.Inc()
		n.config.Log.Info("this node is active", "epoch", epoch, "events", n.config.Journal.Last())
		n.roster.setTerm(epoch, serving)
		n.announce()
		successor, err = n.watch(ctx)
	}
	n.active.Store(false)
	if err != nil {
		n.roster.setTerm(epoch, following) // lest the others wait for a reload
	} else {
		n.roster.setTerm(epoch, leading)
	}
	final := cmp.Or(n.host.StandBy(ctx), n.config.Journal.Err())
	if errors.Is(err, errFenced) || errors.Is(err, errNoQuorum) || errors.Is(err, commands.ErrStandby) {
		n.config.Log.Warn("this node is no longer active", "epoch", epoch, "cause", err)
	} else if final = cmp.Or(final, err); final == nil && n.write(nil, head{Released: true, Successor: successor}) == nil {
		n.config.Log.Info("this node has handed over", "epoch", epoch, "to", cmp.Or(successor, "any standby"))
	}

	n.writing.Lock()
	defer n.writing.Unlock()
	n.fenced = errFenced
	n.confirmed.Store(nil)
	n.failed = make(chan error, 1) // no write is under way
	n.roster.setTerm(epoch, following)
	return final
}

func (n *Node) begin(ctx context.Context) error {
	if err := n.seed(ctx); err != nil {
		return err
	}
	restart := n.config.Journal.Identity().Loss != nil
	if err := n.host.Lead(ctx); err != nil {
		return err
	}
	n.active.Store(true)
	if restart {
		return n.write(nil, head{}) // which tells the standbys that it is done
	}
	return nil
}

// seed copies to the log what the journal had before there was one.
func (n *Node) seed(ctx context.Context) error {
	j := n.config.Journal
	var entry []journal.Record
	size := 0
	for r, err := range j.Scan(n.at.events+1, j.Last()) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		r.Event = bytes.Clone(r.Event)
		if entry, size = append(entry, r), size+len(r.Event); size < seedBytes && r.Seq < j.Last() {
			continue
		}
		h, err := events.DecodeHeader(r.Event)
		if err == nil && !h.More {
			err, entry, size = n.write(entry, head{}), entry[:0], 0
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// watch returns when the term should end, and with an error if it has.
func (n *Node) watch(ctx context.Context) (successor string, _ error) {
	tending, stop := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		n.tend(tending)
	}()
	defer func() {
		n.active.Store(false)
		stop()
		<-done
	}()
	select {
	case err := <-n.failed:
		return "", err
	case successor = <-n.handovers:
		return successor, nil
	case <-ctx.Done():
		return "", nil
	}
}

// tend looks after the log. It also lets a node without traffic learn that its
// term is over: where anything looks amiss, a write decides.
func (n *Node) tend(ctx context.Context) {
	var purged uint64
	told := rate.Sometimes{Interval: logInterval}
	for ; ctx.Err() == nil; pace.Pause(ctx, checkInterval) {
		before := n.written()
		s, err := n.log.look(ctx, n.log.name)
		if ctx.Err() != nil {
			return
		}
		if err != nil || !quorate(s.CachedInfo()) || s.CachedInfo().State.LastSeq != before {
			if n.written() == before && n.write(nil, head{}) != nil {
				return
			}
		}
		n.roster.upToDate()
		if n.yieldIfUnfit(ctx); err != nil {
			continue
		}
		horizon := n.config.Journal.Horizon().Seq
		if err = n.maintain(ctx, s, horizon > purged, horizon); err == nil {
			purged = horizon
		} else if ctx.Err() == nil {
			told.Do(func() { n.config.Log.Warn("the replicated log keeps its old limits, or expired events", "error", err) })
		}
	}
}

// yieldIfUnfit hands over when the disk is nearly full, if a standby is better off.
func (n *Node) yieldIfUnfit(ctx context.Context) {
	unfit := n.host.Writable()
	if unfit == nil {
		return
	}
	if successor, err := n.roster.successor(""); err == nil {
		n.config.Log.Warn("handing over, since nothing can be recorded here", "to", successor, "cause", unfit)
		select {
		case n.handovers <- successor:
		case <-ctx.Done():
		}
	}
}

func (n *Node) written() uint64 {
	n.writing.Lock()
	defer n.writing.Unlock()
	return n.at.seq
}

// maintain gives the log the configured limits and bequest, and rids it of expired events.
// The event that tells of an expiry follows them, so the log is never emptied.
func (n *Node) maintain(ctx context.Context, s jetstream.Stream, purge bool, horizon uint64) error {
	ctx, cancel := context.WithTimeout(ctx, createTimeout)
	defer cancel()
	info := s.CachedInfo()
	if purge {
		keep, err := n.log.search(ctx, info.State, horizon)
		if err == nil && keep > info.State.LastSeq {
			err = fmt.Errorf("it has nothing after event %d yet", horizon)
		}
		if err == nil && keep > info.State.FirstSeq {
			err = s.Purge(ctx, jetstream.WithPurgeSequence(keep))
		}
		if err != nil {
			return err
		}
	}
	if c, bequest := info.Config, n.config.bequest(); c.MaxBytes != n.config.MaxBytes || c.Replicas < n.config.Replicas || c.Metadata[metadataBequest] != bequest {
		c.Metadata = maps.Clone(c.Metadata)
		c.Metadata[metadataBequest] = bequest
		c.MaxBytes, c.Replicas = n.config.MaxBytes, max(c.Replicas, n.config.Replicas)
		_, err := n.log.js.UpdateStream(ctx, c)
		return err
	}
	return nil
}

// Handover ends this node's term in favour of a standby, or if to is "" of the
// one that is furthest on. It returns once that is active, or [ErrNoSuccessor].
func (n *Node) Handover(ctx context.Context, to string) error {
	if err := n.Refusal(); err != nil {
		return err
	}
	successor, err := n.roster.successor(to)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, handoverTimeout)
	defer cancel()
	select {
	case n.handovers <- successor:
	case <-time.After(requestTimeout):
		return fmt.Errorf("%w any more", commands.ErrStandby)
	}
	for pace.Pause(ctx, retryPause) {
		if active, ok := n.roster.activePeer(); ok && active.Node == successor {
			return nil
		}
	}
	return fmt.Errorf("%w: %s has not within %s; see roamlog status", ErrNoSuccessor, successor, handoverTimeout)
}
