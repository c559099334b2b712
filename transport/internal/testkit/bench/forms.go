package main

import (
	"bytes"
	"errors"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// A tbcd is an IMSI of fifteen digits as MAP carries it.
type tbcd [8]byte

func tbcdOf(imsi subscriber.IMSI) (t tbcd) {
	t[7] = 0xf0
	for i := range len(imsi) {
		t[i/2] |= (imsi[i] - '0') << (i % 2 * 4)
	}
	return t
}

// fields are what differs between two messages of one form: the transaction ids
// of both sides, the invoke id and the IMSI.
type fields struct{ own, peer, invoke, imsi []byte }

// What stands for each field while a form is encoded.
const (
	ownMark, peerMark = "\xe1\xe1\xe1\xe1", "\xe2\xe2\xe2\xe2"
	invokeMark        = 0x77
	imsiMark          = "999999999999999"
)

// A form is an encoded message, and where it has each field, or -1.
type form struct {
	encoded                 []byte
	own, peer, invoke, imsi int
}

func formOf(m tcap.Message) (form, error) {
	var own, peer error
	if m.Type != tcap.End {
		own = m.OTID.ParseContents([]byte(ownMark))
	}
	if m.Type != tcap.Begin {
		peer = m.DTID.ParseContents([]byte(peerMark))
	}
	b, err := m.Append(nil)
	imsi := tbcdOf(imsiMark)
	f := form{b, bytes.Index(b, []byte(ownMark)), bytes.Index(b, []byte(peerMark)), bytes.IndexByte(b, invokeMark), bytes.Index(b, imsi[:])}
	return f, errors.Join(own, peer, err)
}

func (f *form) fill(message []byte, with fields) []byte {
	message = append(message[:0], f.encoded...)
	put := func(at int, value []byte) {
		if at >= 0 {
			copy(message[at:], value)
		}
	}
	put(f.own, with.own)
	put(f.peer, with.peer)
	put(f.invoke, with.invoke)
	put(f.imsi, with.imsi)
	return message
}

func updateForm(vlr subscriber.Number) (form, error) {
	number, op := gsmmap.International(string(vlr)), gsmmap.UpdateLocation
	arg, err := op.AppendArg(nil, gsmmap.V3, &gsmmap.UpdateLocationArg{IMSI: imsiMark, MSCNumber: number, VLRNumber: number})
	if err != nil {
		return form{}, err
	}
	return formOf(tcap.Message{
		Type: tcap.Begin, Dialogue: portion(tcap.AARQ, gsmmap.NetworkLocUp),
		Components: []tcap.Component{{Type: tcap.Invoke, ID: 1, Code: tcap.Code{Local: int32(op.Code)}, Parameter: arg}},
	})
}

// forms are a VLR's answers.
type forms struct{ inserted, cancelled form }

func newForms() (forms, error) {
	result := []tcap.Component{{Type: tcap.ReturnResult, ID: invokeMark}}
	inserted, errInserted := formOf(tcap.Message{Type: tcap.Continue, Components: result})
	cancelled, errCancelled := formOf(tcap.Message{Type: tcap.End, Dialogue: portion(tcap.AARE, gsmmap.LocationCancellation), Components: result})
	return forms{inserted, cancelled}, errors.Join(errInserted, errCancelled)
}

func portion(kind tcap.PDUType, name gsmmap.ContextName) tcap.DialoguePDU {
	return tcap.DialoguePDU{Type: kind, Context: gsmmap.Context{Name: name, Version: gsmmap.V3}.OID()}
}
