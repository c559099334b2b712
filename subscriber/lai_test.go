package subscriber

import (
	"math/rand/v2"
	"testing"
)

func TestParseLAI(t *testing.T) {
	for text, want := range map[string]LocationArea{
		"001-01-1": "001-01-1", "001-001-00042": "001-001-42",
		"": "", "1": "", "001-01": "", "01-01-1": "", "001-1-1": "", "001-01-": "", "001-01-65536": "", "001-01-+1": "", "001-01-1-1": "",
	} {
		if got, err := ParseLAI(text); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
}

func TestAreas(t *testing.T) {
	var areas Areas
	if err := areas.UnmarshalText([]byte("001-01-7,001-01-10..12,001-02")); err != nil {
		t.Fatal(err)
	}
	for area, want := range map[LocationArea]bool{
		"001-01-7": true, "001-01-10": true, "001-01-12": true, "001-02-9": true,
		"001-01-9": false, "001-01-13": false, "001-002-9": false, "": false,
	} {
		if areas.Contain(area) != want {
			t.Errorf("contains %q: want %v", area, want)
		}
	}
	for _, bad := range []string{"", "001", "001-01-9..8", "001-01-1..", "001-01-1,"} {
		if areas.UnmarshalText([]byte(bad)) == nil {
			t.Errorf("%q is taken", bad)
		}
	}
}

func TestADrawnTMSIHasItsNRIAndIsNoSGSNs(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		bits := dice.IntN(MaxNRIBits + 1)
		nri := dice.IntN(1 << bits)
		tmsi := DrawTMSI(dice.Uint64(), nri, bits)
		if parsed, _ := ParseTMSI(string(tmsi)); parsed != tmsi || tmsi.NRI(bits) != nri || tmsi[0] >= 'c' {
			t.Fatalf("%s for NRI %d of %d bits", tmsi, nri, bits)
		}
	}
	if got := TMSI("00a00000").NRI(3); got != 0b101 {
		t.Errorf("bits 23 to 21 read as %b", got)
	}
}
