package m3ua

import (
	"errors"
	"fmt"
	"time"
)

// This file is our ASP, which asks to be up and then active, and repeats each
// request every T(ack) until it is granted (4.3.4). All of it runs under node.mu.
//
//	state     event                           next      then
//	Down      ASPUP Ack                       Inactive  ASPAC, after REG REQ if we register
//	Inactive  ASPAC Ack                       Active
//	Active    ASPUP or ASPIA Ack, unasked     Inactive  ASPAC after T(ack)
//	any       ASPDN Ack, unasked              Down      ASPUP after T(ack)
//	any       SCTP restart                    Down      ASPUP
//	Active    ERR: DATA is unexpected         Down      ASPUP
//	Active    ERR: something is unexpected    Active    ASPAC, and Down unless that is granted
//	Inactive  ERR: ASPAC is unexpected        Down      ASPUP after T(ack)
//	Active    NTFY alternate ASP active       Inactive  stand by
//	standby   NTFY AS pending or AS inactive  Inactive  ASPAC
//	Active    NTFY AS pending or AS inactive  Active    ASPAC
//	Inactive  NTFY AS pending                 Inactive  ASPAC
//
// With several routing contexts it is Active while any of them is. While the
// node is out of traffic, it asks to be up and no more.

// aspState is what our ASP keeps beside its [State].
type aspState struct {
	requested  time.Time // when our last request left
	standby    bool      // another ASP has taken our traffic over
	doubted    bool      // we are asking whether the peer still counts us as active
	leaving    bool      // our ASPIA is not acknowledged yet
	registered []uint32  // the routing context that registration has given
}

var errForgotten = errors.New("the peer no longer counts this ASP as active; beginning again")

// asASP handles a state or traffic maintenance message. An acknowledgement that
// changes nothing answers a repeated request.
func (a *association) asASP(m message) error {
	switch state := a.state(); {
	case m.kind == kindASPUPAck && state == Down:
		a.setState(Inactive)
		a.request()
	case m.kind == kindASPACAck && !a.node.inTraffic():
		a.deactivate()
	case m.kind == kindASPACAck && state != Down && !a.standby:
		a.onGranted(m.words(tagRoutingContext))
	case m.kind == kindASPIAAck && a.leaving:
		a.leaving = false
	case (m.kind == kindASPIAAck || m.kind == kindASPUPAck) && state == Active:
		a.onRevoked(m.words(tagRoutingContext))
		a.requested = time.Now()
	case m.kind == kindASPDNAck && state != Down:
		a.goDown()
	case m.kind == kindNTFY:
		a.onNotify(m)
	case m.kind == kindASPUP, m.kind == kindASPDN, m.kind == kindASPAC, m.kind == kindASPIA:
		return a.onPeersRequest(m)
	}
	return nil
}

// wanted returns the routing contexts to be active for.
func (a *association) wanted() []uint32 {
	if a.profile.register {
		return a.registered
	}
	return a.profile.contexts
}

// onGranted adds routing contexts to those that are active. To name none of ours
// is to grant all.
func (a *association) onGranted(named []uint32) {
	missing := without(a.wanted(), named)
	if len(missing) == len(a.wanted()) {
		missing = nil
	}
	missing = without(missing, a.row.Load().granted)
	a.doubted, a.leaving = false, false
	a.peerInactive = a.peerInactive && a.peerAsksItself()
	a.setGranted(without(a.wanted(), missing))
	a.setState(Active)
}

// onRevoked takes routing contexts from those that are active. None means all.
func (a *association) onRevoked(named []uint32) {
	left := without(a.row.Load().granted, named)
	if len(named) == 0 || len(left) == 0 {
		left = nil
		a.setState(Inactive)
	}
	a.setGranted(left)
}

func (a *association) setGranted(contexts []uint32) {
	a.updateRow(func(r *row) { r.granted, r.context = contexts, first(contexts).or(r.context) })
}

func (a *association) goDown() {
	a.setState(Down)
	a.setGranted(nil)
	a.aspState = aspState{requested: time.Now()}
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
			a.onRevoked(m.words(tagRoutingContext))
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

// onUnexpected handles the ERR by which a peer that has lost our state shows it.
// The diagnostic, if there is one, begins with the message that it refuses.
func (a *association) onUnexpected(diagnostic []byte) {
	refused, named := kindERR, len(diagnostic) >= 4 && diagnostic[0] == version
	if named {
		refused = kindOf(diagnostic)
	}
	switch state := a.state(); {
	case state == Active && (refused == kindDATA || refused == kindASPAC):
		a.report(causeRestart, errForgotten)
		a.goDown()
		a.request()
	case state == Active && !named && !a.doubted && !a.standby:
		a.doubted = true
		a.request()
	case state == Inactive && !a.standby && a.node.inTraffic() && (refused == kindASPAC || refused == kindREGREQ || !named):
		a.goDown()
	}
}

// request asks for the next state up.
func (a *association) request() {
	a.requested = time.Now()
	switch {
	case a.state() == Down:
		a.send(kindASPUP, a.profile.aspID.param(tagASPIdentifier))
	case !a.node.inTraffic():
	case a.profile.register && a.registered == nil:
		a.requestRegistration()
	default:
		a.send(kindASPAC, a.profile.mode.param(tagTrafficMode), words(tagRoutingContext, a.wanted()...))
	}
}

// repeatRequest asks again if T(ack) has run out.
func (a *association) repeatRequest(now time.Time) {
	content := a.state() == Active && !a.doubted && len(a.row.Load().granted) == len(a.wanted()) ||
		a.state() == Inactive && !a.node.inTraffic()
	if content || a.standby || now.Sub(a.requested) < a.node.config.AckTimeout {
		return
	}
	if a.doubted {
		a.report(causeRestart, errForgotten)
		a.goDown()
	} else {
		a.reportUnlessRefused(causeUnacknowledged, fmt.Errorf("the peer leaves a request of this ASP unanswered while it is %v; asking again", a.state()))
	}
	a.request()
}

// deactivate takes our ASP out of traffic.
func (a *association) deactivate() {
	a.send(kindASPIA, words(tagRoutingContext, a.wanted()...))
	a.leaving, a.doubted = true, false
	a.onRevoked(nil)
}
