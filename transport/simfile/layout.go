package simfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A column is the meaning of a file's column, by its name in [Options.Columns].
type column string

const (
	imsiColumn    column = "imsi"
	msisdnColumn  column = "msisdn"
	kColumn       column = "k"
	opcColumn     column = "opc"
	opColumn      column = "op"
	amfColumn     column = "amf"
	sqnColumn     column = "sqn"
	profileColumn column = "profile"
	ownColumn     column = "own_fields"

	encryptedColumn column = "encrypted"
	droppedColumn   column = "dropped" // known, and of no use to an HLR
	unknownColumn   column = ""
)

// synonyms match headings in lower case, without punctuation and remarks.
var synonyms = []struct {
	column  column
	pattern *regexp.Regexp
}{
	{imsiColumn, regexp.MustCompile(`^(sim|subscriber)?imsi(1|no|nr|number)?$`)},
	{msisdnColumn, regexp.MustCompile(`^(msisdn(1|no|nr|number)?|(phone|telephone|mobile|tel)(no|number)?|e164|mdn)$`)},
	{kColumn, regexp.MustCompile(`^(k|ki|key|kikey|keyki|(auth|authentication|subscriber)(k|ki|key))(hex|value)?$`)},
	{opcColumn, regexp.MustCompile(`^(auth)?opc(key|hex|value)?$`)},
	{opColumn, regexp.MustCompile(`^(auth)?op(key|hex|value)?$`)},
	{amfColumn, regexp.MustCompile(`^(auth)?amf$`)},
	{sqnColumn, regexp.MustCompile(`^((auth)?sqn|sequencenumber)$`)},
	{profileColumn, regexp.MustCompile(`^(shared)?profile(name)?$`)},
	{ownColumn, regexp.MustCompile(`^ownfields$`)},
	{droppedColumn, regexp.MustCompile(`^(iccid|acc|(pin|puk|adm|chv|kic|kid|kik|ota)[a-z]{0,3}\d*)$`)},
}

var (
	encryptedKey = regexp.MustCompile(`^((e|enc|encr|encrypted|ciphered|wrapped)(k|ki|key|opc|op)|(k|ki|key|opc|op)(enc|encr|encrypted|ciphered|wrapped|k4|3?des|aes).*)$`)
	remark       = regexp.MustCompile(`\(.*\)|\[.*\]`)
	varOut       = regexp.MustCompile(`(?i)^\s*var_?out\s*:`)
	// transportKey is the line of a vendor's header that names the key under
	// which Ki is encrypted. Zero means none.
	transportKey = regexp.MustCompile(`(?i)^\W*transport[ _]?key\w*\s*[:=]\s*0*[1-9]`)
	// dataLike matches what no title has: a whole IMSI or key as a cell, or a rounded number.
	dataLike = regexp.MustCompile(`(?i)(^|[\s,;|"'])([0-9a-f]{13,}|\d[.,]\d+e\+\d+)($|[\s,;|"'])`)
)

func columnOf(heading string) column {
	squeeze := func(text string) string {
		return strings.Map(func(c rune) rune {
			if !unicode.IsLetter(c) && !unicode.IsDigit(c) {
				return -1
			}
			return unicode.ToLower(c)
		}, norm.NFKC.String(text))
	}
	if encryptedKey.MatchString(squeeze(heading)) {
		return encryptedColumn
	}
	name := squeeze(remark.ReplaceAllString(heading, ""))
	for _, s := range synonyms {
		if s.pattern.MatchString(name) {
			return s.column
		}
	}
	return unknownColumn
}

func columnsOf(headings []string) []column {
	columns := make([]column, len(headings))
	for i, heading := range headings {
		columns[i] = columnOf(heading)
	}
	return columns
}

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
}

