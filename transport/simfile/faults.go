package simfile

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/transport/api"
)

// A RefusedError lists what is wrong with a file. It never shows a key.
type RefusedError struct {
	Faults []Fault // the first [api.MaxRefusals]
	Count  int
}

// A Fault is one reason to refuse a file.
type Fault struct {
	// Line and Column count from 1, and are 0 where they do not apply.
	Line, Column int
	Heading      string
	Cause        string
	Sheet        string // of a workbook
}

func (f Fault) String() string {
	var place []string
	if f.Sheet != "" {
		place = append(place, "sheet "+f.Sheet)
	}
	if f.Line > 0 {
		place = append(place, fmt.Sprint("line ", f.Line))
	}
	if f.Column > 0 {
		place = append(place, strings.TrimSuffix(fmt.Sprintf("column %d (%s)", f.Column, f.Heading), " ()"))
	} else if f.Heading != "" {
		place = append(place, f.Heading)
	}
	return strings.TrimPrefix(strings.Join(place, ", ")+": "+f.Cause, ": ")
}

func (e *RefusedError) Error() string {
	var lines []string
	for _, fault := range e.Faults {
		lines = append(lines, fault.String())
	}
	if more := e.Count - len(e.Faults); more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(lines, "\n")
}

func (e *RefusedError) orNil() error {
	if e.Count == 0 {
		return nil
	}
	return e
}

// wholeLine is the index of no column.
const wholeLine = -1

func (f *File) fault(line, index int, cause string) Fault {
	fault := Fault{Line: line, Column: index + 1, Cause: cause, Sheet: f.sheet}
	if f.layout.ofJSON {
		fault.Column = 0
	}
	if index >= 0 && index < len(f.layout.headings) {
		fault.Heading = printable(f.layout.headings[index])
	}
	return fault
}

// refuse notes a fault in the column that has an index.
func (f *File) refuse(line, index int, cause error) {
	if f.faults.Count++; f.faults.Count <= api.MaxRefusals {
		f.faults.Faults = append(f.faults.Faults, f.fault(line, index, cause.Error()))
	}
}

func (f *File) refuseIn(line int, c column, cause error) {
	index := f.layout.index(c)
	if index < 0 && (c == opColumn || c == opcColumn) { // a type may have moved the value
		index = max(f.layout.index(opOrOPcColumn), f.layout.index(opColumn), f.layout.index(opcColumn))
	}
	f.refuse(line, index, cause)
}

// refuseRow names the subscriber of a database, which has no lines.
func (f *File) refuseRow(row *Row, c column, cause error) {
	if row.Line == 0 {
		cause = fmt.Errorf("%s: %w", row.place(), cause)
	}
	f.refuseIn(row.Line, c, cause)
}

// place names a line of the file, or of the sheet that is being read.
func (f *File) place(line int) string { return (&Row{Line: line, Sheet: f.sheet}).place() }

func (r *Row) place() string {
	switch {
	case r.Line == 0:
		return "subscriber " + string(r.IMSI)
	case r.Sheet != "":
		return fmt.Sprintf("line %d of sheet %s", r.Line, r.Sheet)
	}
	return fmt.Sprint("line ", r.Line)
}
