package subscriber

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// A PLMN names a mobile network as MCC-MNC, such as 001-01 (TS 23.003, 12.1).
type PLMN string

// ParsePLMN checks that s is a PLMN.
func ParsePLMN(s string) (PLMN, error) {
	mcc, mnc, whole := strings.Cut(s, "-")
	if !whole {
		return "", errors.New("a PLMN is written MCC-MNC, such as 001-01")
	}
	if err := checkPLMN(mcc, mnc); err != nil {
		return "", err
	}
	return PLMN(s), nil
}

// Owns reports whether the network has issued an IMSI.
func (p PLMN) Owns(imsi IMSI) bool {
	mcc, mnc, _ := strings.Cut(string(p), "-")
	rest, inCountry := strings.CutPrefix(string(imsi), mcc)
	return mnc != "" && inCountry && strings.HasPrefix(rest, mnc)
}

// PLMNOf decodes the three octets of TS 24.008, 10.5.1.13.
func PLMNOf(octets []byte) (PLMN, error) {
	if len(octets) != 3 {
		return "", fmt.Errorf("a PLMN has 3 octets, not %d", len(octets))
	}
	d := hex.EncodeToString(octets)
	return ParsePLMN(strings.TrimSuffix(string([]byte{d[1], d[0], d[3], '-', d[5], d[4], d[2]}), "f"))
}

// Octets is the inverse of [PLMNOf], for a PLMN that [ParsePLMN] accepts.
func (p PLMN) Octets() [3]byte {
	d := [...]byte{6: 0xf} // an MNC of two digits ends with a filler
	for i := range min(len(p), len(d)) {
		d[i] = p[i] & 0xf
	}
	return [3]byte{d[1]<<4 | d[0], d[6]<<4 | d[2], d[5]<<4 | d[4]}
}
