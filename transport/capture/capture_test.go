package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func updatesIn(t *testing.T, files ...[]byte) (updates []string, _ Report) {
	t.Helper()
	var sources []Source
	for _, b := range files {
		sources = append(sources, Source{"file", bytes.NewReader(b)})
	}
	report, err := Read(t.Context(), sources, func(e *events.Event) error {
		switch d := e.Data.(type) {
		case *events.LocationUpdated:
			updates = append(updates, fmt.Sprint(e.IMSI, " at ", d.Node))
		case *events.LocationUpdateRefused:
			updates = append(updates, fmt.Sprint(e.IMSI, " refused at ", d.Node))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return updates, report
}

func TestSamplesYieldTheUpdatesThatTsharkShows(t *testing.T) {
	testenv.Long(t)
	for name, count := range map[string]int{"LU": 2, "dump": 0, "gprs_ms_log": 1, "sri_sm": 0, "test": 2, "tmp": 1} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const begin, end, code, numbers = "tcap.begin_element", "tcap.end_element", "gsm_old.localValue", "e164.msisdn"
			path := testenv.Shared(t, "map-samples/captures/"+name+".pcap")
			var want []string
			open := map[string]testenv.Frame{}
			for _, f := range testenv.ReadForeignCapture(t, path, begin, end, code, numbers, "tcap.otid", "tcap.dtid", "e212.imsi") {
				if f[begin] != "" && (f[code] == "2" || f[code] == "23") {
					open[f["tcap.otid"]] = f
				} else if request := open[f["tcap.dtid"]]; request != nil && f[end] != "" {
					delete(open, f["tcap.dtid"])
					outcome := map[bool]string{true: " at ", false: " refused at "}[f[code] == request[code]]
					want = append(want, request["e212.imsi"]+outcome+request[numbers][strings.LastIndex(request[numbers], ",")+1:])
				}
			}
			b, err := os.ReadFile(path)
			if got, report := updatesIn(t, b); err != nil || !slices.Equal(got, want) || len(want) != count {
				t.Errorf("got %q, want %d: %q (%v, %v)", got, count, want, report, err)
			}
		})
	}
}

func be16(n int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(n)) }
func be32(n int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n)) }

// exchange returns the SCTP packets of an update and of its result. Each bundles
// the two fragments of its message, the last first.
func exchange() (packets [][]byte) {
	var id tcap.TransactionID
	_ = id.ParseContents([]byte{7})
	vlr := gsmmap.International("9992")
	arg, _ := gsmmap.UpdateLocation.AppendArg(nil, gsmmap.V1, &gsmmap.UpdateLocationArg{IMSI: "001010000000001", MSCNumber: vlr, VLRNumber: vlr})
	for i, m := range []tcap.Message{
		{Type: tcap.Begin, OTID: id, Components: []tcap.Component{{Type: tcap.Invoke, Code: tcap.Code{Local: 2}, Parameter: arg}}},
		{Type: tcap.End, DTID: id, Components: []tcap.Component{{Type: tcap.ReturnResult}}},
	} {
		data, _ := m.Append(nil)
		label := slices.Concat(be32(2-i), be32(1+i), []byte{3, 0, 0, 0, 9, 0, 3, 5, 7, 2, 0x42, byte(6 + i), 2, 0x42, byte(7 - i), byte(len(data))}, data)
		message := slices.Concat([]byte{1, 0, 1, 1}, be32(12+len(label)), be16(0x210), be16(4+len(label)), label)
		chunk := func(flags byte, tsn int, b []byte) []byte {
			return slices.Concat([]byte{0, flags}, be16(16+len(b)), be32(tsn), be32(0), be32(3), b, make([]byte, -len(b)&3))
		}
		packets = append(packets, slices.Concat(be32(i), make([]byte, 8), chunk(1, 0, message[21:]), chunk(2, -1, message[:21])))
	}
	return packets
}

