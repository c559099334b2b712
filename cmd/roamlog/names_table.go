package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A namesTable is the delimited text of a file of names, from its headings on.
type namesTable struct {
	text      string
	separator rune
	above     int // the lines before the headings, such as a title
}

// findNamesTable looks for a line with headings for the node and for something more.
func findNamesTable(text string) *namesTable {
	const mostLinesAbove = 50
	for above := 0; above < mostLinesAbove && text != ""; above++ {
		line, rest, _ := strings.Cut(text, "\n")
		for _, separator := range ",;\t|" {
			headings, _ := (&namesTable{text: line, separator: separator}).rows().Read() // a line that is no row has no headings
			fields := slices.DeleteFunc(fieldsUnder(headings), func(f nameField) bool { return f == "" })
			if len(fields) > 1 && slices.Contains(fields, nodeField) {
				return &namesTable{text, separator, above}
			}
		}
		text = rest
	}
	return nil
}

func fieldsUnder(headings []string) (fields []nameField) {
	for _, heading := range headings {
		fields = append(fields, nameFieldCalled(heading))
	}
	return fields
}

// rows drops what encoding/csv would refuse: blanks after a closing quote, and the = with
// which ="0123" keeps its zeros in a spreadsheet.
func (t *namesTable) rows() *csv.Reader {
	separator := regexp.QuoteMeta(string(t.separator))
	text := regexp.MustCompile(`(?m)" +(`+separator+`|$)`).ReplaceAllString(t.text, `"$1`)
	text = regexp.MustCompile(`(?m)(^|`+separator+`)="([^"])`).ReplaceAllString(text, `$1"$2`)
	rows := csv.NewReader(strings.NewReader(text))
	rows.Comma, rows.FieldsPerRecord, rows.TrimLeadingSpace = t.separator, -1, t.separator != '\t'
	return rows
}

func (f *namesFile) readTable(table *namesTable) error {
	rows := table.rows()
	headings, _ := rows.Read() // as findNamesTable has read them
	columns := fieldsUnder(headings)
	for i, field := range columns {
		if first := slices.Index(columns, field); field != "" && first < i {
			return fmt.Errorf("line %d: the columns %q and %q both give the %s: keep one", table.above+1, headings[first], headings[i], field)
		}
		if field == "" && !isBlankRow(headings[i:i+1]) {
			f.ignored = append(f.ignored, headings[i])
		}
	}
	rows.Comment = '#'
	for {
		cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			return fmt.Errorf(`line %d: a quote is out of place: put the whole cell in quotes, and write "" for one inside it`, table.above+malformed.StartLine)
		}
		if isBlankRow(cells) || slices.Equal(cells, headings) {
			continue
		}
		line, _ := rows.FieldPos(0)
		if err := f.readRow(table.above+line, columns, cells); err != nil {
			return err
		}
	}
}

// readRow refuses a row of another length than the headings, whose cells may have slipped.
func (f *namesFile) readRow(line int, columns []nameField, cells []string) error {
	shorter := min(len(cells), len(columns))
	if !isBlankRow(cells[shorter:]) {
		return fmt.Errorf("line %d: the row has %d cells, but there are %d columns: put a cell with a separator in quotes", line, len(cells), len(columns))
	}
	if i := slices.IndexFunc(columns[shorter:], func(field nameField) bool { return field != "" && field != sinceField }); i >= 0 {
		return fmt.Errorf("line %d: the row ends before its %s: give every column a cell, even an empty one", line, columns[shorter+i])
	}
	fields := map[nameField]string{}
	for i, cell := range cells[:shorter] {
		fields[columns[i]] = spreadsheetText.ReplaceAllString(strings.TrimSpace(cell), "$1$2")
	}
	return f.add(line, fields)
}

// spreadsheetText matches a cell that is marked as text, so as not to pass for a number or a formula.
var spreadsheetText = regexp.MustCompile(`^="(.*)"$|^'([-=+@\d].*)$`)

// isBlankRow also holds for a rule such as ---|---.
func isBlankRow(cells []string) bool {
	return strings.Trim(strings.Join(strings.Fields(strings.Join(cells, "")), ""), "-") == ""
}
