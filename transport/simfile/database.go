package simfile

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simfile/internal/hlrdb"
)

// ReadFile is [Read] for a file that may also be a database of osmo-hlr.
func ReadFile(ctx context.Context, file *os.File, options Options) (*File, error) {
	r := bufio.NewReader(file)
	if start, _ := r.Peek(len(hlrdb.Magic)); string(start) != hlrdb.Magic {
		return Read(r, options)
	}
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() || file == os.Stdin {
		return nil, errors.New("a database cannot be read from a pipe or standard input: name its file")
	}
	if options.Columns != nil {
		return nil, errors.New("--columns: the file is a database")
	}
	f := &File{options: options, imsis: map[subscriber.IMSI]int{}, numbers: map[subscriber.Number]int{}}
	if err := f.checkOptions(); err != nil {
		return nil, err
	}
	err := hlrdb.Read(ctx, file.Name(), func(s hlrdb.Subscriber) error {
		if len(f.Rows)+len(f.Remarks)+f.faults.Count > 2*maxRows {
			return fmt.Errorf("a file has at most %d subscribers", maxRows)
		}
		if err := f.addFromDatabase(s); err != nil {
			f.refuse(0, wholeLine, fmt.Errorf("subscriber %s: %w", printable(s.IMSI), err))
		}
		return nil
	})
	f.imsis, f.numbers = nil, nil
	if err := cmp.Or(err, f.faults.orNil()); err != nil {
		return nil, err
	}
	return f, nil
}

// addFromDatabase leaves out a subscriber whose keys we cannot use. Without them, a node
// where authentication is optional would serve anyone who claims the IMSI.
func (f *File) addFromDatabase(s hlrdb.Subscriber) (err error) {
	var row Row
	if row.IMSI, err = subscriber.ParseIMSI(s.IMSI); err != nil {
		return err
	}
	remark := func(format string, args ...any) {
		f.Remarks = append(f.Remarks, s.IMSI+" "+fmt.Sprintf(format, args...))
	}
	if algorithm := cmp.Or(s.UMTS, s.GSM); algorithm != 0 && s.UMTS != hlrdb.Milenage {
		remark("is left out: roamlog lacks %s", algorithm)
		return nil
	}
	if s.MSISDN != "" {
		row.MSISDN = new(subscriber.Number)
		if *row.MSISDN, err = subscriber.ParseMSISDN(s.MSISDN); err != nil {
			return fmt.Errorf("msisdn: %w", err)
		}
	}
	if s.UMTS == hlrdb.Milenage {
		if row.Auth, err = milenageOf(s, f.options.OP); err != nil {
			return err
		}
	}
	if s.GSM != 0 {
		remark("keeps only Milenage: roamlog lacks %s, so the SIM fails where it is challenged as a 2G SIM", s.GSM)
	}
	switch {
	case !s.Circuit && !s.Packet:
		remark("may use neither domain, and is imported as suspended")
		row.Patch = patchOf("status", subscriber.OperatorDeterminedBarring)
	case !s.Circuit:
		row.Patch = patchOf("network_access_mode", subscriber.OnlyPacket)
	case !s.Packet:
		row.Patch = patchOf("network_access_mode", subscriber.OnlyCircuit)
	}
	f.add(row)
	return nil
}

func patchOf[T ~string](field subscriber.Field, value T) api.Fields {
	return api.Fields{field: json.RawMessage(strconv.Quote(string(value)))}
}

// milenageOf fills the IND of the last SQN with ones: osmo-hlr's counter is above
// that IND, so no SQN that it has issued is higher.
func milenageOf(s hlrdb.Subscriber, op api.Secret) (*api.Auth, error) {
	const sqnBits = 48
	if s.SQN < 0 || s.SQN > int64(subscriber.MaxSQN) || s.INDBits < 0 || s.INDBits >= sqnBits {
		return nil, fmt.Errorf("sqn and ind_bitlen do not fit in %d bits", sqnBits)
	}
	auth := &api.Auth{K: api.Secret(s.K), OP: api.Secret(s.OP), OPc: api.Secret(s.OPc), SQN: uint64(s.SQN) | (1<<s.INDBits - 1)}
	if _, err := completeKeys(auth, op); err != nil {
		return nil, err
	}
	for _, key := range []api.Secret{auth.K, cmp.Or(auth.OPc, auth.OP)} {
		if _, err := subscriber.ParseKey(string(key)); err != nil {
			return nil, err
		}
	}
	return auth, nil
}
