package ber_test

import (
	"bytes"
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// record uses every type and option. Its encodings below follow X.690 by hand.
type record struct {
	_       struct{}        `ber:"[APPLICATION 1]"`
	ID      int16           `ber:"range=-200..200"`
	Name    string          `ber:"[0],optional,size=1..300"`
	Flag    bool            `ber:"[1],null"`
	Truth   *bool           `ber:"optional"`
	Colour  *uint8          `ber:"optional,enum,range=0..2"`
	Either  either          `ber:"[2],optional"`
	Bare    either          `ber:"optional"`
	List    []item          `ber:"[3],optional,size=1..3,v1:size=1"`
	Bits    ber.Bits[uint8] `ber:"[4],optional,size=3..12,v1:size=2"`
	Long    ber.BitString   `ber:"[5],optional"`
	OID     ber.OID         `ber:"[6],explicit,optional"`
	Word    word            `ber:"[7],optional"`
	Extra   *item           `ber:"[8],optional,lenient"`
	Open    ber.Raw         `ber:"[9],explicit,optional"`
	Carried ber.Raw         `ber:"[12],optional"`
	Later
}

type Later struct {
	High []byte `ber:"[PRIVATE 200],optional,since=2"`
}

type either struct {
	_     struct{} `ber:"choice"`
	Left  *int     `ber:"[10]"`
	Right bool     `ber:"[11],null,since=2"`
}

type item struct {
	Code  uint8 `ber:"octet"`
	State int   `ber:"omissible"`
}

// word is a leaf whose contents are its letters after an exclamation mark.
type word string

func (word) ASN1() string { return "size=2..4" }

func (w word) AppendContents(dst []byte) ([]byte, error) { return append(append(dst, '!'), w...), nil }

func (w *word) ParseContents(contents []byte) error {
	letters, ok := bytes.CutPrefix(contents, []byte("!"))
	if !ok {
		return errors.New("no mark")
	}
	*w = word(letters)
	return nil
}

func octets(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

type encoding struct {
	name, hex string
	value     record
}

var exact = []encoding{
	{"least", "6103 020100", record{}},
	{"negative", "6104 0202ff7f", record{ID: -129}},
	{"string and null", "6109 020100 80026869 8100", record{Name: "hi", Flag: true}},
	{"long length", "618186 020100 808180" + strings.Repeat("61", 128), record{Name: strings.Repeat("a", 128)}},
	{"longer length", "61820107 020100 80820100" + strings.Repeat("61", 256), record{Name: strings.Repeat("a", 256)}},
	{"present zeros", "6109 020100 010100 0a0100", record{Truth: new(false), Colour: new(uint8(0))}},
	{"true", "6106 020100 0101ff", record{Truth: new(true)}},
	{"choices", "610a 020100 a2038a0100 8b00", record{Either: either{Left: new(0)}, Bare: either{Right: true}}},
	{"list", "6115 020100 a310 3006040107020100 3006040108020101", record{List: []item{{7, 0}, {8, 1}}}},
	{"named bits", "6108 020100 8403064040", record{Bits: ber.BitsOf[uint8](1, 9)}},
	{"bit string", "6107 020100 850204a0", record{Long: ber.BitString{Bytes: []byte{0xa0}, Len: 4}}},
	{"explicit identifier", "610a 020100 a605 0603883703", record{OID: ber.NewOID(2, 999, 3)}},
	{"leaf", "6107 020100 87022161", record{Word: "a"}},
	{"open types", "610b 020100 a9020500 ac020500", record{Open: ber.Raw{5, 0}, Carried: ber.Raw{0xac, 2, 5, 0}}},
	{"high tag", "6108 020100 df81480101", record{Later: Later{High: []byte{1}}}},
}

var liberal = []encoding{
	{"indefinite", "6180 020101 a380 3080 040107 0000 0000 0000", record{ID: 1, List: []item{{Code: 7}}}},
	{"padded length and integer", "618400000006 028103000001", record{ID: 1}},
	{"stray end-of-contents", "6105 020101 0000 0000", record{ID: 1}},
	{"constructed string", "6180 020100 a080 040168 2403040169 0000 0000", record{Name: "hi"}},
	{"constructed bits", "610d 020100 a408 03020040 03020640", record{Bits: ber.BitsOf[uint8](1, 9)}},
	{"unused bits set", "6107 020100 8402067f", record{Bits: ber.BitsOf[uint8](1)}},
	{"empty bits", "6108 020100 840100 8500", record{}},
	{"unknown elements", "610e 9f6300 020101 bd8005000000 8100", record{ID: 1, Flag: true}},
	{"out of order", "6105 8100 020101", record{ID: 1, Flag: true}},
	{"repeated", "6106 020101 020102", record{ID: 1}},
	{"unknown alternative", "6107 020100 a2029400", record{}},
	{"unknown list element", "610c 020100 a307 0500 3003040107", record{List: []item{{Code: 7}}}},
	{"beyond the limits", "6107 02020400 0a0109", record{ID: 1024, Colour: new(uint8(9))}},
	{"unreadable lenient field", "610a 020100 a805 040107 02ff", record{}},
}

func TestWritesExactly(t *testing.T) {
	for _, c := range exact {
		got, err := ber.Append([]byte{0xee}, &c.value)
		if err != nil || !bytes.Equal(got, octets("ee"+c.hex)) {
			t.Errorf("%s: got %x, %v; want ee%s", c.name, got, err, c.hex)
		}
	}
}

func TestReadsLiberally(t *testing.T) {
	for _, c := range append(exact, liberal...) {
		got := record{Name: "stale"}
		if err := ber.Unmarshal(octets(c.hex), &got); err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if diff := cmp.Diff(c.value, got, cmpopts.IgnoreUnexported(record{}, either{})); diff != "" {
			t.Errorf("%s (-want +got):\n%s", c.name, diff)
		}
	}
}

func wantError(t *testing.T, err, kind error, path string) {
	t.Helper()
	if e, ok := errors.AsType[*ber.Error](err); !ok || !errors.Is(err, kind) || e.Path != path {
		t.Errorf("got %v, want %s: %v", err, path, kind)
	}
}

func TestReadingNamesTheFault(t *testing.T) {
	for _, c := range []struct {
		hex, path string
		kind      error
	}{
		{"", "record", ber.ErrMalformed},
		{"6105 020100", "record", ber.ErrMalformed},
		{"6180 020100", "record", ber.ErrMalformed},
		{"6103 020100 01", "record", ber.ErrMalformed},
		{"6188 7fffffffffffffff", "record", ber.ErrMalformed},
		{"6104 8080 0000", "record", ber.ErrMalformed},
		{"7f ffffffffff7f 00", "record", ber.ErrMalformed},
		{strings.Repeat("6180", ber.MaxDepth+1) + strings.Repeat("0000", ber.MaxDepth+1), "record", ber.ErrMalformed},
		{"3003 020100", "record", ber.ErrMistyped},
		{"4103 020100", "record", ber.ErrMistyped},
		{"6102 8100", "record.ID", ber.ErrMissing},
		{"6102 0200", "record.ID", ber.ErrMistyped},
		{"6105 0203010000", "record.ID", ber.ErrValue},
		{"610b 0209010000000000000000", "record.ID", ber.ErrValue},
		{"610c 020100 a307 3003040107 3000", "record.List[1].Code", ber.ErrMissing},
		{"6107 020100 a2028a00", "record.Either.Left", ber.ErrMistyped},
		{"6107 020100 84020800", "record.Bits", ber.ErrMistyped},
		{"6108 020100 a603060180", "record.OID", ber.ErrMistyped},
		{"6107 020100 a0020500", "record.Name", ber.ErrMistyped},
		{"6106 020100 870161", "record.Word", ber.ErrValue},
	} {
		t.Run(c.hex, func(t *testing.T) { wantError(t, ber.Unmarshal(octets(c.hex), new(record)), c.kind, c.path) })
	}
}

func TestWritingEnforcesConstraints(t *testing.T) {
	for path, value := range map[string]record{
		"ID":      {ID: 201},
		"Name":    {Name: strings.Repeat("a", 301)},
		"Colour":  {Colour: new(uint8(3))},
		"Either":  {Either: either{Left: new(0), Right: true}},
		"List":    {List: make([]item, 4)},
		"Bits":    {Bits: ber.BitsOf[uint8](12)},
		"Long":    {Long: ber.BitString{Len: 9, Bytes: []byte{0}}},
		"OID":     {OID: "\x80"},
		"Word":    {Word: "long"},
		"Open":    {Open: ber.Raw{5, 0, 5, 0}},
		"Carried": {Carried: ber.Raw{5, 0}},
	} {
		got, err := ber.Append([]byte{1}, &value)
		wantError(t, err, ber.ErrValue, "record."+path)
		if len(got) != 1 {
			t.Errorf("%s: a failure changed dst to %x", path, got)
		}
	}
	_, err := ber.Append(nil, &either{})
	wantError(t, err, ber.ErrMissing, "either")
}

func TestVersions(t *testing.T) {
	value := record{Bits: ber.BitsOf[uint8](0), Later: Later{High: []byte{1}}}
	for version, want := range map[int]string{1: "6107 020100 84020680", 2: "610c 020100 84020580 df81480101"} {
		if got, err := ber.AppendVersion(nil, &value, version); err != nil || !bytes.Equal(got, octets(want)) {
			t.Errorf("version %d: got %x, %v; want %s", version, got, err, want)
		}
	}
	if got, _ := ber.AppendVersion(nil, &record{Bits: ber.BitsOf[uint8](1, 2)}, 1); !bytes.HasSuffix(got, octets("84020640")) {
		t.Errorf("later bits were not cut: %x", got)
	}
	_, err := ber.AppendVersion(nil, &record{List: make([]item, 2)}, 1)
	wantError(t, err, ber.ErrValue, "record.List")
	_, err = ber.AppendVersion(nil, &record{Bare: either{Right: true}}, 1)
	wantError(t, err, ber.ErrValue, "record.Bare")
}

func TestAgreesWithTheStandardLibrary(t *testing.T) {
	for shift := range 64 {
		for _, v := range []int64{1 << shift, 1<<shift - 1, -1 << shift, -1<<shift - 1} {
			want, _ := asn1.Marshal(v)
			got, _ := ber.Append(nil, &v)
			var back int64
			if err := ber.Unmarshal(want, &back); err != nil || back != v || !bytes.Equal(got, want) {
				t.Errorf("%d: wrote %x, want %x; read %d, %v", v, got, want, back, err)
			}
		}
	}
	arcs, oid := asn1.ObjectIdentifier{1, 2, 0, 127, 128, math.MaxInt32}, ber.NewOID(1, 2, 0, 127, 128, math.MaxInt32)
	want, _ := asn1.Marshal(arcs)
	if got, _ := ber.Append(nil, &oid); !bytes.Equal(got, want) || oid.String() != arcs.String() {
		t.Errorf("%v is %x, want %v as %x", oid, got, arcs, want)
	}
}

func TestNextSalvagesATruncatedElement(t *testing.T) {
	outer, _, err := ber.Next(octets("6220 480101 6b"))
	if !errors.Is(err, ber.ErrMalformed) || outer.Tag != ber.Application|2 {
		t.Fatalf("got %v, %v", outer.Tag, err)
	}
	inner, rest, err := ber.Next(outer.Contents)
	if v, _ := inner.Int(); err != nil || inner.Tag != ber.Application|8 || v != 1 || len(rest) != 1 {
		t.Errorf("got %+v, %x, %v", inner, rest, err)
	}
}

func TestRefusesBadDescriptions(t *testing.T) {
	type loop struct{ Next *loop }
	type typo struct {
		N int `ber:"optinal"`
	}
	type float struct{ F float64 }
	type hidden struct{ n int }
	for want, err := range map[string]error{
		"recursive":                    ber.Unmarshal(nil, new(loop)),
		`typo.N: bad option "optinal"`: ber.Unmarshal(nil, new(typo)),
		"field is not exported":        ber.Unmarshal(nil, &hidden{n: 1}),
		"float64 has no ASN.1 form":    ber.Unmarshal(nil, new(float)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestWritingDoesNotAllocate(t *testing.T) {
	testenv.Long(t) // the quick run is not optimised
	buffer := make([]byte, 0, 512)
	for _, c := range exact {
		if n := testing.AllocsPerRun(10, func() { _, _ = ber.Append(buffer, &c.value) }); n != 0 {
			t.Errorf("%s: %v allocations", c.name, n)
		}
	}
}

// FuzzUnmarshal checks that reading leaves its input alone, and that whatever
// can be written again has reached its final form.
func FuzzUnmarshal(f *testing.F) {
	for _, c := range append(exact, liberal...) {
		f.Add(octets(c.hex))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var value record
		input := bytes.Clone(data)
		err := ber.Unmarshal(input, &value)
		if !bytes.Equal(input, data) {
			t.Fatalf("input became %x", input)
		}
		first, writeErr := ber.Append(nil, &value)
		if err != nil || writeErr != nil {
			return
		}
		if err := ber.Unmarshal(first, &value); err != nil {
			t.Fatalf("cannot read our own %x: %v", first, err)
		}
		if second, err := ber.Append(nil, &value); err != nil || !bytes.Equal(first, second) {
			t.Fatalf("%x became %x, %v", first, second, err)
		}
	})
}
