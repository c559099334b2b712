package main

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/roamlog/roamlog/transport/export"
)

// A format is a way to print rows.
type format string

const (
	tableFormat format = "table"
	jsonFormat  format = "json"
	csvFormat   format = "csv"
)

type outputFlags struct {
	Format format `help:"Output format: ${enum}." enum:"table,json,csv" default:"table"`
}

// A column is one field of the rows that show a T. JSON shows the T itself.
type column[T any] struct {
	name string
	// width is what a table allows for, before it has seen the cells.
	width int
	cell  func(T) string
}

// maxPendingRows bounds the rows that a table holds back to align them.
const maxPendingRows = 1000

// A printer writes values as rows; in JSON, as one object a line. A stream
// calls flush whenever it has to wait, and everyone calls it at the end.
type printer[T any] struct {
	out     *bufio.Writer // keeps its first error for flush
	format  format
	columns []column[T]
	widths  []int
	pending [][]string
}

func newPrinter[T any](w io.Writer, f format, columns []column[T]) *printer[T] {
	p := &printer[T]{out: bufio.NewWriter(w), format: f, columns: columns}
	var header []string
	for _, c := range columns {
		header, p.widths = append(header, c.name), append(p.widths, c.width)
	}
	switch f {
	case tableFormat:
		p.pending = append(p.pending, strings.Fields(strings.ToUpper(strings.Join(header, " "))))
	case csvFormat:
		p.pending = append(p.pending, header)
	}
	return p
}

func (p *printer[T]) print(v T) error {
	if p.format == jsonFormat {
		return json.NewEncoder(p.out).Encode(v)
	}
	clean := tableCell
	if p.format == csvFormat {
		clean = export.Inert
	}
	row := make([]string, len(p.columns))
	for i, c := range p.columns {
		row[i] = clean(c.cell(v))
	}
	if p.pending = append(p.pending, row); len(p.pending) >= maxPendingRows {
		return p.flush()
	}
	return nil
}

func (p *printer[T]) flush() error {
	rows := p.pending
	p.pending = nil
	if p.format == csvFormat {
		return cmp.Or(csv.NewWriter(p.out).WriteAll(rows), p.out.Flush())
	}
	for _, row := range rows {
		for i, cell := range row {
			p.widths[i] = max(p.widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		last := len(row) - 1
		for i, cell := range row[:last] {
			fmt.Fprintf(p.out, "%-*s  ", p.widths[i], cell)
		}
		fmt.Fprintln(p.out, row[last])
	}
	return p.out.Flush()
}

// printList prints a list that ends. One that fails at once prints nothing.
func printList[T any](w io.Writer, f format, columns []column[T], list iter.Seq2[T, error]) error {
	if f == jsonFormat {
		return printArray(w, list)
	}
	p := newPrinter(w, f, columns)
	started := false
	for v, err := range list {
		switch {
		case err != nil && started:
			return cmp.Or(err, p.flush())
		case err != nil:
			return err
		}
		if err := p.print(v); err != nil {
			return err
		}
		started = true
	}
	return p.flush()
}

// printArray leaves the array open if the list fails, so that no reader takes
// a part for the whole.
func printArray[T any](w io.Writer, list iter.Seq2[T, error]) error {
	out := bufio.NewWriter(w)
	before, end := "[", "[]"
	for v, err := range list {
		text, badValue := json.Marshal(v)
		if err := cmp.Or(err, badValue); err != nil {
			return cmp.Or(err, out.Flush())
		}
		if _, err := fmt.Fprintf(out, "%s\n  %s", before, text); err != nil {
			return err
		}
		before, end = ",", "\n]"
	}
	fmt.Fprintln(out, end)
	return out.Flush()
}

// printOne prints a single value; as a table, with a line for each column.
func printOne[T any](w io.Writer, f format, columns []column[T], v T) error {
	switch f {
	case jsonFormat:
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(v)
	case csvFormat:
		p := newPrinter(w, f, columns)
		return cmp.Or(p.print(v), p.flush())
	}
	width := 0
	for _, c := range columns {
		width = max(width, len(c.name))
	}
	out := bufio.NewWriter(w)
	for _, c := range columns {
		fmt.Fprintf(out, "%-*s  %s\n", width, c.name, tableCell(c.cell(v)))
	}
	return out.Flush()
}

// tableCell keeps a peer's text from moving the cursor or breaking the row.
func tableCell(text string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsGraphic(c) {
			return unicode.ReplacementChar
		}
		return c
	}, cmp.Or(text, "-"))
}

func listCell[T ~string](items []T) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = string(item)
	}
	return strings.Join(words, " ")
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
