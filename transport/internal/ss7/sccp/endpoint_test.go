package sccp

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

func pattern(size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(i % 251)
	}
	return b
}

func udt(called, calling Address) message {
	return message{kind: typeUDT, returnOnError: true, called: called, calling: calling, data: abort}
}

// longTCAP returns a TCAP Continue with many components.
func longTCAP() []byte {
	long := func(tag byte, content []byte) []byte {
		return append([]byte{tag, 0x82, byte(len(content) >> 8), byte(len(content))}, content...)
	}
	results := bytes.Repeat(unhex("a203 020101"), 100)
	return long(0x65, append(unhex("4804 0000000a 4904 0000000b"), long(0x6c, results)...))
}

func TestTraceOfAnExchange(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.pcap")
	file, err := trace.Create(path, nil)
	must.Do(t, err)
	hlr := start(t, hlrConfig(m3ua.Config{Listen: []string{loopback}, Trace: file}))
	vlr := startVLR(t, vlrTitle, 2, hlr.ListenURLs()[0]+"?rc=7&na=9&ni=national&dpc=77")

	vlr.open(E214("999010123456789", HLR), abort)
	unit := take(t, hlr.delivered)
	unit.Data = longTCAP()
	must.Do(t, hlr.Send(unit))
	if got := take(t, vlr.delivered); !bytes.Equal(got.Data, unit.Data) || got.Sequence != 5 {
		t.Errorf("the VLR received %+v", got)
	}
	vlr.open(E164(hlrTitle, MSC), abort)
	if got := take(t, vlr.returned); got.cause != UnequippedUser || !bytes.Equal(got.Data, abort) || got.Local != vlrAddress || got.Remote.Address.SSN != MSC {
		t.Errorf("the VLR was returned %+v", got)
	}
	hlr.Close()
	must.Do(t, file.Close())

	fields := []string{
		"sccp.message_type", "m3ua.protocol_data_opc", "m3ua.protocol_data_dpc", "m3ua.protocol_data_ni", "m3ua.protocol_data_sls",
		"m3ua.routing_context", "m3ua.network_appearance", "sccp.calling.digits", "sccp.handling", "sccp.segmentation.remaining", "tcap.dtid",
	}
	var got []string
	for _, frame := range testenv.ReadCapture(t, path, fields...) {
		if frame["sccp.message_type"] != "" {
			var row []string
			for _, field := range fields {
				row = append(row, frame[field])
			}
			got = append(got, strings.Join(row, "|"))
		}
	}
	want := `0x09|2|77|2|0|7|9||0x00||
0x09|2|77|2|5|7|9|99902000001|0x08||00000001
0x11|77|2|2|5|7|9|999010000001|0x08|0x02|
0x11|77|2|2|5|7|9|999010000001|0x00|0x01|
0x11|77|2|2|5|7|9|999010000001|0x00|0x00|0000000b
0x09|2|77|2|5|7|9|99902000001|0x08||00000001
0x0a|77|2|2|5|7|9|999010000001|||00000001`
	if got := strings.Join(got, "\n"); got != want {
		t.Errorf("tshark shows\n%s\nwant\n%s", got, want)
	}
}

func TestEverySize(t *testing.T) {
	hlr := startHLR(t)
	w := attach(t, hlr)
	w.send(udt(hlrAddress, vlrAddress))
	unit := take(t, hlr.delivered)
	capacity := hlr.Capacity(unit.Local, unit.Remote.Address)
	const largest = 16 * (251 - 22)
	if capacity != 260-22 {
		t.Errorf("capacity is %d", capacity)
	}
	for size := 1; size <= largest; size++ {
		unit.Data = pattern(size)
		must.Do(t, hlr.Send(unit))
		var joined []byte
		for more := true; more; {
			payload := take(t, w.payloads)
			var m message
			must.Do(t, m.parse(payload, false))
			if len(payload)+4 > 272 || (m.kind == typeUDT) != (size <= capacity) || m.class != 1 {
				t.Fatalf("%d octets left in a message of %d: %+v", size, len(payload), m)
			}
			joined, more = append(joined, m.data...), m.segment.remaining > 0
		}
		if !bytes.Equal(joined, unit.Data) {
			t.Fatalf("%d octets arrived as %d", size, len(joined))
		}
	}
	for _, size := range []int{0, largest + 1} {
		if unit.Data = pattern(size); !errors.Is(hlr.Send(unit), ErrSize) {
			t.Errorf("%d octets were not refused", size)
		}
	}
	unit.Data, unit.Local = abort, E164("+999", HLR)
	if err := hlr.Send(unit); err == nil || !strings.Contains(err.Error(), "not all digits") {
		t.Errorf("a bad title: %v", err)
	}
}

