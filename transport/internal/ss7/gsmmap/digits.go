package gsmmap

import (
	"fmt"
	"strings"
)

// The alphabets of a TBCD-STRING (17.7.8), in the order of their codes.
const (
	decimalDigits = "0123456789"
	dialledDigits = decimalDigits + "*#abc"
	filler        = 0xf
)

// appendTBCD packs two digits an octet, the first in the low half, and adds
// fillers up to a whole number of octets and at least the given size.
func appendTBCD(dst []byte, digits, alphabet string, size int) ([]byte, error) {
	for i := range max(len(digits), 2*size) {
		code := filler
		if i < len(digits) {
			if code = int(digits[i] - '0'); code > 9 {
				code = strings.IndexByte(alphabet, digits[i])
			}
		}
		switch {
		case code < 0:
			return nil, fmt.Errorf("%q is not a digit", digits[i])
		case i%2 == 0:
			dst = append(dst, filler<<4|byte(code))
		default:
			dst[len(dst)-1] &= byte(code)<<4 | 0xf
		}
	}
	return dst, nil
}

// parseTBCD unpacks digits. Any number of fillers may follow the last.
func parseTBCD[S ~string](s *S, contents []byte, alphabet string) error {
	digits := make([]byte, 0, 40)
	for i := range 2 * len(contents) {
		switch code := int(contents[i/2] >> (i % 2 * 4) & 0xf); {
		case code == filler:
		case code >= len(alphabet):
			return fmt.Errorf("digit %d has the code %#x", i+1, code)
		case len(digits) < i:
			return fmt.Errorf("digit %d follows a filler", i+1)
		default:
			digits = append(digits, alphabet[code])
		}
	}
	*s = S(digits)
	return nil
}

// IMSI is a subscriber's identity in decimal digits.
type IMSI string

// ASN1 describes the type to package ber.
func (IMSI) ASN1() string { return "size=3..8" }

// AppendContents implements ber.Leaf.
func (i IMSI) AppendContents(dst []byte) ([]byte, error) {
	return appendTBCD(dst, string(i), decimalDigits, 0)
}

// ParseContents implements ber.Leaf.
func (i *IMSI) ParseContents(contents []byte) error { return parseTBCD(i, contents, decimalDigits) }

// IMEI is a device's identity: 14 digits and a spare zero, or 16 with the software version.
type IMEI string

// ASN1 describes the type to package ber.
func (IMEI) ASN1() string { return "size=8" }

// AppendContents implements ber.Leaf. It adds the spare zero to 14 digits.
func (i IMEI) AppendContents(dst []byte) ([]byte, error) {
	dst, err := appendTBCD(dst, string(i), decimalDigits, 0)
	if err == nil && len(i) == 14 {
		dst = append(dst, filler<<4)
	}
	return dst, err
}

// ParseContents implements ber.Leaf.
func (i *IMEI) ParseContents(contents []byte) error { return parseTBCD(i, contents, decimalDigits) }

// GroupID names a voice group in up to 6 digits. It is empty beside a [LongGroupID].
type GroupID string

// ASN1 describes the type to package ber.
func (GroupID) ASN1() string { return "size=3" }

// AppendContents implements ber.Leaf.
func (g GroupID) AppendContents(dst []byte) ([]byte, error) {
	return appendTBCD(dst, string(g), decimalDigits, 3)
}

// ParseContents implements ber.Leaf.
func (g *GroupID) ParseContents(contents []byte) error { return parseTBCD(g, contents, decimalDigits) }

// LongGroupID names a voice group in up to 8 digits.
type LongGroupID string

// ASN1 describes the type to package ber.
func (LongGroupID) ASN1() string { return "size=4" }

// AppendContents implements ber.Leaf.
func (g LongGroupID) AppendContents(dst []byte) ([]byte, error) {
	return appendTBCD(dst, string(g), decimalDigits, 4)
}

// ParseContents implements ber.Leaf.
func (g *LongGroupID) ParseContents(contents []byte) error {
	return parseTBCD(g, contents, decimalDigits)
}
