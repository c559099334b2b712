package proof_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/mod/sumdb/tlog"
	"golang.org/x/text/encoding/unicode"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/eventtest"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
)

// sample has Alice's versions 2 to 5, of which the last is a KeysChanged.
func sample(tb testing.TB) (*book, *proof.Extract) {
	tb.Helper()
	b := newBook(tb).fill(44)
	b.add(alice, &events.KeysChanged{Sealed: b.key.Seal(alice, subscriber.Keys{})}, time.Time{})
	x, err := b.fill(70).extract(proof.Scope{IMSI: alice, Case: "Ärende 7", From: minute(20), To: minute(45)})
	must.Do(tb, err)
	if x.Versions != "2-5" {
		tb.Fatalf("versions %s", x.Versions)
	}
	return b, x
}

func textOf(tb testing.TB, v any) string {
	tb.Helper()
	text, err := json.MarshalIndent(v, "", " ")
	must.Do(tb, err)
	return string(text)
}

// resaved returns a text as editors and shells would save it.
func resaved(t *testing.T, text string) []string {
	t.Helper()
	copies := []string{text, "\uFEFF" + text, strings.ReplaceAll(text, "\n", "\r\n"), strings.TrimSpace(text)}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			encoded, err := unicode.UTF16(order, mark).NewEncoder().String(text)
			must.Do(t, err)
			copies = append(copies, encoded)
		}
	}
	return copies
}

func TestAnExtractSurvivesEditors(t *testing.T) {
	b, x := sample(t)
	var sorted map[string]any
	must.Do(t, json.Unmarshal([]byte(textOf(t, x)), &sorted))
	for i, text := range append(resaved(t, textOf(t, x)), textOf(t, sorted)) {
		if _, err := proof.ReadExtract(strings.NewReader(text), b.tree().PublicKey()); err != nil {
			t.Errorf("copy %d: %v", i, err)
		}
	}
}

