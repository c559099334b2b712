package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// SendRoutingInfoForSM asks where to deliver a short message (12.1).
var SendRoutingInfoForSM = Operation[RoutingInfoForSMArg, RoutingInfoForSMRes]{
	Code: 45, Name: "sendRoutingInfoForSM", Timer: TimerM,
	errors: map[ErrorCode]versions{
		SystemFailure: {V1, V3}, DataMissing: {V1, V3}, UnexpectedDataValue: {V1, V3}, FacilityNotSupported: {V1, V3},
		UnknownSubscriber: {V1, V3}, TeleserviceNotProvisioned: {V1, V3}, CallBarred: {V1, V3},
		AbsentSubscriber: {V1, V2}, AbsentSubscriberSM: {V3, V3},
	},
}

// RoutingInfoForSMArg is the argument of [SendRoutingInfoForSM], without the
// fields for IMS and 5G.
type RoutingInfoForSMArg struct {
	MSISDN                AddressString          `ber:"[0]"`
	SMRPPRI               bool                   `ber:"[1]"`
	ServiceCentreAddress  AddressString          `ber:"[2],size=1..20"`
	ExtensionContainer    *ExtensionContainer    `ber:"[6]"`
	GPRSSupportIndicator  bool                   `ber:"[7],null,since=3"`
	SMDeliveryNotIntended *SMDeliveryNotIntended `ber:"[10],optional,since=3"`
	IMSI                  IMSI                   `ber:"[12],optional,since=3"`
	SingleAttemptDelivery bool                   `ber:"[13],null,since=3"`
}

// SMDeliveryNotIntended says what an asker without a message wants to know: the
// IMSI (0), or only its network (1).
type SMDeliveryNotIntended int

// ASN1 describes the type to package ber.
func (SMDeliveryNotIntended) ASN1() string { return "enum,range=0..1" }

// RoutingInfoForSMRes is the result of [SendRoutingInfoForSM].
type RoutingInfoForSMRes struct {
	IMSI                 IMSI
	LocationInfoWithLMSI LocationInfoWithLMSI `ber:"[0]"`
	ExtensionContainer   *ExtensionContainer  `ber:"[4]"`
}

// LocationInfoWithLMSI names the nodes that can deliver a short message. Before
// version 3 the first is called msc-Number, and has the same form.
type LocationInfoWithLMSI struct {
	NetworkNodeNumber  AddressString `ber:"[1]"`
	LMSI               LMSI          `ber:"optional"`
	ExtensionContainer *ExtensionContainer
	GPRSNodeIndicator  bool              `ber:"[5],null,since=3"`
	AdditionalNumber   *AdditionalNumber `ber:"[6],optional,since=3"`
}

// AdditionalNumber is a second node that can deliver a short message.
type AdditionalNumber struct {
	_          struct{}      `ber:"choice"`
	MSCNumber  AddressString `ber:"[0]"`
	SGSNNumber AddressString `ber:"[1]"`
}

// InformServiceCentre gives the state of the message waiting data along with the
// answer to [SendRoutingInfoForSM] (12.6). It is not answered, and not in version 1.
var InformServiceCentre = Operation[InformServiceCentreArg, Nothing]{
	Code: 63, Name: "informServiceCentre", Timer: TimerS,
}

// InformServiceCentreArg is the argument of [InformServiceCentre].
type InformServiceCentreArg struct {
	StoredMSISDN                           AddressString    `ber:"optional"`
	MWStatus                               ber.Bits[MWFlag] `ber:"optional,size=6..16,v2:size=6"`
	ExtensionContainer                     *ExtensionContainer
	AbsentSubscriberDiagnosticSM           *DiagnosticSM `ber:"optional,since=3"`
	AdditionalAbsentSubscriberDiagnosticSM *DiagnosticSM `ber:"[0],optional,since=3"`
}

// An MWFlag is a bit of MW-Status.
type MWFlag uint8

// The bits of MW-Status. Version 2 has the first three.
const (
	SCAddressNotIncluded MWFlag = 0
	MNRFSet              MWFlag = 1
	MCEFSet              MWFlag = 2
	MNRGSet              MWFlag = 3
)
