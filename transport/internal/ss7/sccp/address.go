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

// The digits of a National title lack the country code that those of an
// International one begin with.
const (
	National      Nature = 3
	International Nature = 4
)

// A GlobalTitle is an address that the network translates into a route.
type GlobalTitle struct {
	Indicator       TitleIndicator
	TranslationType uint8
	Plan            NumberingPlan
	Nature          Nature
	Digits          string // address signals above 9 are written a to f
	// IMSI, if set, is what an E.214 title was derived from. An ANSI network routes on it.
	IMSI string
	// implied counts the first of the Digits that are not on the wire: the
	// country code of a title in national format.
	implied uint8
}

// An Address is a called or calling party address (Q.713, 3.4).
type Address struct {
	RouteOnSSN   bool // else on the title
	SSN          SSN
	HasPointCode bool
	PointCode    PointCode
	National     bool // the bit reserved for national use, kept so that an answer has it too
	ANSI         bool // it is written as in T1.112
	Title        GlobalTitle
}

// E164 returns the address of a node that has the given international number.
func E164(digits string, ssn SSN) Address { return titled(PlanE164, digits, ssn) }

// E214 returns the address of the node that serves a mobile global title,
// which is derived from an IMSI (TS 29.002, 6.1.3.3.2).
func E214(digits string, ssn SSN) Address { return titled(PlanE214, digits, ssn) }

// Mobile is [E214] for a subscriber whose IMSI is known, and suits ANSI networks too.
func Mobile(digits, imsi string, ssn SSN) Address {
	a := E214(digits, ssn)
	a.Title.IMSI = imsi
	return a
}

// MakeInternational puts a country code before a title in national format. The
// title is still written as it came.
func (t *GlobalTitle) MakeInternational(countryCode string) {
	if t.Nature == National && t.implied == 0 && t.Plan != PlanE212 && t.Digits != "" {
		t.Digits, t.implied = countryCode+t.Digits, uint8(len(countryCode))
	}
}

// routeOnSSN has the address routed on a point code and its subsystem. A point code
// that is too wide for it is left to the routing label.
func (a *Address) routeOnSSN(pc PointCode, untitled, ansi bool) {
	a.RouteOnSSN = true
	if ansi || pc <= maxPointCode {
		a.HasPointCode, a.PointCode = true, pc
	}
	if untitled {
		a.Title = GlobalTitle{}
	}
}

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
