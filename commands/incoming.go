package commands

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// decideCall takes the steps of 7.2.2.1 in order. Until the VLR has been asked,
// vlr is nil.
func decideCall(sub *projections.Subscriber, c RouteCall, in situation, vlr *allocation) (CallRoute, events.Cause) {
	groups := closedGroupsOf(sub.Profile.CUG, c.CUG, c.Service)
	admitted, rejection := groups.admit(c.CUG)
	if cause := cmp.Or(checkSubscription(sub, c, in), rejection); cause != "" {
		return CallRoute{}, cause
	}
	route := CallRoute{IMSI: sub.IMSI, CUG: admitted, HasCUG: groups.applies}
	terminating, originating := gatewayCSIs(sub.Profile.CAMEL, c)

	route.Forwarding = in.forwarding(sub.Profile, subscriber.CFU, c.Service)
	if route.Forwarding == nil && terminating == nil {
		unreachable := absence(&sub.CS)
		switch {
		case vlr != nil && vlr.failure == "":
			route.RoamingNumber, route.MSC = vlr.number, vlr.msc
			return route, ""
		case vlr != nil && vlr.failure == events.MTRoamingRetry: // the subscriber can be reached, so nothing is forwarded
			return CallRoute{}, vlr.failure
		case vlr != nil:
			unreachable = vlr.failure
		case unreachable == "":
			return CallRoute{ask: visitOf(sub, subscriber.CS)}, ""
		}
		if route.Forwarding = in.forwarding(sub.Profile, subscriber.CFNRc, c.Service); route.Forwarding == nil {
			return CallRoute{}, unreachable
		}
	}

	route.TCSI, route.OCSI = terminating, originating
	if route.Forwarding != nil {
		if c.Forwardings >= maxForwardings {
			return CallRoute{}, events.TooManyForwardings
		}
		route.CUG, rejection = groups.forward(admitted)
	}
	return route, rejection
}

// checkSubscription is the procedure Subscription_Check_HLR, up to the
// closed user groups.
func checkSubscription(sub *projections.Subscriber, c RouteCall, in situation) events.Cause {
	_, bearer := c.Service.Code()
	barring := in.incomingBarring(sub, subscriber.CS, c.Service)
	switch provisioned := sub.Profile.TakesCalls(c.Service); {
	case c.OptimalRouteing:
		return events.NoOptimalRouteing
	case !provisioned && bearer:
		return events.BearerServiceNotProvisioned
	case !provisioned:
		return events.TeleserviceNotProvisioned
	case barring == events.IncomingCallsBarred && c.SuppressBarring:
		return ""
	default:
		return barring
	}
}

// incomingBarring returns who bars a group's incoming traffic where the
// subscriber is in a domain, or "" (TS 23.015; TS 23.088). The operator
// comes first.
func (p *Policy) incomingBarring(sub *projections.Subscriber, d subscriber.Domain, g subscriber.ServiceGroup) events.Cause {
	profile, place := sub.Profile, p.place(sub, d)
	roaming, abroad := !place.Home, place.Abroad
	switch {
	case profile.OperatorBars(subscriber.BarAllIncoming),
		roaming && profile.OperatorBars(subscriber.BarIncomingWhenRoaming),
		abroad && profile.OperatorBars(subscriber.BarIncomingWhenAbroad):
		return events.OperatorDeterminedBarring
	case profile.BarsIncoming(g, place):
		return events.IncomingCallsBarred
	default:
		return ""
	}
}

// place describes where a subscriber is. One who is registered nowhere, or at a node
// without a number, is in the place of the HLR.
func (p *Policy) place(sub *projections.Subscriber, d subscriber.Domain) subscriber.Audience {
	if here := sub.In(d); here.Node != "" && here.Protocol != subscriber.GSUP {
		return p.audience(sub.IMSI, d, here.Location)
	}
	return p.atHLR()
}

func (p *Policy) atHLR() subscriber.Audience {
	return subscriber.Audience{Domain: subscriber.CS, Home: true, HomeCountries: p.Home.Countries()}
}

