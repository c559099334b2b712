package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// AnyTimeInterrogation asks the HLR for a subscriber's state and location (8.11.1).
var AnyTimeInterrogation = Operation[AnyTimeInterrogationArg, SubscriberInfoRes]{
	Code: 71, Name: "anyTimeInterrogation", Timer: TimerM,
	errors: map[ErrorCode]versions{
		SystemFailure: {V3, V3}, ATINotAllowed: {V3, V3}, DataMissing: {V3, V3}, UnexpectedDataValue: {V3, V3}, UnknownSubscriber: {V3, V3},
	},
}

// AnyTimeInterrogationArg is the argument of [AnyTimeInterrogation].
type AnyTimeInterrogationArg struct {
	SubscriberIdentity SubscriberIdentity  `ber:"[0]"`
	RequestedInfo      RequestedInfo       `ber:"[1]"`
	GSMSCFAddress      AddressString       `ber:"[3]"`
	ExtensionContainer *ExtensionContainer `ber:"[2]"`
}

// SubscriberIdentity names a subscriber in either way.
type SubscriberIdentity struct {
	_      struct{}      `ber:"choice"`
	IMSI   IMSI          `ber:"[0]"`
	MSISDN AddressString `ber:"[1]"`
}

// ProvideSubscriberInfo asks the serving node the same (8.11.2).
var ProvideSubscriberInfo = Operation[ProvideSubscriberInfoArg, SubscriberInfoRes]{
	Code: 70, Name: "provideSubscriberInfo", Timer: TimerM,
	errors: map[ErrorCode]versions{DataMissing: {V3, V3}, UnexpectedDataValue: {V3, V3}},
}

// ProvideSubscriberInfoArg is the argument of [ProvideSubscriberInfo].
type ProvideSubscriberInfoArg struct {
	IMSI               IMSI                `ber:"[0]"`
	LMSI               LMSI                `ber:"[1],optional"`
	RequestedInfo      RequestedInfo       `ber:"[2]"`
	ExtensionContainer *ExtensionContainer `ber:"[3]"`
}

// SubscriberInfoRes is AnyTimeInterrogationRes and ProvideSubscriberInfoRes,
// which have the same form.
type SubscriberInfoRes struct {
	SubscriberInfo     SubscriberInfo
	ExtensionContainer *ExtensionContainer
}

// RequestedInfo says what is asked of a VLR or an SGSN.
type RequestedInfo struct {
	LocationInformation             bool                `ber:"[0],null"`
	SubscriberState                 bool                `ber:"[1],null"`
	ExtensionContainer              *ExtensionContainer `ber:"[2]"`
	CurrentLocation                 bool                `ber:"[3],null"`
	RequestedDomain                 *DomainType         `ber:"[4],optional"`
	IMEI                            bool                `ber:"[6],null"`
	MSClassmark                     bool                `ber:"[5],null"`
	LocationInformationEPSSupported bool                `ber:"[11],null"`
}

// DomainType is the domain that an enquiry is about. An unknown one counts as
// [CSDomain].
type DomainType int

// The values of DomainType.
const (
	CSDomain DomainType = 0
	PSDomain DomainType = 1
)

// ASN1 describes the type to package ber.
func (DomainType) ASN1() string { return "enum,range=0..1" }

// SubscriberInfo answers a [RequestedInfo].
type SubscriberInfo struct {
	LocationInformation     *LocationInformation     `ber:"[0],optional"`
	SubscriberState         *SubscriberState         `ber:"[1],optional"`
	ExtensionContainer      *ExtensionContainer      `ber:"[2]"`
	LocationInformationGPRS *LocationInformationGPRS `ber:"[3],optional"`
	PSSubscriberState       *PSSubscriberState       `ber:"[4],optional"`
	IMEI                    IMEI                     `ber:"[5],optional,lenient"`
	MSClassmark2            []byte                   `ber:"[6],optional,size=3"`
	GPRSMSClass             *GPRSMSClass             `ber:"[7],optional"`
}

// SubscriberState is a subscriber's state in the circuit domain.
type SubscriberState struct {
	_                  struct{} `ber:"choice"`
	AssumedIdle        bool     `ber:"[0],null"`
	CamelBusy          bool     `ber:"[1],null"`
	NetDetNotReachable *NotReachableReason
	NotProvidedFromVLR bool `ber:"[2],null"`
}

// PSSubscriberState is a subscriber's state in the packet domain. The lists of
// PDP contexts are carried unread.
type PSSubscriberState struct {
	_                                struct{} `ber:"choice"`
	NotProvidedFromSGSNorMME         bool     `ber:"[0],null"`
	PSDetached                       bool     `ber:"[1],null"`
	PSAttachedNotReachableForPaging  bool     `ber:"[2],null"`
	PSAttachedReachableForPaging     bool     `ber:"[3],null"`
	PSPDPActiveNotReachableForPaging ber.Raw  `ber:"[4]"`
	PSPDPActiveReachableForPaging    ber.Raw  `ber:"[5]"`
	NetDetNotReachable               *NotReachableReason
}

// NotReachableReason says how the network knows that a subscriber is absent.
type NotReachableReason int

// The values of NotReachableReason.
const (
	NotReachableMSPurged       NotReachableReason = 0
	NotReachableIMSIDetached   NotReachableReason = 1
	NotReachableRestrictedArea NotReachableReason = 2
	NotReachableNotRegistered  NotReachableReason = 3
)

// ASN1 describes the type to package ber.
func (NotReachableReason) ASN1() string { return "enum,range=0..3" }

// GPRSMSClass is what a device can do in the packet domain (TS 24.008).
type GPRSMSClass struct {
	MSNetworkCapability     []byte `ber:"[0],size=1..8"`
	MSRadioAccessCapability []byte `ber:"[1],optional,size=1..50"`
}

// SendIMSI asks for the IMSI of an MSISDN (9.2.1). Its context has version 2 alone.
var SendIMSI = Operation[AddressString, IMSI]{
	Code: 58, Name: "sendIMSI", Timer: TimerM,
	errors: map[ErrorCode]versions{DataMissing: {V2, V2}, UnexpectedDataValue: {V2, V2}, UnknownSubscriber: {V2, V2}},
}
