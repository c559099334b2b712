package capture

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// overM2PA returns SCTP packets that carry a message in two XUDT segments
// (Q.713, 4.18 and 3.17), between two point codes whose titles are 9991 and 9992.
func overM2PA(m tcap.Message, from, to byte, ssn sccp.SSN) (packets [][]byte) {
	data, _ := m.Append(nil)
	address := func(end byte) []byte { return []byte{7, 0x12, byte(ssn), 0, 0x12, 4, 0x99, end<<4 | 9} }
	for i, part := range [][]byte{data[:5], data[5:]} {
		xudt := slices.Concat([]byte{0x11, 1, 15, 4, 11, 18, byte(18 + len(part))}, address(to), address(from),
			[]byte{byte(len(part))}, part, []byte{0x10, 4, []byte{0x81, 0}[i], 1, 2, 3, 0})
		label := binary.LittleEndian.AppendUint32(nil, uint32(from)<<14|uint32(to))
		b := slices.Concat([]byte{1, 0, 11, 1}, be32(22+len(xudt)), be32(0), be32(i), []byte{0, 0x83}, label, xudt)
		packets = append(packets, slices.Concat(make([]byte, 12), []byte{0, 3}, be16(16+len(b)), be32(i), be32(0), be32(5), b, make([]byte, -len(b)&3)))
	}
	return packets
}

// asked returns the packets of an operation from 9991 to 9992, and of its result.
func asked[Arg, Res any](t *testing.T, op gsmmap.Operation[Arg, Res], v gsmmap.Version, ssn sccp.SSN, arg *Arg, res *Res) [][]byte {
	t.Helper()
	var id tcap.TransactionID
	_ = id.ParseContents([]byte{7})
	invoke := tcap.Component{Type: tcap.Invoke, Code: tcap.Code{Local: int32(op.Code)}}
	result := tcap.Component{Type: tcap.ReturnResult}
	var err error
	if invoke.Parameter, err = op.AppendArg(nil, v, arg); err == nil && res != nil {
		result.Code = invoke.Code
		result.Parameter, err = op.AppendRes(nil, v, res)
	}
	if err != nil {
		t.Fatal(err)
	}
	return slices.Concat(
		overM2PA(tcap.Message{Type: tcap.Begin, OTID: id, Components: []tcap.Component{invoke}}, 1, 2, ssn),
		overM2PA(tcap.Message{Type: tcap.End, DTID: id, Components: []tcap.Component{result}}, 2, 1, ssn))
}

func TestOperationsInSegmentsOverM2PA(t *testing.T) {
	const imsi = "001010000000001"
	node, centre := gsmmap.International("9993"), gsmmap.International("9994")
	cancel := &gsmmap.CancelLocationArg{Identity: gsmmap.Identity{IMSI: imsi}}
	for name, c := range map[string]struct {
		packets [][]byte
		want    events.Data
	}{
		"purge": {
			asked(t, gsmmap.PurgeMS, gsmmap.V2, sccp.HLR, &gsmmap.PurgeMSArg{IMSI: imsi, VLRNumber: node}, nil),
			&events.MSPurged{Domain: subscriber.CS, Node: "9993"},
		},
		"cancel at a VLR":   {asked(t, gsmmap.CancelLocation, gsmmap.V1, sccp.VLR, cancel, nil), &events.VLRCancelled{Node: "9992"}},
		"cancel at an SGSN": {asked(t, gsmmap.CancelLocation, gsmmap.V1, sccp.SGSN, cancel, nil), &events.SGSNCancelled{Node: "9992"}},
		"enquiry": {
			asked(t, gsmmap.SendRoutingInfoForSM, gsmmap.V1, sccp.HLR, &gsmmap.RoutingInfoForSMArg{MSISDN: node, ServiceCentreAddress: centre},
				&gsmmap.RoutingInfoForSMRes{IMSI: imsi, LocationInfoWithLMSI: gsmmap.LocationInfoWithLMSI{NetworkNodeNumber: node}}),
			&events.EnquiryAnswered{Enquiry: events.SendRoutingInfoForSM, Asker: "9994", Disclosed: events.Disclosure{IMSI: true, MSC: "9993"}},
		},
	} {
		p := c.packets
		for arrival, a := range map[string]struct {
			packets [][]byte
			want    []events.Data
		}{
			"in order":            {p, []events.Data{c.want}},
			"swapped and twice":   {[][]byte{p[1], p[1], p[0], p[3], p[2], p[2], p[3]}, []events.Data{c.want}},
			"with a segment lost": {p[:3], nil},
		} {
			var got []events.Data
			file := bytes.NewReader(pcapng(101, nil, inIPv4, 1, a.packets...))
			report, err := Read(t.Context(), []Source{{"file", file}}, func(e *events.Event) error {
				if got = append(got, e.Data); e.IMSI != imsi || e.Origin.Title != "9991" {
					t.Errorf("%s: of %s, from %s", name, e.IMSI, e.Origin.Title)
				}
				return nil
			})
			if diff := cmp.Diff(a.want, got); diff != "" || err != nil || (report.Skipped[incomplete] == 1) != (a.want == nil) {
				t.Errorf("%s, %s: %v, %v (-want +got):\n%s", name, arrival, report, err, diff)
			}
		}
	}
}

func TestNationalTitleGetsTheCountryCodeOfTheHLR(t *testing.T) {
	purge := &gsmmap.PurgeMSArg{IMSI: "001010000000001", VLRNumber: gsmmap.International("9993")}
	packets := asked(t, gsmmap.PurgeMS, gsmmap.V2, sccp.HLR, purge, nil)
	for i := range packets {
		packets[i] = bytes.ReplaceAll(packets[i], []byte{0x12, 4, 0x99, 0x19}, []byte{0x12, 3, 0x21, 0x43})
	}
	var got []subscriber.Node
	_, err := Read(t.Context(), []Source{{"file", bytes.NewReader(pcapng(101, nil, inIPv4, 1, packets...))}}, func(e *events.Event) error {
		got = append(got, e.Origin.Title)
		return nil
	})
	if err != nil || !slices.Equal(got, []subscriber.Node{"9991234"}) {
		t.Errorf("the purge is recorded from %v, %v", got, err)
	}
}
