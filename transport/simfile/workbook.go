package simfile

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/roamlog/roamlog/internal/textfile"
)

// zipMagic is how a workbook starts.
const zipMagic = "PK\x03\x04"

// readWorkbook reads each sheet as the CSV file that it would be saved as, so the
// same rules hold for its cells. It passes over a sheet that has no subscribers.
func (f *File) readWorkbook(raw []byte) error {
	// With both limits equal, the library writes no sheet, and so no key, to a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(raw), excelize.Options{UnzipSizeLimit: maxBytes, UnzipXMLSizeLimit: maxBytes})
	if err != nil || book.SheetCount == 0 {
		return errors.New("this ZIP archive is no .xlsx workbook of up to 1 GiB, or is damaged: unpack it, or save the sheet as CSV or .xlsx")
	}
	defer book.Close()
	var unread error
	for _, name := range book.GetSheetList() {
		text, err := sheetAsCSV(book, name)
		if err != nil {
			return fmt.Errorf("sheet %s: %w", printable(name), explainSize(err))
		}
		f.sheet = printable(name)
		if err := f.readTable(text); err != nil && dataLike.MatchString(text) {
			return fmt.Errorf("sheet %s: %w", f.sheet, err)
		} else if err != nil {
			unread = cmp.Or(unread, err)
		}
	}
	if len(f.Rows)+f.faults.Count == 0 {
		return unread
	}
	if book.SheetCount > 1 {
		f.layout = layout{} // the register's refusals cannot be given a column
	}
	return nil
}

// sheetAsCSV gives each row a line, and each line the same number of cells.
func sheetAsCSV(book *excelize.File, name string) (string, error) {
	stored, err := book.GetRows(name, excelize.Options{RawCellValue: true})
	if err != nil {
		return "", err
	}
	width := 2 // so that every line has a separator
	for _, row := range stored {
		width = max(width, len(row))
	}
	if width*len(stored) > maxBytes {
		return "", &textfile.TooLargeError{Limit: maxBytes}
	}
	shown, err := book.GetRows(name)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	out, cells := csv.NewWriter(&text), make([]string, width)
	for r, row := range stored {
		clear(cells)
		for c, cell := range row {
			// A number is taken as stored, since its format may round it. Only the leading
			// zeros that a format shows are part of the value.
			if r < len(shown) && c < len(shown[r]) && strings.TrimLeft(shown[r][c], "0") == cell {
				cell = shown[r][c]
			}
			cells[c] = strings.Join(strings.Fields(cell), " ")
		}
		_ = out.Write(cells) // a builder cannot fail
	}
	out.Flush()
	return text.String(), nil
}
