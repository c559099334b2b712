// Package aka builds what an authentication centre needs for UMTS and EPS, vectors
// and resynchronisation (TS 33.102, 6.3), on the functions f1 to f5* of any
// algorithm. An algorithm supplies only those functions.
package aka

import (
	"crypto/subtle"
	"encoding/binary"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
)

// SQNSize is the length of an SQN and of an anonymity key, in octets.
const SQNSize = 6

// Functions are those of one algorithm under one subscriber's keys.
type Functions interface {
	// F1 signs a challenge, and F1Star the SIM's request to resynchronise.
	F1(subscriber.RAND, subscriber.SQN, subscriber.AMF) (macA [8]byte)
	F1Star(subscriber.RAND, subscriber.SQN, subscriber.AMF) (macS [8]byte)
	// F2345 returns a vector with XRES, CK and IK, and the key that conceals its SQN.
	F2345(subscriber.RAND) (_ subscriber.Vector, ak subscriber.SQN)
	// F5Star returns the key that conceals the SQN in an AUTS.
	F5Star(subscriber.RAND) (ak subscriber.SQN)
}

// A USIM computes with one subscriber's keys. It is not for concurrent use.
type USIM struct{ Functions }

// Vector returns the vector of a challenge (TS 33.102, 6.3.2).
func (u USIM) Vector(rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) subscriber.Vector {
	v, ak := u.F2345(rand)
	concealed, mac := Join(sqn^ak, amf), u.F1(rand, sqn, amf)
	v.RAND = rand
	copy(v.AUTN[:], concealed[:])
	copy(v.AUTN[len(concealed):], mac[:])
	// The conversion functions c2 and c3 (6.8.1.2).
	for i := range v.XRES {
		v.SRES[i%len(v.SRES)] ^= v.XRES[i] ^ v.XRESTail[i]
	}
	for i := range v.CK {
		v.Kc[i%len(v.Kc)] ^= v.CK[i] ^ v.IK[i]
	}
	return v
}

// Resynchronise returns the SQN in the SIM's answer to rand, and whether the SIM
// has signed it. The signature is over an AMF of zeros (TS 33.102, 6.3.3).
func (u USIM) Resynchronise(rand subscriber.RAND, auts subscriber.AUTS) (subscriber.SQN, bool) {
	sqn := SQNOf(auts[:]) ^ u.F5Star(rand)
	if mac := u.F1Star(rand, sqn, 0); subtle.ConstantTimeCompare(mac[:], auts[SQNSize:]) == 0 {
		return 0, false
	}
	return sqn, true
}

// AUTS is the card's side of [USIM.Resynchronise], for whoever plays one.
func (u USIM) AUTS(rand subscriber.RAND, sqn subscriber.SQN) subscriber.AUTS {
	concealed, mac := Join(sqn^u.F5Star(rand), 0), u.F1Star(rand, sqn, 0)
	return subscriber.AUTS(slices.Concat(concealed[:SQNSize], mac[:]))
}

// Join returns SQN followed by AMF.
func Join(sqn subscriber.SQN, amf subscriber.AMF) (b [8]byte) {
	binary.BigEndian.PutUint64(b[:], uint64(sqn)<<16|uint64(amf))
	return b
}

// SQNOf returns the first 48 bits of b.
func SQNOf(b []byte) (sqn subscriber.SQN) {
	for _, octet := range b[:SQNSize] {
		sqn = sqn<<8 | subscriber.SQN(octet)
	}
	return sqn
}
