package auc

import (
	"crypto/subtle"
	"slices"

	"github.com/roamlog/roamlog/internal/aka"
	"github.com/roamlog/roamlog/subscriber"
)

// xor3G is the algorithm of test USIMs (TS 34.108, 8.1.2). Every result is a part
// of K xor RAND, so whoever hears one authentication knows the key.
type xor3G subscriber.Key

func xored(k subscriber.Key, rand subscriber.RAND) (out [16]byte) {
	subtle.XORBytes(out[:], k[:], rand[:])
	return out
}

func (k xor3G) F1(rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) [8]byte {
	mac, out := aka.Join(sqn, amf), xored(subscriber.Key(k), rand)
	subtle.XORBytes(mac[:], mac[:], out[:len(mac)])
	return mac
}

func (k xor3G) F1Star(rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) [8]byte {
	return k.F1(rand, sqn, amf)
}

func (k xor3G) F2345(rand subscriber.RAND) (subscriber.Vector, subscriber.SQN) {
	out := xored(subscriber.Key(k), rand)
	twice := slices.Concat(out[:], out[:]) // CK and IK are rotations
	return subscriber.Vector{
		XRES: [8]byte(out[:8]), XRESTail: [8]byte(out[8:]), LongXRES: true, CK: [16]byte(twice[1:]), IK: [16]byte(twice[2:]),
	}, k.F5Star(rand)
}

func (k xor3G) F5Star(rand subscriber.RAND) subscriber.SQN {
	out := xored(subscriber.Key(k), rand)
	return aka.SQNOf(out[3:])
}

// xor2G is the algorithm of test SIMs (TS 51.010-1, A4.1.2).
func xor2G(ki subscriber.Key, rand subscriber.RAND) (sres [4]byte, kc [8]byte) {
	out := xored(ki, rand)
	return [4]byte(out[:4]), [8]byte(out[4:])
}
