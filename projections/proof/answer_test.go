package proof_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections/proof"
)

// The tests that need a register are in internal/testkit/proofs.

func readKept(path string) (*proof.Extract, error) {
	key := must.Get(proof.ParsePublicKey(string(must.Get(os.ReadFile(filepath.Join(filepath.Dir(path), "register.key"))))))
	return proof.ReadReport(bytes.NewReader(must.Get(os.ReadFile(path))), key)
}

// Reports are kept for years. This fails if a layout changes, or the way in which stays
// follow from events. The files never change: a new layout adds a folder.
func TestEarlierReportsStillVerify(t *testing.T) {
	reports := must.Get(filepath.Glob("testdata/reports/*/*.html"))
	if len(reports) == 0 {
		t.Fatal("there are no reports")
	}
	for _, path := range reports {
		if _, err := readKept(path); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

// A change that anyone makes breaks the signature. One that the key's holder signs must
// still agree with the events.
func TestAChangedAnswerIsRefused(t *testing.T) {
	kept := must.Get(readKept("testdata/reports/01/subscriber.html"))
	tree := newBook(t).tree()
	sound := must.Get(json.Marshal(must.Get(tree.Resign(kept))))
	later := func(t time.Time) time.Time { return t.Add(time.Hour) }
	without := func(x *proof.Extract, i int) {
		x.Events = append(x.Events[:i], x.Events[i+1:]...)
		x.Versions = proof.VersionsOf(x.Events)
	}
	indexOf := func(x *proof.Extract, t events.Type) int {
		return slices.IndexFunc(x.Events, func(p proof.ProvenEvent) bool { return p.Event.Type == t })
	}
	for name, c := range map[string]struct {
		change   func(*proof.Extract)
		resigned string // the failure if the register signs the change, or "" for none
	}{
		"case":            {func(x *proof.Extract) { x.Case = "8/26" }, ""},
		"asker":           {func(x *proof.Extract) { x.Answer.AskedBy = "admin" }, ""},
		"longer period":   {func(x *proof.Extract) { x.To = later(x.To) }, ""},
		"country":         {func(x *proof.Extract) { x.Answer.Stays[0].Country = "NZ" }, ""},
		"label":           {func(x *proof.Extract) { x.Answer.Stays[0].Labels[0].Place = "Elsewhere" }, "description of node"},
		"future":          {func(x *proof.Extract) { x.To = later(x.Answer.Asked) }, "ends after it was signed"},
		"other question":  {func(x *proof.Extract) { x.IMSI, x.Answer.MSISDN = "", "999011000001" }, "do not follow"},
		"stay moved":      {func(x *proof.Extract) { x.Answer.Stays[0].Node = "999050000001" }, "do not follow"},
		"stay dropped":    {func(x *proof.Extract) { x.Answer.Stays = x.Answer.Stays[1:] }, "do not follow"},
		"time estimated":  {func(x *proof.Extract) { x.Events[len(x.Events)-1].Estimated = x.To }, "do not follow"},
		"opening dropped": {func(x *proof.Extract) { without(x, indexOf(x, "LocationUpdated")) }, "do not follow"},
		"middle dropped":  {func(x *proof.Extract) { without(x, indexOf(x, "MSPurged")) }, "left out version"},
	} {
		x := new(proof.Extract)
		must.Do(t, json.Unmarshal(sound, x))
		c.change(x)
		if _, err := proof.ReadExtract(bytes.NewReader(must.Get(json.Marshal(x))), tree.PublicKey()); !errors.Is(err, proof.ErrSignature) {
			t.Errorf("%s: %v", name, err)
		}
		if _, err := tree.Resign(x); (err == nil) != (c.resigned == "") || err != nil && !strings.Contains(err.Error(), c.resigned) {
			t.Errorf("%s, signed again: got %v, want %q", name, err, c.resigned)
		}
	}
}

func TestFormat1TakesNoAnswer(t *testing.T) {
	b, x := sample(t)
	x.Answer = &proof.Answer{Stays: []proof.ProvenStay{}}
	if _, err := proof.ReadExtract(strings.NewReader(textOf(t, x)), b.tree().PublicKey()); !errors.Is(err, proof.ErrSignature) {
		t.Errorf("got %v", err)
	}
}
