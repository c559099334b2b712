package ber

import (
	"reflect"
	"unsafe"
)

// A plan reaches values by address and offset: through reflect.Value, merely
// finding the few fields that are present among fifty would cost more than
// writing them. Every cast rests on the kind that classify gave the type.

// A probe names one number, pointer or length within a struct.
type probe struct{ offset, size uintptr }

// probesOf lists what is zero in an absent value of type t at the offset.
func probesOf(t reflect.Type, offset uintptr) []probe {
	const word = unsafe.Sizeof(0)
	switch t.Kind() {
	case reflect.String, reflect.Slice:
		return []probe{{offset + word, word}} // the length
	case reflect.Array:
		var probes []probe
		for i := range uintptr(t.Len()) {
			probes = append(probes, probesOf(t.Elem(), offset+i*t.Elem().Size())...)
		}
		return probes
	case reflect.Struct:
		var probes []probe
		for f := range t.Fields() {
			probes = append(probes, probesOf(f.Type, offset+f.Offset)...)
		}
		return probes
	}
	return []probe{{offset, min(t.Size(), 8)}}
}

// absent reports whether the field is zero or empty in the struct at p.
func (f *field) absent(p unsafe.Pointer) bool {
	for _, probe := range f.probes {
		if load(unsafe.Add(p, probe.offset), probe.size) != 0 {
			return false
		}
	}
	return true
}

func load(p unsafe.Pointer, size uintptr) uint64 {
	switch size {
	case 8:
		return *(*uint64)(p)
	case 1:
		return uint64(*(*uint8)(p))
	case 2:
		return uint64(*(*uint16)(p))
	}
	return uint64(*(*uint32)(p))
}

// leaf points a copy of the sample at p. reflect.NewAt would look the pointer's
// type up on every call.
func (n *node) leaf(p unsafe.Pointer) Leaf {
	leaf := n.sample
	(*[2]unsafe.Pointer)(unsafe.Pointer(&leaf))[1] = p
	return leaf
}

func (n *node) unsigned() bool { return n.typ.Kind() >= reflect.Uint }

// fit returns i as n's type would hold it.
func (n *node) fit(i int64) int64 {
	spare := 64 - 8*n.typ.Size()
	if n.unsigned() {
		return int64(uint64(i) << spare >> spare)
	}
	return i << spare >> spare
}

func (n *node) integer(p unsafe.Pointer) int64 { return n.fit(int64(load(p, n.typ.Size()))) }

func (n *node) setInteger(p unsafe.Pointer, i int64) error {
	if n.fit(i) != i {
		return fail(ErrValue, "%d does not fit %v", i, n.typ)
	}
	switch n.typ.Size() {
	case 8:
		*(*int64)(p) = i
	case 1:
		*(*int8)(p) = int8(i)
	case 2:
		*(*int16)(p) = int16(i)
	default:
		*(*int32)(p) = int32(i)
	}
	return nil
}

// A sliceHeader is how a slice of any type lies in memory.
type sliceHeader struct {
	data     unsafe.Pointer
	len, cap int
}
