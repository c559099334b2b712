package simfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
	"github.com/roamlog/roamlog/transport/simfile/internal/hlrdb"
)

// ReadFile is [Read] for a file that may also be a database of osmo-hlr.
func ReadFile(ctx context.Context, file *os.File, options Options) (*File, error) {
	start := make([]byte, len(hlrdb.Magic))
	if _, err := file.ReadAt(start, 0); err != nil || string(start) != hlrdb.Magic { // a pipe cannot be read so
		return Read(file, options)
	}
	if file == os.Stdin {
		return nil, errors.New("a database cannot be read from standard input: name its file")
	}
	inUse := hlrdb.InUse(file)
	f, err := readDatabase(options, func(take func(hlrdb.Subscriber) error) error { return hlrdb.Read(ctx, file.Name(), take) })
	if f != nil {
		f.InUse = inUse
	}
	return f, err
}

// ReadDatabase reads a database of osmo-hlr from memory, with its write-ahead log if it
// has one. It writes no file.
func ReadDatabase(ctx context.Context, database, log []byte, options Options) (*File, error) {
	return readDatabase(options, func(take func(hlrdb.Subscriber) error) error { return hlrdb.ReadImage(ctx, database, log, take) })
}

func readDatabase(options Options, read func(take func(hlrdb.Subscriber) error) error) (*File, error) {
	if options.Columns != nil {
		return nil, errors.New("--columns: the file is a database")
	}
	f := &File{options: options, imsis: map[subscriber.IMSI]int{}, numbers: map[subscriber.Number]int{}}
	if err := f.checkOptions(); err != nil {
		return nil, err
	}
	err := read(func(s hlrdb.Subscriber) error {
		if len(f.Rows)+f.faults.Count > 2*maxRows {
			return fmt.Errorf("a file has at most %d subscribers", maxRows)
		}
		if err := f.addFromDatabase(s); err != nil {
			f.refuse(0, wholeLine, fmt.Errorf("subscriber %s: %w", printable(s.IMSI), err))
		}
		return nil
	})
	return f.finish(err)
}

// addFromDatabase refuses only a subscriber whose identity or keys are unusable. For
// any other bad value, it imports the subscriber without it and says so.
func (f *File) addFromDatabase(s hlrdb.Subscriber) (err error) {
	var row Row
	if row.IMSI, err = idtext.IMSI(s.IMSI); err != nil {
		return err
	}
	if row.Auth, err = authOf(s); err != nil {
		return err
	}
	switch number, err := idtext.MSISDN(s.MSISDN); {
	case s.MSISDN == "":
	case err != nil:
		f.remark(row.IMSI, "is imported without its number %s: %v", printable(s.MSISDN), err)
	default:
		if row.MSISDN = &number; string(number) != s.MSISDN {
			f.remark(row.IMSI, "has the number %s, which is imported as %s", printable(s.MSISDN), number)
		}
	}
	switch {
	case !s.Circuit && !s.Packet:
		row.Patch = patchOf("network_access_mode", subscriber.NoNetworkAccess)
	case !s.Circuit:
		row.Patch = patchOf("network_access_mode", subscriber.OnlyPacket)
	case !s.Packet:
		row.Patch = patchOf("network_access_mode", subscriber.OnlyCircuit)
	}
	row.LastSeen = f.lastSeenOf(row.IMSI, s)
	f.add(row)
	return nil
}

// lastSeenOf returns nil if osmo-hlr knows neither a location nor a device.
func (f *File) lastSeenOf(imsi subscriber.IMSI, s hlrdb.Subscriber) *api.LastSeen {
	var seen api.LastSeen
	for _, at := range []struct {
		domain subscriber.Domain
		hlrdb.Location
	}{{subscriber.CS, s.VLR}, {subscriber.PS, s.SGSN}} {
		if err := ipaname.Check(at.Node); err == nil {
			seen.Locations = append(seen.Locations, api.LastLocation{Domain: at.domain, Node: ipaname.Node(at.Node), Protocol: subscriber.GSUP, Purged: at.Purged})
		} else if at.Node != "" {
			f.remark(imsi, "is imported without its location: %v", err)
		}
	}
	var err error
	if seen.IMEI, err = idtext.IMEI(s.IMEI); err != nil && s.IMEI != "" {
		f.remark(imsi, "is imported without its device: %v", err)
	}
	if seen.Locations == nil && seen.IMEI == "" {
		return nil
	}
	return &seen
}

// authOf fills the IND of the last SQN with ones: osmo-hlr's counter is above that
// IND, so no SQN that it has issued is higher.
func authOf(s hlrdb.Subscriber) (*api.Auth, error) {
	const sqnBits = 48
	var d draft
	if s.UMTS != 0 {
		if s.SQN < 0 || s.SQN > int64(subscriber.MaxSQN) || s.INDBits < 0 || s.INDBits >= sqnBits {
			return nil, fmt.Errorf("sqn and ind_bitlen do not fit in %d bits", sqnBits)
		}
		if s.OP != "" { // beside which osmo-hlr never reads OPc
			s.OPc = ""
		}
		err := cmp.Or(d.setAuth(algorithmColumn, s.UMTS.String()), d.setAuth(kColumn, s.K), d.set(opColumn, s.OP), d.set(opcColumn, s.OPc))
		if err != nil {
			return nil, fmt.Errorf("auc_3g with %s: %w", s.UMTS, err)
		}
		d.Auth.SQN = uint64(s.SQN) | (1<<s.INDBits - 1)
	}
	if s.GSM != 0 {
		if err := cmp.Or(d.setAuth(algorithm2GColumn, s.GSM.String()), d.setAuth(ki2GColumn, s.Ki)); err != nil {
			return nil, fmt.Errorf("auc_2g with %s: %w", s.GSM, err)
		}
	}
	return d.Auth, nil
}
