package m3ua

import "sync/atomic"

// A Switch keeps a [Node] out of traffic while it is off, as it is at first.
// Its associations stay up, so that turning it on takes one round trip.
type Switch struct {
	on   atomic.Bool
	node *Node
}

// Set turns the switch of a node that has been made. As an ASP the node asks to
// be active or inactive. As a listener it deactivates its peers (4.3.4.4), or
// tells them that it is waiting for them.
func (s *Switch) Set(on bool) {
	n := s.node
	n.mu.Lock()
	defer n.mu.Unlock()
	if s.on.Swap(on) == on {
		return
	}
	for _, a := range n.associations {
		switch dialled := a.profile.dialled; {
		case a.state() == Down:
		case on && dialled:
			a.standby = false
			a.request()
		case on:
			a.notify(statusASPending)
		case a.state() != Active:
		case dialled:
			a.deactivate()
		default:
			a.send(kindASPIAAck, words(tagRoutingContext, a.contexts...))
			a.withdraw(Inactive)
		}
	}
}

func (n *Node) switchedOff() bool { return n.config.Switch != nil && !n.config.Switch.on.Load() }

// deactivate takes our ASP out of traffic, under node.mu.
func (a *association) deactivate() {
	a.send(kindASPIA, a.profile.context.param(tagRoutingContext))
	a.setState(Inactive)
}
