package m3ua

import (
	"maps"
	"slices"
)

// networkNational is the network indicator of a national network.
const networkNational = 2

// labelling is how the messages that answer none are labelled on an association:
// as configured, and otherwise as the peer labels its own.
type labelling struct {
	local                        PointCode
	context, appearance, network option

	// granted are the routing contexts for which our ASP is active.
	granted []uint32
	// peerContexts are the other ones, for which the peer's ASP is active in a
	// double exchange. DATA bears the context of its receiver (5.6.2), but some
	// peers put in the sender's, and then expect the same of us.
	peerContexts   []uint32
	sendersContext bool
}

func (p *profile) newRow() *row {
	return &row{floor: unavailable, labelling: labelling{local: p.local, context: first(p.contexts), appearance: p.appearance, network: p.network}}
}

func first(values []uint32) option {
	if len(values) == 0 {
		return option{}
	}
	return some(values[0])
}

// contextFor returns the routing context of a message, given that of the one it answers.
func (l *labelling) contextFor(asked option) option {
	switch {
	case len(l.peerContexts) > 0 && !l.sendersContext:
		return some(l.peerContexts[0])
	case asked.set && (len(l.granted) == 0 || slices.Contains(l.granted, asked.value)):
		return asked
	}
	return l.context
}

// takes reports whether the peer may name a routing context.
func (a *association) takes(r *row, context uint32) bool {
	return a.profile.hasContext(context) || slices.Contains(r.peerContexts, context)
}

func (a *association) pathTo(r *row, pc PointCode) Path {
	network := r.network
	if !network.set {
		if heard := a.node.heardNetwork.Load(); a.profile.ansi {
			network.value = networkNational
		} else if heard != nil {
			network = *heard
		}
	}
	return Path{via: a, Local: r.local, Remote: pc, appearance: r.appearance, network: uint8(network.value), lossCount: r.lossCount}
}

// hear learns from the way back of a received message. Behind a gateway the
// point code changes from message to message, so only the first from each
// takes the lock.
func (a *association) hear(back Path) {
	a.lastHeard = back
	a.lastRemote.Store(uint32(back.Remote))
	r := a.row.Load()
	isNew := !r.heard[back.Remote] && len(r.heard) < maxDestinations
	if l := r.labelling; !a.learn(&l, back) && !isNew {
		return
	}
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	if !a.profile.ansi {
		a.node.heardNetwork.Store(new(some(uint32(back.network))))
	}
	a.updateRow(func(r *row) {
		if a.learn(&r.labelling, back); isNew {
			heard := map[PointCode]bool{back.Remote: true}
			maps.Copy(heard, r.heard)
			r.heard = heard
		}
	})
}

// learn takes from back what the configuration leaves open, and reports whether
// that was news.
func (a *association) learn(l *labelling, back Path) bool {
	old := *l
	l.local, l.context = back.Local, l.context.or(back.context)
	l.appearance, l.network = a.profile.appearance.or(back.appearance), a.profile.network.or(some(uint32(back.network)))
	if back.context.set {
		l.sendersContext = slices.Contains(l.peerContexts, back.context.value)
	}
	return l.local != old.local || l.context != old.context || l.appearance != old.appearance ||
		l.network != old.network || l.sendersContext != old.sendersContext
}
