package m3ua

import (
	"errors"
	"log/slog"
	"slices"
	"time"
)

// A State is the state of the ASP on an association (4.3.1).
type State uint32

// Only an Active association carries traffic.
const (
	Connecting State = iota // there is no association yet
	Down
	Inactive
	Active
)

func (s State) String() string { return [...]string{"connecting", "down", "inactive", "active"}[s] }

// MarshalText returns the state's name.
func (s State) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// join adds a new association to the node.
func (n *Node) join(a *association) {
	n.mu.Lock()
	defer n.mu.Unlock()
	a.current.Store(uint32(Down))
	n.associations = append(n.associations, a)
	n.metrics.established.Inc()
	if a.profile.dialled {
		a.request()
	}
}

// leave removes an association that has stopped, and reports whether it had
// been active. On shutdown, the last message queued tells the peer (4.3.4.2).
func (n *Node) leave(a *association, why error) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	wasUp := a.state() != Down
	a.gone = true
	lastMessage := kindASPDN
	if a.profile.dialled {
		a.setState(Down)
	} else {
		a.withdraw(Down)
		lastMessage = kindASPDNAck
	}
	n.associations = slices.DeleteFunc(n.associations, func(other *association) bool { return other == a })
	a.routing.Store(a.newRouting()) // a Path can outlive the association, and must not hold its tables

	switch {
	case errors.Is(why, errShutdown) && wasUp:
		a.send(lastMessage)
	case errors.Is(why, errUnframeable):
		a.report(causeUnframeable, why)
	case errors.Is(why, errNotReading):
		a.report(causeNotReading, why)
	case errors.Is(why, errSilent):
		a.report(causeSilent, why)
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
	from, n := a.state(), a.node
	if to == from {
		return
	}
	a.current.Store(uint32(to))
	a.since = time.Now()
	if to != Active && from != Active {
		return
	}
	a.wasActive = true
	if !a.gone {
		a.log("M3UA association changed state", slog.Any("state", to))
	}
	active := slices.DeleteFunc(slices.Clone(n.associations), func(other *association) bool { return other.state() != Active })
	n.active.Store(&active)
	a.updateRouting(func(r *routing) {
		if from == Active {
			r.availability = availability{} // an inactive ASP is not told when these return
		}
	})
}
