package sccp

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

// rawUDT returns a class 1 UDT between two addresses, which are given in hexadecimal.
func rawUDT(called, calling string) []byte {
	to, from := unhex(called), unhex(calling)
	return unhex(fmt.Sprintf("09 81 03 %02x %02x %02x %x %02x %x", 3+len(to), 3+len(to)+len(from), len(to), to, len(from), from) + abortHex)
}

func (w *wire) expect(why, called, calling string) {
	w.t.Helper()
	if got, want := take(w.t, w.payloads), rawUDT(called, calling); !bytes.Equal(got, want) {
		w.t.Errorf("%s: got % x\nwant % x", why, got, want)
	}
}

const hlrRaw = "12 06 00 12 04 990901000010"

func TestPeerThatRoutesOnSubsystemIsMirrored(t *testing.T) {
	for _, routes := range [][]StaticRoute{nil, {{PointCode: 0x55}}} {
		hlr := startHLR(t, routes...)
		w := attachAs(t, hlr, 0x55)
		w.sendBytes(rawUDT("43 0100 06", "43 5500 07"))
		unit := take(t, hlr.delivered)
		must.Do(t, hlr.Send(unit))
		w.expect("the answer", "43 5500 07", "43 0100 06")

		hlr.NoteHeard(vlrTitle, unit.Remote.Route)
		hlr.open(vlrAddress, abort)
		w.expect("the cancel", "43 5500 07", "43 0100 06")
	}
}

func TestRouteShapesTheCalledAddress(t *testing.T) {
	const imsi = "001010123456789"
	for _, c := range []struct {
		route           StaticRoute
		to              Address
		called, calling string
	}{
		{StaticRoute{TranslationType: new(uint8(5))}, E164("99912", VLR), "12 07 05 11 04 991902", hlrRaw},
		{StaticRoute{NatureOfAddress: "national"}, E164("99912", VLR), "12 07 00 12 03 21", hlrRaw},
		{StaticRoute{NatureOfAddress: "national"}, E164("4912", VLR), "12 07 00 12 04 9421", hlrRaw},
		{StaticRoute{NumberingPlan: "e214", NatureOfAddress: "0"}, E164("4912", VLR), "12 07 00 72 00 9421", hlrRaw},
		{StaticRoute{NumberingPlan: "e212"}, Mobile("999010123456789", imsi, HLR), "12 06 00 61 04 0001012143658709", hlrRaw},
		{StaticRoute{RoutingIndicator: "ssn"}, E164("4912", VLR), "53 0200 07 00 12 04 9421", "53 0100 06 00 12 04 990901000010"},
	} {
		c.route.PointCode = 2
		hlr := startHLR(t, c.route)
		w := attach(t, hlr)
		hlr.open(c.to, abort)
		w.expect(fmt.Sprintf("%+v", c.route), c.called, c.calling)
	}
}

func TestNationalTitles(t *testing.T) {
	config := hlrConfig(m3ua.Config{Listen: []string{loopback}})
	hlr := start(t, config)
	w := attach(t, hlr)
	for _, gmsc := range []string{"12 08 00 11 03 1000000009", "06 08 83 1000000009"} {
		w.sendBytes(rawUDT("12 06 00 11 03 1000000001", gmsc))
		unit := take(t, hlr.delivered)
		if got := unit.Remote.Address.Title.Digits; got != "999010000009" {
			t.Errorf("%s is taken for %s", gmsc, got)
		}
		must.Do(t, hlr.Send(unit))
		w.expect("the answer", gmsc, hlrRaw)
	}
}

