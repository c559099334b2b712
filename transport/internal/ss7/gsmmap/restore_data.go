package gsmmap

// RestoreData asks for the data of a subscriber whose record a VLR has lost (8.10.3).
var RestoreData = Operation[RestoreDataArg, RestoreDataRes]{
	Code: 57, Name: "restoreData", Timer: TimerM,
	errors: map[ErrorCode]versions{
		SystemFailure: {V2, V3}, DataMissing: {V2, V3}, UnexpectedDataValue: {V2, V3}, UnknownSubscriber: {V2, V3},
	},
}

// RestoreDataArg is the argument of [RestoreData].
type RestoreDataArg struct {
	IMSI                 IMSI
	LMSI                 LMSI `ber:"optional"`
	ExtensionContainer   *ExtensionContainer
	VLRCapability        *VLRCapability `ber:"[6],optional,since=3"`
	RestorationIndicator bool           `ber:"[7],null,since=3"`
}

// RestoreDataRes is the result of [RestoreData].
type RestoreDataRes struct {
	HLRNumber          AddressString
	MSNotReachable     bool `ber:"null"`
	ExtensionContainer *ExtensionContainer
}
