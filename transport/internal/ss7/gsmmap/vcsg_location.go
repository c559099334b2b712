package gsmmap

// UpdateVCSGLocation registers a visitor at the CSG subscriber server of the
// visited network (8.1.9).
var UpdateVCSGLocation = Operation[UpdateVCSGLocationArg, UpdateVCSGLocationRes]{
	Code: 53, Name: "updateVcsgLocation", Timer: TimerM,
	errors: map[ErrorCode]versions{SystemFailure: {V3, V3}, UnexpectedDataValue: {V3, V3}, UnknownSubscriber: {V3, V3}},
}

// UpdateVCSGLocationArg is the argument of [UpdateVCSGLocation].
type UpdateVCSGLocationArg struct {
	IMSI               IMSI
	MSISDN             AddressString `ber:"[2],optional"`
	VLRNumber          AddressString `ber:"[0],optional"`
	SGSNNumber         AddressString `ber:"[1],optional"`
	ExtensionContainer *ExtensionContainer
}

// UpdateVCSGLocationRes is the result of [UpdateVCSGLocation].
type UpdateVCSGLocationRes struct {
	TemporaryEmptySubscriptionDataIndicator bool `ber:"null"`
	ExtensionContainer                      *ExtensionContainer
}

// CancelVCSGLocation ends that registration (8.1.10).
var CancelVCSGLocation = Operation[CancelVCSGLocationArg, Extensions]{
	Code: 36, Name: "cancelVcsgLocation", Timer: TimerM,
	errors: map[ErrorCode]versions{DataMissing: {V3, V3}, UnexpectedDataValue: {V3, V3}},
}

// CancelVCSGLocationArg is the argument of [CancelVCSGLocation].
type CancelVCSGLocationArg struct {
	Identity           Identity
	ExtensionContainer *ExtensionContainer
}