func TestANSIAddresses(t *testing.T) {
	for hex, want := range map[string]string{
		"89 07 0a 990902000010":        "999020000001 ssn=7",
		"89 08 0e 2120551500 f0":       "12025551000 ssn=8",
		"89 08 0e 2120551500 00":       "12025551000 ssn=8",
		"89 06 09 0001012143658709":    "001010123456789 plan=6 ssn=6",
		"8b 07 0310f5 0a 990902000010": "999020000001 pc=16060419 ssn=7",
		"85 07 00 11 991902":           "99912 ssn=7",
		"c3 07 0310f5":                 "pc=16060419 ssn=7",
		"c1 07":                        "ssn=7",
	} {
		if got, err := parseAddress(unhex(hex), true); err != nil || got.String() != want {
			t.Errorf("on an ANSI link %s is %v, %v; want %s", hex, got, err, want)
		}
		if got, err := parseAddress(unhex(hex), false); err == nil {
			t.Errorf("on an ITU link %s is taken for %v", hex, got)
		}
		if got, _, err := Observe(rawUDT(hlrRaw, hex)); err != nil || got.Calling.String() != want || got.Called != hlrAddress {
			t.Errorf("in a capture %s is %v, %v", hex, got.Calling, err)
		}
	}
	if got, err := parseAddress(unhex("92 07 00 11 04 991902"), false); err != nil || got.Title.Digits != "99912" {
		t.Errorf("an ITU address with the national bit is %v, %v", got, err)
	}
}

func TestTsharkReadsANSITraffic(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.pcap")
	file := must.Get(trace.Create(path, nil))
	config := hlrConfig(m3ua.Config{Listen: []string{loopback}, Variant: m3ua.ANSI, Trace: file})
	config.PointCode = 245<<16 | 16<<8 | 1
	hlr := start(t, config)
	vlr := start(t, Config{
		Title: "12025550100", Subsystems: []SSN{VLR},
		Routes: []StaticRoute{
			{PointCode: config.PointCode},
			{Prefix: "9991", PointCode: config.PointCode, TranslationType: new(uint8(translateMSISDN))},
			{Prefix: "9992", PointCode: config.PointCode, RoutingIndicator: "ssn"},
		},
		M3UA: m3ua.Config{Connect: []string{hlr.ListenURLs()[0] + "?variant=ansi&opc=245-16-2&dpc=245-16-1"}},
	})
	vlr.open(Mobile("999010123456789", "001010123456789", HLR), abort)
	unit := take(t, hlr.delivered)
	if got := unit.Remote.Address.Title.Digits; got != "12025550100" || unit.Local != hlrAddress {
		t.Errorf("the HLR received %+v", unit)
	}
	must.Do(t, hlr.Send(unit))
	take(t, vlr.delivered)
	for _, title := range []string{"99911234", "99921234"} {
		vlr.open(E164(title, HLR), abort)
		take(t, hlr.delivered)
	}
	hlr.Close()
	must.Do(t, file.Close())

	fields := []string{
		"m3ua.protocol_data_ni", "m3ua.protocol_data_mp", "sccp.called.ri", "sccp.called.ansi_pc", "sccp.called.ssn", "sccp.called.tt", "sccp.called.digits",
		"sccp.calling.ansi_pc", "sccp.calling.ssn", "sccp.calling.tt", "sccp.calling.digits", "sccpmg.ssn", "sccpmg.member",
	}
	var got []string
	for _, frame := range testenv.ReadANSICapture(t, path, fields...) {
		if frame[fields[0]] != "" {
			var row []string
			for _, field := range fields {
				value, _, _ := strings.Cut(frame[field], ",")
				row = append(row, value)
			}
			got = append(got, strings.Join(row, "|"))
		}
	}
	want := `2|0|0x01|245-16-1|1|||245-16-2|1|||7|2
2|1|0x00||6|0x09|0010101234567890||7|0x0a|120255501000||
2|1|0x00||7|0x0a|120255501000||6|0x0a|999010000001||
2|1|0x00||6|0x0e|99911234||7|0x0a|120255501000||
2|1|0x01|245-16-1|6|0x0a|99921234|245-16-2|7|0x0a|120255501000||`
	if got := strings.Join(got, "\n"); got != want {
		t.Errorf("tshark shows\n%s\nwant\n%s", got, want)
	}
}
