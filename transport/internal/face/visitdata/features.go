package visitdata

import (
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// The feature of each bit that a node can announce.
var (
	camelPhaseBits = []subscriber.Feature{subscriber.CAMEL1, subscriber.CAMEL2, subscriber.CAMEL3, subscriber.CAMEL4}
	camel4CSIBits  = []subscriber.Feature{
		gsmmap.Camel4OCSI: subscriber.OfferedOCSI, gsmmap.Camel4DCSI: subscriber.OfferedDCSI, gsmmap.Camel4VTCSI: subscriber.OfferedVTCSI,
		gsmmap.Camel4MTSMSCSI: subscriber.OfferedMTSMSCSI, gsmmap.Camel4MGCSI: subscriber.OfferedMGCSI,
	}
	lcsSetBits = []subscriber.Feature{subscriber.LCSSet1, subscriber.LCSSet2, subscriber.LCSSet3, subscriber.LCSSet4, subscriber.LCSSet5}
	ratBits    = []subscriber.Feature{subscriber.UTRAN, subscriber.GERAN, subscriber.GAN, subscriber.IHSPAEvolution, subscriber.EUTRAN, subscriber.NBIoT}
)

func featureBits[B ~uint8](bits ber.Bits[B], features []subscriber.Feature) (set subscriber.Features) {
	for bit, f := range features {
		set |= featureIf(bits.Has(B(bit)), f)
	}
	return set
}

func featureIf(announced bool, f subscriber.Feature) subscriber.Features {
	if !announced {
		return 0
	}
	return subscriber.FeaturesOf(f)
}

// VLRFeatures reads what a VLR announces.
func VLRFeatures(v gsmmap.Version, c *gsmmap.VLRCapability) subscriber.Features {
	if v < gsmmap.V3 || c == nil {
		return featureIf(v == gsmmap.V1, subscriber.MAPVersion1) | featureIf(v == gsmmap.V2, subscriber.MAPVersion2)
	}
	set := featureIf(c.SuperChargerSupportedInServingNetworkEntity != nil, subscriber.SuperCharger)
	ist := c.ISTSupportIndicator
	return set | featureBits(c.SupportedCamelPhases, camelPhaseBits) | featureBits(c.OfferedCamel4CSIs, camel4CSIBits) |
		featureBits(c.SupportedLCSCapabilitySets, lcsSetBits) | featureBits(c.SupportedRATTypesIndicator, ratBits) |
		featureIf(ist != nil, subscriber.BasicIST) | featureIf(ist != nil && *ist >= gsmmap.ISTCommandSupported, subscriber.ISTCommand) |
		featureIf(c.SoLSASupportIndicator, subscriber.SoLSA) | featureIf(c.LongFTNSupported, subscriber.LongFTN) |
		featureIf(c.LongGroupIDSupported, subscriber.LongGroupID) | featureIf(c.MSISDNLessOperationSupported, subscriber.MSISDNLess) |
		featureIf(c.MTRoamingForwardingSupported, subscriber.MTRoamingForwarding)
}

// SGSNFeatures reads what an SGSN announces.
func SGSNFeatures(c *gsmmap.SGSNCapability) subscriber.Features {
	if c == nil {
		return 0
	}
	set := featureIf(c.SuperChargerSupportedInServingNetworkEntity != nil, subscriber.SuperCharger)
	return set | featureBits(c.SupportedCamelPhases, camelPhaseBits) | featureBits(c.OfferedCamel4CSIs, camel4CSIBits) |
		featureBits(c.SupportedLCSCapabilitySets, lcsSetBits) | featureBits(c.SupportedRATTypesIndicator, ratBits) |
		featureIf(c.SoLSASupportIndicator, subscriber.SoLSA) | featureIf(c.GPRSEnhancementsSupportIndicator, subscriber.GPRSEnhancements) |
		featureIf(c.SMSCallBarringSupportIndicator, subscriber.SMSCallBarring) | featureIf(c.MSISDNLessOperationSupported, subscriber.MSISDNLess)
}

// CAMELPhases returns the phases among a node's features.
func CAMELPhases(node subscriber.Features) ber.Bits[gsmmap.CamelPhase] {
	return announcedBits[gsmmap.CamelPhase](node, camelPhaseBits)
}

// LCSCapabilitySets returns the capability sets among a node's features.
func LCSCapabilitySets(node subscriber.Features) ber.Bits[gsmmap.LCSCapabilitySet] {
	return announcedBits[gsmmap.LCSCapabilitySet](node, lcsSetBits)
}

func announcedBits[B ~uint8](node subscriber.Features, features []subscriber.Feature) (bits ber.Bits[B]) {
	for bit, f := range features {
		if node.Has(f) {
			bits = bits.With(B(bit))
		}
	}
	return bits
}
