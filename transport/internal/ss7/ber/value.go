package ber

import "reflect"

// in returns the field within a value of its SEQUENCE or CHOICE.
func (f *field) in(parent reflect.Value) reflect.Value {
	if len(f.index) == 1 {
		return parent.Field(f.index[0])
	}
	return parent.FieldByIndex(f.index)
}

// absent reports whether a value is zero or empty. It differs from
// [reflect.Value.IsZero] in that an empty slice is absent even if it is not nil.
func absent(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Pointer:
		return v.IsNil()
	case reflect.Slice, reflect.String:
		return v.Len() == 0
	case reflect.Bool:
		return !v.Bool()
	case reflect.Struct:
		for i := range v.NumField() { //nolint:modernize // Value.Fields would also look up each field's description
			if !absent(v.Field(i)) {
				return false
			}
		}
		return true
	}
	return v.IsZero()
}

// addressAs returns the address of v as a T, which classify has seen that it is.
func addressAs[T any](v reflect.Value) T { return v.Addr().Interface().(T) }

// namedBits is a pointer to [Bits] of any type.
type namedBits interface{ bits() *bitSet }

func (b *bitSet) bits() *bitSet { return b }

func integerOf(v reflect.Value) int64 {
	if v.CanUint() {
		return int64(v.Uint())
	}
	return v.Int()
}

func setInteger(v reflect.Value, i int64) error {
	switch {
	case v.CanInt() && !v.OverflowInt(i):
		v.SetInt(i)
	case v.CanUint() && !v.OverflowUint(uint64(i)):
		v.SetUint(uint64(i))
	default:
		return fail(ErrValue, "%d does not fit %v", i, v.Type())
	}
	return nil
}
