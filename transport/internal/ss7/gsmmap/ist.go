package gsmmap

// ISTAlert tells the HLR that a subscriber's call has lasted for its timer (10.13).
var ISTAlert = Operation[ISTAlertArg, ISTAlertRes]{
	Code: 87, Name: "ist-Alert", Timer: TimerM,
	errors: errorsIn(V3, UnexpectedDataValue, UnknownSubscriber, SystemFailure, FacilityNotSupported),
}

// ISTCommand has an MSC end all of a subscriber's calls (10.14).
var ISTCommand = Operation[ISTAlertArg, Extensions]{
	Code: 88, Name: "ist-Command", Timer: TimerM,
	errors: errorsIn(V3, UnexpectedDataValue, UnknownSubscriber, SystemFailure, FacilityNotSupported),
}

// ISTAlertArg is the argument of [ISTAlert], and of [ISTCommand].
type ISTAlertArg struct {
	IMSI IMSI `ber:"[0]"`
}

// ISTAlertRes is the result of [ISTAlert].
type ISTAlertRes struct {
	ISTAlertTimer            int                       `ber:"[0],optional,range=15..255"`
	ISTInformationWithdraw   bool                      `ber:"[1],null"`
	CallTerminationIndicator *CallTerminationIndicator `ber:"[2],optional"`
}

// CallTerminationIndicator says which calls end.
type CallTerminationIndicator int

// TerminateAllCallActivities goes beyond the call that the alert was about.
const TerminateAllCallActivities CallTerminationIndicator = 1

// ASN1 describes the type to package ber.
func (CallTerminationIndicator) ASN1() string { return "enum,range=0..1" }
