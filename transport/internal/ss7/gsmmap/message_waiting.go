package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// ReportSMDeliveryStatus tells how a delivery ended (12.3). Version 1 calls it
// setMessageWaitingData, and has no outcome: the subscriber was absent.
var ReportSMDeliveryStatus = Operation[ReportSMDeliveryStatusArg, ReportSMDeliveryStatusRes]{
	Code: 47, Name: "reportSM-DeliveryStatus", Timer: TimerS,
	res: form[ReportSMDeliveryStatusRes]{(*ReportSMDeliveryStatusRes).write, (*ReportSMDeliveryStatusRes).read},
	errors: map[ErrorCode]versions{
		DataMissing: {V2, V3}, UnexpectedDataValue: {V1, V3}, UnknownSubscriber: {V1, V3}, MessageWaitingListFull: {V1, V3},
	},
}

// ReportSMDeliveryStatusArg is the argument of [ReportSMDeliveryStatus], without
// the fields for IMS and 5G. The first outcome is the SGSN's if
// DeliveryOutcomeIndicator is set; an additional one always is.
type ReportSMDeliveryStatusArg struct {
	MSISDN                                 AddressString
	ServiceCentreAddress                   AddressString       `ber:"size=1..20"`
	SMDeliveryOutcome                      *SMDeliveryOutcome  `ber:"optional,since=2"`
	AbsentSubscriberDiagnosticSM           *DiagnosticSM       `ber:"[0],optional,since=3"`
	ExtensionContainer                     *ExtensionContainer `ber:"[1]"`
	GPRSSupportIndicator                   bool                `ber:"[2],null,since=3"`
	DeliveryOutcomeIndicator               bool                `ber:"[3],null,since=3"`
	AdditionalSMDeliveryOutcome            *SMDeliveryOutcome  `ber:"[4],optional,since=3"`
	AdditionalAbsentSubscriberDiagnosticSM *DiagnosticSM       `ber:"[5],optional,since=3"`
	IMSI                                   IMSI                `ber:"[9],optional,since=3"`
	SingleAttemptDelivery                  bool                `ber:"[10],null,since=3"`
}

// SMDeliveryOutcome says how a delivery ended.
type SMDeliveryOutcome int

// The values of SMDeliveryOutcome.
const (
	OutcomeMemoryCapacityExceeded SMDeliveryOutcome = 0
	OutcomeAbsentSubscriber       SMDeliveryOutcome = 1
	OutcomeSuccessfulTransfer     SMDeliveryOutcome = 2
)

// ASN1 describes the type to package ber.
func (SMDeliveryOutcome) ASN1() string { return "enum,range=0..2" }

// ReportSMDeliveryStatusRes is the result of [ReportSMDeliveryStatus]. Version 2
// has the bare number, if any, and version 1 nothing.
type ReportSMDeliveryStatusRes struct {
	StoredMSISDN       AddressString `ber:"optional"`
	ExtensionContainer *ExtensionContainer
}

func (r *ReportSMDeliveryStatusRes) write(dst []byte, v Version) ([]byte, error) {
	if v < V3 && r.StoredMSISDN != (AddressString{}) {
		return appendSince(V2, dst, v, &r.StoredMSISDN)
	}
	return appendSince(V3, dst, v, r)
}

func (r *ReportSMDeliveryStatusRes) read(raw []byte, _ Version) error {
	if hasTag(raw, ber.TagOctetString) {
		return ber.Unmarshal(raw, &r.StoredMSISDN)
	}
	return ber.Unmarshal(raw, r)
}

// ReadyForSM tells that a subscriber can take short messages again (12.4).
var ReadyForSM = Operation[ReadyForSMArg, ReadyForSMRes]{
	Code: 66, Name: "readyForSM", Timer: TimerM,
	res: since[ReadyForSMRes](V3),
	errors: map[ErrorCode]versions{
		DataMissing: {V2, V3}, UnexpectedDataValue: {V2, V3}, FacilityNotSupported: {V2, V3}, UnknownSubscriber: {V2, V3},
	},
}

// NoteSubscriberPresent is [ReadyForSM] in version 1. It is not answered.
var NoteSubscriberPresent = Operation[IMSI, Nothing]{Code: 48, Name: "noteSubscriberPresent", Timer: TimerS}

// ReadyForSMArg is the argument of [ReadyForSM].
type ReadyForSMArg struct {
	IMSI                           IMSI `ber:"[0]"`
	AlertReason                    AlertReason
	AlertReasonIndicator           bool `ber:"null,since=3"` // from an SGSN
	ExtensionContainer             *ExtensionContainer
	AdditionalAlertReasonIndicator bool `ber:"[1],null,since=3"` // from IMS
}

// AlertReason says what has changed.
type AlertReason int

// The values of AlertReason.
const (
	MSPresent       AlertReason = 0
	MemoryAvailable AlertReason = 1
)

// ASN1 describes the type to package ber.
func (AlertReason) ASN1() string { return "enum,range=0..1" }

// ReadyForSMRes is the result of [ReadyForSM].
type ReadyForSMRes Extensions

// AlertServiceCentre tells a service centre to try again (12.5). Its context
// ends with version 2.
var AlertServiceCentre = Operation[AlertServiceCentreArg, Nothing]{
	Code: 64, Name: "alertServiceCentre", Timer: TimerS,
	res:    since[Nothing](V3),
	errors: map[ErrorCode]versions{SystemFailure: {V2, V2}, DataMissing: {V2, V2}, UnexpectedDataValue: {V2, V2}},
}

// AlertServiceCentreWithoutResult is [AlertServiceCentre] in version 1.
var AlertServiceCentreWithoutResult = Operation[AlertServiceCentreArg, Nothing]{
	Code: 49, Name: "alertServiceCentreWithoutResult", Timer: TimerS,
}

// AlertServiceCentreArg is the argument of [AlertServiceCentre], as an HLR sends it.
type AlertServiceCentreArg struct {
	MSISDN               AddressString
	ServiceCentreAddress AddressString `ber:"size=1..20"`
	IMSI                 IMSI          `ber:"optional,since=2"`
}
