package simfile

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/roamlog/roamlog/internal/auc"
	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func parseKey(cell string) (api.Secret, error) {
	key, err := idtext.Key(cell)
	return api.Secret(key), err
}

var errZeroFilled = errors.New("a spreadsheet has taken the key for a number, and made zeros of its last digits: " +
	"take the original file, or import the column as text. If it is right, write 0x before it")

// zeroFilled matches the 15 digits that a spreadsheet keeps of a number, of which the last
// two may happen to be zeros, and the zeros that it writes for the rest.
var zeroFilled = regexp.MustCompile(`^0*[1-9]\d{11}([1-9]\d\d|\d[1-9]\d|\d\d[1-9])0{12,}$`)

func isZeroFilled(cell string) bool {
	return strings.HasSuffix(cell, "000000000000") && zeroFilled.MatchString(cell)
}

func (r *Row) auth() *api.Auth {
	if r.Auth == nil {
		r.Auth = new(api.Auth)
	}
	return r.Auth
}

// setAuth reads a cell that concerns authentication, and passes over any other.
func (d *draft) setAuth(c column, cell string) (err error) {
	switch c {
	case kColumn:
		d.auth().K, err = parseKey(cell)
	case opcColumn:
		d.auth().OPc, err = parseKey(cell)
	case opColumn:
		d.auth().OP, err = parseKey(cell)
	case opOrOPcColumn:
		d.opOrOPc, err = parseKey(cell)
	case opTypeColumn:
		if d.opType = column(strings.ToLower(cell)); d.opType != opColumn && d.opType != opcColumn {
			return errors.New("expected op or opc")
		}
	case algorithmColumn:
		d.auth().Algorithm, err = idtext.Algorithm(cell)
	case ki2GColumn:
		d.auth().Ki2G, err = parseKey(cell)
	case algorithm2GColumn:
		if d.auth().Algorithm2G = api.No2GKey; cell != string(api.No2GKey) {
			d.Auth.Algorithm2G, err = idtext.Algorithm2G(cell)
		}
	case amfColumn:
		d.auth().AMF, err = idtext.AMF(cell)
	case sqnColumn:
		d.auth().SQN, err = idtext.SQN(cell)
	}
	return err
}

// placeOP lets the row's type decide whether its value is an OP or an OPc, whatever
// the heading of that value's column says, unless the file has a column for each.
func (d *draft) placeOP(l *layout) (column, error) {
	switch a := cmp.Or(d.Auth, new(api.Auth)); {
	case l.has(opColumn) && l.has(opcColumn) && (d.opType == opColumn && a.OP == "" && a.OPc != "" || d.opType == opcColumn && a.OPc == "" && a.OP != ""):
		return opTypeColumn, fmt.Errorf("it says %s, but only the other column has a value", d.opType)
	case d.opType == "" && d.opOrOPc != "":
		return opTypeColumn, errors.New("it must say op or opc")
	case d.opType == opColumn:
		a := d.auth()
		a.OP, a.OPc = cmp.Or(d.opOrOPc, a.OP, a.OPc), ""
	case d.opType == opcColumn:
		a := d.auth()
		a.OP, a.OPc = "", cmp.Or(d.opOrOPc, a.OPc, a.OP)
	}
	return unknownColumn, nil
}

var otherAlgorithm = regexp.MustCompile(`(?i)^(comp[ _-]?128|tuak\b|xor([ _-]?[23]g)?$)`)

// namesOther reports whether a cell names an algorithm, and not the one that is assumed.
func namesOther(cell string, assumed subscriber.Algorithm) bool {
	if !otherAlgorithm.MatchString(cell) {
		return assumed != "" && assumed != subscriber.Milenage && strings.EqualFold(cell, string(subscriber.Milenage))
	}
	named, err := idtext.Algorithm(cell)
	if err != nil { // such as COMP128 without its version, which only the operator can supply
		return assumed == "" || assumed == subscriber.Milenage
	}
	return named != assumed
}

// checkUnread returns the index of a cell that is not read, although it seems to hold
// a key or an algorithm that the row lacks. Only the operator may drop such a column.
func (f *File) checkUnread(auth *api.Auth, cells []string) (int, error) {
	a := cmp.Or(auth, new(api.Auth))
	hasKey, algorithm := a.K != "" || a.Ki2G != "", cmp.Or(a.Algorithm, f.options.Algorithm)
	lacksOP := a.K != "" && a.OP == "" && a.OPc == "" && cmp.Or(algorithm, subscriber.Milenage).OPcSize() > 0
	for i, cell := range cells {
		if f.layout.columns[i] != unknownColumn || f.options.Columns != nil || cell == "" {
			continue
		}
		switch {
		case a.K != "" && a.Algorithm == "" && namesOther(cell, algorithm):
			return i, errors.New("this column is not read, but names an algorithm: rename it to algorithm, or name the columns with --columns")
		case hasKey && !lacksOP || len(cell) < 24 || isUUID.MatchString(cell):
		case hasKey && isKey(cell):
			return i, errors.New("this column is not read, but looks like a key, and there is no OPc or OP: rename it, or name the columns with --columns")
		case isKey(cell):
			return i, errors.New("this column is not read, but looks like a key, and there is no Ki: rename it, or name the columns with --columns")
		}
	}
	return wholeLine, nil
}

