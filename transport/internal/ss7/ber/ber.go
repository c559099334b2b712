// Package ber reads and writes the Basic Encoding Rules (ITU-T X.690). An ASN.1
// type is described once, as a Go type, and both directions follow a plan that
// is compiled from that description on first use. Values are reached through
// reflection alone, so a mistake in a plan cannot corrupt memory.
//
// # Types
//
//	SEQUENCE           struct of up to 64 exported fields; an embedded struct is COMPONENTS OF
//	CHOICE             struct with the option choice; exactly one field is not zero
//	SEQUENCE OF        slice
//	BOOLEAN            bool
//	NULL               bool with the option null; true means present
//	INTEGER            int, int8 to int64, uint8 to uint32
//	ENUMERATED         the same, with the option enum
//	OCTET STRING       []byte, string, a [Leaf], or uint8 with the option octet
//	BIT STRING         [Bits] for named bits, otherwise [BitString]
//	OBJECT IDENTIFIER  [OID]
//	open type          [Raw]
//
// An optional field or an alternative is absent when it is zero or empty. Use a
// pointer where zero is a value of its own.
//
// # Options
//
// A field's options stand in its struct tag, separated by commas:
//
//	[3]              an implicit context-specific tag; on a CHOICE it is explicit
//	[APPLICATION 2]  likewise, and UNIVERSAL and PRIVATE
//	explicit         the tag wraps the type's own
//	optional         OPTIONAL or DEFAULT
//	null, enum, octet, choice   see above; null implies optional
//	size=1..8        SIZE in octets, bits or elements; also size=4 and size=1..
//	range=0..127     the values of an INTEGER or ENUMERATED
//	since=3          [AppendVersion] leaves the field out of earlier versions
//	v2:size=6        the size or range up to version 2; [Bits] are cut to fit it
//	omissible        the field is always written, but may be absent in reading
//	lenient          an optional field that cannot be read counts as absent
//
// Options that belong to a type stand on a blank first field of a struct, or
// are returned by a method ASN1 of any other type. A field's options apply on
// top of its type's.
//
//	type Identity struct {
//		_    struct{} `ber:"[APPLICATION 1],choice"`
//		Name Name     `ber:"[0]"`
//		Code *int     `ber:"[1],range=0..9"`
//	}
//
//	type Name string
//
//	func (Name) ASN1() string { return "size=1..8" }
//
// # Reading and writing
//
// Writing is exact: lengths are definite and minimal, strings are primitive
// (TS 29.002, 17.1.1), and sizes and ranges are enforced.
//
// Reading is liberal. It takes indefinite and padded lengths, constructed
// strings, stray end-of-contents octets and fields out of order, and enforces
// no size or range. It skips unknown elements of a SEQUENCE or SEQUENCE OF. An
// unknown alternative leaves a tagged CHOICE zero; of an untagged one it is an
// unknown element like any other. Nesting is bounded by [MaxDepth].
package ber

import (
	"math"
	"reflect"
)

// A Leaf is an OCTET STRING whose contents have a form of their own, such as
// packed digits. An error from either method is reported as [ErrValue].
type Leaf interface {
	// AppendContents appends the contents octets to dst.
	AppendContents(dst []byte) ([]byte, error)
	// ParseContents sets the value from the contents octets, which it may keep.
	ParseContents(contents []byte) error
}

// Raw is one whole element, with its tag and length, that is carried unread.
// Without a tag option it matches any element. With an implicit one it matches,
// and holds, an element with that tag.
type Raw []byte

// Append appends the encoding of *v to dst. It allocates only to grow dst. On
// failure it returns dst as it was and an [*Error].
func Append[T any](dst []byte, v *T) ([]byte, error) {
	return AppendVersion(dst, v, math.MaxInt)
}

// AppendVersion is [Append] without the fields that came after the version.
func AppendVersion[T any](dst []byte, v *T, version int) ([]byte, error) {
	n, err := planOf(reflect.TypeFor[T]())
	if err != nil {
		return dst, err
	}
	if v == nil {
		return dst, within(n.typ.Name(), ErrMissing)
	}
	out, err := n.encode(dst, reflect.ValueOf(v).Elem(), version)
	if err != nil {
		return dst, within(n.typ.Name(), err)
	}
	return out, nil
}

// Unmarshal sets *v from data, which holds one element. Byte slices in *v share
// data's memory. On failure it returns an [*Error], and *v holds the fields
// that came before the fault.
func Unmarshal[T any](data []byte, v *T) error {
	n, err := planOf(reflect.TypeFor[T]())
	if err != nil {
		return err
	}
	var zero T
	*v = zero
	if err := n.decodeOnly(data, reflect.ValueOf(v).Elem()); err != nil {
		return within(n.typ.Name(), err)
	}
	return nil
}
