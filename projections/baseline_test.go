package projections

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/clock"
)

// storedFields lists the fields that this package's types, and the clock's, put in a baseline.
// Those of events and of the vocabulary are stable for the events' sake.
func storedFields(t reflect.Type) (fields []string) {
	switch kind := t.Kind(); {
	case kind == reflect.Slice, kind == reflect.Pointer, kind == reflect.Map:
		return storedFields(t.Elem())
	case kind == reflect.Struct && (t.PkgPath() == reflect.TypeFor[baseline]().PkgPath() || t.PkgPath() == reflect.TypeFor[clock.Step]().PkgPath()):
		for f := range t.Fields() {
			name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
			if !f.IsExported() || name == "-" {
				name = "(lost)"
			}
			fields = append(fields, strings.TrimSpace(fmt.Sprint(t.Name(), ".", f.Name, " ", f.Type, " ", name)))
			fields = append(fields, storedFields(f.Type)...)
		}
	}
	return fields
}

// A baseline cannot be rebuilt, so a field may be added but never changed.
func TestBaselinesKeepTheirFields(t *testing.T) {
	released, err := os.ReadFile("testdata/baseline-fields.txt")
	if err != nil {
		t.Fatal(err)
	}
	fields := storedFields(reflect.TypeFor[baseline]())
	for line := range strings.Lines(string(released)) {
		if line = strings.TrimSpace(line); !slices.Contains(fields, line) {
			t.Errorf("stored baselines have %s: raise baselineFormat, and convert them", line)
		}
	}
	for _, field := range slices.Compact(slices.Sorted(slices.Values(fields))) {
		if !strings.Contains(string(released), field+"\n") || strings.HasSuffix(field, "(lost)") {
			t.Errorf("export this field, and add it to testdata/baseline-fields.txt: %s", field)
		}
	}
}

func TestANewerBaselineIsRefused(t *testing.T) {
	if _, err := parseBaseline([]byte(`{"format":3,"novelty":1}`)); !errors.Is(err, journal.ErrNewerFormat) {
		t.Error(err)
	}
}

func FuzzInherit(f *testing.F) {
	stored, err := json.Marshal(baseline{Format: baselineFormat, Subscriber: &Subscriber{IMSI: "001010000000001", Version: 1}})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(append([]byte("\x01b"), stored...))
	f.Add([]byte("\x01H" + `{"seq":7}`))
	f.Fuzz(func(t *testing.T, remnant []byte) {
		v := NewViews()
		if err := v.Inherit(remnant); err != nil && v.Compare(NewViews()) != nil {
			t.Errorf("refused with %v, but taken", err)
		}
	})
}
