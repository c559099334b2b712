package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// SubscriberStatus says whether the operator bars anything.
type SubscriberStatus int

// The values of SubscriberStatus.
const (
	ServiceGranted            SubscriberStatus = 0
	OperatorDeterminedBarring SubscriberStatus = 1
)

// ASN1 describes the type to package ber.
func (SubscriberStatus) ASN1() string { return "enum,range=0..1" }

// ODBData lists what the operator bars.
type ODBData struct {
	ODBGeneralData     ber.Bits[GeneralBarring] `ber:"size=15..32,v2:size=6"`
	ODBHPLMNData       ber.Bits[HPLMNBarring]   `ber:"optional,size=4..32,v2:size=4"`
	ExtensionContainer *ExtensionContainer
}

// GeneralBarring is a category of operator determined barring. Version 2 has the first six.
type GeneralBarring uint8

// The bits of GeneralBarring.
const (
	AllOGCallsBarred                                                GeneralBarring = 0
	InternationalOGCallsBarred                                      GeneralBarring = 1
	InternationalOGCallsNotToHPLMNCountryBarred                     GeneralBarring = 2
	PremiumRateInformationOGCallsBarred                             GeneralBarring = 3
	PremiumRateEntertainmentOGCallsBarred                           GeneralBarring = 4
	SSAccessBarred                                                  GeneralBarring = 5
	InterzonalOGCallsBarred                                         GeneralBarring = 6
	InterzonalOGCallsNotToHPLMNCountryBarred                        GeneralBarring = 7
	InterzonalOGCallsAndInternationalOGCallsNotToHPLMNCountryBarred GeneralBarring = 8
	AllECTBarred                                                    GeneralBarring = 9
	ChargeableECTBarred                                             GeneralBarring = 10
	InternationalECTBarred                                          GeneralBarring = 11
	InterzonalECTBarred                                             GeneralBarring = 12
	DoublyChargeableECTBarred                                       GeneralBarring = 13
	MultipleECTBarred                                               GeneralBarring = 14
	AllPacketOrientedServicesBarred                                 GeneralBarring = 15
	RoamerAccessToHPLMNAPBarred                                     GeneralBarring = 16
	RoamerAccessToVPLMNAPBarred                                     GeneralBarring = 17
	RoamingOutsidePLMNOGCallsBarred                                 GeneralBarring = 18
	AllICCallsBarred                                                GeneralBarring = 19
	RoamingOutsidePLMNICCallsBarred                                 GeneralBarring = 20
	RoamingOutsidePLMNICountryICCallsBarred                         GeneralBarring = 21
	RoamingOutsidePLMNBarred                                        GeneralBarring = 22
	RoamingOutsidePLMNCountryBarred                                 GeneralBarring = 23
	RegistrationAllCFBarred                                         GeneralBarring = 24
	RegistrationCFNotToHPLMNBarred                                  GeneralBarring = 25
	RegistrationInterzonalCFBarred                                  GeneralBarring = 26
	RegistrationInterzonalCFNotToHPLMNBarred                        GeneralBarring = 27
	RegistrationInternationalCFBarred                               GeneralBarring = 28
)

// HPLMNBarring is a barring whose meaning the home network chooses.
type HPLMNBarring uint8

// The bits of HPLMNBarring.
const (
	PLMNSpecificBarringType1 HPLMNBarring = 0
	PLMNSpecificBarringType2 HPLMNBarring = 1
	PLMNSpecificBarringType3 HPLMNBarring = 2
	PLMNSpecificBarringType4 HPLMNBarring = 3
)

// ZoneCode names a region in which a subscriber may roam.
type ZoneCode []byte

// ASN1 describes the type to package ber.
func (ZoneCode) ASN1() string { return "size=2" }

// AccessRestriction is a radio access that a subscriber may not use.
type AccessRestriction uint8

// The bits of AccessRestriction.
const (
	UTRANNotAllowed             AccessRestriction = 0
	GERANNotAllowed             AccessRestriction = 1
	GANNotAllowed               AccessRestriction = 2
	IHSPAEvolutionNotAllowed    AccessRestriction = 3
	WBEUTRANNotAllowed          AccessRestriction = 4
	HOToNon3GPPAccessNotAllowed AccessRestriction = 5
	NBIoTNotAllowed             AccessRestriction = 6
	EnhancedCoverageNotAllowed  AccessRestriction = 7
)

// ExtAccessRestriction continues [AccessRestriction].
type ExtAccessRestriction uint8

// The bits of ExtAccessRestriction.
const (
	NRAsSecondaryRATNotAllowed                 ExtAccessRestriction = 0
	UnlicensedSpectrumAsSecondaryRATNotAllowed ExtAccessRestriction = 1
)

// AdjacentAccessRestrictionData holds the restrictions in a neighbouring network.
type AdjacentAccessRestrictionData struct {
	PLMNID                   PLMNID                         `ber:"[0]"`
	AccessRestrictionData    ber.Bits[AccessRestriction]    `ber:"[1],size=2..8"`
	ExtAccessRestrictionData ber.Bits[ExtAccessRestriction] `ber:"[2],optional,size=1..32"`
}
