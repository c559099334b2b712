package commands

import (
	"cmp"
	"errors"
	"reflect"
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A domainRule tells what in a subscription shuts a subscriber out of a domain.
type domainRule struct {
	// excludedBy is the network access mode without the domain, and unsubscribed the
	// cause with which its nodes are then refused.
	excludedBy   subscriber.NetworkAccessMode
	unsubscribed events.Cause
	// barredBy is the operator barring that leaves no service in the domain.
	barredBy subscriber.OperatorBarring
	// needsMSISDN is set if a node on MAP must announce that it can do without one.
	needsMSISDN bool
	// registerAnew is the cancellation that makes the subscriber register again. An MME
	// drops a subscriber who has moved without a word, and must be told to detach it.
	registerAnew events.Cancellation
	// sharesBearersWith is the domain of the other generation, whose node an update may cancel.
	sharesBearersWith subscriber.Domain
}

var domainRules = map[subscriber.Domain]domainRule{
	subscriber.CS:  {subscriber.OnlyPacket, events.NoCircuitSubscription, subscriber.BarAllOutgoing, true, events.UpdateProcedure, ""},
	subscriber.PS:  {subscriber.OnlyCircuit, events.NoPacketSubscription, subscriber.BarAllPacketServices, false, events.UpdateProcedure, subscriber.EPS},
	subscriber.EPS: {subscriber.OnlyCircuit, events.NoPacketSubscription, subscriber.BarAllPacketServices, false, events.ReattachRequired, subscriber.PS},
}

// checkDomain refuses a domain that does not exist. An operation that names none means CS.
func checkDomain(d subscriber.Domain) error { return cmp.Or(d, subscriber.CS).Check() }

// checkMAPDomain is checkDomain for the enquiries and short messages of MAP, which reach
// no MME.
func checkMAPDomain(d subscriber.Domain) error {
	if d == subscriber.EPS {
		return &subscriber.FieldError{Field: "domain", Err: errors.New("the operation concerns a VLR or an SGSN, and no MME")}
	}
	return checkDomain(d)
}

// audience describes a serving node. One on GSUP is in the home network, since only
// those that the operator has listed can connect.
func (p *Policy) audience(imsi subscriber.IMSI, d subscriber.Domain, at projections.Location) subscriber.Audience {
	if d == subscriber.EPS {
		return p.mmeAudience(imsi, at)
	}
	home := at.Protocol == subscriber.GSUP || p.Home.Contain(at.Node)
	return subscriber.Audience{
		Domain: d, Node: at.Node, Features: at.Features,
		Home: home, Abroad: !home && !p.Home.ShareCountry(subscriber.Number(at.Node)), HomeCountries: p.Home.Countries(),
	}
}

// changeAudience is audience for a change of data, which has an age indicator only
// while the register runs Super-Charger.
func (p *Policy) changeAudience(imsi subscriber.IMSI, d subscriber.Domain, at projections.Location) subscriber.Audience {
	if !p.superCharger() {
		at.Features &^= subscriber.FeaturesOf(subscriber.SuperCharger)
	}
	return p.audience(imsi, d, at)
}

// refusal returns why a subscription does not allow registering at a node, or ""
// (TS 29.002, 19.1.1.4; TS 23.012, 3.6.1.5 and 4.1.3.1).
func (p *Policy) refusal(s events.Subscription, a subscriber.Audience, on subscriber.Protocol) events.Cause {
	profile, roaming, rule := s.Profile, s.Profile.Roaming, domainRules[a.Domain]
	switch restricted := roaming != nil && !a.Home; {
	case rule.unsubscribed != "" && (profile.NetworkAccessMode == rule.excludedBy || profile.NetworkAccessMode == subscriber.NoNetworkAccess):
		return rule.unsubscribed
	case restricted && (roaming.Barred || roaming.BarredAbroad && a.Abroad):
		return events.OperatorDeterminedBarring
	case restricted && !permits(roaming, a):
		return events.PLMNRoamingNotAllowed
	case profile.DeniesEveryAccess(a.Features):
		return events.AccessNotAllowed
	case profile.LSA != nil && profile.LSA.Only && !a.Features.Has(subscriber.SoLSA):
		return events.SoLSANotSupported
	case a.Domain == subscriber.EPS:
		return refusalInEPS(profile)
	case on == subscriber.GSUP:
		return refusalOnGSUP(profile, a)
	case rule.needsMSISDN && s.MSISDN == "" && !a.Features.Has(subscriber.MSISDNLess):
		return events.MSISDNLessNotSupported
	default:
		return ""
	}
}

func permits(r *subscriber.Roaming, a subscriber.Audience) bool {
	if a.Domain == subscriber.EPS {
		return permitsPLMN(r, a.PLMN)
	}
	return r.Permits(a.Node)
}

// refusalOnGSUP stands in for what GSUP cannot tell a node: that it must give no
// service. Its nodes do not mind a subscriber without an MSISDN.
func refusalOnGSUP(profile *subscriber.Profile, a subscriber.Audience) events.Cause {
	if profile.OperatorBars(domainRules[a.Domain].barredBy) {
		return events.OperatorDeterminedBarring
	}
	if a.Domain == subscriber.CS && profile.CUGBarring() != nil {
		return events.RequiredServiceNotSupported
	}
	if profile.Required != nil {
		data := profile.For(a)
		if slices.ContainsFunc(data.BeyondGSUP(), func(n subscriber.ServiceName) bool { return slices.Contains(profile.Required, n) }) {
			return events.RequiredServiceNotSupported
		}
	}
	return ""
}

// A changeMethod is how a change of subscription reaches a node that may go on serving.
type changeMethod int

const (
	nothingToTell  changeMethod = iota // TS 29.002, 20.3.1.2, cases a and f
	updateData                         // cases b, c, g and h
	cancelLocation                     // no operation can express the change, so the node must register anew
)

// changeMethodFor compares what the node holds with what it would be sent now.
func changeMethodFor(before, after events.Subscription, a subscriber.Audience) changeMethod {
	if before.MSISDN != "" && after.MSISDN == "" {
		return cancelLocation
	}
	if before.Profile != after.Profile {
		switch held, wanted := before.Profile.For(a), after.Profile.For(a); {
		case beyondDeletion(&held, &wanted):
			return cancelLocation
		case !reflect.DeepEqual(&held, &wanted):
			return updateData
		}
	}
	if before.MSISDN != after.MSISDN {
		return updateData
	}
	return nothingToTell
}

// beyondDeletion reports whether something is withdrawn for which Delete
// Subscriber Data has no parameter (8.8.2).
func beyondDeletion(held, wanted *subscriber.NodeData) bool {
	return held.PreferredCarrier != "" && wanted.PreferredCarrier == "" ||
		held.LMU && !wanted.LMU || held.CSPriority != 0 && wanted.CSPriority == 0
}
