package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// VLRCapability lists what a VLR supports.
type VLRCapability struct {
	SupportedCamelPhases                        ber.Bits[CamelPhase] `ber:"[0],optional,size=1..16"`
	ExtensionContainer                          *ExtensionContainer
	SoLSASupportIndicator                       bool                       `ber:"[2],null"`
	ISTSupportIndicator                         *ISTSupportIndicator       `ber:"[1],optional"`
	SuperChargerSupportedInServingNetworkEntity *SuperChargerInfo          `ber:"[3],optional"`
	LongFTNSupported                            bool                       `ber:"[4],null"`
	SupportedLCSCapabilitySets                  ber.Bits[LCSCapabilitySet] `ber:"[5],optional,size=2..16"`
	OfferedCamel4CSIs                           ber.Bits[Camel4CSI]        `ber:"[6],optional,size=7..16"`
	SupportedRATTypesIndicator                  ber.Bits[RATType]          `ber:"[7],optional,size=2..8"`
	LongGroupIDSupported                        bool                       `ber:"[8],null"`
	MTRoamingForwardingSupported                bool                       `ber:"[9],null"`
	MSISDNLessOperationSupported                bool                       `ber:"[10],null"`
	ResetIDsSupported                           bool                       `ber:"[11],null"`
}

// SGSNCapability lists what an SGSN supports.
type SGSNCapability struct {
	SoLSASupportIndicator                              bool                       `ber:"null"`
	ExtensionContainer                                 *ExtensionContainer        `ber:"[1]"`
	SuperChargerSupportedInServingNetworkEntity        *SuperChargerInfo          `ber:"[2],optional"`
	GPRSEnhancementsSupportIndicator                   bool                       `ber:"[3],null"`
	SupportedCamelPhases                               ber.Bits[CamelPhase]       `ber:"[4],optional,size=1..16"`
	SupportedLCSCapabilitySets                         ber.Bits[LCSCapabilitySet] `ber:"[5],optional,size=2..16"`
	OfferedCamel4CSIs                                  ber.Bits[Camel4CSI]        `ber:"[6],optional,size=7..16"`
	SMSCallBarringSupportIndicator                     bool                       `ber:"[7],null"`
	SupportedRATTypesIndicator                         ber.Bits[RATType]          `ber:"[8],optional,size=2..8"`
	SupportedFeatures                                  ber.Bits[Feature]          `ber:"[9],optional,size=26..40"`
	TADSDataRetrieval                                  bool                       `ber:"[10],null"`
	HomogeneousSupportOfIMSVoiceOverPSSessions         *bool                      `ber:"[11],optional"`
	CancellationTypeInitialAttach                      bool                       `ber:"[12],null"`
	MSISDNLessOperationSupported                       bool                       `ber:"[14],null"`
	UpdateOfHomogeneousSupportOfIMSVoiceOverPSSessions bool                       `ber:"[15],null"`
	ResetIDsSupported                                  bool                       `ber:"[16],null"`
	ExtSupportedFeatures                               ber.Bits[ExtFeature]       `ber:"[17],optional,size=1..40"`
}

// SuperChargerInfo says that a node keeps the data of subscribers who have
// left, and whether it has this one's.
type SuperChargerInfo struct {
	_                    struct{}     `ber:"choice"`
	SendSubscriberData   bool         `ber:"[0],null"`
	SubscriberDataStored AgeIndicator `ber:"[1]"`
}

// AgeIndicator is the HLR's mark for one state of a subscriber's data.
type AgeIndicator []byte

// ASN1 describes the type to package ber.
func (AgeIndicator) ASN1() string { return "size=1..6" }

// ISTSupportIndicator is a level of immediate service termination.
type ISTSupportIndicator int

// The values of ISTSupportIndicator.
const (
	BasicISTSupported   ISTSupportIndicator = 0
	ISTCommandSupported ISTSupportIndicator = 1
)

// ASN1 describes the type to package ber.
func (ISTSupportIndicator) ASN1() string { return "enum,range=0..1" }

// CamelPhase is a phase of CAMEL.
type CamelPhase uint8

// The bits of CamelPhase.
const (
	CamelPhase1 CamelPhase = 0
	CamelPhase2 CamelPhase = 1
	CamelPhase3 CamelPhase = 2
	CamelPhase4 CamelPhase = 3
)