// forwarding returns a service's setting if the HLR may carry it out.
func (p *Policy) forwarding(profile *subscriber.Profile, service subscriber.SSName, g subscriber.ServiceGroup) *subscriber.Forwarding {
	return profile.OperativeForwarding(service, g, p.atHLR())
}

// A CUGCall is a call within a closed user group.
type CUGCall struct {
	Interlock []byte
	// OutgoingAccess lets it go on as an ordinary call.
	OutgoingAccess bool
}

// closedGroups is a subscriber's CUG data, as it bears on one call.
type closedGroups struct {
	subscriber.CUGFeature
	// applies is set when some membership covers the call's basic service.
	applies bool
	// named is the membership that the call names, if it covers the service.
	named *subscriber.CUGMembership
	// otherService is set when it does not.
	otherService bool
}

func closedGroupsOf(cug *subscriber.CUG, call *CUGCall, g subscriber.ServiceGroup) (c closedGroups) {
	if cug == nil {
		return c
	}
	covers := func(scope subscriber.ServiceGroup) bool { return scope.Covers(g) }
	for i, m := range cug.Memberships {
		covered := m.Groups == nil || slices.ContainsFunc(m.Groups, covers)
		c.applies = c.applies || covered
		switch {
		case call == nil || !bytes.Equal(m.Interlock(), call.Interlock):
		case covered:
			c.named = &cug.Memberships[i]
		default:
			c.otherService = true
		}
	}
	if i := slices.IndexFunc(cug.Features, func(f subscriber.CUGFeature) bool { return covers(f.Group) }); i >= 0 {
		c.CUGFeature = cug.Features[i]
	}
	return c
}

// admit is the check of an incoming call (GSM 03.85, table 1.4). It returns nil for an
// ordinary call.
func (c closedGroups) admit(call *CUGCall) (*CUGCall, events.Cause) {
	switch {
	case c.named != nil && c.named.Barred != subscriber.CUGIncomingBarred:
		return call, ""
	case (call == nil || call.OutgoingAccess) && (!c.applies || c.IncomingAccess):
		return call, ""
	case c.named != nil:
		return nil, events.BarredWithinCUG
	case c.otherService, call == nil:
		return nil, events.ServiceOutsideCUG
	default:
		return nil, events.NotMemberOfCUG
	}
}

// forward is the check of an admitted call's forwarded leg, which the subscriber
// must be allowed to make (table 1.2).
func (c closedGroups) forward(call *CUGCall) (*CUGCall, events.Cause) {
	leaves := (call == nil || call.OutgoingAccess) && (!c.applies || c.OutgoingAccess)
	switch {
	case c.named != nil && c.named.Barred != subscriber.CUGOutgoingBarred:
		return &CUGCall{call.Interlock, leaves}, ""
	case leaves && c.named == nil:
		return call, ""
	case leaves:
		return nil, ""
	default:
		return nil, events.ForwardingOutsideCUG
	}
}

// gatewayCSIs returns what a GMSC can be sent. The HLR itself applies the basic
// service criteria of the T-CSI (TS 23.078).
func gatewayCSIs(camel *subscriber.CAMEL, c RouteCall) (terminating, originating *subscriber.CSI) {
	if camel == nil {
		return nil, nil
	}
	has := func(phase int) bool { return c.CAMEL.Has(subscriber.CAMELPhase(phase)) }
	if camel.T != nil && !c.SuppressTCSI {
		met := subscriber.CSI{Phase: camel.T.Phase}
		for _, t := range camel.T.Triggers {
			if t.Groups == nil || slices.ContainsFunc(t.Groups, func(g subscriber.ServiceGroup) bool { return g.Covers(c.Service) }) {
				t.Groups = nil
				met.Triggers = append(met.Triggers, t)
			}
		}
		terminating = met.InPhase(has)
	}
	return terminating, camel.O.InPhase(has)
}
