package diameter

import (
	"cmp"
	"fmt"
	"net/netip"
	"reflect"
)

// Unmarshal fills a tagged struct, which must be zero, and skips the AVPs that it
// lacks. Byte slices in *v share the memory of avps. On failure it returns an
// [*Error], and *v holds what could be read.
func Unmarshal[T any](avps []byte, v *T) error {
	return UnmarshalStrictly(avps, v, nil)
}

// UnmarshalStrictly is [Unmarshal] for the receiver of a request, who must refuse an AVP
// with the M bit that it does not understand (4.1). Beside those of the struct and of
// the base protocol, it understands the ones for which known reports true.
func UnmarshalStrictly[T any](avps []byte, v *T, known func(AVPID) bool) error {
	if err := planOf(reflect.TypeFor[T]()).read(avps, reflect.ValueOf(v).Elem(), known); err != nil {
		return err
	}
	return nil
}

// read returns the first fault, but goes on for as long as it can find the next AVP:
// the answer needs Proxy-Info, which comes last. It descends only as deep as the struct
// does, whatever the message holds.
func (p plan) read(b []byte, v reflect.Value, known func(AVPID) bool) (first *Error) {
	var seen uint64
	for len(b) > 0 {
		a, rest, ok := cutAVP(b)
		b = rest
		switch i := p.find(a.AVPID); {
		case !ok && i >= 0:
			return cmp.Or(first, p[i].example().fail(InvalidAVPLength, "%s has an impossible length", p[i].name))
		case !ok:
			return cmp.Or(first, a.fail(InvalidAVPLength, "%v has an impossible length", a.AVPID))
		case i >= 0 && (seen&(1<<i) == 0 || p[i].repeated):
			seen |= 1 << i
			first = cmp.Or(first, p[i].read(a, p[i].place(v.Field(i)), known))
		case first != nil:
		case i >= 0:
			first = a.fail(AVPOccursTooManyTimes, "%s occurs twice", p[i].name)
		case a.mandatory && known != nil && !isBase(a.AVPID) && !known(a.AVPID):
			first = a.fail(AVPUnsupported, "%v has the M bit, and is not known", a.AVPID)
		}
	}
	for i := range p {
		if first == nil && p[i].required && seen&(1<<i) == 0 {
			return p[i].missing()
		}
	}
	return first
}

// place returns where the next value of a field goes.
func (f *field) place(v reflect.Value) reflect.Value {
	switch {
	case f.repeated:
		v.Grow(1)
		v.SetLen(v.Len() + 1)
		return v.Index(v.Len() - 1)
	case f.pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return v.Elem()
	}
	return v
}

func (f *field) read(a avp, v reflect.Value, known func(AVPID) bool) *Error {
	if fixed := f.format == unsigned32 || f.format == fixedOctets; len(a.data) < f.size || fixed && len(a.data) > f.size {
		return a.fail(InvalidAVPLength, "%s has %d octets, and needs %d", f.name, len(a.data), f.size)
	}
	switch f.format {
	case unsigned32:
		v.SetUint(uint64(be.Uint32(a.data)))
	case text:
		v.SetString(string(a.data))
	case octets:
		v.SetBytes(a.data)
	case fixedOctets:
		copy(v.Bytes(), a.data)
	case address: // one of another family stays zero
		if addr, ok := netip.AddrFromSlice(a.data[2:]); ok && be.Uint16(a.data) <= familyIPv6 {
			v.Set(reflect.ValueOf(addr))
		}
	case grouped:
		if err := f.members.read(a.data, v, known); err != nil {
			err.Failed = AppendGrouped(nil, a.AVPID, err.Failed) // it shows where the fault lies (7.5)
			return err
		}
	}
	if f.checked {
		if err := v.Addr().Interface().(checker).Check(); err != nil {
			return a.fail(InvalidAVPValue, "%s: %v", f.name, err)
		}
	}
	return nil
}

// example stands in Failed-AVP for an AVP that is absent or cannot be copied (7.5). A string
// has as many zeros as the shortest IMSI, since Wireshark takes an empty one for a fault.
func (f *field) example() avp {
	a := f.header
	if a.data = make([]byte, f.size); f.format == text || f.format == octets {
		a.data = []byte("000000")
	}
	return a
}

func (f *field) missing() *Error { return f.example().fail(MissingAVP, "%s is missing", f.name) }

// maxFailed bounds the data that Failed-AVP repeats, so that the answer stays short.
const maxFailed = 1 << 10

func (a avp) fail(result Result, format string, args ...any) *Error {
	a.data = a.data[:min(len(a.data), maxFailed)]
	return &Error{Result: result, Message: fmt.Sprintf(format, args...), Failed: a.append(nil)}
}