func TestAddressToAnswerFrom(t *testing.T) {
	other := E164("999777", HLR)
	for _, keep := range []bool{false, true} {
		config := hlrConfig(m3ua.Config{Listen: []string{loopback}})
		config.KeepCalledTitle = keep
		hlr := start(t, config)
		w := attach(t, hlr)
		for _, called := range []Address{other, E214("999777", HLR), {RouteOnSSN: true, SSN: HLR}, E164(hlrTitle, 0)} {
			want := hlrAddress
			if keep && called == other {
				want = other
			}
			w.send(udt(called, vlrAddress))
			if got := take(t, hlr.delivered).Local; got != want {
				t.Errorf("keep=%v: %v is answered from %v, want %v", keep, called, got, want)
			}
		}
	}
}

func TestSparseCallingParty(t *testing.T) {
	hlr := startHLR(t)
	w := attachAs(t, hlr, 0) // it takes what is sent to any point code, as a relay would
	w.path.Local = 2
	for _, c := range []struct {
		calling, want string
		answerTo      PointCode
	}{
		{"00", "pc=2 ssn=0", 2},
		{"02 42 07", "pc=2 ssn=7", 2},
		{"04 43 0900 07", "pc=9 ssn=7", 9},
		{"06 10 00 11 04 99 09", "999 ssn=0", 2},
	} {
		calling := unhex(c.calling)
		w.sendBytes(unhex(fmt.Sprintf("09 00 03 0e %02x", 13+len(calling)) + hlrHex + c.calling + abortHex))
		unit := take(t, hlr.delivered)
		must.Do(t, hlr.Send(unit))
		if got := w.receive().called; got.String() != c.want || unit.Remote.Route.path.Remote != c.answerTo {
			t.Errorf("%s is answered at %v by %v", c.calling, got, unit.Remote.Route.path)
		}
	}
}

func TestUndeliverable(t *testing.T) {
	hlr := startHLR(t)
	w := attach(t, hlr)
	unequipped := udt(E164(hlrTitle, EIR), vlrAddress)

	// None of these is answered, or it would arrive before those below.
	silent := unequipped
	silent.returnOnError = false
	w.send(silent)
	w.sendBytes(unhex("09 80 03"))
	w.sendBytes(unhex("01 000001 02 02 00"))

	unequipped.kind, unequipped.hops, unequipped.hasImportance, unequipped.importance = typeXUDT, 3, true, 4
	w.send(unequipped)
	if m := w.receive(); m.kind != typeXUDTS || m.cause != UnequippedUser || m.called != vlrAddress || m.calling != unequipped.called ||
		m.hops != maxHops || m.importance != 4 || !bytes.Equal(m.data, abort) {
		t.Errorf("an unequipped subsystem: %+v", m)
	}
	looped := udt(hlrAddress, vlrAddress)
	looped.kind = typeXUDT
	w.send(looped)
	if m := w.receive(); m.cause != HopCounterViolation {
		t.Errorf("no hops left: %+v", m)
	}
	for c, want := range map[cause]int{causeUnequipped: 2, causeMalformed: 1, causeUnsupported: 1, causeHopCounter: 1} {
		if got := hlr.faults(c); got != want {
			t.Errorf("%d faults of cause %s, want %d", got, c, want)
		}
	}
	if len(hlr.delivered) > 0 {
		t.Error("one was delivered")
	}
}

