package sccp

import (
	"errors"
	"fmt"
	"slices"
)

// The format identifiers of SCCP management (Q.713, 5.1.1). A message has
// one, then the affected SSN, the affected point code in two octets, and the
// subsystem multiplicity indicator.
const (
	subsystemAllowed    = 1
	subsystemProhibited = 2
	subsystemTest       = 3

	managementSize = 5
)

// onManagement answers the status test of a subsystem that is here. For any
// other, silence is the answer (Q.714, 5.3.4.3). A prohibited remote subsystem
// is only reported: what we send to it comes back.
func (e *Endpoint) onManagement(in *arrival) {
	if len(in.data) < managementSize {
		e.report(causeMalformed, in.back, errors.New("a management message is too short"))
		return
	}
	switch format, ssn := in.data[0], SSN(in.data[1]); {
	case format == subsystemTest && (ssn == management || slices.Contains(e.config.Subsystems, ssn)):
		allowed := [managementSize]byte{subsystemAllowed, byte(ssn), in.data[2], in.data[3], 0}
		here := Address{RouteOnSSN: true, SSN: management}
		if in.back.Local <= maxPointCode {
			here.HasPointCode, here.PointCode = true, in.back.Local
		}
		m := message{kind: typeUDT, called: in.calling, calling: here, data: allowed[:]}
		m.called.SSN = management
		e.answer(in, &m)
	case format == subsystemProhibited:
		e.report(causeProhibited, in.back, fmt.Errorf("subsystem %d is prohibited", ssn))
	}
}
