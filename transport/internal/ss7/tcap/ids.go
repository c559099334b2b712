package tcap

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
)

// An idSource issues transaction ids. The id is all that a peer must know to
// end a dialogue, so a plain counter would let anyone end everyone's; random
// ids would repeat within seconds, while late messages are still about. A
// counter under a secret permutation repeats only after 2^32 ids. Each start
// draws a new key, so a message for an earlier process meets an open dialogue
// with a chance of one in 2^32 for each that is open.
type idSource struct {
	cipher  cipher.Block
	counter uint32
	block   [aes.BlockSize]byte
}

func newIDSource() idSource {
	var key [16]byte
	rand.Read(key[:])
	block, _ := aes.NewCipher(key[:]) // fails only for a key of the wrong size
	return idSource{cipher: block}
}

// next permutes the counter with a Feistel network.
func (s *idSource) next() uint32 {
	const rounds = 4
	s.counter++
	left, right := uint16(s.counter>>16), uint16(s.counter)
	for round := range byte(rounds) {
		s.block = [aes.BlockSize]byte{round, byte(right >> 8), byte(right)}
		s.cipher.Encrypt(s.block[:], s.block[:])
		left, right = right, left^binary.BigEndian.Uint16(s.block[:])
	}
	return uint32(left)<<16 | uint32(right)
}

func transactionID(key uint32) TransactionID {
	id := TransactionID{size: 4}
	binary.BigEndian.PutUint32(id.octets[:], key)
	return id
}

func (id TransactionID) key() uint32 { return binary.BigEndian.Uint32(id.octets[:]) }
