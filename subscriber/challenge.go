package subscriber

import (
	"fmt"
	"io"
)

// A Challenge is a vector as a VLR gets it from any HLR: a quintuplet, or a
// triplet. It prints as "(secret)".
type Challenge struct {
	RAND RAND
	// Response is XRES, of 4 to 16 octets, or SRES.
	Response []byte
	// UMTS is set for a quintuplet, which has AUTN, CK and IK in place of Kc.
	UMTS         bool
	AUTN, CK, IK [16]byte
	Kc           [8]byte
}

// Format implements [fmt.Formatter].
func (Challenge) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }
