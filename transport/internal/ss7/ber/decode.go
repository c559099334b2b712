package ber

import (
	"bytes"
	"math/bits"
	"reflect"
	"slices"
)

// decodeOnly reads data, which holds one element and perhaps some stray
// end-of-contents octets.
func (n *node) decodeOnly(data []byte, v reflect.Value) error {
	var e Element
	rest, err := e.read(data)
	switch {
	case err != nil:
		return err
	case len(rest) > 0 && len(bytes.TrimLeft(rest, "\x00")) > 0:
		return fail(ErrMalformed, "%d octets follow the element", len(rest))
	case !n.accepts(e.Tag):
		return fail(ErrMistyped, "unexpected tag %v", e.Tag)
	}
	return n.decode(&e, v)
}

// decode sets the zero value v from an element whose tag n accepts.
func (n *node) decode(e *Element, v reflect.Value) (err error) {
	if n.kind >= kindSequence && !e.Constructed && len(e.Contents) > 0 {
		return fail(ErrMistyped, "%v is not constructed", e.Tag)
	}
	switch n.kind {
	case kindPointer:
		v.Set(reflect.New(n.elem.typ))
		return n.elem.decode(e, v.Elem())
	case kindChoice:
		return n.decodeChoice(e, v)
	case kindSequence:
		return n.decodeSequence(e.Contents, v)
	case kindList:
		return n.decodeList(e.Contents, v)
	case kindExplicit:
		return n.decodeExplicit(e.Contents, v)
	case kindRaw:
		v.SetBytes(e.Raw)
	case kindNull:
		v.SetBool(true)
	case kindBoolean, kindInteger:
		return n.decodeNumber(e, v)
	case kindOID:
		if v.SetString(string(e.Contents)); e.Constructed || !OID(v.String()).complete() {
			return fail(ErrMistyped, "%v is not an OBJECT IDENTIFIER", e.Tag)
		}
	case kindBits:
		var s BitString
		s, err = e.bitString()
		*addressAs[namedBits](v).bits() = s.bitSet()
	case kindBitString:
		*addressAs[*BitString](v), err = e.bitString()
	default:
		return n.decodeOctets(e, v)
	}
	return err
}

func (n *node) decodeNumber(e *Element, v reflect.Value) error {
	i, err := e.Int()
	if err != nil {
		return err
	}
	if n.kind == kindBoolean {
		v.SetBool(i != 0)
		return nil
	}
	return setInteger(v, i)
}

func (n *node) decodeOctets(e *Element, v reflect.Value) error {
	contents, err := e.octets()
	if err != nil {
		return err
	}
	switch n.kind {
	case kindBytes:
		v.SetBytes(contents)
	case kindString:
		v.SetString(string(contents))
	case kindOctet:
		if len(contents) == 0 {
			return fail(ErrValue, "no octet")
		}
		v.SetUint(uint64(contents[0]))
	default:
		if err := addressAs[Leaf](v).ParseContents(contents); err != nil {
			return fail(ErrValue, "%w", err)
		}
	}
	return nil
}

// decodeSequence gives each element to the next unfilled field that takes its
// tag, or failing that to an earlier one.
func (n *node) decodeSequence(data []byte, v reflect.Value) (err error) {
	var e Element
	var filled uint64
	for next := 0; len(data) > 0; {
		if data, err = e.read(data); err != nil {
			return err
		}
		candidates := n.byTag.find(e.Tag) &^ filled
		if candidates == 0 {
			continue
		}
		if ahead := candidates >> next << next; ahead != 0 {
			candidates = ahead
		}
		i := bits.TrailingZeros64(candidates)
		filled, next = filled|1<<i, i+1
		f := &n.fields[i]
		if err := f.decode(&e, f.in(v)); err != nil {
			if !f.lenient {
				return within(f.name, err)
			}
			f.in(v).SetZero()
		}
	}
	if missing := n.mandatory &^ filled; missing != 0 {
		return within(n.fields[bits.TrailingZeros64(missing)].name, ErrMissing)
	}
	return nil
}

func (n *node) decodeChoice(e *Element, v reflect.Value) error {
	f := &n.fields[bits.TrailingZeros64(n.byTag.find(e.Tag))]
	if err := f.decode(e, f.in(v)); err != nil {
		return within(f.name, err)
	}
	return nil
}

func (n *node) decodeExplicit(data []byte, v reflect.Value) error {
	if len(data) == 0 {
		return fail(ErrMistyped, "explicit tag %v is empty", n.tag)
	}
	var e Element
	switch _, err := e.read(data); {
	case err != nil:
		return err
	case n.elem.accepts(e.Tag):
		return n.elem.decode(&e, v)
	case n.elem.kind == kindChoice:
		return nil // an alternative from a later version
	}
	return fail(ErrMistyped, "unexpected tag %v within %v", e.Tag, n.tag)
}

// decodeList counts first, so that the slice is allocated once.
func (n *node) decodeList(data []byte, v reflect.Value) (err error) {
	var e Element
	count := 0
	for rest := data; len(rest) > 0; {
		if rest, err = e.read(rest); err != nil {
			break // the second pass reports it, after the elements before it
		}
		if n.elem.accepts(e.Tag) {
			count++
		}
	}
	v.Grow(count)
	for i := 0; len(data) > 0; {
		if data, err = e.read(data); err != nil {
			return atIndex(i, err)
		}
		if !n.elem.accepts(e.Tag) {
			continue
		}
		v.SetLen(i + 1)
		if err := n.elem.decode(&e, v.Index(i)); err != nil {
			return atIndex(i, err)
		}
		i++
	}
	return nil
}

// octets returns the value of an OCTET STRING, primitive or in segments.
func (e *Element) octets() ([]byte, error) {
	if !e.Constructed {
		return e.Contents, nil
	}
	var joined []byte
	err := e.segments(TagOctetString, 0, func(contents []byte) error {
		joined = join(joined, contents)
		return nil
	})
	return joined, err
}

// segments visits the primitive parts of a string (X.690, 8.6.4 and 8.7.3).
func (e *Element) segments(tag Tag, depth int, visit func(contents []byte) error) (err error) {
	if !e.Constructed {
		return visit(e.Contents)
	}
	if depth == MaxDepth {
		return fail(ErrMalformed, "nested deeper than %d", MaxDepth)
	}
	var part Element
	for data := e.Contents; len(data) > 0; {
		if data, err = part.read(data); err != nil {
			return err
		}
		if part.Tag != tag {
			return fail(ErrMistyped, "%v is not a segment of a string", part.Tag)
		}
		if err := part.segments(tag, depth+1, visit); err != nil {
			return err
		}
	}
	return nil
}

// join shares the memory of a first segment, and never writes to it.
func join(joined, segment []byte) []byte {
	if joined == nil {
		return slices.Clip(segment)
	}
	return append(joined, segment...)
}
