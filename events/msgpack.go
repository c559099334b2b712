package events

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"

	"github.com/vmihailenco/msgpack/v5"
)

// An event is a MessagePack map with the keys of its JSON form. Its time is a
// MessagePack timestamp, and "data" comes after "type", so that a reader knows
// the type when it meets the data. The library writes events, and plans read them.

var eventPlan, headerPlan = compilePlans()

func compilePlans() (event, header plan) {
	all := plans{}
	for _, t := range catalogue {
		all.of(t)
	}
	all.of(reflect.TypeFor[Unrecognised]())
	return all.of(reflect.TypeFor[Event]()), all.of(reflect.TypeFor[Header]())
}

// Append appends the MessagePack form of e to dst.
func Append(dst []byte, e *Event) ([]byte, error) {
	if e.Data == nil || reflect.ValueOf(e.Data).IsZero() {
		return dst, fmt.Errorf("encode %s: it has no data", e.Type)
	}
	out, encoder := bytes.NewBuffer(dst), msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(out)
	encoder.SetCustomStructTag("json")
	encoder.UseCompactInts(true)
	if err := encoder.SetSortMapKeys(true).Encode(e); err != nil {
		return dst, fmt.Errorf("encode %s: %w", e.Type, err)
	}
	return out.Bytes(), nil
}

// Decode reads an event from the journal or the stream. It skips keys that it
// does not know, and gives the data of an unknown type as [*Unrecognised].
func Decode(b []byte) (*Event, error) {
	e := new(Event)
	err := decode(b, eventPlan, reflect.ValueOf(e).Elem(), &e.Header)
	if err == nil && e.Data == nil {
		err = errors.New("decode event: it has no data")
	}
	return e, err
}

// DecodeHeader reads all of an event but its data.
func DecodeHeader(b []byte) (Header, error) {
	var h Header
	err := decode(b, headerPlan, reflect.ValueOf(&h).Elem(), &h)
	return h, err
}

func decode(b []byte, read plan, into reflect.Value, h *Header) error {
	r := reader{rest: string(b), header: h}
	if read(&r, into); r.err != nil {
		return fmt.Errorf("decode event: %w", r.err)
	}
	return nil
}
