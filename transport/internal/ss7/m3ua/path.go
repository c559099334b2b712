package m3ua

import (
	"fmt"
	"maps"
	"slices"
)

// A Path leads to a remote signalling point. Paths are comparable, and the
// zero Path leads nowhere.
type Path struct {
	via *association
	// Local is the point code by which the remote end knows us.
	Local, Remote       PointCode
	context, appearance option
	network             uint8
}

// String names the point code and the association, for logs.
func (p Path) String() string {
	if p.via == nil {
		return "no path"
	}
	return fmt.Sprintf("point code %d via %s", p.Remote, p.via.label)
}

// routing is what an association knows of the network behind it. It is
// replaced and never changed, so that senders read it without a lock.
type routing struct {
	template     Path // for a message that answers none; it has no Remote
	heard        map[PointCode]bool
	availability availability
}

func (a *association) newRouting() *routing {
	p := a.profile
	return &routing{template: Path{
		via: a, Local: a.node.config.PointCode, context: p.context, appearance: p.appearance, network: uint8(p.network.value),
	}}
}

// updateRouting runs under node.mu.
func (a *association) updateRouting(change func(*routing)) {
	r := *a.routing.Load()
	change(&r)
	a.routing.Store(&r)
	a.node.user.PathsChanged()
}

// hear learns from the way back of a received message. Behind a gateway the
// point code changes from message to message, so only the first from each
// takes the lock.
func (a *association) hear(back Path) {
	a.lastHeard = back
	a.lastRemote.Store(uint32(back.Remote))
	known := a.routing.Load()
	template := a.learn(known.template, back)
	isNew := !known.heard[back.Remote] && len(known.heard) < maxDestinations
	if !isNew && template == known.template {
		return
	}
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	a.updateRouting(func(r *routing) {
		r.template = a.learn(r.template, back)
		if isNew {
			heard := map[PointCode]bool{back.Remote: true}
			maps.Copy(heard, r.heard)
			r.heard = heard
		}
	})
}

// learn returns template with what the configuration leaves open taken from back.
func (a *association) learn(template, back Path) Path {
	template.appearance = a.profile.appearance.or(back.appearance)
	template.context = template.context.or(back.context)
	if !a.profile.network.set {
		template.network = back.network
	}
	if !a.profile.dialled {
		template.Local = back.Local
	}
	return template
}

// adjacent returns the point code for messages that have no other: the one
// configured for a connection, or else the one last heard, or else the first
// that a listener's peer is configured with.
func (a *association) adjacent() (PointCode, bool) {
	configured := a.profile.pointCodes
	switch heard := len(a.routing.Load().heard) > 0; {
	case len(configured) > 0 && (a.profile.dialled || !heard):
		return configured[0], true
	case heard:
		return PointCode(a.lastRemote.Load()), true
	}
	return 0, false
}

// knows reports whether pc is configured for the association or was heard on it.
func (a *association) knows(pc PointCode) bool {
	return a.routing.Load().heard[pc] || slices.Contains(a.profile.pointCodes, pc)
}

func (a *association) allows(pc PointCode) bool {
	return a.state() == Active && a.routing.Load().availability.allows(pc)
}

func (a *association) pathTo(pc PointCode) Path {
	p := a.routing.Load().template
	p.Remote = pc
	return p
}

// find returns a path to pc by an active association that knows it, or else
// by the first that may lead there.
func (n *Node) find(pc PointCode, mayLead func(*association) bool) (Path, bool) {
	var guess Path
	for _, a := range *n.active.Load() {
		switch {
		case !a.allows(pc):
		case a.knows(pc):
			return a.pathTo(pc), true
		case guess.via == nil && mayLead(a):
			guess = a.pathTo(pc)
		}
	}
	return guess, guess.via != nil
}

// Resolve returns p if it can carry traffic now, or else another path to the
// same point code. What came through one gateway can go back through another.
func (n *Node) Resolve(p Path) (Path, bool) {
	if p.via == nil || p.via.allows(p.Remote) {
		return p, p.via != nil
	}
	other, ok := n.find(p.Remote, func(a *association) bool {
		return a.profile.dialled && p.via.profile.dialled || a.profile.name != "" && a.profile == p.via.profile
	})
	other.Local, other.network = p.Local, p.network
	return other, ok
}

// PathTo returns a path to a point code by the peer or connection with the
// given name. Without a name it takes an association that knows the point
// code; else one that we made, which may lead to a gateway; else the only
// active one, if that has yet to show who it is.
func (n *Node) PathTo(pc PointCode, name string) (Path, bool) {
	active := *n.active.Load()
	if name == "" {
		return n.find(pc, func(a *association) bool {
			_, known := a.adjacent()
			return a.profile.dialled || len(active) == 1 && !known
		})
	}
	for _, a := range active {
		if a.profile.name == name && a.allows(pc) {
			return a.pathTo(pc), true
		}
	}
	return Path{}, false
}

// OnlyPath returns the path by the only active association, if there is just
// one. Where that has no point code configured and none heard, it leads to
// assumed, unless that is zero.
func (n *Node) OnlyPath(assumed PointCode) (Path, bool) {
	active := *n.active.Load()
	if len(active) != 1 {
		return Path{}, false
	}
	pc, known := active[0].adjacent()
	if !known {
		pc, known = assumed, assumed != 0
	}
	return active[0].pathTo(pc), known && active[0].allows(pc)
}

// Outgoing reports whether we made the path's association, so that it may
// lead to a gateway.
func (p Path) Outgoing() bool { return p.via != nil && p.via.profile.dialled }

// Prohibited reports whether the path's association is active, but has
// declared the point code unavailable.
func (p Path) Prohibited() bool {
	return p.via != nil && p.via.state() == Active && !p.via.allows(p.Remote)
}
