// Package export writes events as rows of Parquet, CSV or JSON Lines, in constant
// memory.
//
// All formats have the same columns: the fields that many event types share, and
// the rest of the event as JSON. That JSON form has no key material and no token
// hash, so no export can leak them. [Pseudonyms] replaces identifiers before a row
// is made. An export that fails is left malformed on purpose, so that no reader
// takes a part for the whole.
package export

import (
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"strings"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/geography"
)

// A Format is a kind of file, and the usual end of its name.
type Format string

// The values of Format.
const (
	Parquet   Format = "parquet"
	CSV       Format = "csv"
	JSONLines Format = "jsonl"
)

// ParseFormat reads the name of a format, or one of its other names.
func ParseFormat(name string) (Format, error) {
	switch f := Format(strings.ToLower(name)); f {
	case Parquet, CSV, JSONLines:
		return f, nil
	case "json", "ndjson":
		return JSONLines, nil
	}
	return "", fmt.Errorf("expected parquet, csv or jsonl, not %q", name)
}

// FormatOf tells a format from the name of a file.
func FormatOf(path string) (Format, error) {
	return ParseFormat(strings.TrimPrefix(filepath.Ext(path), "."))
}

// Options say how to export.
type Options struct {
	Format Format
	// Pseudonyms, unless nil, is applied to each event, which it changes.
	Pseudonyms *Pseudonyms
}

// An encoder writes the rows of one format.
type encoder interface {
	write(*row) error
	finish() error
	// abort ends the output so that a reader of the format refuses it.
	abort()
}

// Write exports a list, and returns how many events it wrote. If the list fails,
// the output is left malformed, so that no reader takes a part for the whole.
func Write(w io.Writer, list iter.Seq2[*events.Event, error], o Options) (n int, err error) {
	var out encoder
	switch o.Format {
	case Parquet:
		out = newParquet(w)
	case CSV:
		out = newCSV(w)
	case JSONLines:
		out = newJSONLines(w)
	default:
		return 0, fmt.Errorf("there is no format %q", o.Format)
	}
	var countries geography.Cache
	write := func(e *events.Event) error {
		if o.Pseudonyms != nil {
			o.Pseudonyms.Apply(e)
		}
		r, err := rowOf(e, &countries)
		if err != nil {
			return err
		}
		return out.write(r)
	}
	for e, err := range list {
		if err == nil {
			err = write(e)
		}
		if err != nil {
			out.abort()
			return n, err
		}
		n++
	}
	return n, out.finish()
}
