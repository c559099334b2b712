package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// UpdateGprsLocation registers a subscriber at an SGSN (8.1.7).
var UpdateGprsLocation = Operation[UpdateGprsLocationArg, UpdateGprsLocationRes]{
	Code: 23, Name: "updateGprsLocation", Timer: TimerM,
	errors: map[ErrorCode]versions{
		SystemFailure: {V3, V3}, UnexpectedDataValue: {V3, V3},
		UnknownSubscriber: {V3, V3}, RoamingNotAllowed: {V3, V3},
	},
}

// UpdateGprsLocationArg is the argument of [UpdateGprsLocation].
type UpdateGprsLocationArg struct {
	IMSI                           IMSI
	SGSNNumber                     AddressString
	SGSNAddress                    GSNAddress
	ExtensionContainer             *ExtensionContainer
	SGSNCapability                 *SGSNCapability     `ber:"[0],optional"`
	InformPreviousNetworkEntity    bool                `ber:"[1],null"`
	PSLCSNotSupportedByUE          bool                `ber:"[2],null"`
	VGMLCAddress                   GSNAddress          `ber:"[3],optional"`
	ADDInfo                        *ADDInfo            `ber:"[4],optional"`
	EPSInfo                        EPSInfo             `ber:"[5],optional"`
	ServingNodeTypeIndicator       bool                `ber:"[6],null"`
	SkipSubscriberDataUpdate       bool                `ber:"[7],null"`
	UsedRATType                    *UsedRATType        `ber:"[8],optional"`
	GPRSSubscriptionDataNotNeeded  bool                `ber:"[9],null"`
	NodeTypeIndicator              bool                `ber:"[10],null"`
	AreaRestricted                 bool                `ber:"[11],null"`
	UEReachableIndicator           bool                `ber:"[12],null"`
	EPSSubscriptionDataNotNeeded   bool                `ber:"[13],null"`
	UESRVCCCapability              *UESRVCCCapability  `ber:"[14],optional"`
	EPLMNList                      []PLMNID            `ber:"[15],optional,size=1..50"`
	MMENumberForMTSMS              AddressString       `ber:"[16],optional"`
	SMSRegisterRequest             *SMSRegisterRequest `ber:"[17],optional"`
	SMSOnly                        bool                `ber:"[18],null"`
	RemovalOfMMERegistrationForSMS bool                `ber:"[22],null"`
	SGSNName                       DiameterIdentity    `ber:"[19],optional"`
	SGSNRealm                      DiameterIdentity    `ber:"[20],optional"`
	LgdSupportIndicator            bool                `ber:"[21],null"`
	AdjacentPLMNList               []PLMNID            `ber:"[23],optional,size=1..50"`
}

// UpdateGprsLocationRes is the result of [UpdateGprsLocation].
type UpdateGprsLocationRes struct {
	HLRNumber                  AddressString
	ExtensionContainer         *ExtensionContainer
	ADDCapability              bool `ber:"null"`
	SGSNMMESeparationSupported bool `ber:"[0],null"`
	MMERegisteredForSMS        bool `ber:"[1],null"`
}

// EPSInfo is what an MME or S4-SGSN adds to an update.
type EPSInfo struct {
	_              struct{}                 `ber:"choice"`
	PDNGWUpdate    *PDNGWUpdate             `ber:"[0]"`
	ISRInformation ber.Bits[ISRInformation] `ber:"[1],size=3..8"`
}

// PDNGWUpdate reports the gateway that was chosen for an APN.
type PDNGWUpdate struct {
	APN                APN                 `ber:"[0],optional"`
	PDNGWIdentity      *PDNGWIdentity      `ber:"[1],optional"`
	ContextID          int                 `ber:"[2],optional,range=1..50"`
	ExtensionContainer *ExtensionContainer `ber:"[3]"`
}

// PDNGWIdentity names a PDN gateway.
type PDNGWIdentity struct {
	PDNGWIPv4Address   []byte              `ber:"[0],optional,size=1..16"`
	PDNGWIPv6Address   []byte              `ber:"[1],optional,size=1..16"`
	PDNGWName          []byte              `ber:"[2],optional,size=9..255"`
	ExtensionContainer *ExtensionContainer `ber:"[3]"`
}

// ISRInformation is a flag for idle mode signalling reduction.
type ISRInformation uint8

// The bits of ISRInformation.
const (
	ISRUpdateLocation         ISRInformation = 0
	ISRCancelSGSN             ISRInformation = 1
	ISRInitialAttachIndicator ISRInformation = 2
)

// UsedRATType is the radio access in use.
type UsedRATType int

// The values of UsedRATType.
const (
	UsedUTRAN          UsedRATType = 0
	UsedGERAN          UsedRATType = 1
	UsedGAN            UsedRATType = 2
	UsedIHSPAEvolution UsedRATType = 3
	UsedEUTRAN         UsedRATType = 4
	UsedNBIoT          UsedRATType = 5
)

// ASN1 describes the type to package ber.
func (UsedRATType) ASN1() string { return "enum,range=0..5" }

// UESRVCCCapability says whether a device can hand a voice call over to circuit switching.
type UESRVCCCapability int

// The values of UESRVCCCapability.
const (
	UESRVCCNotSupported UESRVCCCapability = 0
	UESRVCCSupported    UESRVCCCapability = 1
)

// ASN1 describes the type to package ber.
func (UESRVCCCapability) ASN1() string { return "enum,range=0..1" }

// SMSRegisterRequest says whether a node wants to be registered for short messages.
type SMSRegisterRequest int

// The values of SMSRegisterRequest.
const (
	SMSRegistrationRequired     SMSRegisterRequest = 0
	SMSRegistrationNotPreferred SMSRegisterRequest = 1
	SMSRegistrationNoPreference SMSRegisterRequest = 2
)

// ASN1 describes the type to package ber.
func (SMSRegisterRequest) ASN1() string { return "enum,range=0..2" }
