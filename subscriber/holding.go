package subscriber

import (
	"cmp"
	"fmt"
	"slices"
)

// An AgeIndicator is an HLR's mark for one version of a subscriber's data, as
// a VLR sees it: 1 to 6 octets without a meaning, in hexadecimal digits
// (TS 29.002, 7.6.3.72).
type AgeIndicator string

// A Holding is what a VLR holds of the data that an HLR has sent it. The zero
// Holding has nothing yet.
//
// Its Profile has the shape of [NodeData], but one region without a network
// stands for the zone codes. It is sorted, so that equal data gives equal
// profiles. It need not pass [Profile.Complete]: another HLR may send what ours
// would not, such as one service with a different state for each group.
type Holding struct {
	Profile    *Profile     `json:"profile,omitempty"`
	MSISDN     Number       `json:"msisdn,omitempty"`
	Age        AgeIndicator `json:"age,omitempty" doc:"Super-Charger's age indicator, in hexadecimal digits."`
	Restricted bool         `json:"restricted,omitempty" doc:"Roaming is restricted due to an unsupported feature."`
}

// Zones returns the zone codes, or nil if there is no regional subscription.
func (h Holding) Zones() []int {
	if h.Profile == nil || len(h.Profile.Regions) == 0 {
		return nil
	}
	return h.Profile.Regions[0].Zones
}

// profile returns a copy whose fields may be replaced. Its lists are still shared.
func (h Holding) profile() *Profile {
	if h.Profile == nil {
		return new(Profile)
	}
	return new(*h.Profile)
}

// An Insertion is what one Insert Subscriber Data asks of a VLR (TS 29.002,
// 8.8.1.3). Whatever it leaves out is kept. A list that a VLR replaces once a
// dialogue comes with all that the dialogue has added to it so far, so applying
// an Insertion needs no memory of others, and applying it twice does no harm.
type Insertion struct {
	// Data adds basic services, overwrites supplementary services group by
	// group, LCS classes and localised service areas one by one, and CAMEL
	// element by element. Any other field that is given replaces the held one.
	// With a Status, OperatorBarring is given even if it is empty.
	Data Profile
	// NotProvisioned names services that go, for some groups or for all.
	NotProvisioned []SupplementaryService
	// WholeLSA drops the areas that are held. LSAOnly stands in for Data.LSA.Only.
	WholeLSA bool
	LSAOnly  *bool
	// VTCriteria and MTSMSCriteria are elements apart from their CSIs.
	VTCriteria, MTSMSCriteria []Trigger

	MSISDN     Number
	Age        AgeIndicator
	Restricted bool
}

// maxServiceAreas is maxNumOfLSAs. No other list can grow from one dialogue to
// the next beyond the names that it may have.
const maxServiceAreas = 20

// Insert returns the holding with an insertion applied, and changes neither. It
// fails if there would be more than 20 localised service areas.
func (h Holding) Insert(in Insertion) (Holding, error) {
	p, news := h.profile(), &in.Data
	if p.LSA = p.LSA.with(&in); p.LSA != nil && len(p.LSA.Areas) > maxServiceAreas {
		return h, fmt.Errorf("at most %d localised service areas are held, not %d", maxServiceAreas, len(p.LSA.Areas))
	}
	p.Teleservices = byCode(slices.Concat(p.Teleservices, news.Teleservices))
	p.BearerServices = byCode(slices.Concat(p.BearerServices, news.BearerServices))
	p.insertSupplementary(&in)
	p.CAMEL, p.LCS = p.CAMEL.with(&in), p.LCS.with(news.LCS)
	p.replaceValues(news)
	p.replaceLists(news)
	return Holding{p, cmp.Or(in.MSISDN, h.MSISDN), cmp.Or(in.Age, h.Age), h.Restricted || in.Restricted}, nil
}

func (p *Profile) replaceValues(news *Profile) {
	p.Category, p.LMU = cmp.Or(news.Category, p.Category), p.LMU || news.LMU
	p.EMLPP, p.Multicall = cmp.Or(news.EMLPP, p.EMLPP), cmp.Or(news.Multicall, p.Multicall)
	p.CSPriority, p.PreferredCarrier = cmp.Or(news.CSPriority, p.CSPriority), cmp.Or(news.PreferredCarrier, p.PreferredCarrier)
	p.ISTAlertMinutes = cmp.Or(news.ISTAlertMinutes, p.ISTAlertMinutes)
	p.PeriodicLAUSeconds = cmp.Or(news.PeriodicLAUSeconds, p.PeriodicLAUSeconds)
}

