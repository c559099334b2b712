package m3ua

import (
	"fmt"
	"slices"
)

// This file is our side as a gateway: an SGP, or an IPSP in the single
// exchange, which grants what the remote ASP asks (4.3.4). All of it runs
// under node.mu.
//
//	state     event  next      answer
//	any       ASPUP  Inactive  ASPUP Ack, NTFY; also ERR if it was Active
//	any       ASPDN  Down      ASPDN Ack
//	not Down  ASPAC  Active    ASPAC Ack, NTFY
//	not Down  ASPIA  Inactive  ASPIA Ack, NTFY; stays Active for other contexts
//
// Associations whose peers are configured with the same routing contexts form an
// application server. Any other association is one by itself, since nothing
// tells that two strangers serve the same traffic.

// maxContexts bounds the routing contexts of one ASP. More are refused.
const maxContexts = 64

func (a *association) asGateway(m message) error {
	switch m.kind {
	case kindASPUP:
		return a.onASPUP()
	case kindASPDN:
		a.send(kindASPDNAck)
		a.withdraw(Down)
	case kindASPAC:
		return a.onASPAC(m)
	case kindASPIA:
		return a.onASPIA(m)
	case kindNTFY: // an IPSP may tell its own view, which changes nothing here
	default:
		return errUnexpectedMessage
	}
	return nil
}

func (a *association) onASPUP() error {
	before := a.state()
	a.send(kindASPUPAck)
	a.withdraw(Inactive)
	switch before {
	case Down:
		if a.serverActive() {
			a.notify(statusASActive)
		} else {
			a.notify(statusASInactive)
		}
	case Active:
		return errUnexpectedMessage
	}
	return nil
}

func (a *association) onASPAC(m message) error {
	mode := m.word(tagTrafficMode)
	contexts := union(m.words(tagRoutingContext), a.contexts)
	switch {
	case a.state() == Down:
		return errUnexpectedMessage
	case !a.node.inTraffic():
		return errManagementBlock
	case mode.set && (mode.value < modeOverride || mode.value > modeBroadcast):
		return errUnsupportedMode
	case a.foreignContext(m).set:
		return errInvalidContext
	case len(contexts) > maxContexts:
		return fmt.Errorf("%w: more than %d", errInvalidContext, maxContexts)
	}
	serverWasActive := a.serverActive()
	a.send(kindASPACAck, m.echo(tagTrafficMode), m.echo(tagRoutingContext))
	a.setContexts(contexts)
	if !serverWasActive {
		for _, member := range a.server() {
			member.notify(statusASActive)
		}
	}
	a.setState(Active)
	if mode == some(modeOverride) {
		a.override()
	}
	return nil
}

// override takes the traffic from the application server's other ASPs.
func (a *association) override() {
	for _, other := range a.server() {
		if other != a && other.state() == Active {
			other.withdraw(Inactive)
			other.notify(statusAlternateASP)
		}
	}
}

func (a *association) onASPIA(m message) error {
	switch {
	case a.state() == Down:
		return errUnexpectedMessage
	case a.foreignContext(m).set:
		return errInvalidContext
	}
	a.send(kindASPIAAck, m.echo(tagRoutingContext))
	named := m.words(tagRoutingContext)
	left := without(a.contexts, named)
	if len(named) > 0 && len(left) > 0 {
		a.setContexts(left)
	} else {
		a.withdraw(Inactive)
	}
	return nil
}

// withdraw takes the ASP out of traffic. If it was the last in its
// application server, the others are told, so that one of them can step in.
// Nothing is held back for them: the users of SCCP repeat what matters.
func (a *association) withdraw(to State) {
	wasActive := a.state() == Active
	a.setState(to)
	if wasActive && !a.serverActive() {
		for _, member := range a.server() {
			if member != a {
				member.notify(statusASPending)
			}
			member.notify(statusASInactive)
		}
	}
	a.setContexts(nil)
}

// setContexts notes the routing contexts that are active. The first serves
// for messages that answer none.
func (a *association) setContexts(contexts []uint32) {
	a.contexts = contexts
	a.updateRow(func(r *row) { r.context = first(contexts).or(first(a.profile.contexts)) })
}

// server returns the ASPs that are up in the same application server.
func (a *association) server() []*association {
	var members []*association
	for _, other := range a.node.associations {
		shared := len(a.profile.contexts) > 0 && !other.profile.asp && slices.Equal(other.profile.contexts, a.profile.contexts)
		if (other == a || shared) && other.state() != Down {
			members = append(members, other)
		}
	}
	return members
}

func (a *association) serverActive() bool {
	return slices.ContainsFunc(a.server(), func(member *association) bool { return member.state() == Active })
}

func (a *association) notify(status uint32) {
	contexts := words(tagRoutingContext, a.contexts...)
	if len(a.profile.contexts) > 0 {
		contexts = words(tagRoutingContext, a.profile.contexts...)
	}
	a.send(kindNTFY, words(tagStatus, status), contexts)
}

// foreignContext returns a routing context in m that is not among the configured ones.
func (a *association) foreignContext(m message) option {
	for _, context := range m.words(tagRoutingContext) {
		if !a.takes(a.row.Load(), context) {
			return some(context)
		}
	}
	return option{}
}
