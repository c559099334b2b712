package diameter

import (
	"fmt"
	"strconv"
)

// A Result is a Result-Code (7.1), or with a vendor in its upper half an
// Experimental-Result (7.6). As an error, it is the target for [errors.Is].
//
//nolint:errname // a success is one too
type Result uint64

// Experimental3GPP is added to a code of 3GPP's to make a Result.
//
//nolint:errname // it is no error by itself
const Experimental3GPP Result = Vendor3GPP << 32

// The results of the base protocol that we send or act on.
//
//nolint:errname // they have the names of the specification
const (
	Success Result = 2001

	CommandUnsupported     Result = 3001
	UnableToDeliver        Result = 3002
	RealmNotServed         Result = 3003
	TooBusy                Result = 3004
	LoopDetected           Result = 3005
	ApplicationUnsupported Result = 3007
	InvalidHeaderBits      Result = 3008
	UnknownPeer            Result = 3010

	AVPUnsupported        Result = 5001
	AuthorizationRejected Result = 5003
	InvalidAVPValue       Result = 5004
	MissingAVP            Result = 5005
	AVPOccursTooManyTimes Result = 5009
	NoCommonApplication   Result = 5010
	UnsupportedVersion    Result = 5011
	UnableToComply        Result = 5012
	InvalidAVPLength      Result = 5014
	InvalidMessageLength  Result = 5015
	NoCommonSecurity      Result = 5017
)

func (r Result) code() uint32   { return uint32(r) }
func (r Result) vendor() uint32 { return uint32(r >> 32) }

// Succeeded reports whether the result is of the class 2xxx.
func (r Result) Succeeded() bool { return r.code()/1000 == 2 }

// Transient reports whether the same request may succeed later (7.1.4).
func (r Result) Transient() bool { return r.code()/1000 == 4 }

// isProtocolError reports whether an answer with this result has the E bit (7.1.3).
func (r Result) isProtocolError() bool { return r/1000 == 3 }

// Undelivered reports whether the request never reached a node that could serve it,
// so that another way may succeed.
func (r Result) Undelivered() bool {
	return r.isProtocolError() && r != CommandUnsupported && r != InvalidHeaderBits
}

func (r Result) Error() string {
	if r.vendor() != 0 {
		return "Experimental-Result-Code " + strconv.Itoa(int(r.code()))
	}
	return "Result-Code " + strconv.Itoa(int(r.code()))
}

// An Error is a request's failure, as its answer tells it.
type Error struct {
	Result  Result
	Message string // for Error-Message
	Failed  []byte // the members of Failed-AVP
}

// Errorf returns an Error without a Failed-AVP.
func Errorf(result Result, format string, args ...any) *Error {
	return &Error{Result: result, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	if e.Message == "" {
		return e.Result.Error()
	}
	return fmt.Sprintf("%s (%v)", e.Message, e.Result)
}

func (e *Error) Unwrap() error { return e.Result }
