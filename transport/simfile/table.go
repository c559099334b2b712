package simfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/internal/idtext"
)

// readTable reads delimited text, or one sheet of a workbook.
func (f *File) readTable(text string) (err error) {
	if f.options.Columns != nil {
		f.layout, err = namedLayout(text, f.options.Columns)
	} else {
		f.layout, err = findLayout(text)
	}
	if err != nil {
		return err
	}
	before := f.faults.Count
	if f.checkLayout(text); f.faults.Count > before {
		return nil
	}
	f.layout.hexSQN = f.layout.has(opTypeColumn) && slices.Contains(f.layout.headings, "QCI")
	preamble := "\n" + text[:len(text)-len(f.layout.rows.rest)]
	if f.layout.hexSQN { // srsEPC skips such lines, even in a file that has no other comment
		preamble += "\n#"
	}
	var cells []string
	for s := f.layout.rows; s.rest != ""; {
		line := s.line
		if s.atComment() && !f.startsWithLabel(s, preamble) {
			f.skip(line, s.skipLine(), "is in a comment")
			continue
		}
		switch cells, err = s.next(cells[:0]); {
		case err != nil:
			f.refuse(line, len(cells)-1, err)
		case s.line > line+1 && slices.ContainsFunc(cells, swallowsRow):
			f.refuse(line, slices.IndexFunc(cells, swallowsRow), fmt.Errorf("its quotes enclose the rows up to line %d: remove the quotes, or the line breaks between them", s.line-1))
		case !isBlank(cells) && !slices.Equal(cells, f.layout.headings):
			f.readRow(line, cells)
		}
	}
	return nil
}

// swallowsRow reports whether a cell has several lines, and an IMSI or a key among other
// cells. Two stray quotes, such as ditto marks, make one such cell of all that is between.
func swallowsRow(cell string) bool { return rowInCell.MatchString(cell) }

var rowInCell = regexp.MustCompile(`(?i)(^|[\n,;|\t]) *'?(imsi-?)?[0-9a-f]{13,} *[,;|\t]|[,;|\t] *'?(imsi-?)?[0-9a-f]{13,} *(\n|$)`)

// startsWithLabel reports whether the next line, which looks like a comment, is a row
// with a label such as "#1 gate" in its first column. In a file that begins with
// comments of the same kind, it is rather a row that someone has commented out.
func (f *File) startsWithLabel(s scanner, preamble string) bool {
	line, mark := s.line, s.rest[:1]
	cells, err := s.next(nil)
	if err != nil || len(cells) != len(f.layout.columns) || f.layout.columns[0] != unknownColumn || strings.Contains(preamble, "\n"+mark) {
		return false
	}
	imsi, err := idtext.IMSI(cells[f.layout.index(imsiColumn)])
	if err == nil {
		f.remark(imsi, "is imported, though %s starts with %s: delete the line if it is a comment", f.place(line), mark)
	}
	return err == nil
}

var imsiLike = regexp.MustCompile(`(?i)(?:^|imsi|[^0-9a-z])(\d{14,15})(?:$|[^0-9a-z])`)

// skip names the IMSI in a line that is not read as a row, if it has one.
func (f *File) skip(line int, text, why string) {
	if m := imsiLike.FindStringSubmatch(text); m != nil {
		f.Remarks = append(f.Remarks, fmt.Sprintf("%s on %s %s, and is not imported from there", m[1], f.place(line), why))
	}
}

// readRow adds a row. One with too few cells is refused, unless the missing columns
// have no headings: it may have lost any cell, or the file was cut short.
func (f *File) readRow(line int, cells []string) {
	columns := f.layout.columns
	shorter := min(len(cells), len(columns))
	switch {
	case !isBlank(cells[shorter:]) || !isBlank(f.layout.headings[shorter:]):
		f.refuse(line, shorter, fmt.Errorf("the row has %d cells, but there are %d columns", len(cells), len(columns)))
	case !isNote(columns, cells[:shorter]):
		f.readCells(Row{Line: line}, cells[:shorter])
	}
}

// isNote reports whether a row has text only in columns that are not a SIM's.
func isNote(columns []column, cells []string) bool {
	for i, cell := range cells {
		if cell != "" && columns[i] != unknownColumn {
			return false
		}
	}
	return !slices.ContainsFunc(cells, dataLike.MatchString)
}
