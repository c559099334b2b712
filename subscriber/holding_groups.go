package subscriber

import (
	"cmp"
	"slices"
)

// The rules of TS 29.002, 8.8.1.4: a supplementary service has a setting for
// each group of basic services, and only the groups that are named change.

var elementaryGroups = []ServiceGroup{Speech, ShortMessages, "facsimile", "voice_groups", "data_async", "data_sync", "pad_access", "data_packet"}

// remainder returns what is left of a held group once another is overwritten.
// A wider one falls apart into the elementary groups that are subscribed to.
func (p *Profile) remainder(held, overwritten ServiceGroup) []ServiceGroup {
	switch {
	case overwritten.Covers(held):
		return nil
	case !held.Covers(overwritten):
		return []ServiceGroup{held}
	}
	return only(elementaryGroups, func(g ServiceGroup) bool { return held.Covers(g) && !overwritten.Covers(g) && p.subscribes(g) })
}

// groups returns those of a service, with the empty one for all.
func (s SupplementaryService) groups() []ServiceGroup {
	if s.Groups == nil {
		return []ServiceGroup{""}
	}
	return s.Groups
}

// regroup replaces each group of each setting by those that a function returns.
// It leaves new lists, which may be changed in place.
func (p *Profile) regroup(into func(SSName, ServiceGroup) []ServiceGroup) {
	forwarding, barring, services := p.Forwarding, p.Barring, p.Services
	p.Forwarding, p.Barring, p.Services = nil, nil, nil
	for _, f := range forwarding {
		for _, g := range into(f.Service, f.Group) {
			if f.Group = g; g != ShortMessages { // which are never forwarded
				p.Forwarding = append(p.Forwarding, f)
			}
		}
	}
	for _, b := range barring {
		for _, g := range into(b.Service, b.Group) {
			p.Barring = append(p.Barring, CallBarring{b.Service, g, b.Inactive})
		}
	}
	for _, s := range services {
		var groups []ServiceGroup
		for _, g := range s.groups() {
			groups = append(groups, into(s.Service, g)...)
		}
		if groups != nil {
			s.Groups = when(groups[0] != "", sortedSet(groups))
			p.Services = append(p.Services, s)
		}
	}
}

// vacate removes a service's settings for some groups.
func (p *Profile) vacate(service SSName, groups ...ServiceGroup) {
	for _, overwritten := range groups {
		p.regroup(func(s SSName, held ServiceGroup) []ServiceGroup {
			if s != service {
				return []ServiceGroup{held}
			}
			return p.remainder(held, overwritten)
		})
	}
}

// withdraw removes a supplementary service from whichever field has it.
func (p *Profile) withdraw(s SupplementaryService) {
	p.vacate(s.Service, s.groups()...)
	p.CUG, p.EMLPP = when(s.Service != "cug", p.CUG), when(s.Service != "emlpp", p.EMLPP)
	p.Multicall = when(s.Service != "multicall", p.Multicall)
	lcs := orZero(p.LCS)
	lcs.Privacy = only(lcs.Privacy, func(c PrivacyClass) bool { return c.Class != s.Service })
	lcs.Originated = only(lcs.Originated, func(class SSName) bool { return class != s.Service })
	p.LCS = lcs.orNil()
}

// insertSupplementary vacates before it appends or sorts, and so never writes
// to a list that is shared.
func (p *Profile) insertSupplementary(in *Insertion) {
	for _, s := range in.NotProvisioned {
		p.withdraw(s)
	}
	for _, f := range in.Data.Forwarding {
		p.vacate(f.Service, f.Group)
		p.Forwarding = append(p.Forwarding, f)
	}
	for _, b := range in.Data.Barring {
		p.vacate(b.Service, b.Group)
		p.Barring = append(p.Barring, b)
	}
	for _, s := range in.Data.Services {
		p.vacate(s.Service, s.groups()...)
		p.addService(s)
	}
	if len(in.NotProvisioned)+len(in.Data.Forwarding)+len(in.Data.Barring)+len(in.Data.Services) > 0 {
		slices.SortFunc(p.Forwarding, compareScopes)
		slices.SortFunc(p.Barring, compareScopes)
		slices.SortFunc(p.Services, compareScopes)
	}
}

// addService keeps the groups that have the same setting in one item.
func (p *Profile) addService(s SupplementaryService) {
	for i, held := range p.Services {
		if held.Service == s.Service && held.Inactive == s.Inactive && held.Mode == s.Mode && held.Override == s.Override {
			p.Services[i].Groups = sortedSet(slices.Concat(held.Groups, s.Groups))
			return
		}
	}
	s.Groups = sortedSet(slices.Clone(s.Groups))
	p.Services = append(p.Services, s)
}

func (s SupplementaryService) scope() (SSName, ServiceGroup) { return s.Service, s.groups()[0] }

func compareScopes[T interface{ scope() (SSName, ServiceGroup) }](a, b T) int {
	serviceA, groupA := a.scope()
	serviceB, groupB := b.scope()
	return cmp.Or(cmp.Compare(serviceA.Code(), serviceB.Code()), cmp.Compare(groupA, groupB))
}
