package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// The operations by which a subscriber controls supplementary services (11.1 to 11.8).
// Their context has no version 3. Their results are given in the extended types of
// subscriber data, which have the same encoding in the fields that are sent.
var (
	RegisterSS = Operation[RegisterSSArg, SSInfo]{
		Code: 10, Name: "registerSS", Timer: TimerM, errors: controlErrors(SSErrorStatus, SSIncompatibility),
	}
	EraseSS    = Operation[SSForBSCode, SSInfo]{Code: 11, Name: "eraseSS", Timer: TimerM, errors: controlErrors(SSErrorStatus)}
	ActivateSS = Operation[SSForBSCode, SSInfo]{
		Code: 12, Name: "activateSS", Timer: TimerM,
		errors: controlErrors(SSErrorStatus, SSSubscriptionViolation, SSIncompatibility, NegativePWCheck, NumberOfPWAttemptsViolation),
	}
	DeactivateSS = Operation[SSForBSCode, SSInfo]{
		Code: 13, Name: "deactivateSS", Timer: TimerM,
		errors: controlErrors(SSErrorStatus, SSSubscriptionViolation, NegativePWCheck, NumberOfPWAttemptsViolation),
	}
	InterrogateSS    = Operation[SSForBSCode, InterrogateSSRes]{Code: 14, Name: "interrogateSS", Timer: TimerM, errors: controlErrors(SSNotAvailable)}
	RegisterPassword = Operation[SSCode, Password]{
		Code: 17, Name: "registerPassword", Timer: TimerML,
		errors: errorsIn(V2, SystemFailure, DataMissing, UnexpectedDataValue, CallBarred, SSSubscriptionViolation,
			PWRegistrationFailure, NegativePWCheck, NumberOfPWAttemptsViolation),
	}
	GetPassword = Operation[GuidanceInfo, Password]{Code: 18, Name: "getPassword", Timer: TimerM}
)

// errorsIn lists the errors of an operation that has one version.
func errorsIn(v Version, codes ...ErrorCode) map[ErrorCode]versions {
	listed := make(map[ErrorCode]versions, len(codes))
	for _, code := range codes {
		listed[code] = versions{v, v}
	}
	return listed
}

func controlErrors(own ...ErrorCode) map[ErrorCode]versions {
	return errorsIn(V2, append(own, SystemFailure, DataMissing, UnexpectedDataValue,
		BearerServiceNotProvisioned, TeleserviceNotProvisioned, CallBarred, IllegalSSOperation)...)
}

// RegisterSSArg is the argument of [RegisterSS], with the fields of call forwarding.
type RegisterSSArg struct {
	SSCode                SSCode
	BasicService          BasicServiceCode `ber:"optional"`
	ForwardedToNumber     AddressString    `ber:"[4],optional,size=1..20"`
	ForwardedToSubaddress []byte           `ber:"[6],optional,size=1..21"`
	NoReplyConditionTime  *int             `ber:"[5],optional,range=5..30"`
}

// SSForBSCode names a supplementary service, for some basic services or for all.
type SSForBSCode struct {
	SSCode       SSCode
	BasicService BasicServiceCode `ber:"optional"`
}

// InterrogateSSRes is the result of [InterrogateSS].
type InterrogateSSRes struct {
	_                     struct{}            `ber:"choice"`
	SSStatus              *SSStatus           `ber:"[0]"`
	BasicServiceGroupList []BasicServiceCode  `ber:"[2],size=1..13"`
	ForwardingFeatureList []ForwardingFeature `ber:"[3],size=1..13"`
	GenericServiceInfo    *GenericServiceInfo `ber:"[4]"`
}

// GenericServiceInfo is the state of CLIR.
type GenericServiceInfo struct {
	SSStatus             SSStatus
	CLIRestrictionOption *CLIRestrictionOption `ber:"optional"`
}

// Password is the four digits that guard call barring.
type Password string

// ASN1 describes the type, a NumericString, to package ber.
func (Password) ASN1() string { return "[UNIVERSAL 18],size=4" }

// GuidanceInfo says which password is asked for: the present one, a new one, or that again.
type GuidanceInfo int

// ASN1 describes the type to package ber.
func (GuidanceInfo) ASN1() string { return "enum,range=0..2" }

// SSErrorStatusParam is the parameter of [SSErrorStatus].
type SSErrorStatusParam struct{ SSStatus SSStatus }

func (*SSErrorStatusParam) code() ErrorCode          { return SSErrorStatus }
func (p *SSErrorStatusParam) parse(raw []byte) error { return ber.Unmarshal(raw, &p.SSStatus) }

func (p *SSErrorStatusParam) appendTo(dst []byte, _ Version) ([]byte, error) {
	return ber.Append(dst, &p.SSStatus)
}

// PWRegistrationFailureParam is the parameter of [PWRegistrationFailure].
type PWRegistrationFailureParam struct{ Cause PWRegistrationFailureCause }

// PWRegistrationFailureCause says what is wrong with a new password.
type PWRegistrationFailureCause int

// The values of PWRegistrationFailureCause.
const (
	InvalidFormat        PWRegistrationFailureCause = 1
	NewPasswordsMismatch PWRegistrationFailureCause = 2
)

// ASN1 describes the type to package ber.
func (PWRegistrationFailureCause) ASN1() string { return "enum,range=0..2" }

func (*PWRegistrationFailureParam) code() ErrorCode          { return PWRegistrationFailure }
func (p *PWRegistrationFailureParam) parse(raw []byte) error { return ber.Unmarshal(raw, &p.Cause) }

func (p *PWRegistrationFailureParam) appendTo(dst []byte, _ Version) ([]byte, error) {
	return ber.Append(dst, &p.Cause)
}
