package capture

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simulator"
)

// rewritten returns a capture in which each packet is replaced by what wrap makes of it.
func rewritten(capture []byte, link layers.LinkType, wrap func(frame []byte) [][]byte) []byte {
	var file bytes.Buffer
	r, w := must.Get(pcapgo.NewReader(bytes.NewReader(capture))), pcapgo.NewWriter(&file)
	_ = w.WriteFileHeader(1<<16, link) // a buffer cannot fail
	for frame, info, err := r.ReadPacketData(); err == nil; frame, info, err = r.ReadPacketData() {
		for _, b := range wrap(frame) {
			_ = w.WritePacket(gopacket.CaptureInfo{Timestamp: info.Timestamp, CaptureLength: len(b), Length: len(b)}, b)
		}
	}
	return file.Bytes()
}

func overIP(protocol byte, parts ...[]byte) [][]byte {
	b := slices.Concat(parts...)
	return [][]byte{slices.Concat([]byte{0x45, 0}, be16(20+len(b)), be32(0), []byte{64, protocol, 0, 0, 192, 0, 2, 8, 192, 0, 2, 9}, b)}
}

func overUDP(port int, parts ...[]byte) [][]byte {
	b := slices.Concat(parts...)
	return overIP(protocolUDP, be16(50000), be16(port), be16(8+len(b)), be16(0), b)
}

// carriers returns the same update in each kind of capture.
func carriers() map[string][]byte {
	files := map[string][]byte{}
	for _, name := range []string{"m3ua", "m2ua", "sua", "mtp3", "m2pa-ansi-label"} {
		files[name] = must.Get(os.ReadFile("testdata/" + name + ".pcap"))
	}
	const ipAt, sctpAt = 14, 34
	for name, wrap := range map[string]func(frame []byte) [][]byte{
		"ERSPAN I": func(b []byte) [][]byte { return overIP(protocolGRE, be32(0x88be), b) },
		"ERSPAN II": func(b []byte) [][]byte {
			return overIP(protocolGRE, be32(0x100088be), be32(1), be32(1<<28), be32(0), b)
		},
		"ERSPAN III": func(b []byte) [][]byte {
			return overIP(protocolGRE, be32(0x100022eb), be32(1), be32(2<<28), be32(0), be32(0), b)
		},
		"GRE with key":  func(b []byte) [][]byte { return overIP(protocolGRE, be32(0x20000800), be32(7), b[ipAt:]) },
		"IP in IP":      func(b []byte) [][]byte { return overIP(protocolIPv4, b[ipAt:]) },
		"VXLAN":         func(b []byte) [][]byte { return overUDP(4789, be32(8<<24), be32(1<<8), b) },
		"Geneve":        func(b []byte) [][]byte { return overUDP(6081, be32(0x01006558), be32(1<<8), be32(0xffff0000), b) },
		"TZSP":          func(b []byte) [][]byte { return overUDP(37008, []byte{1, 0, 0, 1, 0, 1}, b) },
		"SCTP over UDP": func(b []byte) [][]byte { return overUDP(9899, b[sctpAt:]) },
		"I-DATA": func(b []byte) [][]byte {
			chunk := b[sctpAt+12:]
			return overIP(protocolSCTP, b[sctpAt:][:12], []byte{64, 3}, be16(int(uint16At(chunk, 2))+4), chunk[4:12], be32(0), chunk[12:])
		},
	} {
		files[name] = rewritten(files["m3ua"], layers.LinkTypeRaw, wrap)
	}
	files["MTP2"] = rewritten(files["mtp3"], 140, func(b []byte) [][]byte { return [][]byte{{0, 0, 0}, append([]byte{0, 0, 63}, b...)} })
	files["SCCP"] = rewritten(files["mtp3"], 142, func(b []byte) [][]byte { return [][]byte{b[5:]} })
	return files
}

func TestEachCarrierGivesTheSameUpdate(t *testing.T) {
	for name, file := range carriers() {
		if got, report := updatesIn(t, file); !slices.Equal(got, []string{"001010000000020 at 999020000003"}) {
			t.Errorf("%s: got %q, %v", name, got, report)
		}
	}
}

