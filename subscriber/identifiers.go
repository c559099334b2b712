package subscriber

import (
	"errors"
	"fmt"
	"strings"
)

// An IMSI identifies a subscription: 6 to 15 digits (TS 23.003, 2.2).
type IMSI string

// ParseIMSI checks that s is an IMSI.
func ParseIMSI(s string) (IMSI, error) {
	if err := checkDigits("an IMSI", s, 6, 15); err != nil {
		return "", err
	}
	return IMSI(s), nil
}

// A Number is an E.164 number in international form, without a plus sign.
type Number string

// ParseNumber checks that s is the number of a network node. A leading plus
// sign is dropped. A leading zero is kept, since real nodes send one.
func ParseNumber(s string) (Number, error) {
	s = strings.TrimPrefix(s, "+")
	if err := checkDigits("an E.164 number", s, 1, 15); err != nil {
		return "", err
	}
	return Number(s), nil
}

// ParseMSISDN is [ParseNumber] for a subscriber's number, which must start
// with its country code.
func ParseMSISDN(s string) (Number, error) {
	n, err := ParseNumber(s)
	if err == nil && n[0] == '0' {
		return "", errors.New("an MSISDN starts with its country code, not with 0")
	}
	return n, err
}

// maxExtension is shorter than a national number with its trunk prefix, which must
// not pass for an extension: it would be a wrong number abroad.
const maxExtension = 8

// ParseMSISDNOrExtension is [ParseMSISDN] that also takes a local extension with a
// leading zero, as private networks have: up to eight digits, without a plus sign.
func ParseMSISDNOrExtension(s string) (Number, error) {
	if len(s) <= maxExtension && strings.HasPrefix(s, "0") {
		return ParseNumber(s)
	}
	return ParseMSISDN(s)
}

// An ICCID is the number that is printed on a SIM card (ITU-T E.118).
type ICCID string

// ParseICCID checks that s is an ICCID. It does not insist on a check digit, which
// many cards lack.
func ParseICCID(s string) (ICCID, error) {
	if err := checkDigits("an ICCID", s, 10, 22); err != nil {
		return "", err
	}
	return ICCID(s), nil
}

// An IMEI identifies a device: 14 digits, then a check digit or the two digits
// of a software version (TS 23.003, 6.2).
type IMEI string

// ParseIMEI checks that s is an IMEI or an IMEISV.
func ParseIMEI(s string) (IMEI, error) {
	if err := checkDigits("an IMEI", s, 14, 16); err != nil {
		return "", err
	}
	return IMEI(s), nil
}

// An LMSI is a VLR's own handle for a visitor, as eight hexadecimal digits
// (TS 23.003, 2.5).
type LMSI string

// A Node is the identity of a serving node: its E.164 number on MAP, its name on
// GSUP, or its host on Diameter. It tells neither the node's [NodeKind] nor its [Protocol].
type Node string

// An IP is an IPv4 or IPv6 address in its usual text form.
type IP string

// A LocationArea is written MCC-MNC-LAC, such as 001-01-1, or as a LAC alone
// (TS 23.003, 4.1).
type LocationArea string

// An Age stands for one version of a subscriber's data: the age indicator of
// Super-Charger (TS 29.002, 7.6.3.72). Nodes only hand it back, so it is
// compared for equality and never for order. Zero means none.
type Age uint64

// MaxAge is the largest Age: MAP gives it six octets.
const MaxAge Age = 1<<48 - 1

// checkDigits does not quote s, which may be a key in the wrong field.
func checkDigits(what, s string, shortest, longest int) error {
	for i, c := range s {
		if c < '0' || c > '9' {
			return fmt.Errorf("%s has only digits, but character %d is %q", what, i+1, c)
		}
	}
	if shortest == longest && len(s) != shortest {
		return fmt.Errorf("%s has %d digits, not %d", what, shortest, len(s))
	}
	if len(s) < shortest || len(s) > longest {
		return fmt.Errorf("%s has %d to %d digits, not %d", what, shortest, longest, len(s))
	}
	return nil
}
