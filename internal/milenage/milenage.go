// Package milenage computes the authentication functions of 3GPP TS 35.206, with
// its standard constants. Package aka makes vectors of them.
package milenage

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"

	"github.com/roamlog/roamlog/internal/aka"
	"github.com/roamlog/roamlog/subscriber"
)

type block = [aes.BlockSize]byte

// OPc derives a SIM's own form of the operator's constant (TS 35.206, 4.1).
func OPc(k, op subscriber.Key) subscriber.Key {
	return xor(New(subscriber.Keys{K: k}).encrypt(op), op)
}

// A SIM computes with one subscriber's keys. It is not for concurrent use.
type SIM struct {
	aka.USIM
	cipher  cipher.Block
	opc     subscriber.Key
	scratch subscriber.Key // a block on the stack would escape through cipher
}

// New expands the keys.
func New(keys subscriber.Keys) *SIM {
	c, _ := aes.NewCipher(keys.K[:]) // it fails only for a key of another length
	s := &SIM{cipher: c, opc: keys.OPc}
	s.Functions = s
	return s
}

// F1 implements [aka.Functions].
func (s *SIM) F1(rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) [8]byte {
	out := s.out1(rand, sqn, amf)
	return [8]byte(out[:8])
}

// F1Star implements [aka.Functions].
func (s *SIM) F1Star(rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) [8]byte {
	out := s.out1(rand, sqn, amf)
	return [8]byte(out[8:])
}

// F2345 implements [aka.Functions].
func (s *SIM) F2345(rand subscriber.RAND) (subscriber.Vector, subscriber.SQN) {
	temp := s.temp(rand)
	out2 := s.out(temp, 0, 1)
	return subscriber.Vector{XRES: [8]byte(out2[8:]), CK: s.out(temp, 32, 2), IK: s.out(temp, 64, 4)}, aka.SQNOf(out2[:])
}

// F5Star implements [aka.Functions].
func (s *SIM) F5Star(rand subscriber.RAND) subscriber.SQN {
	out := s.out(s.temp(rand), 96, 8)
	return aka.SQNOf(out[:])
}

func (s *SIM) out1(rand subscriber.RAND, sqn subscriber.SQN, amf subscriber.AMF) block {
	half := aka.Join(sqn, amf)
	return xor(s.encrypt(xor(s.temp(rand), rotate(xor(join(half, half), s.opc), 64))), s.opc)
}

func (s *SIM) temp(rand block) block { return s.encrypt(xor(rand, s.opc)) }

// out is OUT2 to OUT5, each of which has a rotation r and a constant c.
func (s *SIM) out(temp block, r int, c byte) block {
	in := rotate(xor(temp, s.opc), r)
	in[len(in)-1] ^= c
	return xor(s.encrypt(in), s.opc)
}

func (s *SIM) encrypt(in block) block {
	s.scratch = in
	s.cipher.Encrypt(s.scratch[:], s.scratch[:])
	return s.scratch
}

func xor(a, b block) block {
	subtle.XORBytes(a[:], a[:], b[:])
	return a
}

// rotate turns a block towards its most significant bit, by whole octets.
func rotate(b block, bits int) (turned block) {
	n := copy(turned[:], b[bits/8:])
	copy(turned[n:], b[:])
	return turned
}

func join(first, second [8]byte) (b block) {
	copy(b[:], first[:])
	copy(b[len(first):], second[:])
	return b
}
