package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// NoteMMEvent reports a mobility event to the gsmSCF of an [MCSI] (8.1.8).
var NoteMMEvent = Operation[NoteMMEventArg, Extensions]{
	Code: 89, Name: "noteMM-Event", Timer: TimerM,
	errors: map[ErrorCode]versions{
		DataMissing: {V3, V3}, UnexpectedDataValue: {V3, V3}, UnknownSubscriber: {V3, V3}, MMEventNotSupported: {V3, V3},
	},
}

// NoteMMEventArg is the argument of [NoteMMEvent].
type NoteMMEventArg struct {
	ServiceKey                   ServiceKey
	EventMet                     MMCode                        `ber:"[0]"`
	IMSI                         IMSI                          `ber:"[1]"`
	MSISDN                       AddressString                 `ber:"[2]"`
	LocationInformation          *LocationInformation          `ber:"[3],optional"`
	SupportedCamelPhases         ber.Bits[CamelPhase]          `ber:"[5],optional,size=1..16"`
	ExtensionContainer           *ExtensionContainer           `ber:"[6]"`
	LocationInformationGPRS      *LocationInformationGPRS      `ber:"[7],optional"`
	OfferedCamel4Functionalities ber.Bits[Camel4Functionality] `ber:"[8],optional,size=15..64"`
}

// Camel4Functionality is a part of call control that an MSC offers in CAMEL phase 4.
type Camel4Functionality uint8
