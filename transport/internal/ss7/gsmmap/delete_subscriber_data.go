package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// DeleteSubscriberData withdraws subscription data from a VLR or SGSN (8.8.2).
var DeleteSubscriberData = Operation[DeleteSubscriberDataArg, DeleteSubscriberDataRes]{
	Code: 8, Name: "deleteSubscriberData", Timer: TimerM,
	res: since[DeleteSubscriberDataRes](V2),
	errors: map[ErrorCode]versions{
		DataMissing: {V1, V3}, UnexpectedDataValue: {V1, V3}, UnidentifiedSubscriber: {V1, V3},
	},
}

// DeleteSubscriberDataArg is the argument of [DeleteSubscriberData].
type DeleteSubscriberDataArg struct {
	IMSI                                            IMSI                   `ber:"[0]"`
	BasicServiceList                                []BasicServiceCode     `ber:"[1],optional,size=1..70"`
	SSList                                          []SSCode               `ber:"[2],optional,size=1..30"`
	RoamingRestrictionDueToUnsupportedFeature       bool                   `ber:"[4],null,since=2"`
	RegionalSubscriptionIdentifier                  ZoneCode               `ber:"[5],optional,since=2"`
	VBSGroupIndication                              bool                   `ber:"[7],null,since=3"`
	VGCSGroupIndication                             bool                   `ber:"[8],null,since=3"`
	CamelSubscriptionInfoWithdraw                   bool                   `ber:"[9],null,since=3"`
	ExtensionContainer                              *ExtensionContainer    `ber:"[6]"`
	GPRSSubscriptionDataWithdraw                    ContextsWithdraw       `ber:"[10],optional,since=3"`
	RoamingRestrictedInSGSNDueToUnsuppportedFeature bool                   `ber:"[11],null,since=3"` // spelt as in the module
	LSAInformationWithdraw                          LSAInformationWithdraw `ber:"[12],optional,since=3"`
	GMLCListWithdraw                                bool                   `ber:"[13],null,since=3"`
	ISTInformationWithdraw                          bool                   `ber:"[14],null,since=3"`
	SpecificCSIWithdraw                             ber.Bits[SpecificCSI]  `ber:"[15],optional,size=8..32,since=3"`
	ChargingCharacteristicsWithdraw                 bool                   `ber:"[16],null,since=3"`
	STNSRWithdraw                                   bool                   `ber:"[17],null,since=3"`
	EPSSubscriptionDataWithdraw                     ber.Raw                `ber:"[18],optional,since=3"`
	APNOIReplacementWithdraw                        bool                   `ber:"[19],null,since=3"`
	CSGSubscriptionDeleted                          bool                   `ber:"[20],null,since=3"`
	SubscribedPeriodicTAURAUTimerWithdraw           bool                   `ber:"[22],null,since=3"`
	SubscribedPeriodicLAUTimerWithdraw              bool                   `ber:"[23],null,since=3"`
	SubscribedVSRVCCWithdraw                        bool                   `ber:"[21],null,since=3"`
	VPLMNCSGSubscriptionDeleted                     bool                   `ber:"[24],null,since=3"`
	AdditionalMSISDNWithdraw                        bool                   `ber:"[25],null,since=3"`
	CSToPSSRVCCWithdraw                             bool                   `ber:"[26],null,since=3"`
	IMSIGroupIDListWithdraw                         bool                   `ber:"[27],null,since=3"`
	UserPlaneIntegrityProtectionWithdraw            bool                   `ber:"[28],null,since=3"`
	DLBufferingSuggestedPacketCountWithdraw         bool                   `ber:"[29],null,since=3"`
	UEUsageTypeWithdraw                             bool                   `ber:"[30],null,since=3"`
	ResetIDsWithdraw                                bool                   `ber:"[31],null,since=3"`
	IABOperationWithdraw                            bool                   `ber:"[32],null,since=3"`
}

// ContextsWithdraw is GPRSSubscriptionDataWithdraw: all PDP contexts, or some.
type ContextsWithdraw struct {
	_             struct{}    `ber:"choice"`
	AllGPRSData   bool        `ber:"null"`
	ContextIDList []ContextID `ber:"size=1..50"`
}

// ContextID names one of a subscriber's PDP contexts.
type ContextID int

// ASN1 describes the type to package ber.
func (ContextID) ASN1() string { return "range=1..50" }

// LSAInformationWithdraw names all localised service areas, or some.
type LSAInformationWithdraw struct {
	_               struct{}      `ber:"choice"`
	AllLSAData      bool          `ber:"null"`
	LSAIdentityList []LSAIdentity `ber:"size=1..20"`
}

// LSAIdentity names a localised service area.
type LSAIdentity []byte

// ASN1 describes the type to package ber.
func (LSAIdentity) ASN1() string { return "size=3" }

// SpecificCSI is an element of CAMEL subscription information that can be withdrawn.
type SpecificCSI uint8

// The bits of SpecificCSI outside IMS. That of the T-CSI is only for a gsmSCF.
const (
	WithdrawOCSI     SpecificCSI = 0
	WithdrawSSCSI    SpecificCSI = 1
	WithdrawTIFCSI   SpecificCSI = 2
	WithdrawDCSI     SpecificCSI = 3
	WithdrawVTCSI    SpecificCSI = 4
	WithdrawMOSMSCSI SpecificCSI = 5
	WithdrawMCSI     SpecificCSI = 6
	WithdrawGPRSCSI  SpecificCSI = 7
	WithdrawTCSI     SpecificCSI = 8
	WithdrawMTSMSCSI SpecificCSI = 9
	WithdrawMGCSI    SpecificCSI = 10
)

// DeleteSubscriberDataRes is the result of [DeleteSubscriberData]. Version 1 has none.
type DeleteSubscriberDataRes struct {
	RegionalSubscriptionResponse *RegionalSubscriptionResponse `ber:"[0],optional"`
	ExtensionContainer           *ExtensionContainer
}
