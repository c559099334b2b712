package subscriber

import (
	"cmp"
	"slices"
	"strings"
)

// This file alone decides how forwarding, the subscriber's barring and the operator's
// bear on each other (GSM 02.82, 1.6 and 2.6; GSM 03.15, 2.5.1). A handset's request
// that they oppose is refused. An operator's is accepted, and the forwarding is then
// quiescent: it is neither carried out by the HLR nor operative in a VLR.

// Countries is a set of country codes of E.164, with a space between each two.
type Countries string

// Countries returns those of the networks.
func (n Networks) Countries() (set Countries) {
	for _, prefix := range n {
		if set == "" {
			set = Countries(callingCode(prefix))
		} else if !set.have(prefix) {
			set += " " + Countries(callingCode(prefix))
		}
	}
	return set
}

func (c Countries) have(number Number) bool {
	for code := range strings.SplitSeq(string(c), " ") {
		if Number(code) == callingCode(number) {
			return true
		}
	}
	return false
}

// shareZone reports whether a number is in the world numbering zone of one of the
// countries, which the first digit of a country code names.
func (c Countries) shareZone(number Number) bool {
	for code := range strings.FieldsSeq(string(c)) {
		if strings.HasPrefix(string(number), code[:1]) {
			return true
		}
	}
	return false
}

// An obstacle is what keeps a forwarding from being operative. The zero value is none.
type obstacle struct {
	// operator is set for operator determined barring, and otherwise service names
	// another supplementary service.
	operator bool
	service  SSName
}

// obstacleTo returns what stands against forwarding the calls of an elementary group
// while a node serves the subscriber. Unconditional forwarding leaves from the home
// country, and the others from the node's. Without a node it is the HLR that forwards.
func (p *Profile) obstacleTo(f Forwarding, g ServiceGroup, at Audience) obstacle {
	visited := f.Service != CFU && at.Node != ""
	local := Countries(callingCode(Number(at.Node)))
	home := cmp.Or(at.HomeCountries, when(!at.Abroad, local))
	origin := cmp.Or(when(visited && at.Abroad, local), home)
	international, interzonal := !origin.have(f.To), !origin.shareZone(f.To)
	foreign := international && !home.have(f.To)
	if p.OperatorBars(BarAllOutgoing) || visited && !at.Home && p.OperatorBars(BarOutgoingWhenRoaming) ||
		international && p.OperatorBars(BarInternational) ||
		foreign && (p.OperatorBars(BarInternationalExceptHome) || p.OperatorBars(barInterzonalAndInternational)) ||
		interzonal && (p.OperatorBars(barInterzonal) || p.OperatorBars(barInterzonalAndInternational) || foreign && p.OperatorBars(barInterzonalExceptHome)) {
		return obstacle{operator: true}
	}
	for _, barring := range [...]SSName{BAOC, when(international, BOIC), when(foreign, BOICExHC), BAIC, when(visited && at.Abroad, BICRoam)} {
		if p.ActiveBarring(barring, g) {
			return obstacle{service: barring}
		}
	}
	if f.Service != CFU && p.OperativeForwarding(CFU, g, at) != nil {
		return obstacle{service: CFU}
	}
	return obstacle{}
}

// OperativeForwarding returns a service's setting for an elementary group if it is
// active and has no obstacle, and else nil.
func (p *Profile) OperativeForwarding(service SSName, g ServiceGroup, at Audience) *Forwarding {
	if f := p.ActiveForwarding(service, g); f != nil && g != ShortMessages && p.obstacleTo(*f, g, at) == (obstacle{}) {
		return f
	}
	return nil
}

// BarsIncoming reports whether the subscriber's own barring stops a group's incoming
// traffic. That for roaming yields to unconditional forwarding (1.6.88.7).
func (p *Profile) BarsIncoming(g ServiceGroup, at Audience) bool {
	return p.ActiveBarring(BAIC, g) || at.Abroad && p.ActiveBarring(BICRoam, g) && p.OperativeForwarding(CFU, g, at) == nil
}

// barringOpposed reports whether a barring would stop a forwarding that is operative,
// or is the one for roaming beside unconditional forwarding.
func (p *Profile) barringOpposed(barring SSName, groups []ServiceGroup, at Audience) bool {
	barred := Profile{Barring: []CallBarring{{Service: barring}}}
	for _, g := range groups {
		for service := range forwardingServices {
			f := p.OperativeForwarding(service, g, at)
			if f != nil && (barred.obstacleTo(*f, g, at) != obstacle{} || service == CFU && barring == BICRoam) {
				return true
			}
		}
	}
	return false
}

// forwardingAt returns the settings with those marked that are quiescent. One that is
// so for only some of its groups falls apart into the elementary ones.
func (p *Profile) forwardingAt(at Audience) (settings []Forwarding) {
	for _, f := range p.Forwarding {
		var parts []Forwarding
		for _, g := range when(f.Active(), p.callGroups(f.Group)) {
			part := f
			part.Group, part.Quiescent = g, p.obstacleTo(f, g, at) != obstacle{}
			parts = append(parts, part)
		}
		if slices.ContainsFunc(parts, func(part Forwarding) bool { return part.Quiescent != parts[0].Quiescent }) {
			settings = append(settings, parts...)
			continue
		}
		f.Quiescent = parts != nil && parts[0].Quiescent
		settings = append(settings, f)
	}
	slices.SortFunc(settings, compareScopes)
	return settings
}

// callGroups lists the subscribed elementary groups within one, but for short messages.
func (p *Profile) callGroups(within ServiceGroup) []ServiceGroup {
	return only(elementaryGroups, func(g ServiceGroup) bool { return g != ShortMessages && within.Covers(g) && p.subscribes(g) })
}

// CUGBarring returns the barring that stands in for closed user groups at a node
// without them: that of all outgoing calls, for each group of basic services which may
// not call out of its closed user groups (GSM 03.85, 1.1.3).
func (p *Profile) CUGBarring() (barring []CallBarring) {
	if p.CUG == nil {
		return nil
	}
	for _, g := range p.callGroups("") {
		covers := func(scope ServiceGroup) bool { return scope.Covers(g) }
		member := slices.ContainsFunc(p.CUG.Memberships, func(m CUGMembership) bool { return m.Groups == nil || slices.ContainsFunc(m.Groups, covers) })
		if member && !slices.ContainsFunc(p.CUG.Features, func(f CUGFeature) bool { return covers(f.Group) && f.OutgoingAccess }) {
			barring = append(barring, CallBarring{Service: BAOC, Group: g})
		}
	}
	return barring
}
