package simfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/roamlog/roamlog/internal/idtext"
)

var (
	namesIMSI = regexp.MustCompile(`(?i)imsi|supi`)
	varOut    = regexp.MustCompile(`(?i)^\s*var_?out\s*:`)
	// dataLike matches what no title has: a whole IMSI or key as a cell, or a rounded number.
	dataLike = regexp.MustCompile(`(?i)(^|[\s,;|"'])((imsi-?)?[0-9a-f]{13,}|\d[.,]\d+e\+\d+)($|[\s,;|"'])`)
	// quotedHeader matches a comment that gives the header in quotes, as srsEPC's does.
	quotedHeader = regexp.MustCompile(`^#[^",]*"([^"]*,[^"]*)"[\s,]*$`)
)

// The bounds of the search for a header.
const (
	maxPreamble    = 200     // lines
	maxHeaderBytes = 8 << 10 // of one line
)

const separators = ",;\t|: "

// A layout tells how to read a file's rows.
type layout struct {
	headings []string
	columns  []column
	line     int     // of the header
	rows     scanner // at the first row
	// hexSQN is set for srsEPC's file, whose SQNs are hexadecimal even without a letter.
	hexSQN bool
	// ofJSON is set if the headings are paths in an object, so columns have no numbers.
	ofJSON bool
}

func (l *layout) index(c column) int { return slices.Index(l.columns, c) }
func (l *layout) has(c column) bool  { return l.index(c) >= 0 }

// score is higher the more a line looks like a header, and 0 if it cannot be one.
func (l *layout) score() (score int) {
	if !l.has(imsiColumn) || slices.ContainsFunc(l.headings, dataLike.MatchString) {
		return 0
	}
	for i, c := range l.columns {
		if c != unknownColumn {
			score += maxHeaderBytes
		} else if l.headings[i] != "" {
			score--
		}
	}
	return score
}

// findLayout prefers a header to a known shape, unless that header is a mere comment
// which mentions the IMSI.
func findLayout(text string) (layout, error) {
	header := findHeader(text)
	shape, known := knownShape(text)
	switch {
	case known && header.score()+len(header.headings) < shape.score():
		return shape, nil
	case header.columns == nil:
		return header, errors.New("no line names an IMSI column: add a header, or name the columns with --columns, such as --columns imsi,msisdn,ki,opc")
	}
	return header, nil
}

// findHeader takes the line and the separator that give the most known
// headings, so titles and Excel's sep= line need no rule of their own.
func findHeader(text string) (best layout) {
	for s := (scanner{rest: text, line: 1}); s.rest != "" && s.line <= maxPreamble; {
		start := s
		line := s.skipLine()
		if len(line) > maxHeaderBytes || !namesIMSI.MatchString(norm.NFKC.String(line)) {
			continue
		}
		if m := quotedHeader.FindStringSubmatch(line); m != nil {
			start.rest = m[1] + "\n" + s.rest
		}
		if prefix := varOut.FindString(line); prefix != "" {
			headings := strings.FieldsFunc(line[len(prefix):], func(c rune) bool { return strings.ContainsRune("/,; \t", c) })
			s.separator = separatorOf(s, len(headings))
			return layout{headings: headings, columns: columnsOf(headings), line: start.line, rows: s}
		}
		for _, separator := range []byte(separators) {
			l := layout{line: start.line, rows: start}
			if l.rows.separator = separator; separator == blanks {
				if strings.ContainsAny(line, ",;\t|") {
					continue
				}
				l.rows.rest = strings.TrimLeft(l.rows.rest, "#*") // a header that is a comment
			}
			headings, err := l.rows.next(nil)
			if err != nil || len(start.rest)-len(l.rows.rest) > maxHeaderBytes {
				continue
			}
			if l.headings, l.columns = headings, columnsOf(headings); l.score() > best.score() {
				best = l
			}
		}
	}
	return best
}

// separatorOf returns the separator that cuts the first row into so many
// cells, or else into the most.
func separatorOf(s scanner, want int) byte {
	for s.rest != "" && s.atComment() {
		s.skipLine()
	}
	best, most := separators[0], 0
	for _, separator := range []byte(separators) {
		s := s
		s.separator = separator
		cells, _ := s.next(nil) // reported when the row is read
		if len(cells) == want {
			return separator
		}
		if len(cells) > most {
			best, most = separator, len(cells)
		}
	}
	return best
}

// namedLayout is for columns that the operator names. Titles and a header are
// passed over.
func namedLayout(text string, names []string) (layout, error) {
	l := layout{headings: names, columns: columnsOf(names), rows: scanner{rest: text, line: 1}}
	for i, name := range names {
		if l.columns[i] == unknownColumn && name != "" && name != "-" && name != "_" {
			return l, fmt.Errorf("--columns: %q is not one of imsi, msisdn, iccid, ki, opc, op, op_type, algorithm, ki_2g, algorithm_2g, amf, sqn, profile and own_fields; write - for a column to drop", name)
		}
	}
	for l.rows.rest != "" {
		line, _, _ := strings.Cut(l.rows.rest, "\n")
		if start := strings.TrimLeft(line, "\"'=+ \t"); start != "" && unicode.IsDigit(rune(start[0])) || dataLike.MatchString(line) && !varIn.MatchString(line) || l.fits(line) {
			break
		}
		l.rows.skipLine()
	}
	l.rows.separator = separatorOf(l.rows, len(names))
	return l, nil
}

// fits reports whether some separator cuts a line into the layout's cells, with an IMSI in
// its place. Such a line is a row, whatever its label looks like.
func (l *layout) fits(line string) bool {
	at := l.index(imsiColumn)
	if at < 0 || firstIMSI.MatchString(line) {
		return false
	}
	return slices.ContainsFunc([]byte(separators), func(separator byte) bool {
		cells, _ := (&scanner{rest: line, separator: separator}).next(nil) // a title may be anything
		if len(cells) != len(l.columns) {
			return false
		}
		_, err := idtext.IMSI(cells[at])
		return err == nil && (separator != blanks && separator != ':' || len(cells[at]) >= 14)
	})
}

// firstIMSI matches the line of a vendor's header that gives the first IMSI of a batch.
var firstIMSI = regexp.MustCompile(`(?i)^[\w ]*imsi[\w ]*:\s*\d+\s*$`)

// varIn matches a vendor's header line, such as "IMSI: 001010000000001".
var varIn = regexp.MustCompile(`^\s*[A-Za-z_][\w ]*:`)

// printable keeps a heading from upsetting a terminal.
func printable(text string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsGraphic(c) {
			return ' '
		}
		return c
	}, text)
}
