package visitdata

import (
	"encoding/hex"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// Support is what a VLR can do.
type Support struct {
	Features subscriber.Features
	// Unsupported names the services and barrings that the VLR discards.
	Unsupported []subscriber.ServiceName
	// Serves reports whether some zone codes allow any of the VLR's location
	// areas. If it is nil, they always do.
	Serves func(zones []int) bool
}

var (
	lcsSets = subscriber.FeaturesOf(lcsSetBits...)

	// Everything has the features for all data that a [Receiver] can read.
	Everything = lcsSets | subscriber.FeaturesOf(camelPhaseBits...) | subscriber.FeaturesOf(
		subscriber.OfferedOCSI, subscriber.OfferedDCSI, subscriber.OfferedVTCSI, subscriber.OfferedMTSMSCSI,
		subscriber.SoLSA, subscriber.BasicIST, subscriber.LongFTN, subscriber.LongGroupID, subscriber.MSISDNLess,
	)
)

// supports takes the empty name as that of a code which is not allocated.
func (s Support) supports(name subscriber.ServiceName) bool {
	return name != "" && !slices.Contains(s.Unsupported, name)
}

// Capability returns what the VLR announces. With Super-Charger it presents the
// age of the data that it has kept, or asks for data if there is none.
func (s Support) Capability(stored subscriber.AgeIndicator) *gsmmap.VLRCapability {
	has := s.Features.Has
	c := &gsmmap.VLRCapability{
		SupportedRATTypesIndicator: bitsOf[gsmmap.RATType](s.Features, ratBits),
		SoLSASupportIndicator:      has(subscriber.SoLSA) && s.supports("lsa"),
		LongFTNSupported:           has(subscriber.LongFTN), LongGroupIDSupported: has(subscriber.LongGroupID),
		MTRoamingForwardingSupported: has(subscriber.MTRoamingForwarding), MSISDNLessOperationSupported: has(subscriber.MSISDNLess),
	}
	c.SupportedCamelPhases, c.OfferedCamel4CSIs = s.camelCapability()
	if s.supports("lcs") {
		c.SupportedLCSCapabilitySets = bitsOf[gsmmap.LCSCapabilitySet](s.Features, lcsSetBits)
	}
	if c.SupportedLCSCapabilitySets.Len() == 0 { // absent, they would allow set 1 (8.1.2.3)
		c.SupportedLCSCapabilitySets = ber.BitsOf[gsmmap.LCSCapabilitySet]()
	}
	if has(subscriber.BasicIST) && s.supports("ist") {
		if c.ISTSupportIndicator = new(gsmmap.BasicISTSupported); has(subscriber.ISTCommand) {
			*c.ISTSupportIndicator = gsmmap.ISTCommandSupported
		}
	}
	if has(subscriber.SuperCharger) {
		info := &gsmmap.SuperChargerInfo{SendSubscriberData: true}
		if age, err := hex.DecodeString(string(stored)); err == nil && len(age) > 0 {
			info = &gsmmap.SuperChargerInfo{SubscriberDataStored: age}
		}
		c.SuperChargerSupportedInServingNetworkEntity = info
	}
	return c
}

// camelCapability gives the phases even if there are none, so that the HLR
// learns that its CSIs were dropped.
func (s Support) camelCapability() (phases ber.Bits[gsmmap.CamelPhase], offered ber.Bits[gsmmap.Camel4CSI]) {
	if s.supports(subscriber.CAMELService) {
		phases, offered = bitsOf[gsmmap.CamelPhase](s.Features, camelPhaseBits), bitsOf[gsmmap.Camel4CSI](s.Features, camel4CSIBits)
	}
	if phases.Len() == 0 {
		phases = ber.BitsOf[gsmmap.CamelPhase]()
	}
	return phases, offered
}

// bitsOf is the inverse of featureBits. Without any bit, the string is absent.
func bitsOf[B ~uint8](set subscriber.Features, features []subscriber.Feature) (bits ber.Bits[B]) {
	for bit, f := range features {
		if set.Has(f) {
			bits = bits.With(B(bit))
		}
	}
	return bits
}
