package m3ua

import (
	"cmp"
	"maps"
	"slices"
	"sync/atomic"
	"time"
)

// Status describes one association, or a connection or a peer that has none.
type Status struct {
	// Name is the configured one, or else the URL or the addresses.
	Name     string
	Remote   string // a transport address, or where one is expected
	Outgoing bool   // we connect
	State    State
	Since    time.Time
	// Error is the last that concerned the connection or peer, on any association.
	Error     string
	ErrorTime time.Time

	RoutingContexts []uint32
	Unavailable     []PointCode // a range shows as its lowest
}

// A history outlives the associations of one connection or peer.
type history struct {
	lastError atomic.Pointer[datedError]
	idleSince time.Time // under node.mu
}

type datedError struct {
	error
	time time.Time
}

func (h *history) note(err error) { h.lastError.Store(&datedError{err, time.Now()}) }

func (h *history) describe(s Status) Status {
	if last := h.lastError.Load(); last != nil {
		s.Error, s.ErrorTime = last.Error(), last.time
	}
	return s
}

// Status returns the associations, oldest first, and then the connections and
// peers that have none.
func (n *Node) Status() []Status {
	n.mu.Lock()
	defer n.mu.Unlock()
	var list []Status
	for _, a := range n.associations {
		list = append(list, a.status())
	}
	for _, p := range n.profiles {
		if !slices.ContainsFunc(n.associations, func(a *association) bool { return a.profile == p }) {
			h := n.histories[p]
			s := Status{Name: p.label(), Remote: p.place, Outgoing: p.dialled, State: Down, Since: h.idleSince}
			if p.dialled {
				s.State = Connecting
			}
			list = append(list, h.describe(s))
		}
	}
	return list
}

func (a *association) status() Status {
	r := a.row.Load()
	s := Status{
		Name: cmp.Or(a.profile.label(), a.remote), Remote: a.remote, Outgoing: a.profile.dialled, State: a.shown, Since: a.since,
		RoutingContexts: union(a.contexts, r.granted),
	}
	for _, d := range r.statuses.atLeast(unavailable) {
		s.Unavailable = append(s.Unavailable, d.pointCode())
	}
	return a.history.describe(s)
}

// An Unreachable is a destination to which no sound association leads.
type Unreachable struct {
	PointCode PointCode
	Subsystem uint8 // zero if it is the whole signalling point
	Reason    string
}

// Unreachable returns those among the configured destinations, and among those
// that have sent us traffic. A node that is out of traffic has none.
func (n *Node) Unreachable() []Unreachable {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.inTraffic() {
		return nil
	}
	var list []Unreachable
	for _, u := range n.watched() {
		if u.Reason = n.obstacle(u); u.Reason != "" {
			list = append(list, u)
		}
	}
	return list
}

// watched returns the destinations that matter to us, in order.
func (n *Node) watched() []Unreachable {
	pointCodes, set := n.routed, map[Unreachable]bool{}
	for _, p := range n.profiles {
		pointCodes = slices.Concat(pointCodes, p.pointCodes, p.routed)
	}
	for _, a := range *n.active.Load() {
		r := a.row.Load()
		pointCodes = slices.Concat(pointCodes, slices.Collect(maps.Keys(r.heard)))
		for key := range r.conditions {
			if key.grade == prohibited {
				set[Unreachable{PointCode: key.destination.pointCode(), Subsystem: key.subsystem}] = true
			}
		}
	}
	for _, pc := range pointCodes {
		set[Unreachable{PointCode: pc}] = true
	}
	return slices.SortedFunc(maps.Keys(set), func(a, b Unreachable) int {
		return cmp.Or(cmp.Compare(a.PointCode, b.PointCode), cmp.Compare(a.Subsystem, b.Subsystem))
	})
}

// obstacle returns why a destination cannot be reached, or "" if it can.
func (n *Node) obstacle(u Unreachable) string {
	best, active := unavailable+1, *n.active.Load()
	for _, a := range active {
		r := a.row.Load()
		if !a.profile.leadsTo(u.PointCode) && (a.isDetour(u.PointCode) || !a.mayLeadTo(r, u.PointCode, len(active))) {
			continue
		}
		g, _ := r.grade(u.PointCode, &Traffic{Subsystem: u.Subsystem})
		best = min(best, g)
	}
	switch {
	case best < returning:
		return ""
	case best == returning:
		return "messages to it come back"
	case best == silent:
		return "the association that leads there is silent"
	case best == prohibited && u.Subsystem != 0:
		return "the subsystem is prohibited"
	case best == prohibited:
		return "its SCCP is unavailable"
	case best == unavailable:
		return "the network reports it unavailable"
	}
	return "no association that leads there is active"
}
