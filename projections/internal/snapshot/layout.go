package snapshot

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"time"

	"github.com/roamlog/roamlog/projections/internal/packed"
)

// Layout returns a fingerprint of the types Record and Rest, and of the way in
// which pack writes a Record. It changes by itself when a field is added, renamed
// or packed in another place, so that a snapshot of another layout is never misread.
func Layout[Record, Rest any](pack func(*Record, *packed.Packer)) string {
	sum := sha256.New()
	seen := map[reflect.Type]bool{}
	describe(sum, reflect.TypeFor[Record](), seen)
	describe(sum, reflect.TypeFor[Rest](), seen)

	// A flag has too few values to show where it is packed, unless it is the only
	// one unset. So there is a specimen for each.
	for unset := 0; ; unset++ {
		var record Record
		filler := Specimen{Unset: unset}
		filler.Fill(reflect.ValueOf(&record).Elem())
		p := packed.Packer{Words: new(packed.NewDictionary()), Profiles: new(packed.NewProfiles())}
		pack(&record, &p)
		fmt.Fprintf(sum, "%x %q\n", p.Buf, p.Words.Words())
		if unset == filler.flags {
			return hex.EncodeToString(sum.Sum(nil)[:12])
		}
	}
}

func describe(w io.Writer, t reflect.Type, seen map[reflect.Type]bool) {
	fmt.Fprintln(w, t, t.Kind())
	if seen[t] || t == reflect.TypeFor[time.Time]() {
		return
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Struct:
		for f := range t.Fields() {
			fmt.Fprintln(w, f.Name, f.Tag.Get("json"))
			describe(w, f.Type, seen)
		}
	case reflect.Array, reflect.Slice, reflect.Pointer, reflect.Map:
		describe(w, t.Elem(), seen)
	default:
	}
}

// A Specimen gives each field a value of its own.
type Specimen struct {
	// Unset is the number of the one boolean that stays false.
	Unset         int
	values, flags int
}

// Fill sets v and all that it leads to.
func (s *Specimen) Fill(v reflect.Value) {
	s.values++
	switch kind := v.Kind(); {
	case !v.CanSet():
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Unix(int64(s.values), 0).UTC()))
	case kind == reflect.Struct:
		for _, field := range v.Fields() {
			s.Fill(field)
		}
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		s.Fill(v.Elem())
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		s.Fill(v.Index(0))
	case kind == reflect.Map:
		key, item := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		s.Fill(key)
		s.Fill(item)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, item)
	case kind == reflect.Array:
		s.Fill(v.Index(0))
	case kind == reflect.String:
		v.SetString(strconv.Itoa(s.values))
	case kind == reflect.Bool:
		v.SetBool(s.flags != s.Unset)
		s.flags++
	case v.CanInt() || v.CanUint():
		v.Set(reflect.ValueOf(s.values).Convert(v.Type()))
	}
}