func inIPv4(offset, more int, b []byte) []byte {
	return slices.Concat([]byte{0x45, 0}, be16(20+len(b)), be16(1), be16(more<<13|offset/8), []byte{64, 132}, make([]byte, 10), b)
}

func inIPv6(offset, more int, b []byte) []byte {
	return slices.Concat(be32(6<<28), be16(8+len(b)), []byte{44, 64}, make([]byte, 32), []byte{132, 0}, be16(offset|more), be32(1), b)
}

// pcapng puts each packet in two IP fragments, the last first.
func pcapng(link layers.LinkType, header []byte, ip func(int, int, []byte) []byte, second int64, packets ...[]byte) []byte {
	var file bytes.Buffer
	w, _ := pcapgo.NewNgWriter(&file, layers.LinkTypePPP)
	index, _ := w.AddInterface(pcapgo.NgInterface{LinkType: link})
	for _, p := range packets {
		for _, fragment := range [][]byte{ip(24, 0, p[24:]), ip(0, 1, p[:24])} {
			b := slices.Concat(header, fragment)
			_ = w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(second, 0), InterfaceIndex: index, CaptureLength: len(b), Length: len(b)}, b)
		}
	}
	_ = w.Flush()
	return file.Bytes()
}

func TestEachLinkWithFragments(t *testing.T) {
	for kind, ip := range map[int]func(int, int, []byte) []byte{etherIPv4: inIPv4, etherIPv6: inIPv6} {
		for link, header := range map[layers.LinkType][]byte{
			1:   slices.Concat(make([]byte, 12), be32(0x88a80001), be32(0x81000002), be16(kind)),
			113: append(make([]byte, 14), be16(kind)...), 276: append(be16(kind), make([]byte, 18)...), 101: nil,
		} {
			if got, report := updatesIn(t, pcapng(link, header, ip, 1, exchange()...)); !slices.Equal(got, []string{"001010000000001 at 9992"}) {
				t.Errorf("link %d, type %x: got %q, %v", link, kind, got, report)
			}
		}
	}
}

func TestPairing(t *testing.T) {
	raw := func(second int64, packets ...[]byte) []byte { return pcapng(101, nil, inIPv4, second, packets...) }
	request, answer := exchange()[0], exchange()[1]
	whole := raw(1, request, answer)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	if _, err := w.Write(whole); err != nil || w.Close() != nil {
		t.Fatal("the capture cannot be compressed:", err)
	}
	for name, c := range map[string]struct {
		files             [][]byte
		updates, warnings int
	}{
		"gzip":                   {[][]byte{zipped.Bytes()}, 1, 0},
		"across files, reversed": {[][]byte{raw(9, answer), raw(1, request)}, 1, 0},
		"retransmitted":          {[][]byte{raw(1, request, request, answer, request, answer)}, 1, 0},
		"two real updates":       {[][]byte{whole, raw(30, request, answer)}, 2, 0},
		"answered too late":      {[][]byte{raw(1, request), raw(99, answer)}, 0, 0},
		"truncated":              {[][]byte{append(raw(30, request, answer), whole[:len(whole)-9]...)}, 1, 1},
	} {
		if got, report := updatesIn(t, c.files...); len(got) != c.updates || len(report.Warnings) != c.warnings {
			t.Errorf("%s: got %q, %v", name, got, report)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(pcapng(101, nil, inIPv4, 1, exchange()...))
	f.Add(pcapng(101, nil, inIPv6, 1, exchange()...))
	for _, file := range carriers() {
		f.Add(file)
	}
	messages, _ := s6aTraffic()
	f.Add(s6aCapture(messages, 0))
	f.Add(s6aCapture(messages, 1400))
	f.Fuzz(func(t *testing.T, b []byte) {
		report, err := Read(t.Context(), []Source{{"file", bytes.NewReader(b)}}, func(*events.Event) error { return nil })
		if err != nil && report.Packets > 0 {
			t.Errorf("%v after %d packets, want a warning", err, report.Packets)
		}
	})
}
