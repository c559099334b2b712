package testenv

import (
	"encoding/hex"
	"os"
	"strings"
	"testing"
)

// A Sample is one row of a table of third-party MAP traffic.
type Sample struct {
	ID     string
	Type   string            // the ASN.1 type of a parameter, or what a message is
	Expect map[string]string // what an outside decoder reads, by field or path
	Bytes  []byte
}

// Samples returns the rows of "tcap.tsv", which holds whole TCAP messages, or
// of "params.tsv", which holds bare arguments, results and error parameters.
func Samples(tb testing.TB, table string) []Sample {
	tb.Helper()
	text, err := os.ReadFile(Shared(tb, "map-samples/"+table))
	if err != nil {
		tb.Fatal(err)
	}
	var samples []Sample
	for _, row := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		columns := strings.Split(row, "\t")
		if len(columns) < 6 {
			tb.Fatalf("%s: row %s has %d columns, want at least 6", table, columns[0], len(columns))
		}
		sample := Sample{ID: columns[0], Type: columns[3], Expect: map[string]string{}}
		for pair := range strings.FieldsSeq(columns[len(columns)-2]) {
			key, value, _ := strings.Cut(pair, "=")
			sample.Expect[key] = value
		}
		if sample.Bytes, err = hex.DecodeString(columns[len(columns)-1]); err != nil {
			tb.Fatalf("%s: row %s: %v", table, sample.ID, err)
		}
		samples = append(samples, sample)
	}
	return samples
}
