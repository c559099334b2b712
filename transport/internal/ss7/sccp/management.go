package sccp

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// The format identifiers of SCCP management (Q.713, 5.1.1).
const (
	subsystemAllowed    = 1
	subsystemProhibited = 2
	subsystemTest       = 3
	subsystemCongested  = 6
)

// A subsystemStatus is a message of SCCP management. On the wire its point code
// is followed by the subsystem multiplicity indicator, which is of no use here,
// and in SSC by the level of congestion.
type subsystemStatus struct {
	format    uint8
	ssn       SSN
	pointCode PointCode
	level     uint8
}

var errShortManagement = errors.New("a management message is too short")

func parseSubsystemStatus(b []byte, ansi bool) (s subsystemStatus, err error) {
	size := 5 + int(flag(ansi, 1))
	if len(b) < size || b[0] == subsystemCongested && len(b) == size {
		return s, errShortManagement
	}
	s = subsystemStatus{format: b[0], ssn: SSN(b[1]), pointCode: PointCode(binary.LittleEndian.Uint16(b[2:])) & maxPointCode}
	if ansi {
		s.pointCode = ansiPointCode(b[2:])
	}
	if s.format == subsystemCongested {
		s.level = b[size] & 0x0f
	}
	return s, nil
}

// onManagement feeds the route table, and answers the status test of a subsystem
// that is here. For any other, silence is the answer (Q.714, 5.3.4.3).
func (e *Endpoint) onManagement(in *arrival) {
	s, err := parseSubsystemStatus(in.data, in.back.ANSI())
	if err != nil {
		e.report(causeMalformed, in.back, err)
		return
	}
	// Management runs between the points of one MTP network. Whoever calls from a
	// title may be anywhere in the world, and must not close our routes.
	if !in.calling.RouteOnSSN && (s.format == subsystemProhibited || s.format == subsystemCongested) {
		e.report(causeMisrouted, in.back, fmt.Errorf("a report on point code %d is ignored, since it comes from the title %v", s.pointCode, in.calling))
		return
	}
	switch s.format {
	case subsystemTest:
		if here := in.back.Local; s.pointCode != here && (in.back.ANSI() || s.pointCode != here&maxPointCode) {
			e.report(causeMisrouted, in.back, fmt.Errorf("a subsystem test is for point code %d, and ours is %d", s.pointCode, here))
		} else if s.ssn == management || slices.Contains(e.config.Subsystems, s.ssn) {
			e.sendStatus(in.back, subsystemStatus{format: subsystemAllowed, ssn: s.ssn, pointCode: s.pointCode})
		}
	case subsystemAllowed:
		in.back.ReportSubsystem(s.pointCode, uint8(s.ssn), true)
	case subsystemProhibited:
		e.report(causeProhibited, in.back, fmt.Errorf("subsystem %d at point code %d is prohibited", s.ssn, s.pointCode))
		if s.ssn > management {
			in.back.ReportSubsystem(s.pointCode, uint8(s.ssn), false)
		}
	case subsystemCongested:
		// SCCP has eight levels (Q.713, 5.2.4), and the route table three.
		in.back.ReportCongested(s.pointCode, min(Importance(s.level+2)/3, m3ua.InDialogue))
	}
}

// Announce tells a neighbour that our subsystems are allowed (Q.714, 5.3.7). One
// that has seen us go may otherwise send nothing until its next test.
func (u *mtpUser) Announce(to m3ua.Path) {
	for _, ssn := range u.config.Subsystems {
		(*Endpoint)(u).sendStatus(to, subsystemStatus{format: subsystemAllowed, ssn: ssn, pointCode: to.Local})
	}
}

// TestSubsystem asks whether a prohibited subsystem is back (Q.714, 5.3.4.2).
func (u *mtpUser) TestSubsystem(at m3ua.Path, subsystem uint8) {
	(*Endpoint)(u).sendStatus(at, subsystemStatus{format: subsystemTest, ssn: cmp.Or(SSN(subsystem), management), pointCode: at.Remote})
}

func (e *Endpoint) sendStatus(path m3ua.Path, s subsystemStatus) {
	ansi := path.ANSI()
	m := message{kind: typeUDT, called: Address{SSN: management, ANSI: ansi}, calling: Address{SSN: management, ANSI: ansi}}
	m.called.routeOnSSN(path.Remote, true, ansi)
	m.calling.routeOnSSN(path.Local, true, ansi)
	if m.data = []byte{s.format, byte(s.ssn)}; ansi {
		m.data = append(appendANSIPointCode(m.data, s.pointCode), 0)
	} else {
		m.data = append(binary.LittleEndian.AppendUint16(m.data, uint16(s.pointCode&maxPointCode)), 0)
	}
	if err := e.transmit(path, 0, &m); err != nil {
		e.report(causeUnanswered, path, err)
	}
}
