package commands

import (
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const gmsc, voicemail, roamingNumber subscriber.Number = "999010000401", "999010000901", "999010007001"

type callStep = step[RouteCall, CallRoute]

func voiceCall(changes ...func(*RouteCall)) RouteCall {
	c := RouteCall{MSISDN: msisdn, GMSC: gmsc, Service: subscriber.Speech}
	for _, change := range changes {
		change(&c)
	}
	return c
}

func visiting(node subscriber.Node) *Visit {
	return &Visit{IMSI: imsi, MSISDN: msisdn, Domain: cs, Location: projections.Location{Protocol: subscriber.MAP, Node: node, MSC: subscriber.Number(node), Since: epoch, Updated: epoch}}
}

func callAnswered(d events.Disclosure) facts {
	d.IMSI = true
	return facts{&events.EnquiryAnswered{Enquiry: events.SendRoutingInfo, Asker: gmsc, Disclosed: d}}
}

func callRefused(name string, given facts, c RouteCall, cause events.Cause) callStep {
	then := facts{&events.EnquiryRefused{Enquiry: events.SendRoutingInfo, Asker: gmsc, Cause: cause}}
	return callStep{name: name, given: given, when: c, then: then, refusal: &EnquiryError{cause}}
}

func callGoesOn(name string, given facts, c RouteCall) callStep {
	return callStep{name: name, given: given, when: c, reply: CallRoute{ask: visiting(home)}}
}

func servedAt(node subscriber.Node, p subscriber.Profile) facts {
	return facts{subscribed(profile(p)), atMSC(node)}
}

func forwardedBy(service subscriber.SSName) subscriber.Profile {
	return subscriber.Profile{Forwarding: []subscriber.Forwarding{{Service: service, To: voicemail}}}
}

func TestRouteCallChecksTheSubscription(t *testing.T) {
	const foreign = "4400000101"
	own := func(s subscriber.SSName) subscriber.Profile {
		return subscriber.Profile{Barring: []subscriber.CallBarring{{Service: s}}}
	}
	operator := func(b subscriber.OperatorBarring) subscriber.Profile {
		return subscriber.Profile{OperatorBarring: []subscriber.OperatorBarring{b}}
	}
	of := func(g subscriber.ServiceGroup) RouteCall { return voiceCall(func(c *RouteCall) { c.Service = g }) }
	bySCF, plain := voiceCall(func(c *RouteCall) { c.SuppressBarring = true }), servedAt(home, subscriber.Profile{})
	check(t, routeCall, []callStep{
		{name: "an unknown number records nothing", when: voiceCall(), refusal: ErrUnknownSubscriber},
		callGoesOn("the VLR is asked before anything is recorded", plain, voiceCall()),
		callRefused("fax", plain, of("facsimile"), events.TeleserviceNotProvisioned),
		callRefused("data", plain, of("data_sync"), events.BearerServiceNotProvisioned),
		callGoesOn("subscribed data", servedAt(home, subscriber.Profile{BearerServices: []subscriber.BearerService{"sync_general"}}), of("data_sync")),
		callRefused("emergency calls are no telephony", servedAt(home, subscriber.Profile{Teleservices: []subscriber.Teleservice{subscriber.EmergencyCalls}}), voiceCall(), events.TeleserviceNotProvisioned),
		callRefused("optimal routeing", plain, voiceCall(func(c *RouteCall) { c.OptimalRouteing = true }), events.NoOptimalRouteing),
		callRefused("BAIC", servedAt(home, own(subscriber.BAIC)), voiceCall(), events.IncomingCallsBarred),
		callGoesOn("a gsmSCF passes BAIC", servedAt(home, own(subscriber.BAIC)), bySCF),
		callRefused("but not the operator's barring", servedAt(home, operator(subscriber.BarAllIncoming)), bySCF, events.OperatorDeterminedBarring),
		callGoesOn("BIC-Roam at home", servedAt(home, own(subscriber.BICRoam)), voiceCall()),
		callRefused("BIC-Roam in another country", servedAt(foreign, own(subscriber.BICRoam)), voiceCall(), events.IncomingCallsBarred),
		callRefused("barred in another country", servedAt(foreign, operator(subscriber.BarIncomingWhenAbroad)), voiceCall(), events.OperatorDeterminedBarring),
		callRefused("never registered", facts{subscribed(basic)}, voiceCall(), events.Deregistered),
		callRefused("purged", append(servedAt(home, subscriber.Profile{}), &events.MSPurged{Domain: cs, Node: home}), voiceCall(), events.Purged),
		callRefused("restricted area", append(servedAt(home, subscriber.Profile{}),
			&events.DataNotAccepted{Domain: cs, Node: home, Acceptance: subscriber.Acceptance{Restriction: subscriber.RegionalSubscription}}), voiceCall(), events.RestrictedArea),
	})
}

func TestRouteCallForwards(t *testing.T) {
	always, unreachable, suspended := forwardedBy(subscriber.CFU), forwardedBy(subscriber.CFNRc), forwardedBy(subscriber.CFU)
	suspended.Status = subscriber.OperatorDeterminedBarring
	forwarded := callAnswered(events.Disclosure{ForwardedTo: voicemail})
	check(t, routeCall, []callStep{
		{name: "unconditionally", given: servedAt(home, always), when: voiceCall(), then: forwarded, reply: CallRoute{IMSI: imsi, Forwarding: &always.Forwarding[0]}},
		{name: "when not reachable", given: facts{subscribed(profile(unreachable))}, when: voiceCall(), then: forwarded, reply: CallRoute{IMSI: imsi, Forwarding: &unreachable.Forwarding[0]}},
		callGoesOn("not while reachable", servedAt(home, unreachable), voiceCall()),
		callGoesOn("not while outgoing calls are barred", servedAt(home, suspended), voiceCall()),
		callRefused("not a sixth time", servedAt(home, always), voiceCall(func(c *RouteCall) { c.Forwardings = 5 }), events.TooManyForwardings),
	})
	check(t, finishCall, []step[allocation, CallRoute]{{
		name:  "a roaming number",
		given: servedAt(home, unreachable),
		when:  allocation{RouteCall: voiceCall(), number: roamingNumber, msc: gmsc},
		then:  callAnswered(events.Disclosure{MSC: gmsc, RoamingNumber: roamingNumber}),
		reply: CallRoute{IMSI: imsi, MSC: gmsc, RoamingNumber: roamingNumber},
	}, {
		name:  "a silent VLR",
		given: servedAt(home, unreachable),
		when:  allocation{RouteCall: voiceCall(), failure: events.NoAnswer},
		then:  forwarded,
		reply: CallRoute{IMSI: imsi, Forwarding: &unreachable.Forwarding[0]},
	}, {
		name:    "withdrawn meanwhile",
		given:   append(servedAt(home, unreachable), &events.SubscriberWithdrawn{}),
		when:    allocation{RouteCall: voiceCall(), number: roamingNumber},
		refusal: ErrUnknownSubscriber,
	}})
}

func TestRouteCallInClosedUserGroups(t *testing.T) {
	member := func(m subscriber.CUGMembership, f subscriber.CUGFeature, forwarding ...subscriber.Forwarding) facts {
		m.Network, m.Code = "9990", 1
		return servedAt(home, subscriber.Profile{Forwarding: forwarding, CUG: &subscriber.CUG{Memberships: []subscriber.CUGMembership{m}, Features: []subscriber.CUGFeature{f}}})
	}
	from := func(code byte, outgoingAccess bool) RouteCall {
		return voiceCall(func(c *RouteCall) { c.CUG = &CUGCall{[]byte{0x99, 0x90, 0, code}, outgoingAccess} })
	}
	var free subscriber.CUGMembership
	var closed subscriber.CUGFeature
	open, noIncoming := subscriber.CUGFeature{IncomingAccess: true}, subscriber.CUGMembership{Barred: subscriber.CUGIncomingBarred}
	always := forwardedBy(subscriber.CFU).Forwarding[0]
	check(t, routeCall, []callStep{
		callGoesOn("within the group", member(free, closed), from(1, false)),
		callRefused("from outside", member(free, closed), voiceCall(), events.ServiceOutsideCUG),
		callGoesOn("with incoming access", member(free, open), voiceCall()),
		callRefused("from another group", member(free, open), from(2, false), events.NotMemberOfCUG),
		callGoesOn("which has outgoing access", member(free, open), from(2, true)),
		callRefused("to one who has no group", servedAt(home, subscriber.Profile{}), from(1, false), events.NotMemberOfCUG),
		callRefused("barred within", member(noIncoming, open), from(1, false), events.BarredWithinCUG),
		callRefused("another service", member(subscriber.CUGMembership{Groups: []subscriber.ServiceGroup{"facsimile"}}, closed), from(1, false), events.ServiceOutsideCUG),
		callRefused("forwarded out of the group", member(free, open, always), voiceCall(), events.ForwardingOutsideCUG),
		{
			name: "forwarded with another group's code", given: member(free, subscriber.CUGFeature{IncomingAccess: true, OutgoingAccess: true}, always), when: from(2, true),
			then:  callAnswered(events.Disclosure{ForwardedTo: voicemail}),
			reply: CallRoute{IMSI: imsi, Forwarding: &always, CUG: from(2, true).CUG, HasCUG: true},
		},
		{
			name: "forwarded within it", given: member(free, closed, always), when: from(1, true),
			then:  callAnswered(events.Disclosure{ForwardedTo: voicemail}),
			reply: CallRoute{IMSI: imsi, Forwarding: &always, CUG: from(1, false).CUG, HasCUG: true},
		},
	})
}

func TestRouteCallWithCAMEL(t *testing.T) {
	csi := func(point subscriber.DetectionPoint, groups ...subscriber.ServiceGroup) *subscriber.CSI {
		return &subscriber.CSI{Phase: 2, Triggers: []subscriber.Trigger{{Point: point, SCF: gmsc, Groups: groups}}}
	}
	terminating, originating := csi("terminating_attempt"), csi("collected_info")
	both := forwardedBy(subscriber.CFNRc)
	both.CAMEL = &subscriber.CAMEL{T: terminating, O: originating}
	first := voiceCall(func(c *RouteCall) { c.CAMEL = subscriber.FeaturesOf(subscriber.CAMEL1, subscriber.CAMEL2) })
	second := first
	second.SuppressTCSI = true
	check(t, routeCall, []callStep{
		{
			name: "the first interrogation", given: servedAt(home, both), when: first,
			then: callAnswered(events.Disclosure{CAMEL: true}), reply: CallRoute{IMSI: imsi, TCSI: terminating, OCSI: originating},
		},
		callGoesOn("the second", servedAt(home, both), second),
		callGoesOn("a GMSC without CAMEL", servedAt(home, both), voiceCall()),
		callGoesOn("a trigger for another service", servedAt(home, subscriber.Profile{CAMEL: &subscriber.CAMEL{T: csi("terminating_attempt", "facsimile")}}), first),
		{
			name: "a forwarded leg has the O-CSI", given: facts{subscribed(profile(both))}, when: second,
			then:  callAnswered(events.Disclosure{CAMEL: true, ForwardedTo: voicemail}),
			reply: CallRoute{IMSI: imsi, Forwarding: &both.Forwarding[0], OCSI: originating},
		},
	})
}

func TestInterrogation(t *testing.T) {
	asks := Interrogation{SCF: gmsc, Domain: cs, Location: true, State: true}
	answered := func(d events.Disclosure) facts {
		return facts{&events.EnquiryAnswered{Enquiry: events.AnyTimeInterrogation, Asker: gmsc, Disclosed: d}}
	}
	check(t, interrogate, []step[Interrogation, SubscriberInfo]{
		{name: "an unknown subscriber records nothing", when: asks, refusal: ErrUnknownSubscriber},
		{name: "the VLR is asked", given: facts{subscribed(basic), atMSC(home)}, when: asks, reply: SubscriberInfo{ask: visiting(home)}},
		{
			name: "a purged subscriber has no location", given: facts{subscribed(basic), atMSC(home), &events.MSPurged{Domain: cs, Node: home}}, when: asks,
			then: answered(events.Disclosure{State: true}), reply: SubscriberInfo{Absence: events.Purged},
		},
	})
	check(t, finishInterrogation, []step[interrogated, SubscriberInfo]{{
		name: "the node's answer", given: facts{subscribed(basic), atMSC(home)}, when: interrogated{asks, events.Disclosure{Cell: true}, true},
		then: answered(events.Disclosure{Cell: true}), reply: SubscriberInfo{FromNode: true},
	}, {
		name: "our own record", given: facts{subscribed(basic), atMSC(home)}, after: time.Hour, when: interrogated{Interrogation: asks},
		then:  answered(events.Disclosure{VLR: home, MSC: subscriber.Number(home)}),
		reply: SubscriberInfo{Node: home, MSC: subscriber.Number(home), Age: time.Hour},
	}})
}