// score is higher the more a line looks like a header, and 0 if it cannot be one.
func (l *layout) score() (score int) {
	if !slices.Contains(l.columns, imsiColumn) || slices.ContainsFunc(l.headings, dataLike.MatchString) {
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

// findHeader takes the line and the separator that give the most known
// headings, so titles and Excel's sep= line need no rule of their own.
func findHeader(text string) (best layout, _ error) {
	for s := (scanner{rest: text, line: 1}); s.rest != "" && s.line <= maxPreamble; {
		start := s
		line := s.skipLine()
		if len(line) > maxHeaderBytes || !strings.Contains(strings.ToLower(norm.NFKC.String(line)), "imsi") {
			continue
		}
		if prefix := varOut.FindString(line); prefix != "" {
			headings := strings.FieldsFunc(line[len(prefix):], func(c rune) bool { return strings.ContainsRune("/,; \t", c) })
			s.separator = separatorOf(s, len(headings))
			return layout{headings, columnsOf(headings), start.line, s}, nil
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
	if best.columns == nil {
		return best, errors.New("no line names an IMSI column: add a header, or name the columns with --columns, such as --columns imsi,msisdn,ki,opc")
	}
	return best, nil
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
			return l, fmt.Errorf("--columns: %q is not one of imsi, msisdn, ki, opc, op, amf, sqn, profile and own_fields; write - for a column to drop", name)
		}
	}
	for l.rows.rest != "" {
		line, _, _ := strings.Cut(l.rows.rest, "\n")
		if start := strings.TrimLeft(line, "\"'=+ \t"); start != "" && unicode.IsDigit(rune(start[0])) || dataLike.MatchString(line) && !varIn.MatchString(line) {
			break
		}
		l.rows.skipLine()
	}
	l.rows.separator = separatorOf(l.rows, len(names))
	return l, nil
}

// varIn matches a vendor's header line, such as "IMSI: 001010000000001".
var varIn = regexp.MustCompile(`^\s*[A-Za-z_][\w ]*:`)

// checkLayout refuses columns that are ambiguous or unusable.
func (f *File) checkLayout(l layout, preamble string) {
	for i, c := range l.columns {
		switch first := slices.Index(l.columns, c); {
		case c == encryptedColumn:
			f.refuse(l.line, i, errors.New("these keys are encrypted for transport: decrypt them with the vendor's transport key first"))
		case c == unknownColumn, c == droppedColumn:
			if name := l.headings[i]; strings.Trim(name, "-_") != "" {
				f.Dropped = append(f.Dropped, printable(name))
			}
		case first < i:
			f.refuse(l.line, i, fmt.Errorf("column %d means the same: choose with --columns", first+1))
		}
	}
	k, opc, op := slices.Index(l.columns, kColumn), slices.Index(l.columns, opcColumn), slices.Index(l.columns, opColumn)
	switch {
	case !slices.Contains(l.columns, imsiColumn):
		f.refuse(l.line, wholeLine, errors.New("there is no IMSI column"))
	case f.faults.Count > 0:
	case k < 0 && max(opc, op) >= 0:
		f.refuse(l.line, max(opc, op), errors.New("there is no Ki column to go with it: name the columns with --columns"))
	case k < 0 && f.options.OP != "":
		f.refuse(l.line, wholeLine, errors.New("there is no Ki column to go with --op"))
	case k >= 0 && max(opc, op) < 0 && f.options.OP == "":
		f.refuse(l.line, k, errors.New("there is no OPc or OP column to go with it: give --op"))
	case max(opc, op) >= 0 && f.options.OP != "":
		f.refuse(l.line, max(opc, op), errors.New("the file has this column, so --op is ambiguous"))
	}
	f.checkPreamble(l, preamble, k >= 0)
}

// checkPreamble refuses a row of data or a transport key among the lines before
// the header, which are otherwise skipped as titles.
func (f *File) checkPreamble(l layout, preamble string, hasKeys bool) {
	for s := (scanner{rest: preamble, separator: l.rows.separator, line: 1}); s.rest != "" && s.line < l.line; {
		row := s
		line := s.skipLine()
		if hasKeys && transportKey.MatchString(line) {
			f.refuse(row.line, wholeLine, errors.New("the keys are encrypted under this transport key: decrypt them first, or if they are not, name the columns with --columns"))
		}
		cells, _ := row.next(nil) // a title may be anything
		if at := slices.Index(l.columns, imsiColumn); at >= 0 && len(cells) == len(l.columns) && !varIn.MatchString(line) {
			if imsi, err := parseIMSI(cells[at]); err == nil && len(imsi) >= 14 {
				f.refuse(s.line-1, at, fmt.Errorf("this row comes before the header on line %d", l.line))
			}
		}
	}
}

// printable keeps a heading from upsetting a terminal.
func printable(text string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsGraphic(c) {
			return ' '
		}
		return c
	}, text)
}
