package auc

import (
	"crypto/sha3"
	"slices"

	"github.com/roamlog/roamlog/internal/aka"
	"github.com/roamlog/roamlog/subscriber"
)

// tuak is the algorithm of TS 35.231, with one iteration of Keccak, a MAC and a RES
// of 64 bits, and a CK and an IK of 128. These lengths are inputs of the algorithm,
// so a SIM that was made with others gives other results.
type tuak struct{ k, topc subscriber.Secret }

// The bits of INSTANCE, which tells the functions and their lengths apart.
const (
	instanceTOPc   = 0x00
	instanceF1     = 0x00
	instanceF1Star = 0x80
	instanceF2345  = 0x40
	instanceF5Star = 0xc0
	output64Bits   = 0x08
	key256Bits     = 0x01
)

// The places of the results in the output.
const ckAt, ikAt, akAt = 32, 64, 96

// tuakOutput is the start of Keccak's state, in which each value is written backwards.
type tuakOutput []byte

func (o tuakOutput) value(at, size int) []byte {
	value := slices.Clone(o[at : at+size])
	slices.Reverse(value)
	return value
}

// permute fills Keccak's state and permutes it once. TUAK pads its 96 octets of
// input exactly as SHAKE256 does, so that function does the work.
func (t tuak) permute(instance byte, rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) tuakOutput {
	const inputSize = 96
	if len(t.k) > len(subscriber.Key{}) {
		instance |= key256Bits
	}
	in, counters := make([]byte, 0, inputSize), aka.Join(sqn, amf)
	for _, value := range [][]byte{t.topc, {instance}, []byte("TUAK1.0"), rand[:], counters[:], t.k} {
		in = append(in, value...)
		slices.Reverse(in[len(in)-len(value):])
	}
	return sha3.SumSHAKE256(in[:inputSize], akAt+aka.SQNSize)
}

func topc(k, top subscriber.Secret) subscriber.Secret {
	return tuak{k, top}.permute(instanceTOPc, subscriber.RAND{}, 0, 0).value(0, len(top))
}

func (t tuak) F1(rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) [8]byte {
	return [8]byte(t.permute(instanceF1|output64Bits, rand, sqn, amf).value(0, 8))
}

func (t tuak) F1Star(rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) [8]byte {
	return [8]byte(t.permute(instanceF1Star|output64Bits, rand, sqn, amf).value(0, 8))
}

func (t tuak) F2345(rand subscriber.RAND) (subscriber.Vector, subscriber.SQN) {
	out := t.permute(instanceF2345|output64Bits, rand, 0, 0)
	v := subscriber.Vector{XRES: [8]byte(out.value(0, 8)), CK: [16]byte(out.value(ckAt, 16)), IK: [16]byte(out.value(ikAt, 16))}
	return v, aka.SQNOf(out.value(akAt, aka.SQNSize))
}

func (t tuak) F5Star(rand subscriber.RAND) subscriber.SQN {
	return aka.SQNOf(t.permute(instanceF5Star, rand, 0, 0).value(akAt, aka.SQNSize))
}
