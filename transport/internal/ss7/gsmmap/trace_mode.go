package gsmmap

// ActivateTraceMode has a VLR or SGSN trace a subscriber (9.1.1).
var ActivateTraceMode = Operation[ActivateTraceModeArg, ActivateTraceModeRes]{
	Code: 50, Name: "activateTraceMode", Timer: TimerM,
	res: since[ActivateTraceModeRes](V3),
	errors: map[ErrorCode]versions{
		SystemFailure: {V1, V3}, DataMissing: {V1, V3}, UnexpectedDataValue: {V1, V3},
		FacilityNotSupported: {V1, V3}, UnidentifiedSubscriber: {V1, V3}, TracingBufferFull: {V1, V3},
	},
}

// ActivateTraceModeArg is the argument of [ActivateTraceMode], without the
// fields of a UMTS trace. Within a location update it has no IMSI.
type ActivateTraceModeArg struct {
	IMSI               IMSI                `ber:"[0],optional"`
	TraceReference     []byte              `ber:"[1],size=1..2"`
	TraceType          int                 `ber:"[2],range=0..255"`
	OMCID              AddressString       `ber:"[3],optional,size=1..20"`
	ExtensionContainer *ExtensionContainer `ber:"[4]"`
}

// ActivateTraceModeRes is the result of [ActivateTraceMode].
type ActivateTraceModeRes struct {
	ExtensionContainer    *ExtensionContainer `ber:"[0]"`
	TraceSupportIndicator bool                `ber:"[1],null"`
}

// DeactivateTraceMode ends a trace (9.1.2).
var DeactivateTraceMode = Operation[DeactivateTraceModeArg, DeactivateTraceModeRes]{
	Code: 51, Name: "deactivateTraceMode", Timer: TimerM,
	res: since[DeactivateTraceModeRes](V3),
	errors: map[ErrorCode]versions{
		SystemFailure: {V1, V3}, DataMissing: {V1, V3}, UnexpectedDataValue: {V1, V3},
		FacilityNotSupported: {V1, V3}, UnidentifiedSubscriber: {V1, V3},
	},
}

// DeactivateTraceModeArg is the argument of [DeactivateTraceMode].
type DeactivateTraceModeArg struct {
	IMSI               IMSI                `ber:"[0],optional"`
	TraceReference     []byte              `ber:"[1],size=1..2"`
	ExtensionContainer *ExtensionContainer `ber:"[2]"`
}

// DeactivateTraceModeRes is the result of [DeactivateTraceMode].
type DeactivateTraceModeRes struct {
	ExtensionContainer *ExtensionContainer `ber:"[0]"`
}
