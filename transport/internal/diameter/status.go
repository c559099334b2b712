package diameter

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

const (
	// A peer that has gone is listed for rememberFor, unless it is configured. At most
	// maxRemembered are listed.
	rememberFor, maxRemembered = 24 * time.Hour, 2 * maxLinks
	// attemptCounts is how long a connection that a standby has refused shows that a peer
	// can reach it. By default peers try every 30 s.
	attemptCounts = 65 * time.Second
	// failureCounts is how long a standby believes that an agent which it could not reach
	// is still out of reach.
	failureCounts = 10 * time.Minute
)

// A State tells whether a peer takes traffic.
type State string

// The states.
const (
	Active     State = "active"
	Silent     State = "silent" // it has left a watchdog request unanswered
	Down       State = "down"
	Connecting State = "connecting"
	// Inactive is the state of a connection that a standby does not make.
	Inactive State = "inactive"
)

// Status describes a peer that is connected, configured, or lately gone.
type Status struct {
	// Name is the URL of a peer that we connect to, and the Origin-Host of any other.
	Name      string
	Address   string
	State     State
	Since     time.Time
	Error     string // the last that concerned the peer
	ErrorTime time.Time
}

// A record outlives the links of one peer. The node's mu guards it.
type record struct {
	Status
	configured bool
	idle       State    // what it is without a link
	host       Identity // as the peer last told it
}

func (r *record) forgettable(after time.Duration) bool {
	return !r.configured && r.State == r.idle && time.Since(r.Since) >= after
}

// expect lists a configured peer.
func (n *Node) expect(name, address string, idle State) {
	n.records[name] = &record{Status: Status{Name: name, Address: address, State: idle, Since: time.Now()}, configured: true, idle: idle}
}

// update runs under mu when a link has opened, ended, or changed its state.
func (n *Node) update(l *link) {
	name := l.name()
	if n.records[name] == nil {
		if len(n.records) >= maxRemembered {
			maps.DeleteFunc(n.records, func(_ string, r *record) bool { return r.forgettable(0) })
		}
		n.records[name] = &record{Status: Status{Name: name}, idle: Down}
	}
	r := n.records[name]
	state := r.idle
	for _, other := range n.open[l.host] {
		if other.name() != name || state == Active {
			continue
		}
		if state = Active; other.silent.Load() {
			state = Silent
		}
	}
	if r.host, r.Address = l.host, l.address.String(); r.State != state {
		r.State, r.Since = state, time.Now()
	}
	n.announce()
}

// noteError keeps an error with the peer of a name, if that is listed.
func (n *Node) noteError(name string, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.records[name].fail(err)
}

// fail does nothing for the nil record of a peer that is not listed.
func (r *record) fail(err error) {
	if r != nil {
		r.Error, r.ErrorTime = err.Error(), time.Now()
	}
}

// Status lists the peers by name.
func (n *Node) Status() (list []Status) {
	n.mu.RLock()
	defer n.mu.RUnlock()
	for _, r := range n.records {
		s := r.Status
		if s.State == Connecting && n.standby.Load() {
			s.State = Inactive
		}
		// A peer that we would connect to may have connected to us, and is then listed by name.
		if !r.forgettable(rememberFor) && (s.State != Connecting || n.open[r.host] == nil) {
			list = append(list, s)
		}
	}
	slices.SortFunc(list, func(a, b Status) int { return cmp.Compare(a.Name, b.Name) })
	return list
}

// Reachable reports whether a peer answers, or on a standby whether one is likely to
// once the node is active.
func (n *Node) Reachable() bool {
	n.mu.RLock()
	defer n.mu.RUnlock()
	standby := n.standby.Load()
	for _, r := range n.records {
		// An error from before the last change of state is of an earlier link.
		failed := !r.ErrorTime.Before(r.Since) && time.Since(r.ErrorTime) < failureCounts
		if r.State == Active || standby && r.State == Connecting && !failed {
			return true
		}
	}
	return standby && time.Since(n.lastAttempt) < attemptCounts
}
