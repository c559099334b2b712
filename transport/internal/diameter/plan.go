package diameter

import (
	"fmt"
	"net/netip"
	"reflect"
	"strconv"
	"strings"
	"sync"
)

// A format is how a Go value lies in an AVP's data (4.2, 4.3).
type format int

const (
	unsigned32 format = iota
	text
	octets
	fixedOctets
	address
	grouped
)

// A checker is a type that not every value of its format fits.
type checker interface{ Check() error }

// A field is how one field of a struct is read and written.
type field struct {
	header             avp // without data
	name               string
	format             format
	size               int // the least that its data can have
	members            plan
	required, repeated bool
	pointer, checked   bool
}

// A plan has a struct's fields in their order. There are at most 64.
type plan []field

var plans sync.Map // by reflect.Type

// planOf panics for a struct that breaks the rules in the package's comment.
func planOf(t reflect.Type) plan {
	if p, ok := plans.Load(t); ok {
		return p.(plan)
	}
	p := make(plan, t.NumField())
	for i := range p {
		p[i].name = t.Field(i).Name
		p[i].setOptions(t.Field(i).Tag.Get("avp"))
		p[i].setType(t.Field(i).Type)
	}
	plans.Store(t, p)
	return p
}

func (f *field) setOptions(tag string) {
	options := strings.Split(tag, ",")
	code, err := strconv.ParseUint(options[0], 10, 32)
	if err != nil {
		panic(fmt.Sprintf("diameter: the field %s has no code", f.name))
	}
	f.header = avp{AVPID: AVPID{Code: uint32(code)}, mandatory: true}
	for _, option := range options[1:] {
		switch option {
		case "3gpp":
			f.header.Vendor = Vendor3GPP
		case "plain":
			f.header.mandatory = false
		case "required":
			f.required = true
		default:
			panic(fmt.Sprintf("diameter: the field %s has the unknown option %q", f.name, option))
		}
	}
}

func (f *field) setType(t reflect.Type) {
	f.repeated = t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8
	if f.pointer = t.Kind() == reflect.Pointer; f.pointer || f.repeated {
		t = t.Elem()
	}
	f.checked = t.Implements(reflect.TypeFor[checker]())
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[netip.Addr]():
		f.format, f.size = address, 6
	case kind == reflect.Uint32:
		f.format, f.size = unsigned32, 4
	case kind == reflect.String:
		f.format = text
	case kind == reflect.Slice:
		f.format = octets
	case kind == reflect.Array:
		f.format, f.size = fixedOctets, t.Len()
	case kind == reflect.Struct:
		f.format, f.members = grouped, planOf(t)
	default:
		panic(fmt.Sprintf("diameter: the field %s has the type %v", f.name, t))
	}
}

// find returns the index of the field for an AVP, or -1.
func (p plan) find(id AVPID) int {
	for i := range p {
		if p[i].header.AVPID == id {
			return i
		}
	}
	return -1
}
