package simfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/internal/idtext"
)

// transportKey is the line of a vendor's header that names the key under which Ki is
// encrypted. Zero means none.
var transportKey = regexp.MustCompile(`(?i)^\W*transport[ _]?key\w*\s*[:=]\s*0*[1-9]`)

// checkColumns refuses each column that is ambiguous or unusable, and notes those
// that are not imported.
func (f *File) checkColumns() {
	l := &f.layout
	for i, c := range l.columns {
		switch first := slices.Index(l.columns, c); {
		case c == encryptedColumn:
			f.refuse(l.line, i, errors.New("these keys are encrypted for transport: decrypt them with the vendor's transport key first"))
		case c == unknownColumn, c == droppedColumn:
			f.drop(l.headings[i])
		case c == lteColumn:
		case c == opOrOPcColumn && !l.has(opTypeColumn):
			f.refuse(l.line, i, errors.New("it may hold OP or OPc, and no column OP_Type tells which: rename it, or name the columns with --columns"))
		case first < i:
			f.refuse(l.line, i, fmt.Errorf("column %d means the same: choose with --columns", first+1))
		case c == opOrOPcColumn && (l.has(opColumn) || l.has(opcColumn)):
			f.refuse(l.line, i, errors.New("another column has OP or OPc too: choose with --columns"))
		}
	}
}

// maxDropped bounds [File.Dropped], since each object of JSON may bring new names.
const maxDropped = 100

func (f *File) drop(heading string) {
	if f.layout.ofJSON {
		heading, _, _ = strings.Cut(heading, "[")
	}
	if name := printable(heading); strings.Trim(name, "-_") != "" && len(f.Dropped) < maxDropped && !slices.Contains(f.Dropped, name) {
		f.Dropped = append(f.Dropped, name)
	}
}

// checkLayout refuses a table whose columns do not go together, or with the options.
func (f *File) checkLayout(text string) {
	l, before := &f.layout, f.faults.Count
	f.checkColumns()
	k, op := l.index(kColumn), max(l.index(opcColumn), l.index(opColumn), l.index(opOrOPcColumn))
	needsOP := !l.has(algorithmColumn) && (f.options.Algorithm == "" || f.options.Algorithm.OPcSize() > 0)
	switch {
	case !l.has(imsiColumn):
		f.refuse(l.line, wholeLine, errors.New("there is no IMSI column"))
	case f.faults.Count > before:
	case k < 0 && op >= 0:
		f.refuse(l.line, op, errors.New("there is no Ki column to go with it: name the columns with --columns"))
	case k < 0 && f.options.OP != "":
		f.refuse(l.line, wholeLine, errors.New("there is no Ki column to go with --op"))
	case k < 0 && f.options.Algorithm != "":
		f.refuse(l.line, wholeLine, errors.New("there is no Ki column to go with --algorithm"))
	case k >= 0 && op < 0 && needsOP && f.options.OP == "":
		f.refuse(l.line, k, errors.New("there is no OPc or OP column to go with it: give --op, or --algorithm for SIMs that have neither"))
	case op >= 0 && f.options.OP != "":
		f.refuse(l.line, op, errors.New("the file has this column, so --op is ambiguous"))
	}
	f.checkPreamble(text, k >= 0)
}

// checkPreamble looks at the lines before the header, which are skipped as titles. It
// refuses a row of data or a transport key among them, and names any other IMSI.
func (f *File) checkPreamble(text string, hasKeys bool) {
	l := &f.layout
	for s := (scanner{rest: text, separator: l.rows.separator, line: 1}); s.rest != "" && s.line < l.line; {
		row := s
		line := s.skipLine()
		if hasKeys && transportKey.MatchString(line) {
			f.refuse(row.line, wholeLine, errors.New("the keys are encrypted under this transport key: decrypt them first, or if they are not, name the columns with --columns"))
		}
		if varIn.MatchString(line) && !strings.ContainsAny(strings.TrimRight(line, separators), ",;|") {
			continue
		}
		cells, _ := row.next(nil) // a title may be anything
		if at := l.index(imsiColumn); at >= 0 && len(cells) == len(l.columns) && line[0] != '#' {
			if imsi, err := idtext.IMSI(cells[at]); err == nil && len(imsi) >= 14 {
				f.refuse(s.line-1, at, fmt.Errorf("this row comes before the header on line %d", l.line))
			}
		}
		f.skip(s.line-1, line, "comes before the rows")
	}
}
