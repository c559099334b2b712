package gsmmap

import (
	"slices"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// InsertSubscriberData gives subscription data to a VLR or SGSN (8.8.1).
var InsertSubscriberData = Operation[InsertSubscriberDataArg, InsertSubscriberDataRes]{
	Code: 7, Name: "insertSubscriberData", Timer: TimerM,
	arg: form[InsertSubscriberDataArg]{write: (*InsertSubscriberDataArg).write},
	res: since[InsertSubscriberDataRes](V2),
	errors: map[ErrorCode]versions{
		DataMissing: {V1, V3}, UnexpectedDataValue: {V1, V3}, UnidentifiedSubscriber: {V1, V3},
	},
}

// InsertSubscriberDataArg is the argument of [InsertSubscriberData].
type InsertSubscriberDataArg struct {
	IMSI                                           IMSI                            `ber:"[0],optional"`
	MSISDN                                         AddressString                   `ber:"[1],optional"`
	Category                                       *Category                       `ber:"[2],optional"`
	SubscriberStatus                               *SubscriberStatus               `ber:"[3],optional"`
	BearerServiceList                              []BearerServiceCode             `ber:"[4],optional,size=1..50"`
	TeleserviceList                                []TeleserviceCode               `ber:"[6],optional,size=1..20"`
	ProvisionedSS                                  []SSInfo                        `ber:"[7],optional,size=1..30"`
	ODBData                                        *ODBData                        `ber:"[8],optional,since=2"`
	RoamingRestrictionDueToUnsupportedFeature      bool                            `ber:"[9],null,since=2"`
	RegionalSubscriptionData                       []ZoneCode                      `ber:"[10],optional,size=1..10,since=2"`
	VBSSubscriptionData                            []VoiceBroadcastData            `ber:"[11],optional,size=1..50,since=3"`
	VGCSSubscriptionData                           []VoiceGroupCallData            `ber:"[12],optional,size=1..50,since=3"`
	VLRCamelSubscriptionInfo                       *VLRCamelSubscriptionInfo       `ber:"[13],optional,since=3"`
	ExtensionContainer                             *ExtensionContainer             `ber:"[14]"`
	NAEAPreferredCI                                *NAEAPreferredCI                `ber:"[15],optional,since=3"`
	GPRSSubscriptionData                           *GPRSSubscriptionData           `ber:"[16],optional,since=3"`
	RoamingRestrictedInSGSNDueToUnsupportedFeature bool                            `ber:"[23],null,since=3"`
	NetworkAccessMode                              *NetworkAccessMode              `ber:"[24],optional,since=3"`
	LSAInformation                                 *LSAInformation                 `ber:"[25],optional,since=3"`
	LMUIndicator                                   bool                            `ber:"[21],null,since=3"`
	LCSInformation                                 *LCSInformation                 `ber:"[22],optional,since=3"`
	ISTAlertTimer                                  int                             `ber:"[26],optional,range=15..255,since=3"` // minutes
	SuperChargerSupportedInHLR                     AgeIndicator                    `ber:"[27],optional,since=3"`
	MCSSInfo                                       *MCSSInfo                       `ber:"[28],optional,since=3"`
	CSAllocationRetentionPriority                  *uint8                          `ber:"[29],optional,octet,since=3"`
	SGSNCAMELSubscriptionInfo                      *SGSNCAMELSubscriptionInfo      `ber:"[17],optional,since=3"`
	ChargingCharacteristics                        []byte                          `ber:"[18],optional,size=2,since=3"`
	AccessRestrictionData                          ber.Bits[AccessRestriction]     `ber:"[19],optional,size=2..8,since=3"`
	ICSIndicator                                   *bool                           `ber:"[20],optional,since=3"`
	EPSSubscriptionData                            ber.Raw                         `ber:"[31],optional,since=3"`
	CSGSubscriptionDataList                        []CSGSubscriptionData           `ber:"[32],optional,size=1..50,since=3"`
	UEReachabilityRequestIndicator                 bool                            `ber:"[33],null,since=3"`
	SGSNNumber                                     AddressString                   `ber:"[34],optional,since=3"`
	MMEName                                        DiameterIdentity                `ber:"[35],optional,since=3"`
	SubscribedPeriodicRAUTAUTimer                  *uint32                         `ber:"[36],optional,since=3"` // seconds
	VPLMNLIPAAllowed                               bool                            `ber:"[37],null,since=3"`
	MDTUserConsent                                 *bool                           `ber:"[38],optional,since=3"`
	SubscribedPeriodicLAUTimer                     *uint32                         `ber:"[39],optional,since=3"` // seconds
	VPLMNCSGSubscriptionDataList                   []CSGSubscriptionData           `ber:"[40],optional,size=1..50,since=3"`
	AdditionalMSISDN                               AddressString                   `ber:"[41],optional,since=3"`
	PSAndSMSOnlyServiceProvision                   bool                            `ber:"[42],null,since=3"`
	SMSInSGSNAllowed                               bool                            `ber:"[43],null,since=3"`
	CSToPSSRVCCAllowedIndicator                    bool                            `ber:"[44],null,since=3"`
	PCSCFRestorationRequest                        bool                            `ber:"[45],null,since=3"`
	AdjacentAccessRestrictionDataList              []AdjacentAccessRestrictionData `ber:"[46],optional,size=1..50,since=3"`
	IMSIGroupIDList                                []IMSIGroupID                   `ber:"[47],optional,size=1..50,since=3"`
	UEUsageType                                    []byte                          `ber:"[48],optional,size=4,since=3"`
	UserPlaneIntegrityProtectionIndicator          bool                            `ber:"[49],null,since=3"`
	DLBufferingSuggestedPacketCount                *int32                          `ber:"[50],optional,range=-1..,since=3"`
	ResetIDList                                    []ResetID                       `ber:"[51],optional,size=1..50,since=3"`
	EDRXCycleLengthList                            []EDRXCycleLength               `ber:"[52],optional,size=1..8,since=3"`
	ExtAccessRestrictionData                       ber.Bits[ExtAccessRestriction]  `ber:"[53],optional,size=1..32,since=3"`
	IABOperationAllowedIndicator                   bool                            `ber:"[54],null,since=3"`
}

// write leaves out the supplementary services that an older version lacks.
func (a *InsertSubscriberDataArg) write(dst []byte, v Version) ([]byte, error) {
	if v >= V3 {
		return ber.Append(dst, a)
	}
	old := *a
	old.ProvisionedSS = slices.DeleteFunc(slices.Clone(a.ProvisionedSS), func(ss SSInfo) bool {
		return ss.EMLPPInfo != nil || ss.CUGInfo != nil && (v == V1 || len(ss.CUGInfo.CUGSubscriptionList) == 0)
	})
	return ber.AppendVersion(dst, &old, int(v))
}

// InsertSubscriberDataRes is the result of [InsertSubscriberData]. Its lists
// and barrings are those that the node does not support. Version 1 has none.
type InsertSubscriberDataRes struct {
	TeleserviceList              []TeleserviceCode             `ber:"[1],optional,size=1..20"`
	BearerServiceList            []BearerServiceCode           `ber:"[2],optional,size=1..50"`
	SSList                       []SSCode                      `ber:"[3],optional,size=1..30"`
	ODBGeneralData               ber.Bits[GeneralBarring]      `ber:"[4],optional,size=15..32,v2:size=6"`
	RegionalSubscriptionResponse *RegionalSubscriptionResponse `ber:"[5],optional"`
	SupportedCamelPhases         ber.Bits[CamelPhase]          `ber:"[6],optional,size=1..16,since=3"`
	ExtensionContainer           *ExtensionContainer           `ber:"[7]"`
	OfferedCamel4CSIs            ber.Bits[Camel4CSI]           `ber:"[8],optional,size=7..16,since=3"`
	SupportedFeatures            ber.Bits[Feature]             `ber:"[9],optional,size=26..40,since=3"`
	ExtSupportedFeatures         ber.Bits[ExtFeature]          `ber:"[10],optional,size=1..40,since=3"`
}

// RegionalSubscriptionResponse says what a node made of the zone codes.
type RegionalSubscriptionResponse int

// The values of RegionalSubscriptionResponse.
const (
	NetworkNodeAreaRestricted RegionalSubscriptionResponse = 0
	TooManyZoneCodes          RegionalSubscriptionResponse = 1
	ZoneCodesConflict         RegionalSubscriptionResponse = 2
	RegionalSubscNotSupported RegionalSubscriptionResponse = 3
)

// ASN1 describes the type to package ber.
func (RegionalSubscriptionResponse) ASN1() string { return "enum,range=0..3" }
