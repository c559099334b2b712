package subscriber

import (
	"fmt"
	"slices"
)

// A Feature is something that a node announces support for when it registers a
// subscriber.
type Feature string

// The features (TS 29.002, 8.1.2 and 8.1.7). A node without either of the old
// versions registered with version 3.
const (
	SuperCharger        Feature = "super_charger"
	MSISDNLess          Feature = "msisdn_less"
	MAPVersion1         Feature = "map_v1"
	MAPVersion2         Feature = "map_v2"
	CAMEL1              Feature = "camel_phase_1"
	CAMEL2              Feature = "camel_phase_2"
	CAMEL3              Feature = "camel_phase_3"
	CAMEL4              Feature = "camel_phase_4"
	OfferedOCSI         Feature = "camel4_o_csi"
	OfferedDCSI         Feature = "camel4_d_csi"
	OfferedVTCSI        Feature = "camel4_vt_csi"
	OfferedMTSMSCSI     Feature = "camel4_mt_sms_csi"
	OfferedMGCSI        Feature = "camel4_mg_csi"
	SoLSA               Feature = "solsa"
	BasicIST            Feature = "ist"
	ISTCommand          Feature = "ist_command"
	LongFTN             Feature = "long_ftn"
	LongGroupID         Feature = "long_group_id"
	LCSSet1             Feature = "lcs_set_1"
	LCSSet2             Feature = "lcs_set_2"
	LCSSet3             Feature = "lcs_set_3"
	LCSSet4             Feature = "lcs_set_4"
	LCSSet5             Feature = "lcs_set_5"
	UTRAN               Feature = "utran"
	GERAN               Feature = "geran"
	GAN                 Feature = "gan"
	IHSPAEvolution      Feature = "i_hspa_evolution"
	EUTRAN              Feature = "e_utran"
	NBIoT               Feature = "nb_iot"
	GPRSEnhancements    Feature = "gprs_enhancements"
	SMSCallBarring      Feature = "sms_call_barring"
	MTRoamingForwarding Feature = "mt_roaming_forwarding"
)

// features gives each its bit in [Features]. New ones go at the end.
var features = []Feature{
	SuperCharger, MSISDNLess, MAPVersion1, MAPVersion2,
	CAMEL1, CAMEL2, CAMEL3, CAMEL4, OfferedOCSI, OfferedDCSI, OfferedVTCSI, OfferedMTSMSCSI, OfferedMGCSI,
	SoLSA, BasicIST, ISTCommand, LongFTN, LongGroupID,
	LCSSet1, LCSSet2, LCSSet3, LCSSet4, LCSSet5,
	UTRAN, GERAN, GAN, IHSPAEvolution, EUTRAN, NBIoT,
	GPRSEnhancements, SMSCallBarring, MTRoamingForwarding,
}

// CAMELPhase returns the feature of a phase from 1 to 4.
func CAMELPhase(phase int) Feature { return [...]Feature{CAMEL1, CAMEL2, CAMEL3, CAMEL4}[phase-1] }

// Features is a set of features.
type Features uint64

// FeaturesOf returns the set of those listed that this version knows.
func FeaturesOf(list ...Feature) (set Features) {
	for _, f := range list {
		if bit := slices.Index(features, f); bit >= 0 {
			set |= 1 << bit
		}
	}
	return set
}

// Has reports whether f is in the set.
func (s Features) Has(f Feature) bool { return s != 0 && s&FeaturesOf(f) != 0 }

// NamesCAMEL reports whether the set has any phase of CAMEL.
func (s Features) NamesCAMEL() bool { return s&FeaturesOf(CAMEL1, CAMEL2, CAMEL3, CAMEL4) != 0 }

// List returns the members of the set.
func (s Features) List() (list []Feature) {
	for bit, f := range features {
		if s&(1<<bit) != 0 {
			list = append(list, f)
		}
	}
	return list
}

// For returns the age indicator that a node is given. It differs with the node's
// features, as the data do, so one that returns with others presents a wrong age.
func (a Age) For(node Features) Age {
	const goldenRatio = 0x9e3779b97f4a7c15 // which spreads each bit over the product
	if a == 0 {
		return 0
	}
	return (a-1+Age(uint64(node&^FeaturesOf(SuperCharger))*goldenRatio>>16))%MaxAge + 1
}

// An Audience is all about a node that decides which subscriber data it gets.
type Audience struct {
	Domain   Domain
	Features Features
	// Home is set when the node is in the home network.
	Home bool
	// Abroad is set when it is outside the home network's country.
	Abroad bool
	// Node selects the data that is kept by network.
	Node Node
	// HomeCountries tells which forwarded-to numbers are in the home country. If it is
	// empty, that is the country of a node which is not Abroad.
	HomeCountries Countries
	// PLMN is the network that an MME serves, and DefaultAPN what it is sent as the
	// default of a subscription that has only the wildcard.
	PLMN       PLMN
	DefaultAPN APNName
}

// An Acceptance is what a node made of the subscriber data that it was sent.
type Acceptance struct {
	// Unsupported names the services and barrings that the node discarded.
	Unsupported []ServiceName `json:"unsupported,omitempty"`
	// Restriction is set when the subscriber now has no service in its area.
	Restriction Restriction `json:"restriction,omitempty"`
}

// Full reports whether the node took everything.
func (a Acceptance) Full() bool { return len(a.Unsupported) == 0 && a.Restriction == "" }

// A ServiceName is the name that a profile has for a service or a barring.
type ServiceName string

// The names of services that are a whole field of a profile.
const (
	CAMELService    ServiceName = "camel"
	RegionalService ServiceName = "regions"
	lsaService      ServiceName = "lsa"
	lcsService      ServiceName = "lcs"
	istService      ServiceName = "ist"
	csgService      ServiceName = "csgs"
)

func (n ServiceName) normalise() error {
	known := slices.Contains([]ServiceName{CAMELService, RegionalService, lsaService, lcsService, istService, csgService}, n) ||
		Teleservice(n).Code() != 0 || BearerService(n).Code() != 0 || SSName(n).Code() != 0 || OperatorBarring(n).normalise() == nil
	if !known {
		return fmt.Errorf("%q is not the name of a service or a barring, nor camel, regions, lsa, lcs, ist or csgs", n)
	}
	return nil
}

// A Restriction tells why a subscriber has no service in a node's whole area.
type Restriction string

// The values of Restriction (TS 29.002, 7.6.3.12 and 7.6.3.13).
const (
	RegionalSubscription Restriction = "regional_subscription"
	UnsupportedFeature   Restriction = "unsupported_feature"
)
