package m3ua

import (
	"context"
	"time"
)

const (
	// A peer counts as silent once it has left silentAfter heartbeats
	// unanswered, and is disconnected after maxUnanswered. Until then the
	// association stays, since a peer that was only paused still has our state.
	silentAfter   = 2
	maxUnanswered = 20
)

// keepTime runs the association's timers until it stops. Any message shows that
// the peer lives, so a busy one gets no BEAT (4.3.4.6).
func (a *association) keepTime(ctx context.Context) {
	timers := &a.node.config.Timers
	heartbeat, audit := time.NewTicker(timers.Heartbeat), time.NewTicker(timers.Audit)
	deadlines := time.NewTicker(min(timers.AckTimeout/4, time.Second/2))
	defer heartbeat.Stop()
	defer audit.Stop()
	defer deadlines.Stop()
	var received uint64
	var unanswered uint32
	for {
		select {
		case <-ctx.Done():
			return
		case now := <-deadlines.C:
			a.checkDeadlines(now)
		case <-audit.C:
			a.audit()
		case <-heartbeat.C:
			if count := a.received.Load(); count != received {
				received, unanswered = count, 0
				a.endSilence()
			} else {
				a.probe(unanswered)
				unanswered++
			}
		}
	}
}

func (a *association) checkDeadlines(now time.Time) {
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	if a.expire(now); a.profile.asp {
		a.repeatRequest(now)
	}
}

// probe deals with a peer that has been quiet for a whole heartbeat interval.
func (a *association) probe(unanswered uint32) {
	switch unanswered {
	case maxUnanswered:
		a.stop(errSilent)
		return
	case silentAfter:
		a.report(causeSilent, errSilent)
		a.setSilent(true)
	}
	a.send(kindBEAT, words(tagHeartbeatData, unanswered+1))
}

func (a *association) endSilence() {
	if a.silent.Load() {
		a.setSilent(false)
	}
}
