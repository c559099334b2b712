package sccp

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// An SSN is a subsystem number. Zero means "not known" (Q.713, 3.4.2.2).
type SSN uint8

// The subsystems of Q.713, 3.4.2.2 and TS 23.003, 8.
const (
	management SSN = 1
	HLR        SSN = 6
	VLR        SSN = 7
	MSC        SSN = 8
	EIR        SSN = 9
	GMLC       SSN = 145
	GSMSCF     SSN = 147
	SGSN       SSN = 149
	GGSN       SSN = 150
	CSS        SSN = 248
)

// A PointCode names a signalling point.
type PointCode = m3ua.PointCode

// maxPointCode is the highest that an ITU address holds.
const maxPointCode PointCode = 1<<14 - 1

// A TitleIndicator tells which fields a global title has (Q.713, 3.4.1).
type TitleIndicator uint8

// The forms of a global title. MAP uses TitleFull (TS 29.002, 6.1.3.1).
const (
	NoTitle     TitleIndicator = 0
	TitleNature TitleIndicator = 1 // nature of address
	TitleType   TitleIndicator = 2 // translation type
	TitlePlan   TitleIndicator = 3 // translation type and numbering plan
	TitleFull   TitleIndicator = 4 // all three
)

// A NumberingPlan tells what a title's digits are (Q.713, 3.4.2.3.3).
type NumberingPlan uint8

// The numbering plans of TS 29.002, 6.1.3.1.
const (
	PlanE164 NumberingPlan = 1
	PlanE212 NumberingPlan = 6
	PlanE214 NumberingPlan = 7
)

// A Nature is a nature of address indicator (Q.713, 3.4.2.3.1).
type Nature uint8

// International marks digits that begin with a country code.
const International Nature = 4

// A GlobalTitle is an address that the network translates into a route.
type GlobalTitle struct {
	Indicator       TitleIndicator
	TranslationType uint8
	Plan            NumberingPlan
	Nature          Nature
	Digits          string // address signals above 9 are written a to f
}

// An Address is a called or calling party address (Q.713, 3.4).
type Address struct {
	RouteOnSSN   bool // else on the title
	SSN          SSN
	HasPointCode bool
	PointCode    PointCode
	National     bool // the bit reserved for national use, kept so that an answer has it too
	Title        GlobalTitle
}

// E164 returns the address of a node that has the given international number.
func E164(digits string, ssn SSN) Address { return titled(PlanE164, digits, ssn) }

// E214 returns the address of the node that serves a mobile global title,
// which is derived from an IMSI (TS 29.002, 6.1.3.3.2).
func E214(digits string, ssn SSN) Address { return titled(PlanE214, digits, ssn) }

func titled(plan NumberingPlan, digits string, ssn SSN) Address {
	return Address{SSN: ssn, Title: GlobalTitle{Indicator: TitleFull, Plan: plan, Nature: International, Digits: digits}}
}

// String returns a form such as "999010000001 ssn=6" or "pc=2 ssn=7".
func (a Address) String() string {
	var parts []string
	if a.Title.Indicator != NoTitle {
		parts = append(parts, a.Title.Digits)
		if a.Title.Plan > PlanE164 {
			parts = append(parts, fmt.Sprint("plan=", a.Title.Plan))
		}
	}
	if a.HasPointCode {
		parts = append(parts, fmt.Sprint("pc=", a.PointCode))
	}
	return strings.Join(append(parts, fmt.Sprint("ssn=", a.SSN)), " ")
}
