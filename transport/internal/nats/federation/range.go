package federation

import (
	"fmt"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
)

const (
	// maxRanges bounds the ranges of one register, and its former ones.
	maxRanges  = 128
	imsiDigits = 15
)

// A Range is the IMSIs whose first digits lie from First to Last, which have the
// same length. So a prefix is a range with equal ends.
type Range struct{ First, Last string }

// everyIMSI is the widest range.
var everyIMSI = Range{"0", "9"}

func parseRange(text string) (Range, error) {
	first, last, two := strings.Cut(strings.TrimSpace(text), "-")
	if !two {
		last = first
	}
	switch {
	case first == "" || len(first) > imsiDigits || strings.Trim(first+last, "0123456789") != "":
		return Range{}, fmt.Errorf("%q is neither a prefix nor FIRST-LAST, of 1 to %d digits", text, imsiDigits)
	case len(first) != len(last):
		return Range{}, fmt.Errorf("the ends of %q must have the same length", text)
	case last < first:
		return Range{}, fmt.Errorf("%q ends before its start", text)
	}
	return Range{first, last}, nil
}

func (r Range) String() string {
	if r.First == r.Last {
		return r.First
	}
	return r.First + "-" + r.Last
}

// MarshalText implements [encoding.TextMarshaler].
func (r Range) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Range) UnmarshalText(text []byte) (err error) {
	*r, err = parseRange(string(text))
	return err
}

func (r Range) contains(imsi subscriber.IMSI) bool {
	n := len(r.First)
	return len(imsi) >= n && r.First <= string(imsi[:n]) && string(imsi[:n]) <= r.Last
}

// low and high are the ends as IMSIs of the full length.
func (r Range) low() string  { return r.First + strings.Repeat("0", imsiDigits-len(r.First)) }
func (r Range) high() string { return r.Last + strings.Repeat("9", imsiDigits-len(r.Last)) }

func (r Range) overlaps(o Range) bool { return r.low() <= o.high() && o.low() <= r.high() }

func (r Range) covers(o Range) bool {
	return len(r.First) <= len(o.First) && r.low() <= o.low() && o.high() <= r.high()
}

// Ranges are the IMSIs of one register.
type Ranges []Range

// ParseRanges reads prefixes and FIRST-LAST.
func ParseRanges(texts []string) (_ Ranges, err error) {
	if len(texts) > maxRanges {
		return nil, fmt.Errorf("a register has at most %d ranges, not %d", maxRanges, len(texts))
	}
	ranges := make(Ranges, len(texts))
	for i, text := range texts {
		if ranges[i], err = parseRange(text); err != nil {
			return nil, err
		}
	}
	return ranges, nil
}

// Contain reports whether one of the ranges has an IMSI.
func (rs Ranges) Contain(imsi subscriber.IMSI) bool { return rs.End(imsi) != "" }

// End returns the last IMSI, of the same length, of a range that has imsi, or "".
func (rs Ranges) End(imsi subscriber.IMSI) subscriber.IMSI {
	for _, r := range rs {
		if r.contains(imsi) {
			return subscriber.IMSI(r.high()[:min(len(imsi), imsiDigits)])
		}
	}
	return ""
}

// Texts returns what [ParseRanges] reads.
func (rs Ranges) Texts() []string {
	texts := make([]string, len(rs))
	for i, r := range rs {
		texts[i] = r.String()
	}
	return texts
}

func (rs Ranges) overlap(others Ranges) bool {
	return slices.ContainsFunc(rs, func(r Range) bool { return slices.ContainsFunc(others, r.overlaps) })
}

func (rs Ranges) cover(o Range) bool {
	return slices.ContainsFunc(rs, func(r Range) bool { return r.covers(o) })
}

// beyond returns ranges that have at least the IMSIs of rs that others lack.
func (rs Ranges) beyond(others Ranges) (rest Ranges) {
	for _, r := range rs {
		if !others.cover(r) && !rest.cover(r) {
			rest = append(rest, r)
		}
	}
	if len(rest) > maxRanges {
		return Ranges{everyIMSI}
	}
	return rest
}
