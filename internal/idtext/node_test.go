package idtext_test

import (
	"testing"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/subscriber"
)

func TestNode(t *testing.T) {
	for want, texts := range map[subscriber.Node][]string{
		"999020000001":   {"+999 020 000 001", "999-020-000-001", "00999020000001", "tel:+999 (0) 020\u00a0000\u2013001", "9.99020000001E+11"},
		"0999020000001":  {"0999 020 000 001"},
		"MSC-00-00-00":   {" MSC-00-00-00 "},
		"192.0.2.1":      {"192.0.2.1"},
		"mme.example.eu": {"mme.example.eu"},
		"":               {"", "9.99E+11", "Köln", "999020000001, 999020000002"},
	} {
		for _, text := range texts {
			if got, err := idtext.Node(text); got != want || (err != nil) != (want == "") {
				t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
			}
		}
	}
}
