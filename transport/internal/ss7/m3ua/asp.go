package m3ua

import (
	"fmt"
	"time"
)

// This file is the side that connects: an ASP, which asks to be up and then
// active, and repeats each request every T(ack) until it is granted (4.3.4).
//
//	state     event                           next      then
//	Down      ASPUP Ack                       Inactive  ASPAC
//	Inactive  ASPAC Ack                       Active
//	Active    ASPUP or ASPIA Ack, unasked     Inactive  ASPAC after T(ack)
//	any       ASPDN Ack, unasked              Down      ASPUP after T(ack)
//	Active    NTFY alternate ASP active       Inactive  stand by
//	standby   NTFY AS pending or AS inactive  Inactive  ASPAC
//	Active    NTFY AS pending or AS inactive  Active    ASPAC
//	Inactive  NTFY AS pending                 Inactive  ASPAC
//
// While its [Switch] is off, it asks to be up and no more.

// asASP handles a state or traffic maintenance message under node.mu. An
// acknowledgement that changes nothing answers a repeated request.
func (a *association) asASP(m message) {
	switch state := a.state(); {
	case m.kind == kindASPUPAck && state == Down:
		a.setState(Inactive)
		a.request()
	case m.kind == kindASPACAck && a.node.switchedOff():
		a.deactivate()
	case m.kind == kindASPACAck && state == Inactive && !a.standby:
		a.setState(Active)
	case (m.kind == kindASPIAAck || m.kind == kindASPUPAck) && state == Active:
		a.setState(Inactive)
		a.requested = time.Now()
	case m.kind == kindASPDNAck && state != Down:
		a.setState(Down)
		a.standby, a.requested = false, time.Now()
	case m.kind == kindNTFY:
		a.onNotify(m)

	// A peer that uses the double exchange of 4.3 makes requests of its own.
	// Whether we send depends on ours alone.
	case m.kind == kindASPUP:
		a.send(kindASPUPAck)
	case m.kind == kindASPDN:
		a.send(kindASPDNAck)
	case m.kind == kindASPAC:
		a.send(kindASPACAck, m.echo(tagTrafficMode), m.echo(tagRoutingContext))
	case m.kind == kindASPIA:
		a.send(kindASPIAAck, m.echo(tagRoutingContext))
	}
}

// onNotify yields to an ASP that overrides us, and steps back in when the
// application server is left without one (4.3.4.3, 4.3.4.5). Asking again at
// once would have the two take the traffic from each other for ever.
func (a *association) onNotify(m message) {
	if !a.concerns(m) {
		return
	}
	switch status := m.word(tagStatus).value; status {
	case statusAlternateASP:
		if a.state() == Active {
			a.standby = true
			a.setState(Inactive)
		}
	case statusASPending, statusASInactive:
		// If we are active, the gateway does not count us, or the notice is
		// late. Asking again mends the one and does no harm in the other.
		if a.standby || a.state() == Active || a.state() == Inactive && status == statusASPending {
			a.standby = false
			a.request()
		}
	}
}

// request asks for the next state up.
func (a *association) request() {
	a.requested = time.Now()
	if a.state() == Down {
		a.send(kindASPUP, a.profile.aspID.param(tagASPIdentifier))
	} else if !a.node.switchedOff() {
		a.send(kindASPAC, a.profile.mode.param(tagTrafficMode), a.profile.context.param(tagRoutingContext))
	}
}

// repeatRequest asks again if T(ack) has run out.
func (a *association) repeatRequest() {
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	content := a.state() == Active || a.state() == Inactive && a.node.switchedOff()
	if content || a.standby || time.Since(a.requested) < a.node.config.AckTimeout {
		return
	}
	a.report(causeUnacknowledged, fmt.Errorf("the peer leaves this ASP %v; asking again", a.state()))
	a.request()
}