// Camel4CSI is subscription information that a node offers in CAMEL phase 4.
type Camel4CSI uint8

// The bits of Camel4CSI.
const (
	Camel4OCSI            Camel4CSI = 0
	Camel4DCSI            Camel4CSI = 1
	Camel4VTCSI           Camel4CSI = 2
	Camel4TCSI            Camel4CSI = 3
	Camel4MTSMSCSI        Camel4CSI = 4
	Camel4MGCSI           Camel4CSI = 5
	Camel4PSIEnhancements Camel4CSI = 6
)

// LCSCapabilitySet is a generation of location services.
type LCSCapabilitySet uint8

// The bits of LCSCapabilitySet.
const (
	LCSCapabilitySet1 LCSCapabilitySet = 0
	LCSCapabilitySet2 LCSCapabilitySet = 1
	LCSCapabilitySet3 LCSCapabilitySet = 2
	LCSCapabilitySet4 LCSCapabilitySet = 3
	LCSCapabilitySet5 LCSCapabilitySet = 4
)

// RATType is a radio access that a node supports.
type RATType uint8

// The bits of RATType.
const (
	RATUTRAN          RATType = 0
	RATGERAN          RATType = 1
	RATGAN            RATType = 2
	RATIHSPAEvolution RATType = 3
	RATEUTRAN         RATType = 4
	RATNBIoT          RATType = 5
)

// Feature is one of the SupportedFeatures of an SGSN or MME.
type Feature uint8

// The bits of Feature.
const (
	FeatureODBAllAPN                                        Feature = 0
	FeatureODBHPLMNAPN                                      Feature = 1
	FeatureODBVPLMNAPN                                      Feature = 2
	FeatureODBAllOG                                         Feature = 3
	FeatureODBAllInternationalOG                            Feature = 4
	FeatureODBAllIntOGNotToHPLMNCountry                     Feature = 5
	FeatureODBAllInterzonalOG                               Feature = 6
	FeatureODBAllInterzonalOGNotToHPLMNCountry              Feature = 7
	FeatureODBAllInterzonalOGAndInternatOGNotToHPLMNCountry Feature = 8
	FeatureRegSub                                           Feature = 9
	FeatureTrace                                            Feature = 10
	FeatureLCSAllPrivExcep                                  Feature = 11
	FeatureLCSUniversal                                     Feature = 12
	FeatureLCSCallSessionRelated                            Feature = 13
	FeatureLCSCallSessionUnrelated                          Feature = 14
	FeatureLCSPLMNOperator                                  Feature = 15
	FeatureLCSServiceType                                   Feature = 16
	FeatureLCSAllMOLRSS                                     Feature = 17
	FeatureLCSBasicSelfLocation                             Feature = 18
	FeatureLCSAutonomousSelfLocation                        Feature = 19
	FeatureLCSTransferToThirdParty                          Feature = 20
	FeatureSMMOPP                                           Feature = 21
	FeatureBarringOutgoingCalls                             Feature = 22
	FeatureBAOC                                             Feature = 23
	FeatureBOIC                                             Feature = 24
	FeatureBOICExHC                                         Feature = 25
	FeatureLocalTimeZoneRetrieval                           Feature = 26
	FeatureAdditionalMSISDN                                 Feature = 27
	FeatureSMSInMME                                         Feature = 28
	FeatureSMSInSGSN                                        Feature = 29
	FeatureUEReachabilityNotification                       Feature = 30
	FeatureStateLocationInformationRetrieval                Feature = 31
	FeaturePartialPurge                                     Feature = 32
	FeatureGddInSGSN                                        Feature = 33
	FeatureSGSNCAMELCapability                              Feature = 34
	FeaturePCSCFRestoration                                 Feature = 35
	FeatureDedicatedCoreNetworks                            Feature = 36
	FeatureNonIPPDNTypeAPNs                                 Feature = 37
	FeatureNonIPPDPTypeAPNs                                 Feature = 38
	FeatureNRAsSecondaryRAT                                 Feature = 39
)

// ExtFeature continues [Feature].
type ExtFeature uint8

// The bits of ExtFeature.
const (
	FeatureUnlicensedSpectrumAsSecondaryRAT ExtFeature = 0
)
