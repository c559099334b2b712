package gsmmap

// AuthenticationFailureReport tells the HLR that an authentication failed (8.5.3).
var AuthenticationFailureReport = Operation[AuthenticationFailureReportArg, Extensions]{
	Code: 15, Name: "authenticationFailureReport", Timer: TimerM,
	errors: map[ErrorCode]versions{SystemFailure: {V3, V3}, UnexpectedDataValue: {V3, V3}, UnknownSubscriber: {V3, V3}},
}

// AuthenticationFailureReportArg is the argument of [AuthenticationFailureReport].
type AuthenticationFailureReportArg struct {
	IMSI               IMSI
	FailureCause       AuthenticationFailureCause
	ExtensionContainer *ExtensionContainer
	Reattempt          *bool         `ber:"optional"`
	AccessType         *AccessType   `ber:"optional"`
	RAND               []byte        `ber:"optional,size=16"`
	VLRNumber          AddressString `ber:"[0],optional"`
	SGSNNumber         AddressString `ber:"[1],optional"`
}

// AuthenticationFailureCause says which side refused the other.
type AuthenticationFailureCause int

// The values of AuthenticationFailureCause.
const (
	WrongUserResponse     AuthenticationFailureCause = 0
	WrongNetworkSignature AuthenticationFailureCause = 1
)

// ASN1 describes the type to package ber.
func (AuthenticationFailureCause) ASN1() string { return "enum,range=0..1" }

// AccessType says what the subscriber wanted, from call (0) to gprsDetach (10).
type AccessType int

// ASN1 describes the type to package ber.
func (AccessType) ASN1() string { return "enum,range=0..10" }
