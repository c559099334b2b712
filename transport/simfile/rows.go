package simfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// A draft is a row while its cells are read, with what counts only once all are.
type draft struct {
	Row
	opOrOPc api.Secret
	opType  column // opColumn or opcColumn
	remarks []string
}

// readCells completes a row from cells in the file's layout, and adds it.
func (f *File) readCells(row Row, cells []string) {
	d, before := draft{Row: row}, f.faults.Count
	for i, cell := range cells {
		c := f.layout.columns[i]
		if c == sqnColumn && f.layout.hexSQN && len(cell) == 12 {
			cell = "0x" + cell
		}
		if c.holdsKey() && !f.layout.ofJSON && isZeroFilled(cell) {
			f.refuse(d.Line, i, errZeroFilled)
		} else if err := d.set(c, cell); err != nil {
			f.refuse(d.Line, i, err)
		}
	}
	if f.faults.Count > before {
		return
	}
	if c, err := d.placeOP(&f.layout); err != nil {
		f.refuseIn(d.Line, c, err)
		return
	}
	if i, err := f.readLTE(&d, cells); err != nil {
		f.refuse(d.Line, i, err)
		return
	}
	if d.Own != nil && !f.layout.ofJSON { // a whole subscription, in which an empty cell means none
		if f.layout.has(msisdnColumn) {
			d.MSISDN = cmp.Or(d.MSISDN, new(subscriber.Number))
		}
		if f.layout.has(profileColumn) {
			d.Shared = cmp.Or(d.Shared, new(subscriber.ProfileName))
		}
	}
	if i, err := f.checkUnread(d.Auth, cells); err != nil {
		f.refuse(d.Line, i, err)
		return
	}
	for _, remark := range d.remarks {
		f.remark(d.IMSI, "%s", remark)
	}
	f.add(d.Row)
}

// outOfService has the cells of [serviceColumn] that suspend a subscriber. Open5GS writes 1.
var outOfService = []string{"1", "inactive", "suspended", "barred", "blocked", "disabled", "deactivated", "operator_determined_barring"}

// isAbsent reports whether a cell says that it has no value.
func isAbsent(cell string) bool {
	switch cell {
	case "", "-", "–", "—", `\N`, "NULL", "null", "None", "N/A", "n/a", "NA":
		return true
	}
	return false
}

func (d *draft) set(c column, cell string) (err error) {
	if c != imsiColumn && (cell == "" || c != profileColumn && isAbsent(cell)) {
		return nil
	}
	switch c {
	case imsiColumn:
		d.IMSI, err = imsiIn(cell)
	case msisdnColumn:
		return d.setMSISDN(cell)
	case iccidColumn:
		// The register works without it, so one that a spreadsheet has spoilt stops nothing.
		if iccid, err := idtext.ICCID(cell); err == nil {
			d.ICCID = &iccid
		} else {
			d.remarks = append(d.remarks, "is imported without its ICCID: "+err.Error())
		}
	case serviceColumn:
		if slices.Contains(outOfService, strings.ToLower(cell)) {
			d.Patch = patchOf("status", subscriber.OperatorDeterminedBarring)
			d.remarks = append(d.remarks, "is not in service, and is imported as suspended")
		}
	case lteColumn: // read once the row's profile is known
	case profileColumn:
		d.Shared = new(subscriber.ProfileName(cell))
		err = d.Shared.Check()
	case ownColumn:
		var own api.Fields
		if json.Unmarshal([]byte(cell), &own) != nil {
			return errors.New("expected a JSON object of profile fields")
		}
		d.Own = own
	default:
		return d.setAuth(c, cell)
	}
	return err
}

// imsiIn suspects lost zeros unless the cell begins with "IMSI", which no spreadsheet
// takes for a number.
func imsiIn(cell string) (subscriber.IMSI, error) {
	if cell == "" {
		return "", errors.New("the IMSI is missing")
	}
	imsi, err := idtext.IMSI(cell)
	if err == nil && idtext.LostZeros(imsi) && cell[0]|0x20 != 'i' {
		return "", errors.New("no mobile country code starts with 1, so leading zeros were probably lost: " +
			"take the original file, or import the column as text. If it is right, write imsi- before it")
	}
	return imsi, err
}

// setMSISDN also reads a JSON array of numbers, as Open5GS has.
func (d *draft) setMSISDN(cell string) error {
	var numbers []string
	if cell[0] == '[' && json.Unmarshal([]byte(cell), &numbers) == nil {
		if len(numbers) == 0 || numbers[0] == "" {
			return nil
		}
		if cell = numbers[0]; len(numbers) > 1 {
			d.remarks = append(d.remarks, fmt.Sprintf("has %d numbers, and is imported with the first", len(numbers)))
		}
	}
	number, err := idtext.MSISDN(cell)
	d.MSISDN = &number
	return err
}

func patchOf[T ~string](field subscriber.Field, value T) api.Fields {
	return api.Fields{field: json.RawMessage(strconv.Quote(string(value)))}
}
