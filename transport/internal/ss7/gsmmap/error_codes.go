package gsmmap

import "fmt"

// An ErrorCode is the local code of a [UserError] (17.6.6).
type ErrorCode int

// The errors of the operations here.
const (
	UnknownSubscriber             ErrorCode = 1
	UnidentifiedSubscriber        ErrorCode = 5
	AbsentSubscriberSM            ErrorCode = 6
	UnknownEquipment              ErrorCode = 7
	RoamingNotAllowed             ErrorCode = 8
	IllegalSubscriber             ErrorCode = 9
	BearerServiceNotProvisioned   ErrorCode = 10
	TeleserviceNotProvisioned     ErrorCode = 11
	IllegalEquipment              ErrorCode = 12
	CallBarred                    ErrorCode = 13
	ForwardingViolation           ErrorCode = 14
	CUGReject                     ErrorCode = 15
	IllegalSSOperation            ErrorCode = 16
	SSErrorStatus                 ErrorCode = 17
	SSNotAvailable                ErrorCode = 18
	SSSubscriptionViolation       ErrorCode = 19
	SSIncompatibility             ErrorCode = 20
	FacilityNotSupported          ErrorCode = 21
	AbsentSubscriber              ErrorCode = 27
	MessageWaitingListFull        ErrorCode = 33
	SystemFailure                 ErrorCode = 34
	DataMissing                   ErrorCode = 35
	UnexpectedDataValue           ErrorCode = 36
	PWRegistrationFailure         ErrorCode = 37
	NegativePWCheck               ErrorCode = 38
	NoRoamingNumberAvailable      ErrorCode = 39
	TracingBufferFull             ErrorCode = 40
	NumberOfPWAttemptsViolation   ErrorCode = 43
	ORNotAllowed                  ErrorCode = 48
	ATINotAllowed                 ErrorCode = 49
	UnauthorizedRequestingNetwork ErrorCode = 52
	MMEventNotSupported           ErrorCode = 59
	ATSINotAllowed                ErrorCode = 60
	ATMNotAllowed                 ErrorCode = 61
	InformationNotAvailable       ErrorCode = 62
	UnknownAlphabet               ErrorCode = 71
	USSDBusy                      ErrorCode = 72
)

// String returns the specification's name, or the number of an unknown error.
func (c ErrorCode) String() string {
	if name, ok := errorNames[c]; ok {
		return name
	}
	return fmt.Sprintf("error%d", int(c))
}

var errorNames = map[ErrorCode]string{
	1:  "unknownSubscriber",
	2:  "unknownBaseStation",
	3:  "unknownMSC",
	5:  "unidentifiedSubscriber",
	6:  "absentSubscriberSM",
	7:  "unknownEquipment",
	8:  "roamingNotAllowed",
	9:  "illegalSubscriber",
	10: "bearerServiceNotProvisioned",
	11: "teleserviceNotProvisioned",
	12: "illegalEquipment",
	13: "callBarred",
	14: "forwardingViolation",
	15: "cug-Reject",
	16: "illegalSS-Operation",
	17: "ss-ErrorStatus",
	18: "ss-NotAvailable",
	19: "ss-SubscriptionViolation",
	20: "ss-Incompatibility",
	21: "facilityNotSupported",
	22: "ongoingGroupCall",
	23: "invalidTargetBaseStation",
	24: "noRadioResourceAvailable",
	25: "noHandoverNumberAvailable",
	26: "subsequentHandoverFailure",
	27: "absentSubscriber",
	28: "incompatibleTerminal",
	29: "shortTermDenial",
	30: "longTermDenial",
	31: "subscriberBusyForMT-SMS",
	32: "sm-DeliveryFailure",
	33: "messageWaitingListFull",
	34: "systemFailure",
	35: "dataMissing",
	36: "unexpectedDataValue",
	37: "pw-RegistrationFailure",
	38: "negativePW-Check",
	39: "noRoamingNumberAvailable",
	40: "tracingBufferFull",
	42: "targetCellOutsideGroupCallArea",
	43: "numberOfPW-AttemptsViolation",
	44: "numberChanged",
	45: "busySubscriber",
	46: "noSubscriberReply",
	47: "forwardingFailed",
	48: "or-NotAllowed",
	49: "ati-NotAllowed",
	50: "noGroupCallNumberAvailable",
	51: "resourceLimitation",
	52: "unauthorizedRequestingNetwork",
	53: "unauthorizedLCSClient",
	54: "positionMethodFailure",
	58: "unknownOrUnreachableLCSClient",
	59: "mm-EventNotSupported",
	60: "atsi-NotAllowed",
	61: "atm-NotAllowed",
	62: "informationNotAvailable",
	71: "unknownAlphabet",
	72: "ussd-Busy",
}
