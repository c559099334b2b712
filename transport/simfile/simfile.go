// Package simfile reads SIM files as vendors and spreadsheets save them, imports
// them into a register, and writes exports that it can read again.
//
// A wrong key is the worst outcome, since the import succeeds and the SIM can never
// attach. So [Read] checks a whole file before anything is sent, and refuses what
// can be read in two ways. It decodes the text, finds the header and the meaning of
// each column, and turns each row into an [api.Change]. No error quotes a cell,
// which may be a key. [File.Import] then sends the changes in batches, and can be
// repeated after an interruption.
package simfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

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
}

// A File is a SIM file in which no fault was found.
type File struct {
	Rows []Row
	// Dropped names the columns that are not imported, such as PINs.
	Dropped []string
	// Remarks name the subscribers of a database who are left out, or need attention.
	Remarks []string

	options Options
	layout  layout
	faults  RefusedError
	imsis   map[subscriber.IMSI]int   // index in Rows
	numbers map[subscriber.Number]int // line
}

// A Row is what a file says about one subscriber.
type Row struct {
	Line int // 0 in a database
	api.Change
}

// Read reads and checks a whole file. If there are faults in its lines, the
// error is a [*RefusedError].
func Read(r io.Reader, options Options) (*File, error) {
	f := &File{options: options}
	if err := f.checkOptions(); err != nil {
		return nil, err
	}
	text, err := decode(r)
	if err != nil {
		return nil, err
	}
	expected := min(strings.Count(text, "\n")+1, len(text)/16, maxRows)
	f.Rows, f.imsis, f.numbers = make([]Row, 0, expected), make(map[subscriber.IMSI]int, expected), map[subscriber.Number]int{}
	switch start := strings.TrimSpace(text); {
	case start == "":
		err = errors.New("the file is empty")
	case start[0] == '{':
		f.readJSONLines(text)
	default:
		err = f.readTable(text)
	}
	f.imsis, f.numbers = nil, nil
	if err := cmp.Or(err, f.faults.orNil()); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) checkOptions() (err error) {
	if f.options.OP != "" {
		if f.options.OP, err = parseKey(string(f.options.OP)); err != nil {
			return fmt.Errorf("--op: %w", err)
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
	if f.options.Profile != "" && (row.Shared == nil || *row.Shared == "") {
		row.Shared = &f.options.Profile
	}
	if c, err := completeKeys(row.Auth, f.options.OP); err != nil {
		f.refuseIn(row.Line, c, err)
		return
	}
	if i, again := f.imsis[row.IMSI]; again {
		if !reflect.DeepEqual(f.Rows[i].Change, row.Change) {
			f.refuseIn(row.Line, imsiColumn, fmt.Errorf("line %d has the IMSI %s too, with other data", f.Rows[i].Line, row.IMSI))
		}
		return
	}
	if number := row.MSISDN; number != nil && *number != "" {
		if other, taken := f.numbers[*number]; taken {
			f.refuseIn(row.Line, msisdnColumn, fmt.Errorf("line %d claims the MSISDN %s too", other, *number))
			return
		}
		f.numbers[*number] = row.Line
	}
	if len(f.Rows) == maxRows {
		f.refuse(row.Line, wholeLine, fmt.Errorf("a file has at most %d subscribers: split it", maxRows))
		return
	}
	f.imsis[row.IMSI], f.Rows = len(f.Rows), append(f.Rows, row)
}

// completeKeys leaves K with exactly one of OPc and OP, or names the column at
// fault. OPc comes first, since it is what the SIM holds.
func completeKeys(auth *api.Auth, op api.Secret) (column, error) {
	switch {
	case auth == nil, auth.K == "" && auth.OPc == "" && auth.OP == "":
	case auth.K == "":
		return kColumn, errors.New("the key is missing, though its OPc or OP is given")
	case auth.OPc != "":
		auth.OP = ""
	default:
		if auth.OP = cmp.Or(auth.OP, op); auth.OP == "" {
			return opcColumn, errors.New("the key has no OPc or OP to go with it")
		}
	}
	return unknownColumn, nil
}
