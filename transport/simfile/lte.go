package simfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// An lteReader puts a cell of another core's subscription into a profile. It returns
// errOtherShape for a cell that merely has the same heading.
type lteReader func(d *draft, p *subscriber.Profile, cell string) error

var errOtherShape = errors.New("the cell is of another program")

// lteReaders has the headings of [lteColumn], in lower case: two of srsEPC, and then
// those of Open5GS.
var lteReaders = map[string]lteReader{
	"qci":      readQCI,
	"ip_alloc": readAddress,

	"slice":                    readSlices,
	"ambr":                     readAMBR,
	"access_restriction_data":  readNumber(setRestrictions),
	"network_access_mode":      readNumber(setAccessMode),
	"subscribed_rau_tau_timer": readNumber(func(p *subscriber.Profile, minutes int) { p.PeriodicRAUSeconds = minutes * 60 }),
}

// lteReaderOf returns nil for a heading of another column. The last heading in srsEPC's
// comment may have kept the closing quote.
func lteReaderOf(heading string) lteReader {
	return lteReaders[strings.ToLower(strings.Trim(heading, `" `))]
}

// readLTE adds to a row the APNs and the quality of service in its cells. A row that is to
// follow a shared profile gets them from there. On failure it returns the column at fault.
func (f *File) readLTE(d *draft, cells []string) (int, error) {
	var p subscriber.Profile
	read := false
	for i, cell := range cells {
		if f.layout.columns[i] != lteColumn || isAbsent(cell) {
			continue
		}
		heading, err := f.layout.headings[i], errOtherShape
		if f.options.Profile == "" && d.Shared == nil && d.Own == nil {
			err = lteReaderOf(cmp.Or(heading, "ip_alloc"))(d, &p, cell)
		}
		if err == nil {
			_, err = p.Complete()
		}
		switch {
		case errors.Is(err, errOtherShape):
			f.drop(heading)
		case err != nil:
			return i, err
		default:
			read = true
		}
	}
	if read {
		if fields := api.FieldsOf(&p, p.Given()); len(fields) > 0 {
			maps.Copy(fields, d.Patch)
			d.Patch = fields
		}
	}
	return 0, nil
}

// anyAPN returns the one APN of a subscriber of srsEPC, which names none in its file.
func anyAPN(p *subscriber.Profile) *subscriber.APN {
	if len(p.APNs) == 0 {
		p.APNs = []subscriber.APN{{Name: subscriber.AnyAPN}}
	}
	return &p.APNs[0]
}

func readQCI(_ *draft, p *subscriber.Profile, cell string) error {
	const byDefault = 9
	var qci mongoInt // which also takes a spreadsheet's 9.0
	if qci.UnmarshalJSON([]byte(cell)) != nil || qci < 1 {
		return errors.New("expected a QCI, such as 9")
	}
	if qci != byDefault {
		anyAPN(p).QCI = int(qci)
	}
	return nil
}

func readAddress(_ *draft, p *subscriber.Profile, cell string) error {
	if strings.EqualFold(cell, "dynamic") {
		return nil
	}
	if address, err := netip.ParseAddr(cell); err != nil || !address.Is4() {
		return errors.New("expected dynamic, or an IPv4 address")
	}
	anyAPN(p).IPv4 = subscriber.IP(cell)
	return nil
}

// A mongoInt is a number, plain or in MongoDB's extended JSON.
type mongoInt int

func (n *mongoInt) UnmarshalJSON(text []byte) error {
	var wrapped map[string]json.RawMessage
	if json.Unmarshal(text, &wrapped) == nil {
		text = []byte("0") // for null
		for _, text = range wrapped {
			break
		}
	}
	value, err := strconv.ParseFloat(strings.Trim(string(text), `"`), 64)
	if err != nil || value != math.Trunc(value) || value < 0 || value > 1<<53 {
		return errors.New("expected a whole number")
	}
	*n = mongoInt(value)
	return nil
}

// An open5GSRate is in bits a second, times 1000 for each step of Unit.
type open5GSRate struct{ Value, Unit mongoInt }

// kbps rounds up, and keeps to the most that a profile takes.
func (r open5GSRate) kbps() int {
	const most, highestUnit = 1e9, 5
	return int(min(math.Ceil(float64(r.Value)*math.Pow(1000, float64(min(r.Unit, highestUnit)))/1000), most))
}

type open5GSAMBR struct{ Uplink, Downlink open5GSRate }

