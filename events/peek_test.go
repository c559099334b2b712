package events_test

import (
	"reflect"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/eventtest"
)

// PeekType finds a type wherever the whole header can be read.
func FuzzPeekType(f *testing.F) {
	for _, e := range eventtest.Filled(func(_ reflect.Type, field string) string { return field }) {
		encoded, err := events.Append(nil, e)
		if got, _ := events.PeekType(encoded); err != nil || got != e.Type {
			f.Errorf("got %q for %s: %v", got, e.Type, err)
		}
		f.Add(encoded)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		_, peekErr := events.PeekType(b)
		if _, err := events.DecodeHeader(b); err == nil && peekErr != nil {
			t.Error(peekErr)
		}
	})
}
