package cluster

import (
	"errors"
	"time"
)

const (
	// reachBeats is for how many heartbeats the signalling network must be out of
	// reach before a member counts as isolated, or in reach before it says so.
	reachBeats = 12
	// yieldPause is how long a member that has yielded does not offer itself
	// again. A link that works only on a standby thus moves the role slowly.
	yieldPause = time.Minute
)

var errIsolated = errors.New("the signalling network is out of reach")

// A reach is what a member tells of its way to the signalling network. It is
// empty while that is unsettled, and from a release that does not tell.
type reach string

const (
	reachable reach = "reachable"
	isolated  reach = "isolated"
)

// A reachWatch turns samples of [Config.Reachable] into a settled reach.
type reachWatch struct {
	up      bool
	samples int // how many in a row have agreed with up
	yielded time.Time
}

func (w *reachWatch) sample(up bool) reach {
	if up != w.up {
		w.up, w.samples = up, 0
	}
	switch w.samples++; {
	case w.samples < reachBeats:
		return ""
	case !up:
		return isolated
	case time.Since(w.yielded) < yieldPause:
		return ""
	}
	return reachable
}

func (m *Member) sampleReach() {
	up := m.config.Reachable == nil || m.config.Reachable()
	r := &m.roster
	r.mu.Lock()
	defer r.mu.Unlock()
	r.own.Reach = r.reachWatch.sample(up)
}

// relief returns the standby to which an isolated member should yield, or "". It
// must have said that it is reachable, so isolated members never trade the role.
func (r *roster) relief() string {
	best, err := r.successor("")
	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil || r.own.Reach != isolated || r.peers[best].Reach != reachable {
		return ""
	}
	r.reachWatch.yielded = time.Now()
	return best
}

// outranks reports whether b would make a better successor than other.
func (b heartbeat) outranks(other heartbeat) bool {
	rank := map[reach]int{isolated: -1, reachable: 1}
	return rank[b.Reach] > rank[other.Reach] || b.Reach == other.Reach && b.Events >= other.Events
}
