package events

import (
	"maps"
	"reflect"
	"slices"
)

// A Type is the name of an event's Go type, such as "LocationUpdated".
type Type string

// Data is the part of an event that depends on its type: a pointer to one of
// the structs in this package.
type Data interface{ event() }

var catalogue = byType(slices.Concat(
	subscriptionEvents, locationEvents, operationEvents, superChargerEvents, authenticationEvents,
	routingEvents, traceEvents, screeningEvents, tokenEvents, restartEvents,
	accessEvents, retentionEvents, visitEvents, serviceEvents, clockEvents, nodeEvents,
))

func byType(all []Data) map[Type]reflect.Type {
	types := make(map[Type]reflect.Type, len(all))
	for _, data := range all {
		types[TypeOf(data)] = reflect.TypeOf(data).Elem()
	}
	return types
}

// TypeOf returns the type of an event that carries data.
func TypeOf(data Data) Type { return Type(reflect.TypeOf(data).Elem().Name()) }

// Types lists the types that this version knows, in alphabetical order.
func Types() []Type { return slices.Sorted(maps.Keys(catalogue)) }

// New returns empty data of type t, or [*Unrecognised].
func (t Type) New() Data {
	if known, ok := catalogue[t]; ok {
		return reflect.New(known).Interface().(Data)
	}
	return &Unrecognised{}
}

// Unrecognised holds the fields of a type that a later version introduced, so
// that a consumer built against this one can pass over it.
type Unrecognised map[string]any

func (*Unrecognised) event() {}
