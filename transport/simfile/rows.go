package simfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func (f *File) readTable(text string) (err error) {
	if f.options.Columns != nil {
		f.layout, err = namedLayout(text, f.options.Columns)
	} else {
		f.layout, err = findHeader(text)
	}
	if err != nil {
		return err
	}
	if f.checkLayout(f.layout, text); f.faults.Count > 0 {
		return nil
	}
	var cells []string
	for s := f.layout.rows; s.rest != ""; {
		if s.atComment() {
			s.skipLine()
			continue
		}
		line := s.line
		switch cells, err = s.next(cells[:0]); {
		case err != nil:
			f.refuse(line, len(cells)-1, err)
		case !isBlank(cells) && !slices.Equal(cells, f.layout.headings):
			f.readRow(line, cells)
		}
	}
	return nil
}

// readRow adds a row. One with too few cells is refused, unless the missing
// columns have no headings: it may have lost any cell, or the file was cut short.
func (f *File) readRow(line int, cells []string) {
	columns := f.layout.columns
	if shorter := min(len(cells), len(columns)); !isBlank(cells[shorter:]) || !isBlank(f.layout.headings[shorter:]) {
		f.refuse(line, shorter, fmt.Errorf("the row has %d cells, but there are %d columns", len(cells), len(columns)))
		return
	}
	if isNote(columns, cells) {
		return
	}
	row, before := Row{Line: line}, f.faults.Count
	for i, cell := range cells[:min(len(cells), len(columns))] {
		if err := row.set(columns[i], cell); err != nil {
			f.refuse(line, i, err)
		}
	}
	if row.Own != nil { // a whole subscription, in which an empty cell means none
		if slices.Contains(columns, msisdnColumn) {
			row.MSISDN = cmp.Or(row.MSISDN, new(subscriber.Number))
		}
		if slices.Contains(columns, profileColumn) {
			row.Shared = cmp.Or(row.Shared, new(subscriber.ProfileName))
		}
	}
	if f.faults.Count == before {
		f.add(row)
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

func (r *Row) set(c column, cell string) (err error) {
	if c != imsiColumn && (cell == "" || c != profileColumn && isAbsent(cell)) {
		return nil
	}
	switch c {
	case imsiColumn:
		r.IMSI, err = parseIMSI(cell)
	case msisdnColumn:
		r.MSISDN = new(subscriber.Number)
		*r.MSISDN, err = parseMSISDN(cell)
	case kColumn:
		r.auth().K, err = parseKey(cell)
	case opcColumn:
		r.auth().OPc, err = parseKey(cell)
	case opColumn:
		r.auth().OP, err = parseKey(cell)
	case amfColumn:
		r.auth().AMF, err = parseAMF(cell)
	case sqnColumn:
		r.auth().SQN, err = parseSQN(cell)
	case profileColumn:
		r.Shared = new(subscriber.ProfileName(cell))
		err = r.Shared.Check()
	case ownColumn:
		var own api.Fields
		if json.Unmarshal([]byte(cell), &own) != nil {
			return errors.New("expected a JSON object of profile fields")
		}
		r.Own = own
	}
	return err
}

func (r *Row) auth() *api.Auth {
	if r.Auth == nil {
		r.Auth = new(api.Auth)
	}
	return r.Auth
}

// readJSONLines reads an [api.Change] from each line.
func (f *File) readJSONLines(text string) {
	for s := (scanner{rest: text, line: 1}); s.rest != ""; {
		row := Row{Line: s.line}
		line := s.skipLine()
		if strings.TrimSpace(line) == "" {
			continue
		}
		in := json.NewDecoder(strings.NewReader(line))
		in.DisallowUnknownFields()
		if in.Decode(&row.Change) != nil || in.More() {
			f.refuse(row.Line, wholeLine, errors.New("expected one JSON object with the string imsi, and any of msisdn, profile, auth, own_fields and patch"))
		} else if err := row.normalise(); err != nil {
			f.refuse(row.Line, wholeLine, err)
		} else {
			f.add(row)
		}
	}
}

// normalise reads the values of a JSON line as it would a table's cells.
func (r *Row) normalise() error {
	cells := map[column]string{imsiColumn: string(r.IMSI)}
	if r.MSISDN != nil {
		cells[msisdnColumn] = string(*r.MSISDN)
	}
	if a := r.Auth; a != nil {
		cells[kColumn], cells[opcColumn], cells[opColumn], cells[amfColumn] = string(a.K), string(a.OPc), string(a.OP), a.AMF
		cells[sqnColumn] = strconv.FormatUint(a.SQN, 10)
	}
	for _, c := range slices.Sorted(maps.Keys(cells)) {
		if err := r.set(c, cells[c]); err != nil {
			return fmt.Errorf("%s: %w", c, err)
		}
	}
	return nil
}
