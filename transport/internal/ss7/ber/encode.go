package ber

import (
	"math/bits"
	"reflect"
)

// encode appends v as one whole element.
func (n *node) encode(dst []byte, v reflect.Value, version int) ([]byte, error) {
	switch n.kind {
	case kindPointer:
		if v.IsNil() {
			return nil, ErrMissing
		}
		return n.elem.encode(dst, v.Elem(), version)
	case kindChoice:
		return n.encodeChoice(dst, v, version)
	case kindRaw:
		return n.encodeRaw(dst, v.Bytes())
	}
	dst = appendHeader(dst, n.tag, n.kind >= kindSequence)
	start := len(dst)
	dst, err := n.encodeContents(dst, v, version)
	if err != nil {
		return nil, err
	}
	return setLength(dst, start), nil
}

func (n *node) encodeContents(dst []byte, v reflect.Value, version int) ([]byte, error) {
	switch n.kind {
	case kindSequence:
		return n.encodeSequence(dst, v, version)
	case kindList:
		return n.encodeList(dst, v, version)
	case kindExplicit:
		return n.elem.encode(dst, v, version)
	case kindNull:
		return dst, nil
	case kindBoolean:
		if v.Bool() {
			return append(dst, 0xff), nil
		}
		return append(dst, 0), nil
	case kindInteger:
		i := integerOf(v)
		return appendInteger(dst, i), n.limits.in(version).check("value", i)
	case kindOID:
		oid := OID(v.String())
		if !oid.complete() {
			return nil, fail(ErrValue, "OBJECT IDENTIFIER is empty or cut short")
		}
		return append(dst, oid...), nil
	case kindBits:
		b, limits := addressAs[namedBits](v).bits(), n.limits.in(version)
		size := max(int64(b.size), limits.min)
		if n.limits.isOld(version) {
			size = min(size, limits.max) // later bits are left out, as later fields are
		}
		return b.resize(int(size)).appendContents(dst), limits.check("size", size)
	case kindBitString:
		s := addressAs[*BitString](v)
		if s.Len < 0 || len(s.Bytes) != (s.Len+7)/8 {
			return nil, fail(ErrValue, "%d bits in %d octets", s.Len, len(s.Bytes))
		}
		return s.appendContents(dst), n.limits.in(version).check("size", int64(s.Len))
	}
	return n.encodeOctets(dst, v, version)
}

func (n *node) encodeOctets(dst []byte, v reflect.Value, version int) (_ []byte, err error) {
	start := len(dst)
	switch n.kind {
	case kindOctet:
		dst = append(dst, byte(v.Uint()))
	case kindBytes:
		dst = append(dst, v.Bytes()...)
	case kindString:
		dst = append(dst, v.String()...)
	default:
		if dst, err = addressAs[Leaf](v).AppendContents(dst); err != nil {
			return nil, fail(ErrValue, "%w", err)
		}
	}
	return dst, n.limits.in(version).check("size", int64(len(dst)-start))
}

func (n *node) encodeSequence(dst []byte, v reflect.Value, version int) (_ []byte, err error) {
	for i := range n.fields {
		f := &n.fields[i]
		value := f.in(v)
		if f.optional && absent(value) || f.since > version {
			continue
		}
		if dst, err = f.encode(dst, value, version); err != nil {
			return nil, within(f.name, err)
		}
	}
	return dst, nil
}

func (n *node) encodeChoice(dst []byte, v reflect.Value, version int) ([]byte, error) {
	var chosen *field
	for i := range n.fields {
		f := &n.fields[i]
		if absent(f.in(v)) {
			continue
		}
		if chosen != nil {
			return nil, fail(ErrValue, "both %s and %s are chosen", chosen.name, f.name)
		}
		chosen = f
	}
	if chosen == nil {
		return nil, fail(ErrMissing, "no alternative is chosen")
	}
	if chosen.since > version {
		return nil, fail(ErrValue, "version %d has no alternative %s", version, chosen.name)
	}
	dst, err := chosen.encode(dst, chosen.in(v), version)
	if err != nil {
		return nil, within(chosen.name, err)
	}
	return dst, nil
}

func (n *node) encodeList(dst []byte, v reflect.Value, version int) (_ []byte, err error) {
	for i := range v.Len() {
		if dst, err = n.elem.encode(dst, v.Index(i), version); err != nil {
			return nil, atIndex(i, err)
		}
	}
	return dst, n.limits.in(version).check("size", int64(v.Len()))
}

// encodeRaw refuses octets that would break the framing of what surrounds them.
func (n *node) encodeRaw(dst []byte, raw Raw) ([]byte, error) {
	if len(raw) == 0 {
		return nil, ErrMissing
	}
	var e Element
	rest, err := e.read(raw)
	if err != nil {
		return nil, err
	}
	if len(rest) > 0 || !n.accepts(e.Tag) {
		return nil, fail(ErrValue, "raw value is not one element with the field's tag")
	}
	return append(dst, raw...), nil
}

// appendInteger writes two's complement in the fewest octets (X.690, 8.3).
func appendInteger(dst []byte, v int64) []byte {
	for shift := bits.Len64(uint64(v^v>>63)) / 8 * 8; shift >= 0; shift -= 8 {
		dst = append(dst, byte(v>>shift))
	}
	return dst
}
