// Package eventtest makes events for tests that must cover every type.
package eventtest

import (
	"reflect"
	"time"

	"github.com/roamlog/roamlog/events"
)

// Filled returns an event of each type, numbered from 1, in which no field is
// zero. text gives the strings, by their type and the name of their field.
func Filled(text func(t reflect.Type, field string) string) (all []*events.Event) {
	for i, t := range events.Types() {
		e := &events.Event{Data: t.New()}
		fill(reflect.ValueOf(&e.Header).Elem(), "", text)
		fill(reflect.ValueOf(e.Data).Elem(), "", text)
		e.Seq, e.Type = uint64(i+1), t
		all = append(all, e)
	}
	return all
}

func fill(v reflect.Value, field string, text func(reflect.Type, string) string) {
	switch kind := v.Kind(); {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Date(2026, 1, 2, 3, 4, 5, 6000, time.UTC)))
	case kind == reflect.String:
		v.SetString(text(v.Type(), field))
	case kind == reflect.Bool:
		v.SetBool(true)
	case v.CanInt():
		v.SetInt(7)
	case v.CanUint():
		v.SetUint(7)
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), field, text)
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fallthrough
	case kind == reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), field, text)
		}
	case kind == reflect.Struct:
		for f, value := range v.Fields() {
			fill(value, f.Name, text)
		}
	default:
		panic("cannot fill " + v.Type().String())
	}
}
