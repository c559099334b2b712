// Package simfile reads SIM files as vendors and spreadsheets save them, imports
// them into a register, and writes exports that it can read again.
//
// A wrong key is the worst outcome, since the import succeeds and the SIM can never
// attach. So [Read] checks a whole file before anything is sent, and refuses what
// can be read in two ways. Every format is first made a table: a sheet becomes CSV,
// and a JSON object becomes a row whose headings are its paths. One set of rules then
// gives each column its meaning, and turns each row into an [api.Change]. No error
// quotes a cell, which may be a key. [File.Import] sends the changes in batches, and
// can be repeated after an interruption.
package simfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// maxRows bounds a file's subscribers, which are all held in memory.
const maxRows = 10_000_000

// Options supply what a file does not say.
type Options struct {
	// Columns names the columns, in place of a header. "-" drops one.
	Columns []string
	// OP is the operator's key, for a file that has Ki alone.
	OP api.Secret
	// Profile is the shared profile for the rows that name none.
	Profile subscriber.ProfileName
	// Algorithm is that of the keys in rows that name none, in place of Milenage.
	Algorithm subscriber.Algorithm
}

// A File is a SIM file in which no fault was found.
type File struct {
	Rows []Row
	// Dropped names the columns that are not imported, such as PINs.
	Dropped []string
	// Remarks name the subscribers that need attention, such as one whose line is a
	// comment. Each begins with the IMSI.
	Remarks []string
	// InUse says that the file is a database which osmo-hlr still has open.
	InUse bool

	options Options
	layout  layout
	sheet   string // that is being read
	faults  RefusedError
	imsis   map[subscriber.IMSI]int   // index in Rows
	numbers map[subscriber.Number]int // index in Rows
}

// A Row is what a file says about one subscriber.
type Row struct {
	Line int // 0 in a database
	api.Change
	Sheet string // of a workbook
}

// Read reads and checks a whole file. If there are faults in its lines, the
// error is a [*RefusedError].
func Read(r io.Reader, options Options) (*File, error) {
	f := &File{options: options}
	if err := f.checkOptions(); err != nil {
		return nil, err
	}
	raw, err := load(r)
	if err != nil {
		return nil, err
	}
	expected := min(bytes.Count(raw, []byte("\n"))+1, len(raw)/16, maxRows)
	f.Rows, f.imsis, f.numbers = make([]Row, 0, expected), make(map[subscriber.IMSI]int, expected), map[subscriber.Number]int{}
	return f.finish(f.readAny(raw))
}

func (f *File) readAny(raw []byte) error {
	if bytes.HasPrefix(raw, []byte(zipMagic)) {
		return f.readWorkbook(raw)
	}
	switch text, err := decode(raw); {
	case err != nil:
		return err
	case strings.TrimSpace(text) == "":
		return errors.New("the file is empty")
	case startOfJSON.MatchString(text):
		return f.readJSON(text)
	case commentedJSON.MatchString(text):
		return errors.New("this is JSON after a comment or a line of ```: remove such lines")
	default:
		return f.readTable(text)
	}
}

// finish returns the file, unless reading it has failed or found faults.
func (f *File) finish(err error) (*File, error) {
	f.imsis, f.numbers = nil, nil
	if err := cmp.Or(err, f.faults.orNil()); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) checkOptions() (err error) {
	if f.options.OP != "" {
		if f.options.OP, err = parseKey(textfile.Argument(string(f.options.OP))); err != nil {
			return fmt.Errorf("--op: %w", err)
		}
	}
	if f.options.Algorithm != "" {
		if f.options.Algorithm, err = idtext.Algorithm(string(f.options.Algorithm)); err != nil {
			return fmt.Errorf("--algorithm: %w", err)
		}
	}
	if f.options.Profile != "" {
		if err := f.options.Profile.Check(); err != nil {
			return fmt.Errorf("--profile: %w", err)
		}
	}
	return nil
}

// add completes a row from the options, and checks it against those before.
func (f *File) add(row Row) {
	row.Sheet = f.sheet
	if f.options.Profile != "" && (row.Shared == nil || *row.Shared == "") {
		row.Shared = &f.options.Profile
	}
	if c, err := f.completeKeys(&row); err != nil {
		f.refuseRow(&row, c, err)
		return
	}
	if i, again := f.imsis[row.IMSI]; again {
		if !reflect.DeepEqual(f.Rows[i].Change, row.Change) {
			f.refuseRow(&row, imsiColumn, fmt.Errorf("%s has the IMSI %s too, with other data", f.Rows[i].place(), row.IMSI))
		}
		return
	}
	if len(f.Rows) == maxRows {
		f.refuse(row.Line, wholeLine, fmt.Errorf("a file has at most %d subscribers: split it", maxRows))
		return
	}
	if number := row.MSISDN; number != nil && *number != "" {
		if other, taken := f.numbers[*number]; taken {
			f.refuseRow(&row, msisdnColumn, fmt.Errorf("%s claims the MSISDN %s too", f.Rows[other].place(), *number))
			return
		}
		f.numbers[*number] = len(f.Rows)
	}
	f.imsis[row.IMSI], f.Rows = len(f.Rows), append(f.Rows, row)
}

func (f *File) remark(imsi subscriber.IMSI, format string, args ...any) {
	f.Remarks = append(f.Remarks, string(imsi)+" "+fmt.Sprintf(format, args...))
}
