package sccp

import "errors"

// An Observed is a connectionless message that was seen between two others.
type Observed struct {
	Called, Calling Address
	Data            []byte
	// Returned is set on a UDTS or XUDTS.
	Returned bool
	// First, Remaining and Reference place a segment (Q.713, 3.17). A message
	// that is whole is the first, with none remaining.
	First     bool
	Remaining uint8
	Reference uint32
}

// Observe reads a message from a capture, in the variant that its addresses show.
// The result shares b. It reports false for SCCP's own management, and for the
// types that MAP does not use.
func Observe(b []byte) (Observed, bool, error) {
	var m message
	err := m.parse(b, false)
	if errors.Is(err, errANSIOnITU) {
		err = m.parse(b, true)
	}
	if errors.Is(err, errUnsupportedType) {
		return Observed{}, false, nil
	} else if err != nil {
		return Observed{}, false, err
	}
	return Observed{
		Called: m.called, Calling: m.calling, Data: m.data, Returned: m.kind.service(),
		First: m.segment.first || !m.segmented, Remaining: m.segment.remaining, Reference: m.segment.reference,
	}, m.called.SSN != management, nil
}
