package sccp

import (
	"bytes"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

const (
	hlrHex   = "0b 12 06 00 12 04 99 09 01 00 00 10"
	vlrHex   = "0b 12 07 00 11 04 99 09 02 00 00 01"
	abortHex = "0b 6709 4904 00000001 4a0101"
)

var messages = []struct {
	name   string
	m      message
	hex    string
	tshark testenv.Frame
}{
	{
		"UDT",
		message{kind: typeUDT, class: 1, returnOnError: true, called: hlrAddress, calling: vlrAddress, data: abort},
		"09 81 03 0e 19" + hlrHex + vlrHex + abortHex,
		testenv.Frame{
			"sccp.message_type": "0x09", "sccp.class": "0x01", "sccp.handling": "0x08", "sccp.called.ri": "0x00",
			"sccp.called.digits": hlrTitle, "sccp.called.ssn": "6", "sccp.called.np": "0x01", "sccp.called.nai": "0x04",
			"sccp.calling.digits": vlrTitle, "sccp.calling.ssn": "7", "tcap.dtid": "00000001",
		},
	},
	{
		"class 0 from a point code to an E.214 title",
		message{kind: typeUDT, called: E214("99901123", HLR), calling: Address{RouteOnSSN: true, SSN: SGSN, HasPointCode: true, PointCode: 0x1234}, data: abort},
		"09 00 03 0c 10  09 12 06 00 72 04 99 09 11 32  04 43 3412 95" + abortHex,
		testenv.Frame{
			"sccp.class": "0x00", "sccp.called.np": "0x07", "sccp.called.digits": "99901123",
			"sccp.calling.ri": "0x01", "sccp.calling.pc": "4660", "sccp.calling.ssn": "149",
		},
	},
	{
		"title indicators 1 and 2",
		message{
			kind: typeUDT, data: abort,
			called:  Address{SSN: HLR, Title: GlobalTitle{Indicator: TitleNature, Nature: 3, Digits: "999"}},
			calling: Address{SSN: VLR, Title: GlobalTitle{Indicator: TitleType, TranslationType: 10, Digits: "9991"}},
		},
		"09 00 03 08 0d  05 06 06 83 99 09  05 0a 07 0a 99 19" + abortHex,
		testenv.Frame{
			"sccp.called.gti": "0x01", "sccp.called.nai": "0x03", "sccp.called.digits": "999",
			"sccp.calling.gti": "0x02", "sccp.calling.tt": "0x0a", "sccp.calling.digits": "9991",
		},
	},
	{
		"UDTS with title indicator 3",
		message{
			kind: typeUDTS, cause: UnequippedUser, calling: hlrAddress, data: abort,
			called: Address{SSN: VLR, Title: GlobalTitle{Indicator: TitlePlan, TranslationType: 1, Plan: PlanE164, Digits: "999"}},
		},
		"0a 04 03 09 14  06 0e 07 01 11 99 09" + hlrHex + abortHex,
		testenv.Frame{"sccp.message_type": "0x0a", "sccp.return_cause": "0x04", "sccp.called.gti": "0x03", "sccp.called.digits": "999"},
	},
	{
		"XUDT without options",
		message{kind: typeXUDT, class: 1, hops: 15, called: hlrAddress, calling: vlrAddress, data: abort},
		"11 01 0f 04 0f 1a 00" + hlrHex + vlrHex + abortHex,
		testenv.Frame{"sccp.message_type": "0x11", "sccp.hops": "0x0f", "tcap.dtid": "00000001"},
	},
	{
		"XUDTS with segmentation and importance",
		message{
			kind: typeXUDTS, cause: ErrorInTransport, hops: 9, called: hlrAddress, calling: vlrAddress, data: abort,
			segmented: true, segment: segment{first: true, inOrder: true, remaining: 2, reference: 0x030201}, hasImportance: true, importance: 5,
		},
		"12 08 09 04 0f 1a 25" + hlrHex + vlrHex + abortHex + "10 04 c2 010203  12 01 05  00",
		testenv.Frame{
			"sccp.message_type": "0x12", "sccp.return_cause": "0x08", "sccp.importance": "0x05", "sccp.segmentation.first": "0x01",
			"sccp.segmentation.class": "0x01", "sccp.segmentation.remaining": "0x02", "sccp.segmentation.slr": "0x030201",
		},
	},
}

func TestMessages(t *testing.T) {
	for _, c := range messages {
		if got := c.m.append(nil); !bytes.Equal(got, unhex(c.hex)) {
			t.Errorf("%s encodes as % x", c.name, got)
		}
		var got message
		if err := got.parse(unhex(c.hex), false); err != nil || !reflect.DeepEqual(got, c.m) {
			t.Errorf("%s decodes as %+v, %v", c.name, got, err)
		}
	}
}

func TestTsharkReadsMessages(t *testing.T) {
	var encoded [][]byte
	fields := testenv.Frame{}
	for _, c := range messages {
		encoded = append(encoded, c.m.append(nil))
		maps.Copy(fields, c.tshark)
	}
	frames := testenv.Dissect(t, "sccp", encoded, slices.Collect(maps.Keys(fields))...)
	for i, c := range messages {
		checkFrame(t, c.name, frames[i], c.tshark)
	}
}

func TestLiberalReading(t *testing.T) {
	for name, hex := range map[string]string{
		"parameters in another order":   "09 00 1b 0e 01" + abortHex + vlrHex + hlrHex,
		"an unknown optional parameter": "11 00 0f 04 0f 1a 25" + hlrHex + vlrHex + abortHex + "f5 02 aabb 00",
		"no end of optional parameters": "11 00 0f 04 0f 1a 25" + hlrHex + vlrHex + abortHex + "12 01 03",
		"octets after the end":          "09 00 03 0e 19" + hlrHex + vlrHex + abortHex + "0000",
	} {
		var m message
		if err := m.parse(unhex(hex), false); err != nil || m.called != hlrAddress || m.calling != vlrAddress || !bytes.Equal(m.data, abort) {
			t.Errorf("%s: %+v, %v", name, m, err)
		}
	}
}

func TestMalformedMessages(t *testing.T) {
	for hex, want := range map[string]string{
		"":                        "outside the message",
		"01 000001 02 02 00":      "unsupported message type 0x01",
		"09 02 03 0e 19":          "class 2",
		"09 00 00 0e 19" + hlrHex: "outside the message",
		"09 00 03 0e 19" + hlrHex + vlrHex + "05":                             "outside the message",
		"09 00 03 05 05 02 4301 00 00":                                        "called party: the address is shorter",
		"09 00 03 03 05 00 02 1607 00":                                        "calling party: global title indicator 5",
		"09 00 03 16 16 13 0800" + strings.Repeat("11", 17) + "00 00":         "more than 32 digits",
		"11 00 0f 04 0f 1a ff" + hlrHex + vlrHex + abortHex:                   "outside the message",
		"11 00 0f 04 0f 1a 25" + hlrHex + vlrHex + abortHex + "10 02 c001 00": "outside the message",
	} {
		if err := new(message).parse(unhex(hex), false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", hex, err, want)
		}
	}
}

// Whatever is read can be written, as a returned message is, and reads the same.
func FuzzMessage(f *testing.F) {
	for _, c := range messages {
		f.Add(unhex(c.hex))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var m, again message
		if m.parse(b, false) != nil {
			return
		}
		must.Do(t, m.called.check())
		must.Do(t, m.calling.check())
		m.data = m.data[:min(len(m.data), m.room())]
		encoded := m.append(nil)
		if err := again.parse(encoded, false); err != nil || len(encoded) > maxMessage || !reflect.DeepEqual(m, again) {
			t.Fatalf("%+v became %+v, %v", m, again, err)
		}
	})
}
