package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// SendRoutingInfo asks where to route a call (10.1).
var SendRoutingInfo = Operation[SendRoutingInfoArg, SendRoutingInfoRes]{
	Code: 22, Name: "sendRoutingInfo", Timer: TimerM,
	res: form[SendRoutingInfoRes]{(*SendRoutingInfoRes).write, (*SendRoutingInfoRes).read},
	errors: map[ErrorCode]versions{
		SystemFailure: {V1, V3}, DataMissing: {V1, V3}, UnexpectedDataValue: {V1, V3}, FacilityNotSupported: {V1, V3},
		UnknownSubscriber: {V1, V3}, BearerServiceNotProvisioned: {V1, V3}, TeleserviceNotProvisioned: {V1, V3},
		AbsentSubscriber: {V1, V3}, CallBarred: {V1, V3}, ForwardingViolation: {V1, V3},
		CUGReject: {V2, V3}, ORNotAllowed: {V3, V3},
	},
}

// SendRoutingInfoArg is the argument of [SendRoutingInfo], without the fields for
// CCBS, pre-paging and a second basic service, which an HLR may ignore. Version 3
// always has the interrogation type and the GMSC's address.
type SendRoutingInfoArg struct {
	MSISDN                      AddressString       `ber:"[0]"`
	CUGCheckInfo                *CUGCheckInfo       `ber:"[1],optional,since=2"`
	NumberOfForwarding          int                 `ber:"[2],optional,range=1..5"`
	InterrogationType           *InterrogationType  `ber:"[3],optional,since=3"`
	ORInterrogation             bool                `ber:"[4],null,since=3"`
	GMSCOrGSMSCFAddress         AddressString       `ber:"[6],optional,since=3"`
	CallReferenceNumber         []byte              `ber:"[7],optional,size=1..8,since=3"`
	BasicServiceGroup           *BasicServiceCode   `ber:"[9],optional,since=3"`
	NetworkSignalInfo           *ExternalSignalInfo `ber:"[10],optional"`
	CamelInfo                   *CamelInfo          `ber:"[11],optional,since=3"`
	SuppressionOfAnnouncement   bool                `ber:"[12],null,since=3"`
	ExtensionContainer          *ExtensionContainer `ber:"[13]"`
	AlertingPattern             []byte              `ber:"[14],optional,size=1,since=3"`
	LongFTNSupported            bool                `ber:"[21],null,since=3"`
	SuppressVTCSI               bool                `ber:"[22],null,since=3"`
	SuppressIncomingCallBarring bool                `ber:"[23],null,since=3"`
	GSMSCFInitiatedCall         bool                `ber:"[24],null,since=3"`
	MTRoamingRetrySupported     bool                `ber:"[28],null,since=3"`
	CallPriority                *int                `ber:"[29],optional,range=0..15,since=3"`
}

// InterrogationType tells a call's first interrogation from that of optimal
// routeing for late forwarding.
type InterrogationType int

// The values of InterrogationType.
const (
	BasicCall               InterrogationType = 0
	ForwardingInterrogation InterrogationType = 1
)

// ASN1 describes the type to package ber.
func (InterrogationType) ASN1() string { return "enum,range=0..1" }

// CUGCheckInfo names the closed user group of a call.
type CUGCheckInfo struct {
	CUGInterlock       []byte `ber:"size=4"`
	CUGOutgoingAccess  bool   `ber:"null"`
	ExtensionContainer *ExtensionContainer
}

// CamelInfo tells what a GMSC knows of CAMEL.
type CamelInfo struct {
	SupportedCamelPhases ber.Bits[CamelPhase] `ber:"size=1..16"`
	SuppressTCSI         bool                 `ber:"null"`
	ExtensionContainer   *ExtensionContainer
}

