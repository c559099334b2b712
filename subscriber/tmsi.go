package subscriber

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"strconv"
)

// A TMSI is the temporary identity that a VLR gives a visitor, as eight
// hexadecimal digits in lower case (TS 23.003, 2.4).
type TMSI string

// MaxNRIBits is the longest network resource identifier (TS 23.236, 4.3).
const MaxNRIBits = 10

// nriEnd is the bit above the NRI, which starts at bit 23 whatever its length.
const nriEnd = 24

// ParseTMSI checks that s is a TMSI, in either case.
func ParseTMSI(s string) (TMSI, error) {
	value, err := strconv.ParseUint(s, 16, 32)
	if err != nil || len(s) != 8 {
		return "", errors.New("a TMSI has 8 hexadecimal digits")
	}
	return TMSIOf(uint32(value)), nil
}

// TMSIOf returns the TMSI that has a value.
func TMSIOf(value uint32) TMSI {
	var octets [4]byte
	binary.BigEndian.PutUint32(octets[:], value)
	return TMSI(hex.EncodeToString(octets[:]))
}

// DrawTMSI makes a TMSI of random bits and an NRI. Its first two bits are never
// both set: those values are an SGSN's, and one of them means "no TMSI".
func DrawTMSI(random uint64, nri, nriBits int) TMSI {
	shift := nriEnd - nriBits
	return TMSIOf(uint32(random%(3<<30))&^((1<<nriBits-1)<<shift) | uint32(nri)<<shift)
}

// Value returns the 32 bits of a TMSI.
func (t TMSI) Value() uint32 {
	value, _ := strconv.ParseUint(string(t), 16, 32)
	return uint32(value)
}

// NRI tells which VLR of a pool has allocated a TMSI.
func (t TMSI) NRI(bits int) int { return int(t.Value() >> (nriEnd - bits) & (1<<bits - 1)) }
