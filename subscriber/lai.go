package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ParseLAI checks that s is a whole location area identity, MCC-MNC-LAC, and
// drops any zeros before its code.
func ParseLAI(s string) (LocationArea, error) {
	mcc, rest, _ := strings.Cut(s, "-")
	mnc, lac, whole := strings.Cut(rest, "-")
	if !whole {
		return "", errors.New("a location area is written MCC-MNC-LAC, such as 001-01-1")
	}
	code, badCode := parseLAC(lac)
	if err := cmp.Or(checkPLMN(mcc, mnc), badCode); err != nil {
		return "", err
	}
	if lac[0] == '0' {
		s = fmt.Sprintf("%s-%s-%d", mcc, mnc, code)
	}
	return LocationArea(s), nil
}

func checkPLMN(mcc, mnc string) error {
	return cmp.Or(checkDigits("an MCC", mcc, 3, 3), checkDigits("an MNC", mnc, 2, 3))
}

func parseLAC(s string) (uint16, error) {
	code, err := strconv.ParseUint(s, 10, 16)
	if err != nil {
		return 0, errors.New("a location area code is a number from 0 to 65535")
	}
	return uint16(code), nil
}

// split returns MCC-MNC and the code of a whole identity.
func (a LocationArea) split() (network string, code uint16) {
	i := strings.LastIndexByte(string(a), '-')
	code, _ = parseLAC(string(a[i+1:]))
	return string(a[:max(i, 0)]), code
}

// Deleted reports whether a is what a SIM holds in place of a location area
// (TS 23.003, 4.1).
func (a LocationArea) Deleted() bool {
	_, code := a.split()
	return code == 0 || code == 0xfffe
}

// Owns reports whether an IMSI is of the network in which the area lies.
func (a LocationArea) Owns(imsi IMSI) bool {
	network, _ := a.split()
	return strings.HasPrefix(string(imsi), strings.Replace(network, "-", "", 1))
}

// Areas is a set of location areas. As text it is a list with commas, each item
// of which is one area (001-01-1), a run (001-01-1..50) or a network (001-01).
type Areas struct{ runs []areaRun }

type areaRun struct {
	network     string
	first, last uint16
}

// UnmarshalText adds the areas in a text to the set.
func (a *Areas) UnmarshalText(text []byte) error {
	for item := range strings.SplitSeq(string(text), ",") {
		run, err := parseAreaRun(item)
		if err != nil {
			return fmt.Errorf("%q is not like 001-01-1, 001-01-1..50 or 001-01: %w", item, err)
		}
		a.runs = append(a.runs, run)
	}
	return nil
}

func parseAreaRun(s string) (areaRun, error) {
	mcc, rest, _ := strings.Cut(s, "-")
	mnc, codes, hasCodes := strings.Cut(rest, "-")
	run := areaRun{network: mcc + "-" + mnc, last: math.MaxUint16}
	if err := checkPLMN(mcc, mnc); err != nil || !hasCodes {
		return run, err
	}
	first, last, isRun := strings.Cut(codes, "..")
	if !isRun {
		last = first
	}
	var badFirst, badLast error
	run.first, badFirst = parseLAC(first)
	run.last, badLast = parseLAC(last)
	if err := cmp.Or(badFirst, badLast); err != nil || run.first <= run.last {
		return run, err
	}
	return run, errors.New("the run ends before it begins")
}

// Empty reports whether the set has no area.
func (a Areas) Empty() bool { return len(a.runs) == 0 }

// Contain reports whether an area is in the set.
func (a Areas) Contain(area LocationArea) bool {
	network, code := area.split()
	for _, run := range a.runs {
		if run.network == network && run.first <= code && code <= run.last {
			return true
		}
	}
	return false
}
