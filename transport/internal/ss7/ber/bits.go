package ber

import (
	"encoding/binary"
	"iter"
)

// A BitString is a BIT STRING of any length. Bit 0 is the high bit of Bytes[0].
type BitString struct {
	Bytes []byte
	Len   int
}

// Bits is a BIT STRING whose bits are named by the constants of type B. It
// keeps the first 64 bits of what is read, and is padded with zeros to its
// least size when written. The zero value is the empty string.
type Bits[B ~uint8] struct{ bitSet }

type bitSet struct {
	mask uint64 // bit 0 is the high bit
	size uint8
}

// BitsOf returns a string in which the given bits are set. It is not empty even
// with no bit set, so an optional field that holds it is present.
func BitsOf[B ~uint8](set ...B) Bits[B] {
	b := Bits[B]{bitSet{size: 1}}
	for _, bit := range set {
		b = b.With(bit)
	}
	return b
}

// With returns b with one more bit set, made longer if need be.
func (b Bits[B]) With(bit B) Bits[B] {
	return Bits[B]{bitSet{b.mask | 1<<63>>bit, max(b.size, min(uint8(bit), 63)+1)}}
}

// Has reports whether a bit is set. Bits beyond the end are not.
func (b Bits[B]) Has(bit B) bool { return b.mask<<bit>>63 != 0 }

// All yields the bits that are set, in order.
func (b Bits[B]) All() iter.Seq[B] {
	return func(yield func(B) bool) {
		for bit := range B(b.size) {
			if b.Has(bit) && !yield(bit) {
				return
			}
		}
	}
}

// Equal reports whether both strings have the same size and bits.
func (b Bits[B]) Equal(other Bits[B]) bool { return b == other }

// Len returns the number of bits, set or not.
func (b bitSet) Len() int { return int(b.size) }

// String returns the bits in ASN.1 notation, such as '0101'B.
func (b bitSet) String() string {
	text := []byte{'\''}
	for i := range b.size {
		text = append(text, '0'+byte(b.mask<<i>>63))
	}
	return string(text) + "'B"
}

func (b bitSet) resize(size int) bitSet {
	size = min(size, 64)
	return bitSet{b.mask &^ (1<<(64-size) - 1), uint8(size)}
}

func (b bitSet) appendContents(dst []byte) []byte {
	var octets [8]byte
	binary.BigEndian.PutUint64(octets[:], b.mask)
	return BitString{octets[:(b.size+7)/8], int(b.size)}.appendContents(dst)
}

// appendContents writes the count of unused bits, and clears them (X.690, 8.6.2).
func (s BitString) appendContents(dst []byte) []byte {
	unused := byte(-s.Len & 7)
	dst = append(append(dst, unused), s.Bytes...)
	dst[len(dst)-1] &= 0xff << unused
	return dst
}

func (s BitString) bitSet() bitSet {
	var octets [8]byte
	copy(octets[:], s.Bytes)
	return bitSet{mask: binary.BigEndian.Uint64(octets[:])}.resize(s.Len)
}

// bitString returns the value of a BIT STRING, primitive or in segments.
func (e *Element) bitString() (BitString, error) {
	var s BitString
	err := e.segments(TagBitString, 0, func(contents []byte) error {
		if len(contents) < 2 {
			return nil // empty, with or without its count of unused bits
		}
		if contents[0] > 7 || s.Len%8 != 0 {
			return fail(ErrMistyped, "BIT STRING has a wrong count of unused bits")
		}
		s.Bytes = join(s.Bytes, contents[1:])
		s.Len = 8*len(s.Bytes) - int(contents[0])
		return nil
	})
	return s, err
}
