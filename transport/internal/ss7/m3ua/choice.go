package m3ua

import "slices"

// An Importance orders our traffic for congestion: at level n, whatever is below
// n is held back.
type Importance uint8

// The importances, which are also the message priorities of an ANSI network.
const (
	Background Importance = iota // nobody waits for it
	Routine
	Urgent // a subscriber or a caller waits
	// InDialogue is never held back, since finishing a dialogue lessens the load.
	InDialogue
)

// Traffic describes a message as far as its way depends on that.
type Traffic struct {
	Subsystem  uint8
	Title      string
	Importance Importance
	// SLS picks among equal paths. Only its low four bits count.
	SLS uint8
}

// priority returns the message priority in an ANSI network, which keeps 3 for its management.
func (t *Traffic) priority() uint8 { return uint8(min(t.Importance, Urgent)) }

// A Choice finds the best path among those that it is offered. In order, it
// prefers a path
//
//  1. that has neither returned messages nor fallen silent,
//  2. that is no detour through one peer to a point code configured for another,
//  3. that is neither congested nor restricted,
//  4. whose route has the lower priority number,
//  5. on which the point code is configured or has been heard.
//
// Paths that are equal in all of this share the traffic by its SLS.
type Choice struct {
	node    *Node
	traffic Traffic
	best    rank
	count   int
	equals  [maxShare]candidate
}

// maxShare bounds the paths that share one load. There are only 16 SLS values.
const maxShare = 8

// A rank packs the five criteria of a Choice so that lower is better.
type rank uint64

type candidate struct {
	via   *association
	pc    PointCode
	route int32
}

// NoRoute is what [Choice.Best] returns for a path that no route has offered.
const NoRoute = -1

// Choose begins a choice, to which nothing has been offered.
func (n *Node) Choose(t Traffic) Choice { return Choice{node: n, traffic: t} }

func (c *Choice) offer(a *association, pc PointCode, priority uint32, route int) {
	r := a.row.Load()
	g, level := r.grade(pc, &c.traffic)
	if c.traffic.Importance < InDialogue {
		if max(level, a.queue.congestion()) > c.traffic.Importance || g == prohibited {
			return
		}
	}
	if g == unavailable {
		return
	}
	k := rank(g)<<40 | rank(priority)<<1
	if g >= returning {
		k |= rank(g) << 56
	}
	if len(c.node.profiles) > 1 && a.isDetour(pc) {
		k |= 1 << 48
	}
	if !a.knows(r, pc) {
		k |= 1
	}
	switch {
	case c.count == 0 || k < c.best:
		c.best, c.count = k, 0
	case k > c.best || c.count == maxShare || !a.profile.listed():
		return // two programs on loopback may have one point code, and nothing else in common
	}
	c.equals[c.count] = candidate{a, pc, int32(route)}
	c.count++
}

// OfferRoute offers the paths to a point code by the peer or connection with the
// given name. Without a name it takes the associations that know the point code,
// those that may lead to a gateway, or the only one if that has yet to show who
// it is. The priority is 1 or more, and route is for Best to return.
func (c *Choice) OfferRoute(pc PointCode, name string, priority uint32, route int) {
	active := *c.node.active.Load()
	for _, a := range active {
		if name == "" && a.mayLeadTo(a.row.Load(), pc, len(active)) || name != "" && a.profile.name == name {
			c.offer(a, pc, priority+1, route)
		}
	}
}

// OfferAgain offers a path that has served before, and after it the others to
// the same point code. What came through one gateway can go back through another.
func (c *Choice) OfferAgain(p Path) {
	if p.via == nil {
		return
	}
	c.offer(p.via, p.Remote, 0, NoRoute)
	for _, a := range *c.node.active.Load() {
		if a == p.via || !a.profile.sharesNetwork(p.via.profile) {
			continue
		}
		if a.isMateOf(p.via) || a.knows(a.row.Load(), p.Remote) && (!p.via.isActive() || p.via.profile.listed()) {
			c.offer(a, p.Remote, 1, NoRoute)
		}
	}
}

// OfferOnly offers the only association that is active, not counting gateways
// that have fallen silent while one has not. It leads to the point code that is
// configured or heard on it, or else to assumed unless that is zero.
//
// If it stands in for an earlier path, it must be a gateway or lead to the same
// point code. Any other peer may be the VLR to which a subscriber has moved, and
// would obey the cancel that is meant for the old one.
func (c *Choice) OfferOnly(assumed PointCode, earlier Path) {
	active := *c.node.active.Load()
	if len(active) > 1 {
		active = slices.DeleteFunc(slices.Clone(active), func(a *association) bool { return a.profile.asp && a.row.Load().floor == silent })
	}
	if len(active) != 1 || earlier.via == active[0] {
		return
	}
	a := active[0]
	pc, known := a.adjacent(a.row.Load())
	if !known {
		pc, known = assumed, assumed != 0
	}
	if known && (earlier.via == nil || a.profile.sharesNetwork(earlier.via.profile) && (a.profile.asp || pc == earlier.Remote)) {
		c.offer(a, pc, 2, NoRoute)
	}
}

// Best returns the path to take, and the route that offered it.
func (c *Choice) Best() (_ Path, route int, ok bool) {
	if c.count == 0 {
		return Path{}, NoRoute, false
	}
	chosen := c.equals[int(c.traffic.SLS&0x0f)%c.count]
	p := chosen.via.pathTo(chosen.via.row.Load(), chosen.pc)
	p.priority = c.traffic.priority()
	return p, int(chosen.route), true
}

// knows reports whether pc is configured for the association or was heard on it.
func (a *association) knows(r *row, pc PointCode) bool {
	return slices.Contains(a.profile.pointCodes, pc) || r.heard[pc]
}

// mayLeadTo reports whether a route that names no peer can use the association,
// when so many are active.
func (a *association) mayLeadTo(r *row, pc PointCode, active int) bool {
	_, identified := a.adjacent(r)
	return a.profile.asp || a.knows(r, pc) || active == 1 && !identified
}

// isDetour reports whether the configuration puts pc behind other peers only. A
// gateway may still lead there, but if pc is its mate, that is likely to be down.
func (a *association) isDetour(pc PointCode) bool {
	return !a.profile.leadsTo(pc) && slices.ContainsFunc(a.node.profiles, func(p *profile) bool { return p.leadsTo(pc) })
}

// isMateOf reports whether two associations lead to the same network.
func (a *association) isMateOf(other *association) bool {
	p, q := a.profile, other.profile
	return p.asp && q.asp && p.sharesNetwork(q) || p.name != "" && p == q
}

// adjacent returns the point code for messages that have no other: the one
// configured for a connection, or else the one last heard, or else the first
// that a listener's peer is configured with.
func (a *association) adjacent(r *row) (PointCode, bool) {
	configured := a.profile.pointCodes
	switch heard := len(r.heard) > 0; {
	case len(configured) > 0 && (a.profile.dialled || !heard):
		return configured[0], true
	case heard:
		return PointCode(a.lastRemote.Load()), true
	}
	return 0, false
}
