package tcap

import (
	"errors"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A PDUType tells what a dialogue portion holds (Q.773, 4.2.3).
type PDUType uint8

// The contents of a dialogue portion.
const (
	NoPDU    PDUType = iota // there is no dialogue portion
	AARQ                    // dialogue request
	AARE                    // dialogue response
	ABRT                    // dialogue abort
	AUDT                    // of a Unidirectional message
	UserData                // a value in the user's own syntax, held as UserInfo[0]
)

// A DialoguePDU is the dialogue portion of a message.
type DialoguePDU struct {
	Type       PDUType
	Context    ber.OID    // the application context name; not in ABRT
	Rejected   bool       // in AARE
	Source     Source     // of the diagnostic in AARE, and of an ABRT
	Diagnostic Diagnostic // in AARE
	UserInfo   []External

	// ForeignVersion means that the protocol version is given, and lacks the
	// only one there is. It is never written.
	ForeignVersion bool
}

// A Source is the party that refused or aborted a dialogue.
type Source uint8

// The values of ABRT-source.
const (
	ServiceUser Source = iota
	ServiceProvider
)

// A Diagnostic explains the result in an AARE.
type Diagnostic uint8

// The values of Associate-source-diagnostic. The last depends on the Source.
const (
	NoReasonGiven           Diagnostic = 1
	ContextNotSupported     Diagnostic = 2 // from the ServiceUser
	NoCommonDialoguePortion Diagnostic = 2 // from the ServiceProvider
)

// An External is one value of user information, in the abstract syntax it names.
type External struct {
	_      struct{} `ber:"[UNIVERSAL 8]"`
	Syntax ber.OID  `ber:"optional"`
	Value  ber.Raw  `ber:"[0],explicit,optional"`
	// OctetAligned is the other way to carry the value's encoding (X.690, 8.18).
	// Decoding moves it to Value.
	OctetAligned []byte `ber:"[1],optional"`
}

func (e *External) normalize() {
	if len(e.Value) == 0 {
		e.Value = e.OctetAligned
	}
	e.OctetAligned = nil
}

// The abstract syntaxes {itu-t recommendation q 773 as(1) n version1(1)}.
const (
	dialogueAS    ber.OID = "\x00\x11\x86\x05\x01\x01\x01"
	uniDialogueAS ber.OID = "\x00\x11\x86\x05\x01\x02\x01"
)

// dialoguePortion holds both layers of a DialoguePortion.
type dialoguePortion struct {
	outer struct {
		_        struct{} `ber:"[APPLICATION 11]"`
		External External
	}
	pdu     dialoguePDU
	encoded []byte

	// What the pointers in pdu refer to while it is written.
	source     Source
	diagnostic Diagnostic
}

// dialoguePDU is DialoguePDU of Q.773. AUDT-apdu has the form of AARQ-apdu.
type dialoguePDU struct {
	_        struct{} `ber:"choice"`
	Request  aarq     `ber:"[APPLICATION 0]"`
	Response aare     `ber:"[APPLICATION 1]"`
	Abort    abrt     `ber:"[APPLICATION 4]"`
}

type protocolVersion uint8

const version1 protocolVersion = 0

type aarq struct {
	Version  ber.Bits[protocolVersion] `ber:"[0],optional"`
	Context  ber.OID                   `ber:"[1],explicit"`
	UserInfo []External                `ber:"[30],optional"`
}

type aare struct {
	Version    ber.Bits[protocolVersion] `ber:"[0],optional"`
	Context    ber.OID                   `ber:"[1],explicit"`
	Result     uint8                     `ber:"[2],explicit"`
	Diagnostic sourceDiagnostic          `ber:"[3]"`
	UserInfo   []External                `ber:"[30],optional"`
}

type sourceDiagnostic struct {
	_        struct{}    `ber:"choice"`
	User     *Diagnostic `ber:"[1],explicit"`
	Provider *Diagnostic `ber:"[2],explicit"`
}

type abrt struct {
	Source   *Source    `ber:"[0]"`
	UserInfo []External `ber:"[30],optional"`
}

func (p *dialoguePortion) decode(raw ber.Raw) (DialoguePDU, error) {
	p.outer.External, p.pdu = External{}, dialoguePDU{}
	if err := ber.Unmarshal(raw, &p.outer); err != nil {
		return DialoguePDU{}, err
	}
	external := p.outer.External
	external.normalize()
	if external.Syntax != dialogueAS && external.Syntax != uniDialogueAS {
		return DialoguePDU{Type: UserData, UserInfo: []External{external}}, nil
	}
	if err := ber.Unmarshal(external.Value, &p.pdu); err != nil {
		return DialoguePDU{}, err
	}
	pdu := p.pdu.flatten()
	for i := range pdu.UserInfo {
		pdu.UserInfo[i].normalize()
	}
	if external.Syntax == uniDialogueAS {
		if pdu.Type != AARQ {
			return DialoguePDU{}, errors.New("an unstructured dialogue has only AUDT")
		}
		pdu.Type = AUDT
	}
	return pdu, nil
}

func (p *dialoguePDU) flatten() DialoguePDU {
	foreign := func(v ber.Bits[protocolVersion]) bool { return v.Len() > 0 && !v.Has(version1) }
	if q := &p.Request; q.Context != "" {
		return DialoguePDU{Type: AARQ, Context: q.Context, UserInfo: q.UserInfo, ForeignVersion: foreign(q.Version)}
	}
	if a := &p.Abort; a.Source != nil {
		return DialoguePDU{Type: ABRT, Source: *a.Source, UserInfo: a.UserInfo}
	}
	e := &p.Response
	pdu := DialoguePDU{Type: AARE, Context: e.Context, Rejected: e.Result != 0, UserInfo: e.UserInfo, ForeignVersion: foreign(e.Version)}
	if e.Diagnostic.Provider != nil {
		pdu.Source, pdu.Diagnostic = ServiceProvider, *e.Diagnostic.Provider
	} else if e.Diagnostic.User != nil {
		pdu.Diagnostic = *e.Diagnostic.User
	}
	return pdu
}

func (p *dialoguePortion) append(dst []byte, pdu DialoguePDU) (_ []byte, err error) {
	if pdu.Type == UserData {
		if len(pdu.UserInfo) != 1 {
			return dst, errors.New("user data is exactly one value")
		}
		p.outer.External = pdu.UserInfo[0]
		return ber.Append(dst, &p.outer)
	}
	p.set(pdu)
	if p.encoded, err = ber.Append(p.encoded[:0], &p.pdu); err != nil {
		return dst, err
	}
	p.outer.External = External{Syntax: dialogueAS, Value: p.encoded}
	if pdu.Type == AUDT {
		p.outer.External.Syntax = uniDialogueAS
	}
	return ber.Append(dst, &p.outer)
}

// set always gives the protocol version, although it is the default, as most
// equipment does.
func (p *dialoguePortion) set(pdu DialoguePDU) {
	p.pdu, p.source, p.diagnostic = dialoguePDU{}, pdu.Source, pdu.Diagnostic
	switch pdu.Type {
	case AARQ, AUDT:
		p.pdu.Request = aarq{Version: ber.BitsOf(version1), Context: pdu.Context, UserInfo: pdu.UserInfo}
	case ABRT:
		p.pdu.Abort = abrt{Source: &p.source, UserInfo: pdu.UserInfo}
	case AARE:
		e := &p.pdu.Response
		*e = aare{Version: ber.BitsOf(version1), Context: pdu.Context, UserInfo: pdu.UserInfo}
		if pdu.Rejected {
			e.Result = 1
		}
		if pdu.Source == ServiceProvider {
			e.Diagnostic.Provider = &p.diagnostic
		} else {
			e.Diagnostic.User = &p.diagnostic
		}
	}
}
