package subscriber

import (
	"cmp"
	"slices"
)

// NodeData is the part of a profile that one node holds. Its Status is unset,
// since OperatorBarring says all; every APN has its ID; Regions has at most the
// node's own; and Required lists only services that the node is sent.
type NodeData struct {
	Profile
	// Withheld names the required services that the node cannot be sent.
	Withheld []ServiceName
}

// For returns what a node is sent of a complete profile: the data of its domain
// and network, as far as it has announced support (TS 29.002, 8.8.1.3). The
// result shares lists with p. A node of no known domain is sent nothing.
func (p *Profile) For(a Audience) NodeData {
	data := NodeData{Profile: p.inDomain(a)}
	var applicable []ServiceName
	if p.Required != nil {
		applicable = data.names()
	}
	data.keepSupported(a)
	if p.Required != nil {
		sent := data.names()
		required := only(p.Required, func(n ServiceName) bool { return slices.Contains(applicable, n) })
		data.Required = only(required, func(n ServiceName) bool { return slices.Contains(sent, n) })
		data.Withheld = only(required, func(n ServiceName) bool { return !slices.Contains(sent, n) })
	}
	// A subscriber who is confined to its service areas requires them. An update is refused
	// without them, but Restore Data cannot be, and ends in a restriction (8.10.3.3).
	if p.LSA != nil && p.LSA.Only && data.LSA == nil && !slices.Contains(data.Withheld, lsaService) {
		data.Withheld = append(data.Withheld, lsaService)
	}
	return data
}

// inDomain keeps what a node with every feature would be sent.
func (p *Profile) inDomain(a Audience) Profile {
	switch a.Domain {
	case CS, PS, "":
		return p.forVLROrSGSN(a)
	case EPS:
		return p.forMME(a)
	default:
		return Profile{}
	}
}

func (p *Profile) forVLROrSGSN(a Audience) Profile {
	d := Profile{
		Teleservices: only(p.Teleservices, func(t Teleservice) bool {
			return a.Domain == CS || t == ShortMessageMT || t == ShortMessageMO
		}),
		OperatorBarring: p.operatorBarringFor(a), Regions: regionOf(p.Regions, a.Node), CSGs: p.csgsFor(a),
		AccessRestrictions: p.AccessRestrictions, LCS: p.LCS,
		CAMEL: p.CAMEL.forNode(Audience{Domain: a.Domain, Features: ^Features(0)}),
	}
	if p.LSA != nil {
		areas := only(p.LSA.Areas, func(s ServiceArea) bool { return s.Networks == nil || s.Networks.Contain(a.Node) })
		d.LSA = when(p.LSA.Only || areas != nil, &LSA{p.LSA.Only, areas})
	}
	if a.Domain == PS {
		d.NetworkAccessMode, d.ChargingCharacteristics, d.PeriodicRAUSeconds = p.NetworkAccessMode, p.ChargingCharacteristics, p.PeriodicRAUSeconds
		for i, apn := range p.APNs {
			apn.ID = cmp.Or(apn.ID, i+1)
			apn.Default, apn.QCI, apn.ARP, apn.AMBR = false, 0, nil, nil
			d.APNs = append(d.APNs, apn)
		}
	} else {
		d.Category, d.BearerServices, d.LMU, d.CSPriority = p.Category, p.BearerServices, p.LMU, p.CSPriority
		d.ISTAlertMinutes, d.PreferredCarrier, d.PeriodicLAUSeconds = p.ISTAlertMinutes, p.PreferredCarrier, p.PeriodicLAUSeconds
		d.BroadcastGroups, d.VoiceGroups = p.BroadcastGroups, p.VoiceGroups
		d.CUG, d.EMLPP, d.Multicall = p.CUG, p.EMLPP, p.Multicall
		d.Forwarding, d.Services = p.forwardingInVLR(a), p.servicesInVLR()
	}
	// The HLR itself bars incoming calls.
	d.Barring = only(p.Barring, func(b CallBarring) bool { return b.Service != BAIC && b.Service != BICRoam && d.subscribes(b.Group) })
	return d
}

// forwardingInVLR leaves out the destination and options of unconditional
// forwarding, which the HLR carries out.
func (p *Profile) forwardingInVLR(a Audience) (kept []Forwarding) {
	for _, f := range p.forwardingAt(a) {
		if f.Service == CFU {
			const anywhere = "0" // it stands for "registered", and is never sent
			f = Forwarding{Service: CFU, Group: f.Group, Inactive: f.Inactive, Quiescent: f.Quiescent, To: when[Number](f.To != "", anywhere)}
		}
		if p.subscribes(f.Group) {
			kept = append(kept, f)
		}
	}
	return kept
}

