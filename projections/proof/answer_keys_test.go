package proof_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/projections/proof"
)

// An answer's keys are a format for good, so none may come from a Go name by oversight.
func TestEveryKeyOfAnAnswerIsNamed(t *testing.T) {
	var check func(reflect.Type)
	check = func(of reflect.Type) {
		switch kind := of.Kind(); {
		case kind == reflect.Pointer, kind == reflect.Slice:
			check(of.Elem())
		case kind == reflect.Struct && of != reflect.TypeFor[time.Time]():
			for field := range of.Fields() {
				key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
				if !field.Anonymous && (key == "" || key != strings.ToLower(key)) {
					t.Errorf("%s.%s has no key in lower case", of, field.Name)
				}
				check(field.Type)
			}
		}
	}
	check(reflect.TypeFor[proof.Answer]())
}
