package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// The operations of USSD (11.9 to 11.11), whose context has version 2 alone.
var (
	// ProcessUnstructuredSSRequest carries what a subscriber has dialled, and the last text for it, if any.
	ProcessUnstructuredSSRequest = Operation[USSDArg, USSDRes]{
		Code: 59, Name: "processUnstructuredSS-Request", Timer: TimerML,
		errors: errorsIn(V2, SystemFailure, DataMissing, UnexpectedDataValue, UnknownAlphabet, CallBarred),
		res:    form[USSDRes]{write: (*USSDRes).writeIfAny},
	}
	// UnstructuredSSRequest shows a text, and returns the subscriber's answer.
	UnstructuredSSRequest = Operation[USSDArg, USSDRes]{
		Code: 60, Name: "unstructuredSS-Request", Timer: TimerML, errors: handsetErrors,
		res: form[USSDRes]{write: (*USSDRes).writeIfAny},
	}
	// UnstructuredSSNotify only shows a text, so its result is empty.
	UnstructuredSSNotify = Operation[USSDArg, USSDRes]{
		Code: 61, Name: "unstructuredSS-Notify", Timer: TimerML, errors: handsetErrors, res: since[USSDRes](V3),
	}
)

var handsetErrors = errorsIn(V2, SystemFailure, DataMissing, UnexpectedDataValue, AbsentSubscriber,
	IllegalSubscriber, IllegalEquipment, UnknownAlphabet, USSDBusy)

// USSDArg is a text in one of the alphabets of TS 23.038.
type USSDArg struct {
	USSDDataCodingScheme uint8         `ber:"octet"`
	USSDString           []byte        `ber:"size=1..160"`
	AlertingPattern      []byte        `ber:"optional,size=1"`
	MSISDN               AddressString `ber:"[0],optional"`
}

// USSDRes is such a text in a result, which may be empty.
type USSDRes struct {
	USSDDataCodingScheme uint8  `ber:"octet,omissible"`
	USSDString           []byte `ber:"size=1..160,omissible"`
}

func (r *USSDRes) writeIfAny(dst []byte, _ Version) ([]byte, error) {
	if len(r.USSDString) == 0 {
		return dst, nil
	}
	return ber.Append(dst, r)
}
