package events_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

const imsi = "001010000000001"

func event(data events.Data) *events.Event {
	return &events.Event{Data: data, Header: events.Header{
		Seq: 300, Time: time.Unix(1<<30, 1000).UTC(), Type: events.TypeOf(data), IMSI: imsi, Version: 2,
		Origin: events.Origin{Interface: events.MAP, Title: "99902"},
	}}
}

func encode(tb testing.TB, e *events.Event) []byte {
	tb.Helper()
	b, err := events.Append(nil, e)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

// The bytes are spelled out from the MessagePack specification: they are the
// stored format, and what consumers in other languages read.
func TestStoredForm(t *testing.T) {
	want := "\x87" +
		"\xa3seq\xcd\x01\x2c" +
		"\xa4time\xd7\xff\x00\x00\x0f\xa0\x40\x00\x00\x00" +
		"\xa4type\xa8MSPurged" +
		"\xa4imsi\xaf" + imsi +
		"\xa7version\x02" +
		"\xa6origin\x82\xa9interface\xa3map\xa5title\xa599902" +
		"\xa4data\x82\xa6domain\xa2cs\xa4node\xa599902"
	if got := encode(t, event(&events.MSPurged{Domain: subscriber.CS, Node: "99902"})); string(got) != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

// fill sets everything that v leads to, so that no field can be lost unseen.
func fill(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[time.Time]() {
			v.Set(reflect.ValueOf(time.Unix(1<<30, 0).UTC()))
			return
		}
		for _, field := range v.Fields() {
			fill(field)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0))
	case reflect.Array:
		fill(v.Index(0))
	case reflect.String:
		v.SetString("999")
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(7).Convert(v.Type()))
	}
}

func filled(t events.Type) *events.Event {
	data := t.New()
	fill(reflect.ValueOf(data).Elem())
	e := event(data)
	e.More = true
	return e
}

func TestEveryTypeSurvivesBothForms(t *testing.T) {
	for _, typ := range events.Types() {
		e := filled(typ)
		stored := encode(t, e)
		got, err := events.Decode(stored)
		if diff := cmp.Diff(e, got); err != nil || diff != "" {
			t.Errorf("%s in MessagePack: %v\n%s", typ, err, diff)
		}
		if h, err := events.DecodeHeader(stored); err != nil || h != e.Header {
			t.Errorf("%s has header %+v, %v", typ, h, err)
		}

		text, err := json.Marshal(e)
		got = new(events.Event)
		if err := errors.Join(err, json.Unmarshal(text, got)); err != nil {
			t.Fatal(err)
		}
		if keys, ok := e.Data.(*events.KeysChanged); ok {
			for _, sealed := range keys.Secrets() {
				clear(sealed) // JSON leaves key material out
			}
		}
		if token, ok := e.Data.(*events.TokenIssued); ok {
			token.Hash = ""
		}
		if diff := cmp.Diff(e, got); diff != "" {
			t.Errorf("%s in JSON:\n%s", typ, diff)
		}
	}
}

// Our reader and the library's must agree, also on integers at full width.
func TestTheLibraryAgrees(t *testing.T) {
	for _, typ := range events.Types() {
		for _, e := range []*events.Event{filled(typ), event(typ.New())} {
			dec := msgpack.NewDecoder(bytes.NewReader(encode(t, e)))
			dec.SetCustomStructTag("json")
			got := &events.Event{Data: typ.New()}
			if err := dec.Decode(got); err != nil || !cmp.Equal(e, got) {
				t.Errorf("the library reads our %s: %v\n%s", typ, err, cmp.Diff(e, got))
			}

			var theirs bytes.Buffer
			enc := msgpack.NewEncoder(&theirs) // with integers at full width
			enc.SetCustomStructTag("json")
			errEncode := enc.Encode(e)
			got, err := events.Decode(theirs.Bytes())
			if err := errors.Join(errEncode, err); err != nil || !cmp.Equal(e, got) {
				t.Errorf("we read the library's %s: %v\n%s", typ, err, cmp.Diff(e, got))
			}
		}
	}
}

func TestEverySizeIsRead(t *testing.T) {
	times := []time.Time{{}, time.Unix(1<<32-1, 0), time.Unix(1<<32, 0), time.Unix(1<<34, 1), time.Unix(-1, 5)}
	for i, n := range []int{1, 15, 16, 31, 32, 127, 128, 255, 256, 1<<16 - 1, 1 << 16} {
		e := event(&events.LocationUpdated{Node: subscriber.Node(strings.Repeat("9", n)), Supports: make([]subscriber.Feature, n)})
		e.Seq, e.Version, e.Time = uint64(n), uint64(n)<<16, times[i%len(times)].UTC()
		if got, err := events.Decode(encode(t, e)); err != nil || !reflect.DeepEqual(e, got) {
			t.Errorf("size %d is read differently: %v", n, err)
		}
	}
}

