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
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
)

const (
	// copyBytes is about the size of an entry that copies earlier history.
	copyBytes = 256 << 10
	// handoverTimeout is how long a handover waits to hear of its successor.
	handoverTimeout = 15 * time.Second
)

// ErrNoSuccessor reports a handover that no standby could take.
var ErrNoSuccessor = errors.New("no standby can take over")

// lead serves the term that this member has claimed.
func (m *Member) lead(ctx context.Context) error {
	epoch := m.at.Epoch
	m.roster.setTerm(epoch, leading)
	var successor string
	err := m.begin(ctx)
	if err == nil {
		m.metrics.terms.Inc()
		m.config.Log.Info("this member is active", "epoch", epoch, "events", m.config.Journal.Last())
		m.roster.setTerm(epoch, serving)
		m.announce()
		successor, err = m.watch(ctx)
	}
	m.active.Store(false)
	if err != nil {
		m.roster.setTerm(epoch, following) // lest the others wait for a reload
	} else {
		m.roster.setTerm(epoch, leading)
	}
	final := cmp.Or(m.host.StandBy(ctx), m.config.Journal.Err())
	if errors.Is(err, errFenced) || errors.Is(err, errNoQuorum) || errors.Is(err, commands.ErrStandby) {
		m.config.Log.Warn("this member is no longer active", "epoch", epoch, "cause", err)
	} else if final = cmp.Or(final, err); final == nil && m.write(nil, head{Released: true, Successor: successor}) == nil {
		m.config.Log.Info("this member has handed over", "epoch", epoch, "to", cmp.Or(successor, "any standby"))
	}

	m.writing.Lock()
	defer m.writing.Unlock()
	m.fenced = errFenced
	m.confirmed.Store(nil)
	m.failed = make(chan error, 1) // no write is under way
	m.roster.setTerm(epoch, following)
	return final
}

func (m *Member) begin(ctx context.Context) error {
	if err := m.copyHistory(ctx); err != nil {
		return err
	}
	restart := m.config.Journal.Identity().Loss != nil
	if err := m.host.Lead(ctx); err != nil {
		return err
	}
	m.active.Store(true)
	if restart {
		return m.write(nil, head{}) // which tells the standbys that it is done
	}
	return nil
}

// copyHistory copies to the log what the journal had before there was one.
func (m *Member) copyHistory(ctx context.Context) error {
	j := m.config.Journal
	var entry []journal.Record
	size := 0
	for r, err := range j.Scan(m.at.events+1, j.Last()) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		r.Event = bytes.Clone(r.Event)
		if entry, size = append(entry, r), size+len(r.Event); size < copyBytes && r.Seq < j.Last() {
			continue
		}
		h, err := events.DecodeHeader(r.Event)
		if err == nil && !h.More {
			err, entry, size = m.write(entry, head{}), entry[:0], 0
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// watch returns when the term should end, and with an error if it has.
func (m *Member) watch(ctx context.Context) (successor string, _ error) {
	monitoring, stop := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		m.monitorLog(monitoring)
	}()
	defer func() {
		m.active.Store(false)
		stop()
		<-done
	}()
	select {
	case err := <-m.failed:
		return "", err
	case successor = <-m.handovers:
		return successor, nil
	case <-ctx.Done():
		return "", nil
	}
}

// monitorLog looks after the log. It also lets a member without traffic learn that its
// term is over: where anything looks amiss, a write decides.
func (m *Member) monitorLog(ctx context.Context) {
	var purged uint64
	began := time.Now()
	told := rate.Sometimes{Interval: logInterval}
	for ; ctx.Err() == nil; pace.Pause(ctx, checkInterval) {
		before := m.written()
		s, err := m.log.look(ctx, m.log.name)
		if ctx.Err() != nil {
			return
		}
		if err != nil || !jsapi.Quorate(s.CachedInfo()) || s.CachedInfo().State.LastSeq != before {
			if m.written() == before && m.write(nil, head{}) != nil {
				return
			}
		}
		m.roster.upToDate()
		if m.yieldIfUnfit(ctx, time.Since(began)); err != nil {
			continue
		}
		horizon := m.config.Journal.Horizon().Seq
		if err = m.maintain(ctx, s, horizon > purged, horizon); err == nil {
			purged = horizon
		} else if ctx.Err() == nil {
			told.Do(func() { m.config.Log.Warn("the replicated log keeps its old limits, or expired events", "error", err) })
		}
	}
}

// yieldIfUnfit hands over to a standby that is better off, when the disk is nearly
// full or the signalling network is out of reach. The links of a member that has
// just become active are given some time to come up.
func (m *Member) yieldIfUnfit(ctx context.Context, activeFor time.Duration) {
	var successor string
	cause := m.host.Writable()
	if cause != nil {
		successor, _ = m.roster.successor("") // Without one, this member stays.
	} else if activeFor > reachBeats*beatInterval {
		successor, cause = m.roster.relief(), errIsolated
	}
	if successor == "" {
		return
	}
	m.config.Log.Warn("handing over, since this member cannot serve", "to", successor, "cause", cause)
	select {
	case m.handovers <- successor:
	case <-ctx.Done():
	}
}

func (m *Member) written() uint64 {
	m.writing.Lock()
	defer m.writing.Unlock()
	return m.at.seq
}

// maintain gives the log the configured limits and admin token, and rids it of expired events.
// The event that tells of an expiry follows them, so the log is never emptied.
func (m *Member) maintain(ctx context.Context, s jetstream.Stream, purge bool, horizon uint64) error {
	ctx, cancel := context.WithTimeout(ctx, createTimeout)
	defer cancel()
	info := s.CachedInfo()
	if purge {
		keep, err := m.log.search(ctx, info.State, horizon)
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
	if c, token := info.Config, m.config.sealedAdminToken(); c.MaxBytes != m.config.MaxBytes || c.Replicas < m.config.Replicas || c.Metadata[metadataAdminToken] != token {
		c.Metadata = maps.Clone(c.Metadata)
		c.Metadata[metadataAdminToken] = token
		c.MaxBytes, c.Replicas = m.config.MaxBytes, max(c.Replicas, m.config.Replicas)
		_, err := m.log.js.UpdateStream(ctx, c)
		return err
	}
	return nil
}

// Handover ends this member's term in favour of a standby, or if to is "" of the
// one that is furthest on. It returns once that is active, or [ErrNoSuccessor].
func (m *Member) Handover(ctx context.Context, to string) error {
	if err := m.Refusal(); err != nil {
		return err
	}
	successor, err := m.roster.successor(to)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, handoverTimeout)
	defer cancel()
	select {
	case m.handovers <- successor:
	case <-time.After(requestTimeout):
		return fmt.Errorf("%w any more", commands.ErrStandby)
	}
	for pace.Pause(ctx, retryPause) {
		if active, ok := m.roster.activePeer(); ok && active.Member == successor {
			return nil
		}
	}
	return fmt.Errorf("%w: %s has not within %s; see roamlog status", ErrNoSuccessor, successor, handoverTimeout)
}