var isUUID = regexp.MustCompile(`^\w{8}(-\w{4}){3}-\w{12}$`)

func isKey(cell string) bool {
	_, err := idtext.Key(cell)
	return err == nil
}

// completeKeys leaves a row's keys as the register takes them, or names the column at
// fault. K gets exactly one of OPc and OP if its algorithm needs one. OPc comes first,
// since it is what the SIM holds.
func (f *File) completeKeys(row *Row) (column, error) {
	a := row.Auth
	if a == nil {
		return unknownColumn, nil
	}
	switch named2G := a.Algorithm2G != "" && a.Algorithm2G != api.No2GKey; {
	case a.Ki2G != "" && !named2G:
		return ki2GColumn, errors.New("the 2G key has no algorithm: add a column algorithm_2g")
	case a.Ki2G == "" && named2G && a.K != "":
		return algorithm2GColumn, errors.New("the 2G algorithm has no key: add a column ki_2g, even if it repeats Ki")
	case a.Ki2G == "" && named2G:
		a.Algorithm2G = "" // an export names the algorithms, and has no keys
	case a.Ki2G != "" && len(a.Ki2G) != 2*len(subscriber.Key{}):
		return ki2GColumn, errors.New("a 2G key has 32 hexadecimal digits")
	}
	if a.K != "" {
		return f.completeMainKey(row)
	}
	if a.OPc != "" || a.OP != "" {
		return kColumn, errors.New("the key is missing, though its OPc or OP is given")
	}
	if a.Algorithm = ""; *a == (api.Auth{}) {
		row.Auth = nil
	}
	return unknownColumn, nil
}

func (f *File) completeMainKey(row *Row) (column, error) {
	a := row.Auth
	a.Algorithm = cmp.Or(a.Algorithm, f.options.Algorithm)
	algorithm, operator := cmp.Or(a.Algorithm, subscriber.Milenage), opcColumn
	switch {
	case a.Algorithm == "" && f.layout.has(algorithmColumn) && !f.layout.ofJSON:
		return algorithmColumn, errors.New("the key has no algorithm: fill it in, or give --algorithm for such rows")
	case !algorithm.ForUSIM() && a.Algorithm2G != "":
		return algorithm2GColumn, errors.New("the row's other key is for a 2G SIM too")
	case algorithm.OPcSize() == 0:
		// srsEPC wants an OP in every row, so one beside XOR means nothing.
		if algorithm != subscriber.XOR3G && strings.Trim(string(a.OPc+a.OP), "0") != "" {
			f.remark(row.IMSI, "has %s, which takes no OPc or OP: the one on %s is not imported", algorithm, f.place(row.Line))
		}
		a.OPc, a.OP = "", ""
	case a.OPc != "" && strings.Trim(string(a.OPc), "0") == "" && strings.Trim(string(a.OP), "0") != "":
		return opcColumn, errors.New("it is all zeros beside an OP, and so may stand for none: empty it, or else the OP")
	case a.OPc != "":
		if a.OP != "" && !opFitsOPc(algorithm, a) {
			f.remark(row.IMSI, "has an OPc on %s that does not follow from its Ki and OP, and is imported with that OPc", f.place(row.Line))
		}
		a.OP = ""
	default:
		if a.OP = cmp.Or(a.OP, f.options.OP); a.OP == "" {
			return opcColumn, errors.New("the key has no OPc or OP to go with it")
		}
		operator = opColumn
	}
	var blank [32]byte // only the lengths are checked here
	key := subscriber.SIMKey{Algorithm: algorithm, K: blank[:len(a.K)/2], OPc: blank[:len(a.OPc+a.OP)/2]}
	fault, wrong := errors.AsType[*subscriber.FieldError](key.Check())
	switch {
	case !wrong:
		return unknownColumn, nil
	case fault.Field == string(kColumn):
		return kColumn, fault.Err
	}
	return operator, fault.Err
}

// opFitsOPc reports whether the OPc of a row that has both is derived from its OP. An OP of
// zeros stands for none.
func opFitsOPc(algorithm subscriber.Algorithm, a *api.Auth) bool {
	k, _ := hex.DecodeString(string(a.K)) // parseKey has checked both
	op, _ := hex.DecodeString(string(a.OP))
	key := subscriber.SIMKey{Algorithm: algorithm, K: k, OPc: op}
	return strings.Trim(string(a.OP), "0") == "" || key.Check() == nil && strings.EqualFold(hex.EncodeToString(auc.OPc(key)), string(a.OPc))
}