// convert returns nil for rates that are not set.
func (a open5GSAMBR) convert() *subscriber.AMBR {
	if a.Uplink.Value == 0 && a.Downlink.Value == 0 {
		return nil
	}
	return &subscriber.AMBR{UplinkKbps: a.Uplink.kbps(), DownlinkKbps: a.Downlink.kbps()}
}

func readAMBR(_ *draft, p *subscriber.Profile, cell string) error {
	var ambr open5GSAMBR
	switch {
	case !strings.Contains(cell, `"value"`):
		return errOtherShape
	case json.Unmarshal([]byte(cell), &ambr) != nil:
		return errors.New("expected an uplink and a downlink, each with a whole number as its value and unit")
	}
	p.AMBR = ambr.convert()
	return nil
}

type open5GSSession struct {
	Name subscriber.APNName
	Type mongoInt
	QoS  struct {
		Index mongoInt
		ARP   struct {
			Priority      mongoInt `json:"priority_level"`
			Capability    mongoInt `json:"pre_emption_capability"`
			Vulnerability mongoInt `json:"pre_emption_vulnerability"`
		}
	}
	AMBR open5GSAMBR
	// Older releases call the addresses addr and addr6.
	UE       struct{ IPv4, IPv6, Addr, Addr6 subscriber.IP }
	PCCRules []json.RawMessage `json:"pcc_rule"`
}

var open5GSTypes = map[mongoInt]subscriber.PDPType{0: subscriber.IPv4v6, 1: subscriber.IPv4, 2: subscriber.IPv6, 3: subscriber.IPv4v6}

func (s *open5GSSession) convert() subscriber.APN {
	const enabled = 2 // as in 5G, and not as on S6a
	apn := subscriber.APN{Name: s.Name, Type: open5GSTypes[s.Type], QCI: int(s.QoS.Index), AMBR: s.AMBR.convert()}
	if arp := s.QoS.ARP; arp.Priority != 0 {
		apn.ARP = &subscriber.ARP{Priority: int(arp.Priority), MayPreempt: arp.Capability == enabled, Protected: arp.Vulnerability != enabled}
	}
	if apn.Type != subscriber.IPv6 {
		apn.IPv4 = cmp.Or(s.UE.IPv4, s.UE.Addr)
	}
	if apn.Type != subscriber.IPv4 {
		apn.IPv6 = cmp.Or(s.UE.IPv6, s.UE.Addr6)
	}
	return apn
}

// readSlices takes the sessions of the first slice, as the HSS of Open5GS does. The first
// of them is the default there, as it is here.
func readSlices(d *draft, p *subscriber.Profile, cell string) error {
	if cell[0] != '[' {
		return errOtherShape
	}
	var list []struct{ Session []open5GSSession }
	if json.Unmarshal([]byte(cell), &list) != nil {
		return errors.New("expected slices with sessions, as Open5GS has them")
	}
	if len(list) == 0 {
		return nil
	}
	if len(list) > 1 {
		d.remarks = append(d.remarks, fmt.Sprintf("has %d slices, and is imported with the APNs of the first", len(list)))
	}
	for i, session := range list[0].Session {
		apn := session.convert()
		if apn.Type == "" {
			d.remarks = append(d.remarks, fmt.Sprintf("is imported without session %d, which is not over IP", i+1))
			continue
		}
		if len(session.PCCRules) > 0 {
			d.remarks = append(d.remarks, fmt.Sprintf("is imported without the PCC rules of session %d, which belong to the PCRF", i+1))
		}
		p.APNs = append(p.APNs, apn)
	}
	return nil
}

func readNumber(set func(*subscriber.Profile, int)) lteReader {
	return func(_ *draft, p *subscriber.Profile, cell string) error {
		n, err := strconv.ParseUint(cell, 10, 24)
		if err != nil {
			return errOtherShape
		}
		set(p, int(n))
		return nil
	}
}

func setRestrictions(p *subscriber.Profile, bits int) {
	for bit := 0; bits>>bit != 0; bit++ {
		if access := subscriber.NameOf[subscriber.Access](bit); bits>>bit&1 != 0 && access != "" {
			p.AccessRestrictions = append(p.AccessRestrictions, access)
		}
	}
}

func setAccessMode(p *subscriber.Profile, mode int) {
	const onlyPacket = 2
	if mode == onlyPacket {
		p.NetworkAccessMode = subscriber.OnlyPacket
	}
}
