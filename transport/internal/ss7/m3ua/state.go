package m3ua

import (
	"errors"
	"io"
	"log/slog"
	"slices"
	"time"
)

// A State is the state of the ASP on an association (4.3.1).
type State uint32

// Only an Active association carries traffic, or failing that a Silent one.
const (
	Connecting State = iota // there is no association yet
	Down
	Inactive
	Active
	Silent // it is up, but the peer has stopped answering heartbeats
)

func (s State) String() string {
	return [...]string{"connecting", "down", "inactive", "active", "silent"}[s]
}

// join adds a new association to the node.
func (n *Node) join(a *association) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.associations = append(n.associations, a)
	n.metrics.established.Inc()
	a.begin()
}

// begin puts an association into its first state, under node.mu.
func (a *association) begin() {
	a.peerInactive, a.peerActivated, a.draining = a.profile.double, false, false
	if !a.profile.asp {
		a.withdraw(Down)
		return
	}
	a.goDown()
	a.contexts = nil
	a.updateRow(func(r *row) { r.peerContexts = nil })
	if !a.gone {
		a.request()
	}
}

// onRestart handles a peer that has set the SCTP association up anew, and so has
// forgotten every ASP on it (4.3.1).
func (a *association) onRestart() {
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	a.report(causeRestart, errRestarted)
	a.begin()
}

// leave removes an association that has stopped, and reports whether it had
// been active. On shutdown, the last message queued tells the peer (4.3.4.2).
func (n *Node) leave(a *association, why error) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	wasUp := a.state() != Down
	a.gone = true
	a.begin()
	n.associations = slices.DeleteFunc(n.associations, func(other *association) bool { return other == a })
	a.updateRow(func(r *row) { r.heard = nil }) // a Path can outlive the association
	a.history.idleSince = time.Now()

	switch {
	case errors.Is(why, errShutdown) && wasUp && a.profile.asp:
		a.send(kindASPDN)
	case errors.Is(why, errShutdown) && wasUp:
		a.send(kindASPDNAck)
	case errors.Is(why, errUnframeable):
		a.report(causeUnframeable, why)
	case errors.Is(why, errNotReading):
		a.report(causeNotReading, why)
	case errors.Is(why, errSilent):
		a.report(causeSilent, why)
	case errors.Is(why, io.EOF):
		a.history.note(errClosedByPeer)
	default:
		a.history.note(why)
	}
	if a.wasActive {
		a.log("M3UA association ended", slog.Any("reason", why))
	}
	return a.wasActive
}

// log tells of a change, unless peers flap faster than anyone could read.
func (a *association) log(text string, detail slog.Attr) {
	if a.node.logLimit.Allow() {
		a.node.config.Log.Info(text, slog.String("peer", a.label), detail)
	}
}

// setState runs under node.mu.
func (a *association) setState(to State) {
	a.current.Store(uint32(to))
	a.draining = a.draining && to == Inactive
	a.publish()
}

func (a *association) setSilent(silent bool) {
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	a.silent.Store(silent)
	a.publish()
}

// isActive reports whether both ends are active, although the peer may be silent.
func (a *association) isActive() bool { return a.row.Load().floor <= silent }

// standing sums up the states of both ends, as a state to show and as a grade.
func (a *association) standing() (State, grade) {
	state, floor := a.state(), unavailable
	switch {
	case state == Active && a.peerInactive:
		state = Inactive
	case state == Active:
		floor = available
	case a.draining:
		floor = prohibited
	}
	if a.silent.Load() && state != Down {
		return Silent, max(floor, silent)
	}
	return state, floor
}

// publish brings the route table into line with the association's states, under node.mu.
func (a *association) publish() {
	shown, floor := a.standing()
	if shown != a.shown {
		if (shown >= Active || a.shown >= Active) && !a.gone {
			a.log("M3UA association changed state", slog.String("state", shown.String()))
		}
		a.shown, a.since = shown, time.Now()
	}
	before := a.row.Load().floor
	if floor == before {
		return
	}
	a.wasActive = true
	a.updateRow(func(r *row) {
		if r.floor = floor; floor > before {
			r.lose(everywhere)
		}
		if floor > silent {
			r.forget()
		}
	})
	if before > silent && floor <= silent {
		a.onActive() // before a Choice can find it, so that no dialogue overtakes the announcement
	}
	n := a.node
	n.active.Store(new(slices.DeleteFunc(slices.Clone(n.associations), func(other *association) bool { return !other.isActive() })))
	n.user.PathsChanged()
}
