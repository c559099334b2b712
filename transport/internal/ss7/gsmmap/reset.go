package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// Reset tells a VLR or SGSN that a register has lost data (8.10.1). It has no answer.
var Reset = Operation[ResetArg, Nothing]{
	Code: 37, Name: "reset", Timer: TimerM,
	arg: form[ResetArg]{write: (*ResetArg).write},
}

// ForwardCheckSSIndication has a subscriber warned that its supplementary
// services may have lost a change (8.10.2). It has no argument and no answer.
var ForwardCheckSSIndication = Operation[Nothing, Nothing]{
	Code: 38, Name: "forwardCheckSS-Indication", Timer: TimerS,
	arg: form[Nothing]{write: func(_ *Nothing, dst []byte, _ Version) ([]byte, error) { return dst, nil }},
}

// Nothing stands for a parameter that an operation does not have.
type Nothing struct{}

// ResetArg is the argument of [Reset], without what only shared subscriber data uses.
type ResetArg struct {
	NetworkResource    *NetworkResource `ber:"optional"` // in version 1 only
	SendingNodenumber  SendingNodeNumber
	HLRList            []IMSI              `ber:"optional,size=1..50"` // leading digits
	ExtensionContainer *ExtensionContainer `ber:"[0]"`
}

// SendingNodeNumber names the register that has restarted.
type SendingNodeNumber struct {
	_         struct{} `ber:"choice"`
	HLRNumber AddressString
	CSSNumber AddressString `ber:"[1]"`
}

func (a *ResetArg) write(dst []byte, v Version) ([]byte, error) {
	arg := *a
	arg.NetworkResource = nil
	if v == V1 {
		arg.NetworkResource = new(ResourceHLR)
	}
	return ber.AppendVersion(dst, &arg, int(v))
}
