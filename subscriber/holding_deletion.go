package subscriber

import "slices"

// A Deletion is what one Delete Subscriber Data withdraws from a VLR
// (TS 29.002, 8.8.2.3). What it names need not be held.
type Deletion struct {
	Teleservices   []Teleservice
	BearerServices []BearerService
	Services       []SSName
	// ServiceAreas are some localised service areas, and LSA is all about them.
	ServiceAreas []int
	LSA          bool

	OCSI, SSCSI, TIFCSI, DCSI, VTCSI, MOSMSCSI, MTSMSCSI, MCSI bool

	Restriction, Zones, BroadcastGroups, VoiceGroups, GMLCs, IST, CSGs, PeriodicLAU bool
}

// Delete returns the holding with a deletion applied, and changes neither.
func (h Holding) Delete(d Deletion) Holding {
	p := h.profile()
	p.withdrawBasicServices(&d)
	for _, name := range d.Services {
		p.withdraw(SupplementaryService{Service: name})
	}
	p.Regions, p.CSGs = when(!d.Zones, p.Regions), when(!d.CSGs, p.CSGs)
	p.BroadcastGroups, p.VoiceGroups = when(!d.BroadcastGroups, p.BroadcastGroups), when(!d.VoiceGroups, p.VoiceGroups)
	p.ISTAlertMinutes, p.PeriodicLAUSeconds = when(!d.IST, p.ISTAlertMinutes), when(!d.PeriodicLAU, p.PeriodicLAUSeconds)

	lsa, lcs, c := orZero(when(!d.LSA, p.LSA)), orZero(p.LCS), orZero(p.CAMEL)
	lsa.Areas = only(lsa.Areas, func(a ServiceArea) bool { return !slices.Contains(d.ServiceAreas, a.ID) })
	lcs.GMLCs = when(!d.GMLCs, lcs.GMLCs)
	c = CAMEL{
		O: when(!d.OCSI, c.O), SS: when(!d.SSCSI, c.SS), TIF: c.TIF && !d.TIFCSI, D: when(!d.DCSI, c.D), VT: when(!d.VTCSI, c.VT),
		MOSMS: when(!d.MOSMSCSI, c.MOSMS), MTSMS: when(!d.MTSMSCSI, c.MTSMS), M: when(!d.MCSI, c.M),
	}
	p.LSA, p.LCS, p.CAMEL = lsa.orNil(), lcs.orNil(), when(c != CAMEL{}, &c)

	h.Profile, h.Restricted = p, h.Restricted && !d.Restriction
	return h
}

// withdrawBasicServices also drops the settings of a group that loses its last
// service, since they apply only to groups that are subscribed to (8.8.1.4).
func (p *Profile) withdrawBasicServices(d *Deletion) {
	before := *p
	p.Teleservices = only(p.Teleservices, func(t Teleservice) bool { return !slices.Contains(d.Teleservices, t) })
	p.BearerServices = only(p.BearerServices, func(b BearerService) bool { return !slices.Contains(d.BearerServices, b) })
	p.regroup(func(_ SSName, g ServiceGroup) []ServiceGroup {
		return when(g == "" || p.subscribes(g) || !before.subscribes(g), []ServiceGroup{g})
	})
	slices.SortFunc(p.Services, compareScopes)
}
