package visitdata

import (
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// TraceOf reads an order to trace a subscriber (TS 29.002, 9.1.1).
func TraceOf(arg *gsmmap.ActivateTraceModeArg) (subscriber.Trace, error) {
	reference, err := TraceReferenceOf(arg.TraceReference)
	p := problem{err}
	if arg.TraceType != int(byte(arg.TraceType)) {
		p.unexpected("trace type", "it is not between 0 and 255")
	}
	p.atMost("OMC id", len(arg.OMCID.Digits), gsmmap.MaxAddressDigits)
	trace := subscriber.Trace{Reference: reference, Domain: subscriber.CS, OMC: subscriber.Number(arg.OMCID.Digits)}
	return trace.WithType(byte(arg.TraceType)), p.err
}

// TraceReferenceOf reads a reference of one or two octets.
func TraceReferenceOf(octets []byte) (subscriber.TraceReference, error) {
	var p problem
	reference := p.integer("trace reference", octets, min(max(len(octets), 1), 2))
	return subscriber.TraceReference(reference), p.err
}
