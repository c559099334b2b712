package ber

import (
	"strconv"
	"strings"
)

// An OID is an OBJECT IDENTIFIER, held as its contents octets (X.690, 8.19) so
// that it can be compared, used as a key and declared as a constant.
type OID string

// NewOID returns the identifier with the given arcs.
func NewOID(first, second uint64, rest ...uint64) OID {
	contents := appendBase128(make([]byte, 0, 16), 40*first+second)
	for _, arc := range rest {
		contents = appendBase128(contents, arc)
	}
	return OID(contents)
}

// String returns the arcs joined by dots.
func (o OID) String() string {
	var arcs []string
	var arc uint64
	for _, b := range []byte(o) {
		if arc = arc<<7 | uint64(b&0x7f); b >= 0x80 {
			continue
		}
		if arcs == nil {
			first := min(arc/40, 2)
			arcs, arc = append(arcs, strconv.FormatUint(first, 10)), arc-40*first
		}
		arcs, arc = append(arcs, strconv.FormatUint(arc, 10)), 0
	}
	return strings.Join(arcs, ".")
}

// complete reports whether the last arc ends.
func (o OID) complete() bool { return o != "" && o[len(o)-1] < 0x80 }