func (p *Profile) replaceLists(news *Profile) {
	if news.Status != "" {
		p.OperatorBarring = byCode(slices.Concat(news.OperatorBarring))
	}
	if news.AccessRestrictions != nil {
		p.AccessRestrictions = byCode(slices.Concat(news.AccessRestrictions))
	}
	if len(news.Regions) > 0 {
		p.Regions = []Region{{Zones: sortedSet(slices.Clone(news.Regions[0].Zones))}}
	}
	if news.BroadcastGroups != nil {
		p.BroadcastGroups = merged(nil, news.BroadcastGroups, func(g BroadcastGroup) GroupID { return g.ID })
	}
	if news.VoiceGroups != nil {
		p.VoiceGroups = merged(nil, news.VoiceGroups, func(g VoiceGroup) GroupID { return g.ID })
	}
	if news.CSGs != nil {
		p.CSGs = merged(nil, news.CSGs, func(c CSGMembership) int { return c.ID })
	}
	if news.CUG != nil {
		p.CUG = &CUG{
			Memberships: merged(nil, news.CUG.Memberships, func(m CUGMembership) int { return m.Index }),
			Features:    merged(nil, news.CUG.Features, func(f CUGFeature) ServiceGroup { return f.Group }),
		}
	}
}

// merged returns a new list in the order of the keys, with the latest item of each.
func merged[T any, K cmp.Ordered](held, news []T, key func(T) K) []T {
	list := slices.Concat(held, news)
	slices.Reverse(list)
	slices.SortStableFunc(list, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
	return slices.CompactFunc(list, func(a, b T) bool { return key(a) == key(b) })
}

// orZero returns what a pointer points to, or else the zero value.
func orZero[T any](p *T) (value T) {
	if p != nil {
		return *p
	}
	return value
}

func (l *LSA) with(in *Insertion) *LSA {
	lsa := orZero(when(!in.WholeLSA, l))
	if in.LSAOnly != nil {
		lsa.Only = *in.LSAOnly
	}
	lsa.Areas = merged(lsa.Areas, orZero(in.Data.LSA).Areas, func(a ServiceArea) int { return a.ID })
	return lsa.orNil()
}

func (l LSA) orNil() *LSA { return when(l.Only || l.Areas != nil, &l) }

func (l *LCS) with(news *LCS) *LCS {
	if news == nil {
		return l
	}
	lcs := orZero(l)
	if news.GMLCs != nil {
		lcs.GMLCs = sortedSet(slices.Clone(news.GMLCs))
	}
	lcs.Privacy = merged(lcs.Privacy, news.Privacy, func(c PrivacyClass) byte { return c.Class.Code() })
	lcs.Originated = byCode(slices.Concat(lcs.Originated, news.Originated))
	return lcs.orNil()
}

func (l LCS) orNil() *LCS { return when(len(l.GMLCs)+len(l.Privacy)+len(l.Originated) > 0, &l) }

// with overwrites elements. O-CSI, SS-CSI and TIF-CSI make one, so those of
// them that are left out are withdrawn.
func (c *CAMEL) with(in *Insertion) *CAMEL {
	camel, news := orZero(c), orZero(in.Data.CAMEL)
	if news.O != nil || news.SS != nil || news.TIF {
		camel.O, camel.SS, camel.TIF = news.O, news.SS, news.TIF
	}
	camel.D, camel.MOSMS, camel.M = cmp.Or(news.D, camel.D), cmp.Or(news.MOSMS, camel.MOSMS), cmp.Or(news.M, camel.M)
	camel.VT, camel.MTSMS = camel.VT.with(news.VT, in.VTCriteria), camel.MTSMS.with(news.MTSMS, in.MTSMSCriteria)
	return when(camel != CAMEL{}, &camel)
}

// with replaces a CSI's triggers, its criteria, or both.
func (c *CSI) with(news *CSI, criteria []Trigger) *CSI {
	if news == nil && (c == nil || criteria == nil) {
		return c
	}
	if criteria == nil {
		criteria = orZero(c).Triggers
	}
	csi := *cmp.Or(news, c)
	csi.Triggers = slices.Clone(csi.Triggers)
	for i := range csi.Triggers {
		t := &csi.Triggers[i]
		t.Groups, t.Causes, t.TPDUs = nil, nil, nil
		for _, given := range criteria {
			if given.Point == t.Point {
				t.Groups, t.Causes, t.TPDUs = given.Groups, given.Causes, given.TPDUs
			}
		}
	}
	return &csi
}