// The library knows no omitzero, and writes a zero struct or array in spite of
// omitempty. Such a field would change the bytes of events that are already stored.
func TestAnOptionalFieldIsLeftOut(t *testing.T) {
	var check func(reflect.Type)
	check = func(typ reflect.Type) {
		if kind := typ.Kind(); kind == reflect.Pointer || kind == reflect.Slice {
			check(typ.Elem())
		} else if kind == reflect.Struct && typ != reflect.TypeFor[time.Time]() {
			for f := range typ.Fields() {
				alone := reflect.New(reflect.StructOf([]reflect.StructField{{Name: "F", Type: f.Type, Tag: f.Tag}}))
				var out bytes.Buffer
				enc := msgpack.NewEncoder(&out)
				enc.SetCustomStructTag("json")
				if err := enc.EncodeValue(alone); strings.Contains(string(f.Tag), ",omit") && (err != nil || out.Len() > 1) {
					t.Errorf("%s.%s is written when it is zero: make it a pointer, or give it a msgpack tag with omitempty", typ, f.Name)
				}
				check(f.Type)
			}
		}
	}
	check(reflect.TypeFor[events.Header]())
	for _, typ := range events.Types() {
		check(reflect.TypeOf(typ.New()))
	}
}

func TestBadInputIsRefusedCheaply(t *testing.T) {
	const known, unknown = "\x82\xa4type\xafLocationUpdated\xa4data\x81", "\x82\xa4type\xa1X\xa4data\x81"
	bad := []string{
		known + "\xa8supports\xdd\x7f\xff\xff\xff", known + "\xa4node\xdb\x7f\xff\xff\xff", known + "\xa4node\x01",
		unknown + "\xa1a\xdd\x7f\xff\xff\xff", unknown + "\xa1a\xc6\x7f\xff\xff\xff", unknown + "\xa1a" + strings.Repeat("\x91", 999) + "\x00",
	}
	whole := encode(t, filled("LocationUpdated"))
	for n := range whole {
		bad = append(bad, string(whole[:n]))
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, b := range bad {
		if _, err := events.Decode([]byte(b)); err == nil {
			t.Errorf("%q is accepted", b)
		}
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 4<<20 {
		t.Errorf("%d bytes were allocated", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestEventsOfALaterVersionAreReadable(t *testing.T) {
	stored, err := msgpack.Marshal(struct {
		Seq   int            `msgpack:"seq"`
		Type  string         `msgpack:"type"`
		Extra []int          `msgpack:"extra"`
		Data  map[string]any `msgpack:"data"`
	}{9, "MoonVisited", []int{1}, map[string]any{"crater": "Tycho"}})
	if err != nil {
		t.Fatal(err)
	}
	got, err := events.Decode(stored)
	want := &events.Event{Header: events.Header{Seq: 9, Type: "MoonVisited"}, Data: &events.Unrecognised{"crater": "Tycho"}}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestSealing(t *testing.T) {
	ours, errOurs := events.NewMasterKey([32]byte{1})
	theirs, errTheirs := events.NewMasterKey([32]byte{2})
	if err := errors.Join(errOurs, errTheirs); err != nil {
		t.Fatal(err)
	}
	keys := subscriber.Keys{K: subscriber.Key([]byte("the SIM's secret")), OPc: subscriber.Key([]byte("operator's value"))}
	sealed := ours.Seal(imsi, keys)
	if got, err := ours.Open(imsi, sealed); err != nil || got != keys {
		t.Error("sealed keys do not open:", err)
	}
	if bytes.Contains(sealed[:], keys.K[:4]) || bytes.Contains(sealed[:], keys.OPc[:4]) {
		t.Error("a key shows through")
	}
	if other := ours.Seal("001010000000002", keys); bytes.Equal(other[:12], sealed[:12]) {
		t.Error("two subscribers share a nonce")
	}
	if _, err := ours.Open("001010000000002", sealed); !errors.Is(err, events.ErrWrongKey) {
		t.Error("keys open for another subscriber:", err)
	}
	if _, err := theirs.Open(imsi, sealed); !errors.Is(err, events.ErrWrongKey) || ours.Fingerprint() == theirs.Fingerprint() {
		t.Error("master keys are not told apart:", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, typ := range events.Types() {
		f.Add(encode(f, filled(typ)))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if e, err := events.Decode(b); err == nil && e.Data == nil {
			t.Error("an event without data")
		}
	})
}