func TestTsharkReadsEachCarrier(t *testing.T) {
	testenv.Long(t)
	for name, file := range carriers() {
		if name == "m2pa-ansi-label" { // which tshark reads only when it is told to
			continue
		}
		path := filepath.Join(t.TempDir(), "carrier.pcap")
		must.Do(t, os.WriteFile(path, file, 0o600))
		if !slices.ContainsFunc(testenv.ReadForeignCapture(t, path, "e212.imsi"), func(f testenv.Frame) bool { return f["e212.imsi"] != "" }) {
			t.Errorf("tshark finds no IMSI in %s", name)
		}
	}
}

func TestOurOwnTraceOfGSUP(t *testing.T) {
	const imsi = "001010000000001"
	config := sandbox.Config(t.TempDir())
	config.GSUP.Listen, config.Pcap = "127.0.0.1:0", filepath.Join(t.TempDir(), "trace.pcap")
	register := must.Get(sandbox.Start(t.Context(), config))
	must.Get(register.API.Create(t.Context(), imsi, api.Subscription{MSISDN: "999011000001"}))
	hosts, hangUp, err := simulator.DialGSUPHosts(t.Context(), register.GSUPAddress(), 2, 0, time.Minute)
	must.Do(t, err)
	must.Get(hosts[0].Update(t.Context(), imsi))
	must.Get(hosts[1].Update(t.Context(), imsi))
	must.Do(t, hosts[0].AwaitCancel(t.Context(), imsi))
	must.Get(register.Settle(t.Context()))
	must.Get(hosts[1].Purge(t.Context(), imsi))
	hangUp()
	must.Do(t, register.Close())

	trace := must.Get(os.ReadFile(config.Pcap))
	// Each segment is sent again, in two halves that overlap.
	cut := rewritten(trace, layers.LinkTypeEthernet, func(b []byte) (frames [][]byte) {
		const ipAt, tcpAt, dataAt = 14, 34, 54
		data := b[dataAt : ipAt+int(uint16At(b, ipAt+2))]
		for _, part := range [][2]int{{0, max(3, len(data)/2)}, {1, len(data)}, {0, len(data)}} {
			frames = append(frames, slices.Concat(b[:ipAt+2], be16(40+part[1]-part[0]), b[ipAt+4:tcpAt+4],
				be32(int(uint32At(b, tcpAt+4))+part[0]), b[tcpAt+8:dataAt], data[part[0]:part[1]]))
		}
		return frames
	})
	monitorConfig := sandbox.Config(t.TempDir())
	monitorConfig.Role = "monitor"
	monitor := must.Get(sandbox.Start(t.Context(), monitorConfig))
	defer monitor.Close()
	for i, file := range [][]byte{trace, cut} {
		var found []*events.Event
		report := must.Get(Read(t.Context(), []Source{{"file", bytes.NewReader(file)}}, func(e *events.Event) error {
			found = append(found, e)
			return nil
		}))
		if done := must.Get(monitor.API.Observe(t.Context(), found)); len(found) != 4 || done.Known != 4*i {
			t.Fatalf("found %d events, %+v: %v", len(found), done, report)
		}
	}
	var stays []string
	for s, err := range monitor.API.Stays(t.Context(), api.Subject{MSISDN: "999011000001"}, api.Period{}) {
		stays = append(stays, fmt.Sprint(must.Get(s, err).Node, " ", s.Ended))
	}
	if want := []string{"VLR-1 moved", "VLR-2 purged"}; !slices.Equal(stays, want) {
		t.Errorf("the stays are %q, want %q", stays, want)
	}
}

func TestM3UAOverTCP(t *testing.T) {
	var sent [2]uint32
	file := rewritten(carriers()["m3ua"], layers.LinkTypeRaw, func(b []byte) [][]byte {
		const sourceAt, chunkAt = 26, 46
		side, message := b[sourceAt+3]%2, b[chunkAt+16:chunkAt+int(uint16At(b, chunkAt+2))]
		buffer := gopacket.NewSerializeBuffer()
		must.Do(t, gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true},
			&layers.IPv4{Version: 4, Protocol: layers.IPProtocolTCP, SrcIP: net.IP(b[sourceAt:][:4]), DstIP: net.IP(b[sourceAt+4:][:4])},
			&layers.TCP{SrcPort: 2905, DstPort: 2905, Seq: sent[side]}, gopacket.Payload(message)))
		sent[side] += uint32(len(message))
		return [][]byte{buffer.Bytes()}
	})
	if got, report := updatesIn(t, file); len(got) != 1 {
		t.Errorf("got %q, %v", got, report)
	}
}
