package sccp

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// The address indicator (Q.713, 3.4.1).
const (
	hasPointCode = 0x01
	hasSSN       = 0x02
	titleShift   = 2
	routeOnSSN   = 0x40
	national     = 0x80
)

// The encoding schemes of a title (Q.713, 3.4.2.3.3).
const (
	bcdOdd  = 1
	bcdEven = 2
)

// maxDigits bounds a title. An E.164 number has at most 15, and number
// portability adds a prefix.
const maxDigits = 32

var errShortAddress = errors.New("the address is shorter than its indicator says")

// headerSize returns how many octets precede a title's digits.
func (i TitleIndicator) headerSize() int { return [...]int{0, 1, 1, 2, 3}[i] }

// parseAddress reads an address without its length octet. Some nodes send an
// empty calling party, which reads as the zero Address.
func parseAddress(b []byte, ansi bool) (a Address, err error) {
	switch {
	case len(b) == 0:
		return a, nil
	case ansi && b[0]&national != 0:
		return parseANSIAddress(b)
	case looksANSI(b):
		return a, errANSIOnITU
	}
	indicator, b := b[0], b[1:]
	a.RouteOnSSN, a.National = indicator&routeOnSSN != 0, indicator&national != 0
	if indicator&hasPointCode != 0 {
		if len(b) < 2 {
			return a, errShortAddress
		}
		a.HasPointCode, a.PointCode, b = true, PointCode(binary.LittleEndian.Uint16(b))&maxPointCode, b[2:]
	}
	if indicator&hasSSN != 0 {
		if len(b) < 1 {
			return a, errShortAddress
		}
		a.SSN, b = SSN(b[0]), b[1:]
	}
	a.Title, err = parseTitle(TitleIndicator(indicator>>titleShift&0x0f), b)
	return a, err
}

func undefinedTitle(indicator uint8) error {
	return fmt.Errorf("global title indicator %d is not defined", indicator)
}

func parseTitle(indicator TitleIndicator, b []byte) (GlobalTitle, error) {
	t := GlobalTitle{Indicator: indicator}
	if indicator > TitleFull {
		return t, undefinedTitle(uint8(indicator))
	}
	if len(b) < indicator.headerSize() {
		return t, errShortAddress
	}
	var odd bool
	switch indicator {
	case NoTitle:
		return t, nil
	case TitleNature:
		t.Nature, odd = Nature(b[0]&0x7f), b[0]&0x80 != 0
	case TitleType: // it cannot tell a filler from a final 0
		t.TranslationType = b[0]
	case TitleFull:
		t.Nature = Nature(b[2] & 0x7f)
		fallthrough
	case TitlePlan:
		t.TranslationType, t.Plan, odd = b[0], NumberingPlan(b[1]>>4), b[1]&0x0f == bcdOdd
	}
	b = b[indicator.headerSize():]
	if 2*len(b) > maxDigits {
		return t, fmt.Errorf("the title has more than %d digits", maxDigits)
	}
	const signals = "0123456789abcdef"
	digits := make([]byte, 0, maxDigits)
	for _, octet := range b {
		digits = append(digits, signals[octet&0x0f], signals[octet>>4])
	}
	if odd && len(digits) > 0 {
		digits = digits[:len(digits)-1]
	}
	t.Digits = string(digits)
	return t, nil
}

// signal returns the value of an address signal, or more than 15 if c is none.
func signal(c byte) byte {
	switch {
	case '0' <= c && c <= '9':
		return c - '0'
	case 'a' <= c && c <= 'f':
		return c - 'a' + 10
	}
	return 0xff
}

// check returns an error if the address cannot be encoded.
func (a *Address) check() error {
	switch t := &a.Title; {
	case a.HasPointCode && !a.ANSI && a.PointCode > maxPointCode:
		return fmt.Errorf("point code %d has more than the 14 bits of an address", a.PointCode)
	case t.Indicator > TitleFull || t.Plan > 0x0f || t.Nature > 0x7f:
		return fmt.Errorf("title %q has a field out of range", t.Digits)
	case len(t.written()) > maxDigits:
		return fmt.Errorf("title %q has more than %d digits", t.Digits, maxDigits)
	}
	for i := range len(a.Title.Digits) {
		if signal(a.Title.Digits[i]) > 0x0f {
			return fmt.Errorf("title %q is not all digits", a.Title.Digits)
		}
	}
	return nil
}

// size returns the length of the encoded address.
func (a *Address) size() int {
	size := 2 // the indicator and the SSN
	if a.HasPointCode {
		size += 2 + int(flag(a.ANSI, 1))
	}
	if t := &a.Title; t.Indicator != NoTitle {
		size += min(t.Indicator, TitleFull).headerSize() + (len(t.written())+1)/2
	}
	return size
}

// append encodes a checked address after its length. The SSN is always there,
// as zero if it is not known (Q.713, 3.4.1; TS 29.002, 6.1.3.1).
func (a *Address) append(b []byte) []byte {
	if a.ANSI {
		return a.appendANSI(b)
	}
	indicator := hasSSN | byte(a.Title.Indicator)<<titleShift |
		flag(a.HasPointCode, hasPointCode) | flag(a.RouteOnSSN, routeOnSSN) | flag(a.National, national)
	b = append(b, byte(a.size()), indicator)
	if a.HasPointCode {
		b = binary.LittleEndian.AppendUint16(b, uint16(a.PointCode))
	}
	return a.Title.append(append(b, byte(a.SSN)))
}

// written returns the digits that go on the wire.
func (t *GlobalTitle) written() string { return t.Digits[t.implied:] }

func (t *GlobalTitle) append(b []byte) []byte {
	digits := t.written()
	odd := len(digits)%2 == 1
	planAndScheme := byte(t.Plan)<<4 | flag(odd, bcdOdd) | flag(!odd, bcdEven)
	switch t.Indicator {
	case NoTitle:
		return b
	case TitleNature:
		b = append(b, flag(odd, 0x80)|byte(t.Nature))
	case TitleType:
		b = append(b, t.TranslationType)
	case TitlePlan:
		b = append(b, t.TranslationType, planAndScheme)
	case TitleFull:
		b = append(b, t.TranslationType, planAndScheme, byte(t.Nature))
	}
	for i := 0; i+1 < len(digits); i += 2 {
		b = append(b, signal(digits[i])|signal(digits[i+1])<<4)
	}
	if odd {
		b = append(b, signal(digits[len(digits)-1]))
	}
	return b
}

func flag(set bool, bits byte) byte {
	if set {
		return bits
	}
	return 0
}
