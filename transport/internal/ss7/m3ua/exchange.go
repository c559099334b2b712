package m3ua

import (
	"fmt"
	"slices"
)

// onPeersRequest handles what a peer asks of our ASP's end, under node.mu. It
// does so in the double exchange of 4.3, and in the single one when it takes
// itself out of traffic. From then on we send it nothing until it is active again.
func (a *association) onPeersRequest(m message) error {
	named, contexts := m.words(tagRoutingContext), a.contexts
	switch m.kind {
	case kindASPUP:
		a.send(kindASPUPAck)
		if a.peerInactive && !a.peerAsksItself() && !a.standby {
			a.request()
		}
		a.peerInactive, contexts = a.peerInactive || a.peerActivated, nil
	case kindASPDN:
		a.send(kindASPDNAck)
		a.peerInactive, contexts = true, nil
	case kindASPAC:
		if contexts = union(contexts, named); len(contexts) > maxContexts {
			return fmt.Errorf("%w: more than %d", errInvalidContext, maxContexts)
		}
		a.send(kindASPACAck, m.echo(tagTrafficMode), m.echo(tagRoutingContext))
		a.peerInactive, a.peerActivated = false, true
	case kindASPIA:
		a.send(kindASPIAAck, m.echo(tagRoutingContext))
		if contexts = without(contexts, named); len(named) == 0 || len(contexts) == 0 {
			a.peerInactive, contexts = true, nil
		}
	}
	if !slices.Equal(contexts, a.contexts) {
		a.contexts = contexts
		a.updateRow(func(r *row) { r.peerContexts = without(contexts, a.wanted()) })
	}
	a.publish()
	return nil
}

// peerAsksItself reports whether only the peer's own ASPAC makes it active. In the
// single exchange both ends have one state, so its grant of ours does that too.
func (a *association) peerAsksItself() bool { return a.profile.double || a.peerActivated }
