package sccp

import (
	"cmp"
	"errors"
	"strings"
)

// This file has the addresses of ANSI T1.112. They differ from Q.713 in the order
// of the point code and the subsystem, in the width of the point code, and in the
// forms of a title. An ANSI network also carries addresses in the form of Q.713,
// which lack the national bit.

// The address indicator's bits that differ.
const (
	ansiHasSSN       = 0x01
	ansiHasPointCode = 0x02
)

// The global title indicators. The second is the same as TitleType.
const (
	ansiTitlePlan = 1
	ansiTitleType = 2
)

// The translation types of TS 29.002, 6.1.3.1.
const (
	translateIMSI   = 9
	translateNode   = 10
	translateMSISDN = 14
)

const ansiPointCodeSize = 3

var errANSIOnITU = errors.New("the address has the ANSI form, and the link's variant is ITU")

// looksANSI reports whether an address makes sense only as ANSI. Some ITU networks
// set the national bit too, but an address of theirs that carries MAP has a
// subsystem, and a title with its numbering plan.
func looksANSI(b []byte) bool {
	if len(b) == 0 || b[0]&national == 0 || b[0]&ansiHasSSN == 0 {
		return false
	}
	switch b[0] >> titleShift & 0x0f {
	case 0:
		return len(b) == 2+int(flag(b[0]&ansiHasPointCode != 0, ansiPointCodeSize))
	case ansiTitlePlan, ansiTitleType:
		return true
	}
	return false
}

func parseANSIAddress(b []byte) (a Address, err error) {
	indicator, b := b[0], b[1:]
	a.ANSI, a.RouteOnSSN = true, indicator&routeOnSSN != 0
	if indicator&ansiHasSSN != 0 {
		if len(b) < 1 {
			return a, errShortAddress
		}
		a.SSN, b = SSN(b[0]), b[1:]
	}
	if indicator&ansiHasPointCode != 0 {
		if len(b) < ansiPointCodeSize {
			return a, errShortAddress
		}
		a.HasPointCode, a.PointCode, b = true, ansiPointCode(b), b[ansiPointCodeSize:]
	}
	switch form := indicator >> titleShift & 0x0f; form {
	case 0:
	case ansiTitlePlan:
		a.Title, err = parseTitle(TitlePlan, b)
		a.Title.Nature = International
	case ansiTitleType:
		a.Title, err = parseTitle(TitleType, b)
		a.Title.inferFromType()
	default:
		err = undefinedTitle(form)
	}
	return a, err
}

// inferFromType completes a title that has only a translation type. Nothing tells
// a filler from a final 0, except where the numbering plan bounds the length.
func (t *GlobalTitle) inferFromType() {
	const longest, northAmerican = 15, 11
	switch t.TranslationType {
	case translateIMSI:
		t.Plan, t.Nature = PlanE212, International
	case translateNode, translateMSISDN:
		t.Plan, t.Nature = PlanE164, International
	}
	switch n := len(t.Digits); {
	case strings.HasSuffix(t.Digits, "f"):
		t.Digits = t.Digits[:n-1]
	case t.Plan == 0 || !strings.HasSuffix(t.Digits, "0"):
	case n == longest+1, n == northAmerican+1 && t.Plan == PlanE164 && t.Digits[0] == '1':
		t.Digits = t.Digits[:n-1]
	}
}

// ansiPointCode reads member, cluster and network, in that order.
func ansiPointCode(b []byte) PointCode {
	return PointCode(b[0]) | PointCode(b[1])<<8 | PointCode(b[2])<<16
}

func appendANSIPointCode(b []byte, pc PointCode) []byte {
	return append(b, byte(pc), byte(pc>>8), byte(pc>>16))
}

func (a *Address) appendANSI(b []byte) []byte {
	form := flag(a.Title.Indicator == TitlePlan, ansiTitlePlan) | flag(a.Title.Indicator == TitleType, ansiTitleType)
	indicator := national | ansiHasSSN | form<<titleShift | flag(a.HasPointCode, ansiHasPointCode) | flag(a.RouteOnSSN, routeOnSSN)
	b = append(b, byte(a.size()), indicator, byte(a.SSN))
	if a.HasPointCode {
		b = appendANSIPointCode(b, a.PointCode)
	}
	return a.Title.append(b)
}

// convert gives an address the form that TS 29.002, 6.1.3.1 prescribes for a variant.
func (a *Address) convert(ansi bool) {
	if a.ANSI == ansi {
		return
	}
	a.ANSI, a.National = ansi, false
	switch t := &a.Title; {
	case t.Indicator == NoTitle:
	case !ansi:
		t.Indicator, t.TranslationType = TitleFull, 0
	case t.Plan == PlanE212 || t.Plan == PlanE214 && t.IMSI != "":
		*t = GlobalTitle{Indicator: TitleType, TranslationType: translateIMSI, Digits: cmp.Or(t.IMSI, t.Digits)}
	case t.Plan == PlanE214:
		*t = GlobalTitle{Indicator: TitlePlan, TranslationType: t.TranslationType, Plan: t.Plan, Digits: t.Digits}
	default:
		t.Indicator, t.TranslationType = TitleType, translateNode
	}
}