func TestAChangedExtractIsRefused(t *testing.T) {
	b, x := sample(t)
	key, sound := b.tree().PublicKey(), textOf(t, x)
	alices, err := b.extract(proof.Scope{IMSI: alice})
	must.Do(t, err)
	bobs, err := b.extract(proof.Scope{IMSI: bob, From: minute(46)})
	must.Do(t, err)
	with := func(list ...proof.ProvenEvent) string {
		changed := *x
		changed.Events = append([]proof.ProvenEvent{}, list...)
		return textOf(t, changed)
	}
	edit := func(old, replacement string) string { return strings.Replace(sound, old, replacement, 1) }
	e := x.Events
	for name, c := range map[string]struct{ text, want string }{
		"changed node":    {edit("999020000001", "999020000002"), "events[0]: version 2 is not what"},
		"changed time":    {edit("00:30:00Z", "00:31:00Z"), "events[1]: version 3 is not what"},
		"other zone":      {edit("00:30:00Z", "01:30:00+01:00"), ".events[1].event.time is not as"},
		"changed digest":  {edit(tlog.Hash(*e[3].KeysDigest).String(), tlog.Hash{}.String()), "version 5 is not what"},
		"first dropped":   {with(e[1:]...), "holds 3-5"},
		"middle dropped":  {with(e[0], e[2], e[3]), "holds 2,4-5"},
		"last dropped":    {with(e[:3]...), "holds 2-4"},
		"all dropped":     {with(), "holds none"},
		"reordered":       {with(e[0], e[2], e[1], e[3]), "out of order"},
		"repeated":        {with(e[0], e[0], e[1], e[2], e[3]), "repeated"},
		"own added":       {with(alices.Events[:5]...), "has been added"},
		"another's added": {with(append(slices.Clone(e), bobs.Events[0])...), "has been added"},
		"versions":        {strings.Replace(with(e[:3]...), `"2-5"`, `"2-4"`, 1), "statement"},
		"case":            {edit("Ärende 7", "Ärende 8"), "statement"},
		"from":            {edit(`"from": "2026`, `"from": "2025`), "statement"},
		"to":              {edit(`"to": "2026-01-01T00:45:00Z",`, ""), "statement"},
		"subscriber":      {edit(string(alice), string(bob)), "statement"},
		"expired":         {edit(`"expired_versions": 0`, `"expired_versions": 1`), "statement"},
		"size":            {edit(`"size": 70`, `"size": 71`), "its checkpoint"},
		"unknown key":     {edit(`"case":`, `"remark": "guilty", "case":`), `".remark" has been added`},
		"unknown in data": {edit(`"node":`, `"cell": "1", "node":`), `".events[0].event.data.cell" has been added`},
		"default spelt":   {edit(`"version":`, `"more": false, "version":`), `more" has been added`},
		"repeated key":    {edit(`"node":`, `"node": "999090000009", "node":`), `"node" is repeated`},
		"key in capitals": {edit(`"node":`, `"Node": "999090000009", "node":`), `Node" has been added`},
		"removed key":     {edit(`"expired_versions": 0,`, ""), "has been removed"},
		"unknown type":    {edit("CheckSSForwarded", "Arrested"), "is unknown"},
		"no event":        {with(proof.ProvenEvent{}), "missing"},
		"second document": {sound + sound, "something follows"},
		"cut short":       {sound[:len(sound)/2], "cut short"},
		"newer":           {edit(`"roamlog_extract": 1`, `"roamlog_extract": 3`), "newer roamlog"},
		"deep":            {strings.Repeat("[", 100), "too deeply"},
		"code page":       {edit("Ä", "\xc4"), "UTF-8"},
		"other text":      {"Dear Sir", "does not begin as a roamlog extract"},
		"other JSON":      {`{"events": []}`, "not a roamlog extract"},
	} {
		if _, err := proof.ReadExtract(strings.NewReader(c.text), key); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestAnExtractShowsNoKeysAndNoNeighbour(t *testing.T) {
	b, x := sample(t)
	sealed, text := b.key.Seal(alice, subscriber.Keys{}), textOf(t, x)
	for _, secret := range []string{string(bob), "999030000001", "sealed", base64.StdEncoding.EncodeToString(sealed[:])} {
		if strings.Contains(text, secret) {
			t.Errorf("it shows %s", secret)
		}
	}
	// Event 19 is the sibling of event 20. Even its exact bytes confirm nothing.
	sibling := tlog.Hash(x.Events[0].Proof[0])
	if sibling != plainRoot(b, 18, 19) {
		t.Fatal("the proof does not begin with the sibling")
	}
	for _, salt := range [][]byte{nil, x.Events[0].Salt} {
		if tlog.RecordHash(slices.Concat(salt, b.records[18].Event)) == sibling {
			t.Error("the neighbour can be guessed")
		}
	}

	b.id = b.id.Part(29, minute(0))
	restored, err := b.extract(x.Scope)
	must.Do(t, err)
	if !bytes.Equal(restored.Events[0].Salt, x.Events[0].Salt) || bytes.Equal(restored.Events[1].Salt, x.Events[1].Salt) {
		t.Error("a new generation must have new salts for its own events only")
	}
}

func TestTheRootBindsSealedKeys(t *testing.T) {
	b, x := sample(t)
	encoded := b.records[44].Event
	encoded[len(encoded)-1]++
	if err := proof.Recompute(t.Context(), b.source(), x.Checkpoint); !errors.Is(err, proof.ErrRewritten) {
		t.Errorf("got %v", err)
	}
}

func TestAMonitorsPeriodGoesByCaptureTime(t *testing.T) {
	b := newBook(t)
	for _, seen := range []uint64{100, 900, 101, 102, 1} {
		b.add(alice, &events.CheckSSForwarded{Node: "999020000001"}, minute(seen))
	}
	x, err := b.extract(proof.Scope{IMSI: alice, From: minute(100), To: minute(200)})
	if err != nil || x.Versions != "1,3-4" {
		t.Errorf("got %+v, %v", x, err)
	}
}

// The JSON of every event must lead back to the journal's very bytes.
func TestEveryTypeCanBeExtracted(t *testing.T) {
	for _, filled := range eventtest.Filled(func(reflect.Type, string) string { return "999020000001" }) {
		if filled.Type == "TokenIssued" {
			continue // which is no subscriber's, and whose JSON leaves out the hash
		}
		b := newBook(t)
		b.add(alice, filled.Data, time.Time{})
		b.add(alice, filled.Type.New(), time.Time{})
		if _, err := b.extract(proof.Scope{IMSI: alice}); err != nil {
			t.Errorf("%s: %v", filled.Type, err)
		}
	}
}

func TestAnExtractIsBounded(t *testing.T) {
	b := newBook(t).fill(11_200)
	if _, err := b.extract(proof.Scope{IMSI: bob}); !errors.Is(err, proof.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

// Extracts are kept for years. This fails if the encoding of their events changes.
func TestAnEarlierExtractStillVerifies(t *testing.T) {
	key, err := os.ReadFile("testdata/extract.key")
	must.Do(t, err)
	text, err := os.ReadFile("testdata/extract.json")
	must.Do(t, err)
	_, err = proof.ReadExtract(bytes.NewReader(text), proof.PublicKey(bytes.TrimSpace(key)))
	must.Do(t, err)
}

func FuzzReadExtract(f *testing.F) {
	b, x := sample(f)
	key, want := b.tree().PublicKey(), textOf(f, []any{x.Scope, x.Events})
	f.Add([]byte(textOf(f, x)))
	f.Fuzz(func(t *testing.T, text []byte) {
		if got, err := proof.ReadExtract(bytes.NewReader(text), key); err == nil && textOf(t, []any{got.Scope, got.Events}) != want {
			t.Errorf("accepted %s", textOf(t, got))
		}
	})
}