// servicesInVLR names only groups that are subscribed to (8.8.1.4).
func (p *Profile) servicesInVLR() (kept []SupplementaryService) {
	for _, s := range p.Services {
		if groups := only(s.Groups, p.subscribes); groups != nil || s.Groups == nil {
			s.Groups = groups
			kept = append(kept, s)
		}
	}
	return kept
}

func (p *Profile) csgsFor(a Audience) (kept []CSGMembership) {
	for _, c := range p.CSGs {
		if c.Networks == nil && a.Home || c.Networks.Contain(a.Node) {
			c.Networks, c.APNs = nil, when(a.Domain == PS, c.APNs)
			kept = append(kept, c)
		}
	}
	return kept
}

func (p *Profile) keepSupported(a Audience) {
	f := a.Features
	p.CAMEL, p.LCS, p.LSA = p.CAMEL.forNode(a), p.LCS.forNode(f), when(f.Has(SoLSA), p.LSA)
	p.ISTAlertMinutes = when(f.Has(BasicIST), p.ISTAlertMinutes)
	p.Barring = when(a.Domain == CS || f.Has(SMSCallBarring), p.Barring)
	if !f.Has(LongGroupID) {
		p.BroadcastGroups = only(p.BroadcastGroups, func(g BroadcastGroup) bool { return !g.ID.Long() })
		p.VoiceGroups = only(p.VoiceGroups, func(g VoiceGroup) bool { return !g.ID.Long() })
	}
	if f.Has(MAPVersion1) || f.Has(MAPVersion2) {
		p.keepVersion2()
	}
	if f.Has(MAPVersion1) {
		p.keepVersion1()
	}
}

// keepVersion2 keeps what GSM 09.02 of phase 2 has.
func (p *Profile) keepVersion2() {
	const generalBarrings = 6
	*p = Profile{
		Category: p.Category, BearerServices: p.BearerServices, Regions: p.Regions,
		Forwarding: p.Forwarding, Barring: p.Barring, CUG: p.CUG, Services: p.Services,
		Teleservices: only(p.Teleservices, func(t Teleservice) bool { return t.Group() != "voice_groups" }),
		OperatorBarring: only(p.OperatorBarring, func(b OperatorBarring) bool {
			return b.Code() < generalBarrings || b.Code() >= FirstHomeBarring
		}),
	}
}

// keepVersion1 keeps what phase 1 has. That lacks the operator's barring and closed
// user groups, for which the subscriber's own barring stands in.
func (p *Profile) keepVersion1() {
	p.insertSupplementary(&Insertion{Data: Profile{Barring: p.CUGBarring()}})
	for i, barring := range [...]OperatorBarring{BarAllOutgoing, BarInternational, BarInternationalExceptHome} {
		if slices.Contains(p.OperatorBarring, barring) {
			substitute := [...]SSName{BAOC, BOIC, BOICExHC}[i]
			others := only(p.Barring, func(b CallBarring) bool { return b.Service != substitute })
			p.Barring = append(slices.Clip(others), CallBarring{Service: substitute})
		}
	}
	p.OperatorBarring, p.Regions, p.CUG, p.Services = nil, nil, nil, nil
}

// names lists the services that the profile has.
func (p *Profile) names() []ServiceName {
	names := slices.Concat(
		namesOf(p.Teleservices),
		namesOf(p.BearerServices),
		namesOf(p.OperatorBarring),
		namesOf(p.SupplementaryServices()),
	)
	return append(names,
		when(p.CAMEL != nil, CAMELService), when(p.Regions != nil, RegionalService), when(p.LSA != nil, lsaService),
		when(p.LCS != nil, lcsService), when(p.ISTAlertMinutes != 0, istService), when(p.CSGs != nil, csgService),
	)
}

func namesOf[T ~string](list []T) (names []ServiceName) {
	for _, item := range list {
		names = append(names, ServiceName(item))
	}
	return names
}

// SupplementaryServices lists all that have an SS-Code, from whichever field.
func (p *Profile) SupplementaryServices() []SSName {
	names := []SSName{when[SSName](p.CUG != nil, "cug"), when[SSName](p.EMLPP != nil, "emlpp"), when[SSName](p.Multicall != nil, "multicall")}
	for _, f := range p.Forwarding {
		names = append(names, f.Service)
	}
	for _, b := range p.Barring {
		names = append(names, b.Service)
	}
	for _, s := range p.Services {
		names = append(names, s.Service)
	}
	if p.LCS != nil {
		names = append(names, p.LCS.Originated...)
		for _, c := range p.LCS.Privacy {
			names = append(names, c.Class)
		}
	}
	return only(byCode(names), func(n SSName) bool { return n != "" })
}

// when returns value if the condition holds, and else nothing.
func when[T any](condition bool, value T) (nothing T) {
	if condition {
		return value
	}
	return nothing
}
