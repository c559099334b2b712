package events

import (
	"cmp"
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/vmihailenco/msgpack/v5"
)

// A plan reads a value of one type into its zero value. Decoding is a large part
// of a replay, and the library spends half of that on finding out, value by value,
// what a plan has settled beforehand. BenchmarkCodec in replay compares the two.
type plan func(*reader, reflect.Value)

// plans do not change once the package is initialised.
type plans map[reflect.Type]plan

func (ps plans) of(t reflect.Type) plan {
	if ps[t] == nil {
		ps[t] = ps.compile(t)
	}
	return ps[t]
}

func (ps plans) compile(t reflect.Type) plan {
	zero := reflect.Zero(t)
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[Data]():
		return ps.readData
	case t == reflect.TypeFor[time.Time]():
		return readTime
	case kind == reflect.Pointer:
		return pointerPlan(ps.of(t.Elem()))
	case t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
	case kind == reflect.Struct:
		return ps.fieldsOf(t, nil).read
	case (kind == reflect.Array || kind == reflect.Slice) && t.Elem().Kind() == reflect.Uint8:
		return readBytes
	case kind == reflect.Slice:
		return slicePlan(t, ps.of(t.Elem()))
	case kind == reflect.String:
		return func(r *reader, v reflect.Value) { v.SetString(r.text()) }
	case kind == reflect.Bool:
		return func(r *reader, v reflect.Value) { v.SetBool(r.bool()) }
	case zero.CanUint():
		return readUint
	case zero.CanInt():
		return readInt
	}
	return readOther
}

func (ps plans) readData(r *reader, v reflect.Value) {
	into, _ := reflect.TypeAssert[*Data](v.Addr())
	*into = r.header.Type.New()
	data := reflect.ValueOf(*into).Elem()
	ps[data.Type()](r, data)
}

func pointerPlan(readTarget plan) plan {
	return func(r *reader, v reflect.Value) {
		v.Set(reflect.New(v.Type().Elem()))
		readTarget(r, v.Elem())
	}
}

// slicePlan keeps an empty list apart from a nil one.
func slicePlan(t reflect.Type, readItem plan) plan {
	const reserved = 16 // items; a longer list grows as they really arrive
	empty := reflect.MakeSlice(t, 0, 0)
	return func(r *reader, v reflect.Value) {
		n := r.length(&arrayFamily)
		v.Set(empty)
		v.Grow(min(n, reserved))
		for i := 0; i < n && r.err == nil; i++ {
			v.Grow(1)
			v.SetLen(i + 1)
			if !r.null() {
				readItem(r, v.Index(i))
			}
		}
	}
}

type field struct {
	name  string
	index []int
	read  plan
}

type fields []field

// fieldsOf follows the json tags, or a msgpack tag where there is one.
func (ps plans) fieldsOf(t reflect.Type, path []int) (list fields) {
	for f := range t.Fields() {
		name, _, _ := strings.Cut(cmp.Or(f.Tag.Get("msgpack"), f.Tag.Get("json")), ",")
		index := slices.Concat(path, f.Index)
		switch {
		case f.Anonymous && name == "" && f.Type.Kind() == reflect.Struct:
			list = append(list, ps.fieldsOf(f.Type, index)...)
		case f.IsExported() && name != "-":
			list = append(list, field{cmp.Or(name, f.Name), index, ps.of(f.Type)})
		}
	}
	return list
}

func (fs fields) read(r *reader, v reflect.Value) {
	next := 0
	for n := r.length(&mapFamily); n > 0 && r.err == nil; n-- {
		name := r.text()
		i := fs.find(name, next)
		if i < 0 {
			r.skip(0)
		}
		if i < 0 || r.null() {
			continue
		}
		if fs[i].read(r, v.FieldByIndex(fs[i].index)); r.err != nil {
			r.err = fmt.Errorf("%s: %w", name, r.err)
		}
		next = i + 1
	}
}

// find looks first where a key is when keys come in our own order.
func (fs fields) find(name string, likely int) int {
	for i := likely; i < len(fs); i++ {
		if fs[i].name == name {
			return i
		}
	}
	return slices.IndexFunc(fs[:likely], func(f field) bool { return f.name == name })
}

// readOther leaves rare kinds, such as maps, to the library. It shows the library
// only a value whose lengths have proved true.
func readOther(r *reader, v reflect.Value) {
	start := r.rest
	if r.skip(0); r.err != nil {
		return
	}
	dec := msgpack.NewDecoder(strings.NewReader(start[:len(start)-len(r.rest)]))
	dec.SetCustomStructTag("json")
	if err := dec.DecodeValue(v); err != nil {
		r.fail(err)
	}
}
