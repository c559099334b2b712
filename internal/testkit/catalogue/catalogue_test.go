package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/eventtest"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

func TestFilesAreCurrent(t *testing.T) {
	files, err := generate(testenv.Root(t))
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range files {
		if got, err := os.ReadFile(path); err != nil || string(got) != want {
			t.Errorf("%s is stale: run go generate ./events", path)
		}
	}
}

// Ajv takes every type, filled and empty, and refuses what is wrong.
func TestSchema(t *testing.T) {
	var lines []string
	for _, filled := range eventtest.Filled(func(_ reflect.Type, field string) string { return field }) {
		for _, e := range []*events.Event{filled, {Header: events.Header{Type: filled.Type}, Data: filled.Type.New()}} {
			line, err := json.Marshal(e)
			if err != nil {
				t.Fatal(err)
			}
			lines = append(lines, string(line))
		}
	}
	right := len(lines)
	for _, data := range []string{`{"domain":"cs"}`, `{"domain":"cs","node":999020000001}`} {
		lines = append(lines, `{"seq":1,"time":"2026-01-01T00:00:00Z","type":"MSPurged","origin":{"interface":"map"},"data":`+data+`}`)
	}
	out := testenv.NodeCheck(t, "schema.js", strings.Join(lines, "\n"), filepath.Join(testenv.Root(t), "events", "schema.json"))
	verdicts := strings.Split(out, "\n")
	for i, line := range lines {
		if (verdicts[i] == "valid") != (i < right) {
			t.Errorf("%s: %s", line, verdicts[i])
		}
	}
}
