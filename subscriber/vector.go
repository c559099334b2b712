package subscriber

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
)

// A Vector is a quintuplet (TS 33.102, 6.3.2) and, in RAND, SRES and Kc, the
// triplet for the same challenge. A 2G SIM has only the triplet. It prints as
// "(secret)".
type Vector struct {
	RAND         RAND
	XRES         [8]byte
	CK, IK, AUTN [16]byte
	SRES         [4]byte
	Kc           [8]byte
	// LongXRES is set for an algorithm whose response has 16 octets. XRESTail is
	// then the second half. [Vector.Response] joins the two.
	LongXRES bool
	XRESTail [8]byte
}

// Format implements [fmt.Formatter].
func (Vector) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// IsTriplet reports whether the vector has no more than RAND, SRES and Kc.
func (v *Vector) IsTriplet() bool { return v.AUTN == [16]byte{} }

// Response returns the whole XRES of a quintuplet.
func (v *Vector) Response() []byte {
	if v.LongXRES {
		return slices.Concat(v.XRES[:], v.XRESTail[:])
	}
	return v.XRES[:]
}

// KASME derives the key that an EPS vector has in place of CK and IK (TS 33.401,
// A.2). The serving network is its MCC and MNC, in the three octets of TS 24.008.
func (v *Vector) KASME(servingNetwork [3]byte) [sha256.Size]byte {
	const functionCode, sqnSize = 0x10, 6
	mac := hmac.New(sha256.New, slices.Concat(v.CK[:], v.IK[:]))
	// Each parameter is followed by its length. AUTN begins with SQN xor AK.
	mac.Write(slices.Concat([]byte{functionCode}, servingNetwork[:], []byte{0, byte(len(servingNetwork))}, v.AUTN[:sqnSize], []byte{0, sqnSize}))
	return [sha256.Size]byte(mac.Sum(nil))
}

// A VectorKind is the form in which a node wants vectors.
type VectorKind string

// The values of VectorKind.
const (
	Triplets    VectorKind = "triplets"
	Quintuplets VectorKind = "quintuplets"
	EPSVectors  VectorKind = "eps_vectors" // quintuplets with the AMF's separation bit set
)

// For returns the AMF of a kind of vector. Its first bit, the separation bit, is
// set for EPS and clear otherwise, so that a vector that was given to a network of
// one generation is useless in another (TS 33.401, 6.1.2; TS 33.102, annex H).
func (a AMF) For(kind VectorKind) AMF {
	const separationBit = 0x8000
	if kind == EPSVectors {
		return a | separationBit
	}
	return a &^ separationBit
}