// SendRoutingInfoRes is the result of [SendRoutingInfo].
type SendRoutingInfoRes struct {
	_                         struct{}             `ber:"[3]"`
	IMSI                      IMSI                 `ber:"[9],optional"`
	ExtendedRoutingInfo       *ExtendedRoutingInfo `ber:"optional"`
	CUGCheckInfo              *CUGCheckInfo        `ber:"[3],optional"`
	CUGSubscriptionFlag       bool                 `ber:"[6],null"`
	SubscriberInfo            *SubscriberInfo      `ber:"[7],optional"`
	BasicService              *BasicServiceCode    `ber:"[5],optional"`
	VMSCAddress               AddressString        `ber:"[2],optional"`
	ExtensionContainer        *ExtensionContainer  `ber:"[0]"`
	ReleaseResourcesSupported bool                 `ber:"[22],null"`
}

// ExtendedRoutingInfo tells where a call goes next. It takes in the alternatives
// of RoutingInfo, which is untagged.
type ExtendedRoutingInfo struct {
	_                struct{} `ber:"choice"`
	RoamingNumber    AddressString
	ForwardingData   *ForwardingData
	CamelRoutingInfo *CamelRoutingInfo `ber:"[8]"`
}

// ForwardingData tells where a call is forwarded, and why.
type ForwardingData struct {
	ForwardedToNumber     AddressString       `ber:"[5],optional"`
	ForwardedToSubaddress []byte              `ber:"[4],optional,size=1..21"`
	ForwardingOptions     *ForwardingOptions  `ber:"[6],optional"`
	ExtensionContainer    *ExtensionContainer `ber:"[7]"`
	LongForwardedToNumber AddressString       `ber:"[8],optional,size=1..15,since=3"`
}

// CamelRoutingInfo has a GMSC consult a gsmSCF.
type CamelRoutingInfo struct {
	ForwardingData            *ForwardingData           `ber:"optional"`
	GMSCCamelSubscriptionInfo GMSCCamelSubscriptionInfo `ber:"[0]"`
	ExtensionContainer        *ExtensionContainer       `ber:"[1]"`
}

// GMSCCamelSubscriptionInfo holds the triggers for a call, and for its forwarded leg.
type GMSCCamelSubscriptionInfo struct {
	TCSI                      *TCSI                   `ber:"[0],optional"`
	OCSI                      *OCSI                   `ber:"[1],optional"`
	ExtensionContainer        *ExtensionContainer     `ber:"[2]"`
	OBCSMCamelTDPCriteriaList []OBCSMCamelTDPCriteria `ber:"[3],optional,size=1..10"`
	TBCSMCamelTDPCriteriaList []TBCSMCamelTDPCriteria `ber:"[4],optional,size=1..10"`
}

// sendRoutingInfoResV2 is the result in versions 1 and 2, which know no CAMEL.
type sendRoutingInfoResV2 struct {
	IMSI         IMSI
	RoutingInfo  ExtendedRoutingInfo
	CUGCheckInfo *CUGCheckInfo `ber:"optional,since=2"`
}

func (r *SendRoutingInfoRes) write(dst []byte, v Version) ([]byte, error) {
	if v >= V3 {
		return ber.Append(dst, r)
	}
	if r.ExtendedRoutingInfo == nil || r.ExtendedRoutingInfo.CamelRoutingInfo != nil {
		return dst, &ber.Error{Path: "SendRoutingInfoRes.RoutingInfo", Err: ber.ErrMissing}
	}
	return ber.AppendVersion(dst, &sendRoutingInfoResV2{r.IMSI, *r.ExtendedRoutingInfo, r.CUGCheckInfo}, int(v))
}

func (r *SendRoutingInfoRes) read(raw []byte, _ Version) error {
	if !hasTag(raw, ber.TagSequence) {
		return ber.Unmarshal(raw, r)
	}
	var old sendRoutingInfoResV2
	err := ber.Unmarshal(raw, &old)
	r.IMSI, r.ExtendedRoutingInfo, r.CUGCheckInfo = old.IMSI, &old.RoutingInfo, old.CUGCheckInfo
	return err
}
