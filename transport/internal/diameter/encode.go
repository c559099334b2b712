package diameter

import (
	"net/netip"
	"reflect"
)

// The address families of an Address (4.3.1).
const familyIPv4, familyIPv6 = 1, 2

// Append appends the AVPs of a tagged struct to dst.
func Append[T any](dst []byte, v *T) []byte {
	return planOf(reflect.TypeFor[T]()).append(dst, reflect.ValueOf(v).Elem())
}

// AppendGrouped appends an AVP with the M bit, whose members are encoded already.
func AppendGrouped(dst []byte, id AVPID, members ...[]byte) []byte {
	start := len(dst)
	dst = (&avp{AVPID: id, mandatory: true}).appendHeader(dst)
	for _, m := range members {
		dst = append(dst, m...)
	}
	return endAVP(dst, start)
}

func (p plan) append(dst []byte, v reflect.Value) []byte {
	for i := range p {
		switch f, value := &p[i], v.Field(i); {
		case f.repeated:
			for j := range value.Len() {
				dst = f.append(dst, value.Index(j))
			}
		case f.required || !value.IsZero():
			dst = f.append(dst, reflect.Indirect(value))
		}
	}
	return dst
}

func (f *field) append(dst []byte, v reflect.Value) []byte {
	start := len(dst)
	dst = f.header.appendHeader(dst)
	switch f.format {
	case unsigned32:
		dst = be.AppendUint32(dst, uint32(v.Uint()))
	case text:
		dst = append(dst, v.String()...)
	case octets, fixedOctets:
		dst = append(dst, v.Bytes()...)
	case address:
		addr, _ := reflect.TypeAssert[netip.Addr](v)
		family := uint16(familyIPv6)
		if addr.Is4() {
			family = familyIPv4
		}
		dst = append(be.AppendUint16(dst, family), addr.AsSlice()...)
	case grouped:
		dst = f.members.append(dst, v)
	}
	return endAVP(dst, start)
}
