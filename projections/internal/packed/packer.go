// Package packed is how the current views hold ten million records in memory.
//
// A record is a few dozen bytes in a [Table], under a [Key] made from its IMSI,
// and is unpacked for each use. Strings that many records repeat are numbered in
// a [Dictionary], and equal profiles are kept once in [Profiles]. The package
// does not know a record's fields: the record describes them to a [Packer], in
// one method that serves both to write and to read.
package packed

import (
	"encoding/binary"
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// A Packer appends values to Buf or, when reading, takes them from it. It reads
// only what it wrote itself, so it checks nothing.
type Packer struct {
	Reading  bool
	Buf      []byte
	Words    *Dictionary
	Profiles *Profiles
}

// Uint writes v and returns it, or ignores v and returns what it reads.
func (p *Packer) Uint(v uint64) uint64 {
	if !p.Reading {
		p.Buf = binary.AppendUvarint(p.Buf, v)
		return v
	}
	v, n := binary.Uvarint(p.Buf)
	p.Buf = p.Buf[n:]
	return v
}

// Octets packs bytes of a fixed length.
func (p *Packer) Octets(b []byte) {
	if p.Reading {
		p.Buf = p.Buf[copy(b, p.Buf):]
	} else {
		p.Buf = append(p.Buf, b...)
	}
}

// Flags packs up to 64 booleans as one number.
func (p *Packer) Flags(flags ...*bool) {
	var bits uint64
	for i, flag := range flags {
		if *flag {
			bits |= 1 << i
		}
	}
	bits = p.Uint(bits)
	for i, flag := range flags {
		*flag = bits&(1<<i) != 0
	}
}

// Present introduces a part that most records lack.
func (p *Packer) Present(is bool) bool {
	p.Flags(&is)
	return is
}

// Time packs a time in microseconds.
func (p *Packer) Time(t *time.Time) {
	*t = time.UnixMicro(int64(p.Uint(uint64(t.UnixMicro())))).UTC()
}

// Profile packs the number of a profile that [Profiles.Acquire] returned.
func (p *Packer) Profile(v **subscriber.Profile) {
	if p.Reading {
		*v = p.Profiles.byID[p.Uint(0)].profile
	} else {
		p.Uint(p.Profiles.byPointer[*v])
	}
}

// Number packs an unsigned integer.
func Number[T ~uint64](p *Packer, v *T) { *v = T(p.Uint(uint64(*v))) }

// Digits packs a string of digits as its [Key].
func Digits[T ~string](p *Packer, v *T) {
	// The length moves to the low bits, to keep the varint short.
	const lengthBits = 5
	if !p.Reading {
		k := uint64(KeyOf(*v))
		p.Uint(k&(1<<valueBits-1)<<lengthBits | k>>valueBits)
		return
	}
	k := p.Uint(0)
	*v = DigitsOf[T](Key(k&(1<<lengthBits-1)<<valueBits | k>>lengthBits))
}

// Text packs a string after its length.
func Text[T ~string](p *Packer, v *T) {
	n := p.Uint(uint64(len(*v)))
	if p.Reading {
		*v, p.Buf = T(p.Buf[:n]), p.Buf[n:]
	} else {
		p.Buf = append(p.Buf, *v...)
	}
}

// Word packs a string that many records repeat, by its number in the dictionary.
func Word[T ~string](p *Packer, v *T) {
	const spelledOut = MaxWords
	id, known := uint64(0), true
	if !p.Reading {
		id, known = p.Words.id(string(*v))
	}
	if !known {
		id = spelledOut
	}
	if id = p.Uint(id); id == spelledOut {
		Text(p, v)
	} else {
		*v = T(p.Words.words[id])
	}
}

// Words packs a list of words.
func Words[T ~string](p *Packer, list *[]T) {
	for i := range Length(p, list) {
		Word(p, &(*list)[i])
	}
}

// Length introduces a list, whose items the caller then walks.
func Length[T any](p *Packer, list *[]T) int {
	n := int(p.Uint(uint64(len(*list))))
	if p.Reading && n > 0 {
		*list = make([]T, n)
	}
	return n
}
