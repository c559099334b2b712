package gsmmap

import (
	"encoding/hex"
	"fmt"
	"reflect"
	"strings"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A leaf is one value without parts that is present in a parameter.
type leaf struct {
	path  string // in the form that fold gives
	null  bool
	value reflect.Value
}

// fold makes a Go name and its ASN.1 name equal.
func fold(name string) string {
	return strings.ToLower(strings.NewReplacer("-", "", "_", "").Replace(name))
}

func isLeaf(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Struct:
		return t == reflect.TypeFor[AddressString]() || t.PkgPath() == reflect.TypeFor[ber.Raw]().PkgPath()
	case reflect.Slice:
		return t.Elem() == reflect.TypeFor[byte]()
	}
	return t.Kind() != reflect.Pointer
}

func isChoice(t reflect.Type) bool {
	return t.NumField() > 0 && strings.Contains(t.Field(0).Tag.Get("ber"), "choice")
}

// leavesOf walks a value by reflection, so that no field can be overlooked.
func leavesOf(v reflect.Value, path string) (leaves []leaf) {
	switch {
	case isLeaf(v.Type()):
		return []leaf{{path: strings.TrimPrefix(path, "."), value: v}}
	case v.Kind() == reflect.Pointer && !v.IsNil():
		return leavesOf(v.Elem(), path)
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			leaves = append(leaves, leavesOf(v.Index(i), fmt.Sprintf("%s[%d]", path, i))...)
		}
	case v.Kind() == reflect.Struct:
		for f, field := range v.Fields() {
			options := f.Tag.Get("ber")
			null := strings.Contains(options, "null")
			switch {
			case f.Anonymous:
				leaves = append(leaves, leavesOf(field, path)...)
			case field.IsZero() && (null || isChoice(v.Type()) || strings.Contains(options, "optional")):
			case null:
				leaves = append(leaves, leaf{strings.TrimPrefix(path+"."+fold(f.Name), "."), true, field})
			default:
				leaves = append(leaves, leavesOf(field, path+"."+fold(f.Name))...)
			}
		}
	}
	return leaves
}

// octets returns a leaf in hex if it is an OCTET STRING, without the help of
// the code under test.
func (l leaf) octets() (string, bool) {
	switch v := l.value.Interface().(type) {
	case AddressString:
		return fmt.Sprintf("%x%x%s", 8+v.Nature, v.Plan, swapped(v.Digits, 0)), true
	case IMSI, IMEI:
		return swapped(l.value.String(), 0), true
	case GroupID:
		return swapped(string(v), 6), true
	case LongGroupID:
		return swapped(string(v), 8), true
	case ber.OID:
		return "", false
	}
	switch l.value.Kind() {
	case reflect.Uint8:
		return fmt.Sprintf("%02x", l.value.Uint()), true
	case reflect.String, reflect.Slice:
		return hex.EncodeToString(l.value.Convert(reflect.TypeFor[[]byte]()).Bytes()), true
	}
	return "", false
}

func swapped(digits string, least int) string {
	text := []byte(digits + strings.Repeat("f", max(least-len(digits), len(digits)%2)))
	for i := 0; i < len(text); i += 2 {
		text[i], text[i+1] = text[i+1], text[i]
	}
	return string(text)
}
