package ber

import (
	"math/bits"
	"unsafe"
)

// encode appends the value at p as one whole element.
func (n *node) encode(dst []byte, p unsafe.Pointer, version int) ([]byte, error) {
	switch n.kind {
	case kindPointer:
		if p = *(*unsafe.Pointer)(p); p == nil {
			return nil, ErrMissing
		}
		return n.elem.encode(dst, p, version)
	case kindChoice:
		return n.encodeChoice(dst, p, version)
	case kindRaw:
		return n.encodeRaw(dst, *(*Raw)(p))
	}
	dst = appendHeader(dst, n.tag, n.kind >= kindSequence)
	start := len(dst)
	dst, err := n.encodeContents(dst, p, version)
	if err != nil {
		return nil, err
	}
	return setLength(dst, start), nil
}

func (n *node) encodeContents(dst []byte, p unsafe.Pointer, version int) ([]byte, error) {
	switch n.kind {
	case kindSequence:
		return n.encodeSequence(dst, p, version)
	case kindList:
		return n.encodeList(dst, p, version)
	case kindExplicit:
		return n.elem.encode(dst, p, version)
	case kindNull:
		return dst, nil
	case kindBoolean:
		if *(*bool)(p) {
			return append(dst, 0xff), nil
		}
		return append(dst, 0), nil
	case kindInteger:
		v := n.integer(p)
		return appendInteger(dst, v), n.limits.in(version).check("value", v)
	case kindOID:
		oid := *(*OID)(p)
		if !oid.complete() {
			return nil, fail(ErrValue, "OBJECT IDENTIFIER is empty or cut short")
		}
		return append(dst, oid...), nil
	case kindBits:
		b, limits := *(*bitSet)(p), n.limits.in(version)
		size := max(int64(b.size), limits.min)
		if n.limits.isOld(version) {
			size = min(size, limits.max) // later bits are left out, as later fields are
		}
		return b.resize(int(size)).appendContents(dst), limits.check("size", size)
	case kindBitString:
		s := *(*BitString)(p)
		if s.Len < 0 || len(s.Bytes) != (s.Len+7)/8 {
			return nil, fail(ErrValue, "%d bits in %d octets", s.Len, len(s.Bytes))
		}
		return s.appendContents(dst), n.limits.in(version).check("size", int64(s.Len))
	}
	return n.encodeOctets(dst, p, version)
}

func (n *node) encodeOctets(dst []byte, p unsafe.Pointer, version int) (_ []byte, err error) {
	start := len(dst)
	switch n.kind {
	case kindOctet:
		dst = append(dst, *(*byte)(p))
	case kindBytes:
		dst = append(dst, *(*[]byte)(p)...)
	case kindString:
		dst = append(dst, *(*string)(p)...)
	default:
		if dst, err = n.leaf(p).AppendContents(dst); err != nil {
			return nil, fail(ErrValue, "%w", err)
		}
	}
	return dst, n.limits.in(version).check("size", int64(len(dst)-start))
}

func (n *node) encodeSequence(dst []byte, p unsafe.Pointer, version int) (_ []byte, err error) {
	for i := range n.fields {
		f := &n.fields[i]
		if f.optional && f.absent(p) || f.since > version {
			continue
		}
		if dst, err = f.encode(dst, unsafe.Add(p, f.offset), version); err != nil {
			return nil, within(f.name, err)
		}
	}
	return dst, nil
}

func (n *node) encodeChoice(dst []byte, p unsafe.Pointer, version int) ([]byte, error) {
	var chosen *field
	for i := range n.fields {
		f := &n.fields[i]
		if f.absent(p) {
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
	dst, err := chosen.encode(dst, unsafe.Add(p, chosen.offset), version)
	if err != nil {
		return nil, within(chosen.name, err)
	}
	return dst, nil
}

func (n *node) encodeList(dst []byte, p unsafe.Pointer, version int) (_ []byte, err error) {
	list, stride := (*sliceHeader)(p), n.elem.typ.Size()
	for i := range list.len {
		if dst, err = n.elem.encode(dst, unsafe.Add(list.data, uintptr(i)*stride), version); err != nil {
			return nil, atIndex(i, err)
		}
	}
	return dst, n.limits.in(version).check("size", int64(list.len))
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
