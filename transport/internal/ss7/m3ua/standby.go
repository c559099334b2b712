package m3ua

import (
	"context"
	"slices"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
)

// A Switch keeps a [Node] out of traffic while it is off, as it is at first.
// Its associations stay up, so that turning it on takes one round trip.
type Switch struct{ node *Node }

// Set turns the switch of a node that has been made. As an ASP the node asks to
// be active or inactive. As a gateway it deactivates its peers (4.3.4.4), or
// tells them that it is waiting for them.
func (s *Switch) Set(on bool) {
	n := s.node
	n.mu.Lock()
	defer n.mu.Unlock()
	if on {
		n.enterTraffic()
	} else {
		n.leaveTraffic()
	}
	for _, a := range n.associations {
		a.draining = false
		a.publish()
	}
}

// inTraffic runs under mu.
func (n *Node) inTraffic() bool { return !n.withdrawn }

func (n *Node) enterTraffic() {
	if n.inTraffic() {
		return
	}
	n.withdrawn = false
	for _, a := range n.associations {
		switch {
		case a.state() == Down:
		case a.profile.asp:
			a.standby = false
			a.request()
		default:
			a.notify(statusASPending)
		}
	}
}

func (n *Node) leaveTraffic() {
	if !n.inTraffic() {
		return
	}
	for _, a := range n.associations {
		if a.uselessUntil = (time.Time{}); !a.reachesNetwork() && !a.silent.Load() && a.state() != Down {
			a.uselessUntil = time.Now().Add(uselessFor)
		}
	}
	n.withdrawn = true
	for _, a := range n.associations {
		switch a.draining = a.isActive(); {
		case a.state() != Active:
		case a.profile.asp:
			a.deactivate()
		default:
			a.send(kindASPIAAck, words(tagRoutingContext, a.contexts...))
			a.withdraw(Inactive)
		}
	}
}

// Withdraw takes the node out of traffic for a planned stop. It returns when the
// gateways have agreed, or after T(ack). Messages that still arrive are delivered,
// and can be answered, until the node closes or its [Switch] is set.
func (n *Node) Withdraw(ctx context.Context) {
	n.mu.Lock()
	n.leaveTraffic()
	n.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, n.config.AckTimeout)
	defer cancel()
	for ctx.Err() == nil && n.anyAssociation(func(a *association) bool { return a.leaving && !a.silent.Load() }) {
		pace.Pause(ctx, 2*time.Millisecond)
	}
}

// BehindGateway reports whether a gateway sends us traffic, which it could give
// to another node if we withdrew.
func (n *Node) BehindGateway() bool {
	return n.anyAssociation(func(a *association) bool { return a.profile.asp && a.isActive() })
}

// Reachable reports whether any association reaches the network, or is likely to
// once the node's [Switch] is on.
func (n *Node) Reachable() bool { return n.anyAssociation((*association).reachesNetwork) }

func (n *Node) anyAssociation(test func(*association) bool) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.ContainsFunc(n.associations, test)
}

// uselessFor is how long an association that reached nothing is believed to stay
// so while it is switched off, and so hears no news. Without this memory, two
// nodes behind a gateway that is cut off would each take the other for the fitter.
const uselessFor = 10 * time.Minute

func (a *association) reachesNetwork() bool {
	r := a.row.Load()
	if !a.node.inTraffic() {
		return a.state() != Down && !a.silent.Load() && !a.peerInactive && time.Now().After(a.uselessUntil)
	}
	expected := a.expected()
	return r.floor == available && (len(expected) == 0 || slices.ContainsFunc(expected, func(pc PointCode) bool {
		g, _ := r.grade(pc, &Traffic{})
		return g < prohibited
	}))
}
