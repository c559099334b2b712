// Package auc is the arithmetic of an authentication centre: it computes vectors
// for a SIM of any algorithm that the register knows. It keeps no state, draws no
// random numbers, and leaves sequence numbers to its caller.
//
// A card has the algorithm of a USIM, one of a 2G SIM, or both. With both, it
// answers a 2G challenge with the second, so SRES and Kc must come from that one
// and not by conversion from the quintuplet.
package auc

import (
	"github.com/roamlog/roamlog/internal/aka"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/subscriber"
)

// A Card is a SIM's keys, each of which has passed [subscriber.SIMKey.Check]. One
// of the two may be zero.
type Card struct{ USIM, GSM subscriber.SIMKey }

// Vectors returns a vector for each challenge, with consecutive SEQs from first on.
// They are triplets if the card has no USIM, or if those are asked for.
func (c Card) Vectors(kind subscriber.VectorKind, challenges []subscriber.RAND, first subscriber.SQN, amf subscriber.AMF) []subscriber.Vector {
	vectors, usim := make([]subscriber.Vector, len(challenges)), USIM(c.USIM)
	for i, rand := range challenges {
		v := &vectors[i]
		if usim.Functions != nil {
			*v = usim.Vector(rand, first+subscriber.NewSQN(uint64(i), 0), amf.For(kind))
		}
		if c.GSM.Algorithm != "" {
			v.RAND = rand
			v.SRES, v.Kc = a3a8(c.GSM, rand)
		}
		if kind == subscriber.Triplets {
			*v = subscriber.Vector{RAND: rand, SRES: v.SRES, Kc: v.Kc}
		}
	}
	return vectors
}

// USIM returns the functions of a key, or none if its algorithm is not a USIM's.
func USIM(key subscriber.SIMKey) aka.USIM {
	switch key.Algorithm {
	case subscriber.Milenage:
		return milenage.New(subscriber.Keys{K: subscriber.Key(key.K), OPc: subscriber.Key(key.OPc)}).USIM
	case subscriber.TUAK:
		return aka.USIM{Functions: tuak{k: key.K, topc: key.OPc}}
	case subscriber.XOR3G:
		return aka.USIM{Functions: xor3G(key.K)}
	default:
		return aka.USIM{}
	}
}

// a3a8 answers the challenge of a 2G network.
func a3a8(key subscriber.SIMKey, rand subscriber.RAND) (sres [4]byte, kc [8]byte) {
	switch ki := subscriber.Key(key.K); key.Algorithm {
	case subscriber.COMP128v1:
		return comp128v1(ki, rand)
	case subscriber.COMP128v2:
		return comp128v2(ki, rand)
	case subscriber.COMP128v3:
		return comp128v3(ki, rand)
	case subscriber.XOR2G:
		return xor2G(ki, rand)
	default:
		v := USIM(key).Vector(rand, 0, 0)
		return v.SRES, v.Kc
	}
}

// OPc derives a SIM's own form of the operator's constant. In key, which has passed
// [subscriber.SIMKey.Check], OP stands in the place of OPc.
func OPc(key subscriber.SIMKey) subscriber.Secret {
	if key.Algorithm == subscriber.TUAK {
		return topc(key.K, key.OPc)
	}
	opc := milenage.OPc(subscriber.Key(key.K), subscriber.Key(key.OPc))
	return opc[:]
}
