package sccp

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// sccpOf returns the SCCP message in an M3UA or M2PA message, if there is one.
func sccpOf(b []byte) []byte {
	const m2paClass, m2paToSCCP, serviceSCCP, protocolData = 11, 8 + 8 + 1 + 5, 3, 0x0210
	if b[2] == m2paClass {
		if len(b) < m2paToSCCP || b[m2paToSCCP-5]&0x0f != serviceSCCP {
			return nil
		}
		return b[m2paToSCCP:]
	}
	for b = b[8:]; len(b) >= 4; {
		length := int(binary.BigEndian.Uint16(b[2:]))
		if binary.BigEndian.Uint16(b) == protocolData {
			return b[4+12 : length]
		}
		b = b[min((length+3)&^3, len(b)):]
	}
	return nil
}

// describe returns what tshark should show of a message.
func describe(m *message) testenv.Frame {
	hex := func(value uint8) string { return fmt.Sprintf("0x%02x", value) }
	f := testenv.Frame{"sccp.message_type": hex(uint8(m.kind))}
	if m.kind.service() {
		f["sccp.return_cause"] = hex(uint8(m.cause))
	} else {
		f["sccp.class"], f["sccp.handling"] = hex(m.class), hex(flag(m.returnOnError, 8))
	}
	if m.kind.extended() {
		f["sccp.hops"] = hex(m.hops)
	}
	if m.segmented {
		f["sccp.segmentation.first"], f["sccp.segmentation.remaining"] = hex(flag(m.segment.first, 1)), hex(m.segment.remaining)
		f["sccp.segmentation.slr"] = fmt.Sprintf("0x%06x", m.segment.reference)
	}
	for party, a := range map[string]Address{"sccp.called.": m.called, "sccp.calling.": m.calling} {
		f[party+"ri"], f[party+"gti"], f[party+"ssn"] = hex(flag(a.RouteOnSSN, 1)), hex(uint8(a.Title.Indicator)), fmt.Sprint(a.SSN)
		f[party+"tt"], f[party+"np"], f[party+"nai"] = hex(a.Title.TranslationType), hex(uint8(a.Title.Plan)), hex(uint8(a.Title.Nature))
		f[party+"digits"] = a.Title.Digits
		if a.HasPointCode {
			f[party+"pc"] = fmt.Sprint(a.PointCode)
		}
	}
	return f
}

// capturedMessages returns the SCCP message of each frame that has one.
func capturedMessages(t *testing.T, path string) map[int][]byte {
	t.Helper()
	byFrame := map[int][]byte{}
	for _, chunk := range testenv.SCTPChunks(t, path) {
		if b := sccpOf(chunk.Data); len(b) > 0 {
			byFrame[chunk.Frame] = b
		}
	}
	return byFrame
}

func TestCapturesDecodeAsInTshark(t *testing.T) {
	fields := strings.Fields("sccp.message_type sccp.return_cause sccp.class sccp.handling sccp.hops " +
		"sccp.segmentation.first sccp.segmentation.remaining sccp.segmentation.slr")
	for field := range strings.FieldsSeq("ri gti ssn tt np nai digits pc") {
		fields = append(fields, "sccp.called."+field, "sccp.calling."+field)
	}
	for name, count := range map[string]int{"LU": 8, "dump": 14, "gprs_ms_log": 8, "sri_sm": 1, "test": 11, "tmp": 25} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := testenv.Shared(t, "map-samples/captures/"+name+".pcap")
			captured, frames := capturedMessages(t, path), testenv.ReadForeignCapture(t, path, fields...)
			if len(captured) != count {
				t.Errorf("%d messages, want %d", len(captured), count)
			}
			for i, b := range captured {
				var m message
				must.Do(t, m.parse(b, false))
				// tshark does not read a retransmitted chunk again.
				if diff := cmp.Diff(frames[i], describe(&m)); diff != "" && (name != "tmp" || len(frames[i]) > 0) {
					t.Errorf("frame %d (-tshark +ours):\n%s", i+1, diff)
				}
			}
		})
	}
}

func TestCapturedSegments(t *testing.T) {
	path := testenv.Shared(t, "map-samples/captures/dump.pcap")
	captured := capturedMessages(t, path)
	msc := start(t, Config{Title: hlrTitle, Subsystems: []SSN{MSC}})
	var want []string
	for i, frame := range testenv.ReadForeignCapture(t, path, "sccp.message_type", "sccp.msg.reassembled.length") {
		if frame["sccp.message_type"] == "0x11" && frame["sccp.msg.reassembled.length"] != "" {
			want = append(want, frame["sccp.msg.reassembled.length"])
		}
		if b := captured[i]; b != nil && messageType(b[0]).extended() {
			(*mtpUser)(msc.Endpoint).Transfer(m3ua.Path{}, 0, b)
		}
	}
	var got []string
	for len(msc.delivered) > 0 {
		got = append(got, fmt.Sprint(len((<-msc.delivered).Data)))
	}
	if len(want) != 3 || !slices.Equal(got, want) {
		t.Errorf("reassembled %v octets, and tshark %v", got, want)
	}
	if len(msc.returned) != 3 {
		t.Fatalf("%d units returned, want one for each first segment", len(msc.returned))
	}
	if r := <-msc.returned; r.cause != ErrorInTransport {
		t.Errorf("returned for %v", r.cause)
	}
}