func TestSubsystemTest(t *testing.T) {
	hlr := startHLR(t)
	w := attach(t, hlr)
	manager := Address{RouteOnSSN: true, SSN: management}
	for _, data := range []string{"03", "03 06 4d00 00", "03 08 0100 00", "02 07 0200 00", "03 06 0100 00", "03 01 0100 00"} {
		w.send(message{kind: typeUDT, called: manager, calling: manager, data: unhex(data)})
	}
	answers := [][]byte{take(t, w.payloads), take(t, w.payloads)}
	want := testenv.Frame{"sccpmg.message_type": "0x01", "sccpmg.pc": "1", "sccp.called.pc": "2", "sccp.called.ssn": "1", "sccp.calling.pc": "1"}
	frames := testenv.Dissect(t, "sccp", answers, "sccpmg.message_type", "sccpmg.ssn", "sccpmg.pc", "sccp.called.pc", "sccp.called.ssn", "sccp.calling.pc")
	for i, ssn := range []string{"6", "1"} {
		want["sccpmg.ssn"] = ssn
		checkFrame(t, "SSA", frames[i], want)
	}
}

func TestBadConfig(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"not an E.164 number":      func(c *Config) { c.Title = "+999" },
		"needs a subsystem":        func(c *Config) { c.Subsystems = nil },
		"routes 1: prefix":         func(c *Config) { c.Routes = []StaticRoute{{Prefix: "9x", PointCode: 2}} },
		`numbering-plan: "e999"`:   func(c *Config) { c.Routes = []StaticRoute{{PointCode: 2, NumberingPlan: "e999"}} },
		`nature-of-address: "128"`: func(c *Config) { c.Routes = []StaticRoute{{PointCode: 2, NatureOfAddress: "128"}} },
		`routing-indicator: "pc"`:  func(c *Config) { c.Routes = []StaticRoute{{PointCode: 2, RoutingIndicator: "pc"}} },
		"no point code":            func(c *Config) { c.Routes = []StaticRoute{{Prefix: "9"}} },
		`named "stp"`:              func(c *Config) { c.Routes = []StaticRoute{{PointCode: 2, Via: "stp"}} },
	} {
		config := hlrConfig(m3ua.Config{})
		change(&config)
		if _, err := NewEndpoint(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMetrics(t *testing.T) {
	hlr := startHLR(t)
	attach(t, hlr).send(udt(hlrAddress, vlrAddress))
	take(t, hlr.delivered)
	must.Do(t, testutil.CollectAndCompare(hlr, strings.NewReader(`
# HELP roamlog_m3ua_associations M3UA associations, by ASP state.
# TYPE roamlog_m3ua_associations gauge
roamlog_m3ua_associations{state="active"} 1
roamlog_m3ua_associations{state="connecting"} 0
roamlog_m3ua_associations{state="down"} 0
roamlog_m3ua_associations{state="inactive"} 0
roamlog_m3ua_associations{state="silent"} 0
`), "roamlog_m3ua_associations"))
	if got := testutil.ToFloat64(hlr.received[typeUDT]); got != 1 {
		t.Errorf("%v UDTs counted", got)
	}
	if problems, err := testutil.CollectAndLint(hlr); err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
}

// A received unit costs its data and its two titles, and a sent one nothing.
func TestAllocations(t *testing.T) {
	testenv.Long(t) // the quick run is not optimised
	hlr := startHLR(t)
	vlr := startVLR(t, vlrTitle, 2, hlr.ListenURLs()[0])
	unit := Unit{Local: vlrAddress, Remote: Party{Address: hlrAddress}, Data: abort}
	allocations := testing.AllocsPerRun(500, func() {
		must.Do(t, vlr.Send(unit))
		<-hlr.delivered
	})
	if allocations > 3 {
		t.Errorf("%v allocations to send and receive a unit", allocations)
	}
}
