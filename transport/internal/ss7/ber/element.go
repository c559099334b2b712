package ber

import (
	"fmt"
	"math/bits"
)

// MaxDepth bounds the nesting of indefinite lengths, of constructed strings,
// and of the types that describe a message.
const MaxDepth = 32

// A Tag is a class combined with a number, such as Application|2.
type Tag uint32

// The classes of tag (X.690, 8.1.2.2).
const (
	Universal Tag = iota << classShift
	Application
	Context
	Private
)

// The universal tags (X.680, 8.6).
const (
	TagBoolean     Tag = 1
	TagInteger     Tag = 2
	TagBitString   Tag = 3
	TagOctetString Tag = 4
	TagNull        Tag = 5
	TagOID         Tag = 6
	TagEnumerated  Tag = 10
	TagSequence    Tag = 16

	tagEndOfContents Tag = 0
)

const (
	classShift     = 30
	maxTagNumber   = 1<<28 - 1 // four octets of seven bits
	constructedBit = 0x20
	highTagNumber  = 0x1f
	indefinite     = -1
)

func classNames() [4]string { return [4]string{"UNIVERSAL ", "APPLICATION ", "", "PRIVATE "} }

func (t Tag) class() uint32  { return uint32(t >> classShift) }
func (t Tag) number() uint32 { return uint32(t & maxTagNumber) }

// String returns the tag in ASN.1 notation.
func (t Tag) String() string { return fmt.Sprintf("[%s%d]", classNames()[t.class()], t.number()) }

// An Element is one tag, length and value. Its slices share the input's memory.
type Element struct {
	Tag         Tag
	Constructed bool
	Contents    []byte // without the end-of-contents octets of an indefinite length
	Raw         Raw    // the whole element
}

// Next splits the first element from data. When it fails, with [ErrMalformed],
// on an element whose end is missing, the element still has its tag and the
// contents that did arrive, so that a caller can salvage their first parts.
func Next(data []byte) (e Element, rest []byte, err error) {
	rest, err = e.read(data)
	return e, rest, err
}

// Int returns the contents as an INTEGER or ENUMERATED.
func (e *Element) Int() (int64, error) {
	if e.Constructed || len(e.Contents) == 0 {
		return 0, fail(ErrMistyped, "%v is not an integer", e.Tag)
	}
	v := int64(int8(e.Contents[0]))
	for _, b := range e.Contents[1:] {
		if v<<8>>8 != v {
			return 0, fail(ErrValue, "integer exceeds 64 bits")
		}
		v = v<<8 | int64(b)
	}
	return v, nil
}

func (e *Element) read(data []byte) (rest []byte, err error) {
	tag, start, length, err := readHeader(data)
	if err != nil {
		return nil, err
	}
	e.Tag, e.Constructed = tag, data[0]&constructedBit != 0
	end := start + length
	if length == indefinite {
		length, err = indefiniteLength(data[start:])
		end = start + length + 2
	} else if end > len(data) {
		err = fail(ErrMalformed, "%v has %d of its %d octets", tag, len(data)-start, length)
	}
	if err != nil {
		e.Contents, e.Raw = data[start:], data
		return nil, err
	}
	// Capacities are cut so that appending to a decoded value cannot reach its neighbours.
	e.Contents, e.Raw = data[start:start+length:start+length], data[:end:end]
	return data[end:], nil
}

// readHeader reads the identifier and length octets (X.690, 8.1.2 and 8.1.3).
func readHeader(data []byte) (tag Tag, size, length int, err error) {
	if len(data) < 2 {
		return 0, 0, 0, fail(ErrMalformed, "element ends before its length")
	}
	number, size := Tag(data[0]&highTagNumber), 1
	if number == highTagNumber {
		number = 0
		for more := true; more; size++ {
			if size+1 >= len(data) || number > maxTagNumber>>7 {
				return 0, 0, 0, fail(ErrMalformed, "tag number does not end")
			}
			number, more = number<<7|Tag(data[size]&0x7f), data[size] >= 0x80
		}
	}
	tag, length = Tag(data[0]>>6)<<classShift|number, int(data[size])
	size++
	switch {
	case length < 0x80:
		return tag, size, length, nil
	case length == 0x80 && data[0]&constructedBit == 0:
		return 0, 0, 0, fail(ErrMalformed, "primitive %v has an indefinite length", tag)
	case length == 0x80:
		return tag, size, indefinite, nil
	}
	end := size + length&0x7f
	for length = 0; size < end; size++ {
		if size >= len(data) || length >= 1<<22 {
			return 0, 0, 0, fail(ErrMalformed, "length of %v is cut short or too large", tag)
		}
		length = length<<8 | int(data[size])
	}
	return tag, size, length, nil
}

// indefiniteLength finds the end-of-contents octets that close data.
func indefiniteLength(data []byte) (int, error) {
	for at, depth := 0, 1; at < len(data); {
		tag, size, length, err := readHeader(data[at:])
		switch {
		case err != nil:
			return 0, err
		case length == indefinite:
			if depth++; depth > MaxDepth {
				return 0, fail(ErrMalformed, "nested deeper than %d", MaxDepth)
			}
			length = 0
		case tag == tagEndOfContents && size+length == 2:
			if depth--; depth == 0 {
				return at, nil
			}
		}
		at += size + length
	}
	return 0, fail(ErrMalformed, "indefinite length has no end")
}

// appendHeader appends the identifier and one octet for setLength to fill.
func appendHeader(dst []byte, tag Tag, constructed bool) []byte {
	first := byte(tag.class() << 6)
	if constructed {
		first |= constructedBit
	}
	if tag.number() < highTagNumber {
		return append(dst, first|byte(tag.number()), 0)
	}
	return append(appendBase128(append(dst, first|highTagNumber), uint64(tag.number())), 0)
}

// setLength completes the element whose contents are dst[start:]. Most are
// short, so moving the long ones costs less than measuring all beforehand.
func setLength(dst []byte, start int) []byte {
	length := len(dst) - start
	if length < 0x80 {
		dst[start-1] = byte(length)
		return dst
	}
	extra := (bits.Len(uint(length)) + 7) / 8
	dst = append(dst, "\x00\x00\x00\x00\x00\x00\x00\x00"[:extra]...)
	copy(dst[start+extra:], dst[start:])
	dst[start-1] = 0x80 | byte(extra)
	for i := range extra {
		dst[start+i] = byte(length >> (8 * (extra - 1 - i)))
	}
	return dst
}

func appendBase128(dst []byte, v uint64) []byte {
	for shift := (bits.Len64(v) - 1) / 7 * 7; shift > 0; shift -= 7 {
		dst = append(dst, 0x80|byte(v>>shift))
	}
	return append(dst, byte(v&0x7f))
}
