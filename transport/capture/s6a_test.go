package capture

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/summary"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/diameter/s6a"
)

func TestOpen5GSCapturesYieldTheUpdatesThatTsharkShows(t *testing.T) {
	testenv.Long(t)
	for name, count := range map[string]int{"srsenb": 1, "testattach": 10} {
		const command, request, user, host = "diameter.cmd.code", "diameter.flags.request", "diameter.User-Name", "diameter.Origin-Host"
		path := testenv.Shared(t, "s6a-samples/"+name+".pcap")
		var want []string
		for _, f := range testenv.ReadForeignCapture(t, path, command, request, user, host) {
			if f[command] == "316" && (f[request] == "1" || f[request] == "True") {
				want = append(want, f[user]+" at "+f[host])
			}
		}
		file := must.Get(os.ReadFile(path))
		if got, report := updatesIn(t, file, file); !slices.Equal(got, want) || len(want) != count {
			t.Errorf("%s: got %q, want %d: %q (%v)", name, got, count, want, report)
		}
	}
}

// An s6aMessage is one that a probe saw, of the session with the number id.
func s6aMessage[T any](command diameter.Command, id uint32, host diameter.Identity, result diameter.Result, body *T) []byte {
	flags, e := diameter.FlagProxiable, diameter.Envelope{SessionID: fmt.Append(nil, "mme;", id), OriginHost: host, OriginRealm: "EPC.example"}
	switch {
	case result == 0:
		flags |= diameter.FlagRequest
	case result > diameter.Experimental3GPP:
		e.Experimental = &diameter.ExperimentalResult{Vendor: diameter.Vendor3GPP, Code: uint32(result)}
	default:
		e.ResultCode = uint32(result)
	}
	avps := diameter.Append(diameter.Append(nil, &e), body)
	return slices.Concat(be32(1<<24|20+len(avps)), be32(int(flags)<<24|int(command)), be32(s6a.ApplicationID), be32(7), be32(int(id)), avps)
}

// s6aTraffic has an operation of each kind, and the accidents of a network with agents.
func s6aTraffic() (messages [][]byte, want []string) {
	const imsi = "001010000000001"
	update := func(id uint32, mme diameter.Identity, flags s6a.ULRFlags) []byte {
		return s6aMessage(s6a.UpdateLocation, id, mme, 0, &s6a.UpdateLocationRequest{
			UserName: imsi, RATType: s6a.EUTRAN, ULRFlags: flags, VisitedPLMN: s6a.PLMN{0x00, 0xf1, 0x20}, Terminal: s6a.TerminalInformation{IMEI: "00100000000001"},
		})
	}
	answer := func(command diameter.Command, id uint32, host diameter.Identity, result diameter.Result) []byte {
		return s6aMessage(command, id, host, result, &struct{}{})
	}
	accepted := s6aMessage(s6a.UpdateLocation, 1, "hss", diameter.Success, &s6a.UpdateLocationAnswer{Data: &s6a.SubscriptionData{MSISDN: s6a.NewMSISDN("999011000001")}})
	return [][]byte{
			update(1, "MME1.example", s6a.ULRFromMME), answer(s6a.UpdateLocation, 1, "agent", diameter.UnableToDeliver),
			update(1, "MME1.example", s6a.ULRFromMME), accepted, accepted,
			update(2, "mme2.example", s6a.ULRFromMME), answer(s6a.UpdateLocation, 2, "hss", s6a.RoamingNotAllowed),
			update(3, "mme2.example", s6a.ULRFromMME), answer(s6a.UpdateLocation, 3, "hss", s6a.UserUnknown),
			update(4, "sgsn.example", 0), answer(s6a.UpdateLocation, 4, "hss", diameter.Success),
			update(5, "mme2.example", s6a.ULRFromMME),
			s6aMessage(s6a.Notify, 6, "mme1.example", 0, &s6a.NotifyRequest{UserName: imsi, Terminal: s6a.TerminalInformation{IMEI: "00100000000002"}}),
			answer(s6a.Notify, 6, "hss", diameter.Success),
			s6aMessage(s6a.InsertSubscriberData, 7, "hss", 0, &s6a.InsertSubscriberDataRequest{UserName: imsi, Data: s6a.SubscriptionData{MSISDN: s6a.NewMSISDN("999011000002")}}),
			answer(s6a.InsertSubscriberData, 7, "mme1.example", diameter.Success),
			s6aMessage(s6a.PurgeUE, 8, "mme1.example", 0, &s6a.PurgeUERequest{UserName: imsi}), answer(s6a.PurgeUE, 8, "hss", diameter.Success),
			s6aMessage(s6a.CancelLocation, 9, "hss", 0, &s6a.CancelLocationRequest{UserName: imsi}), answer(s6a.CancelLocation, 9, "mme1.example", diameter.Success),
		}, []string{
			"observed: registered at MME mme1.example in network 001-02, device 00100000000001",
			"observed: refused at MME mme2.example in network 001-02: plmn roaming not allowed",
			"observed: now in device 00100000000002",
			"observed: subscription changed, number 999011000002 in place of none",
			"observed: purged by MME mme1.example",
			"observed: cancelled at MME mme1.example",
		}
}

// s6aCapture puts each message in a chunk of SCTP, or cuts them all into segments of TCP.
func s6aCapture(messages [][]byte, segment int) []byte {
	var packets [][]byte
	if segment == 0 {
		for i, m := range messages {
			packets = append(packets, overIP(protocolSCTP, be16(5000), be16(5001), make([]byte, 8), []byte{0, 3}, be16(16+len(m)), be32(i), be32(0), be32(diameter.PPID), m)...)
		}
	} else {
		for i, part := range slices.Collect(slices.Chunk(slices.Concat(messages...), segment)) {
			packets = append(packets, overIP(protocolTCP, be16(5000), be16(5001), be32(i*segment), be32(0), []byte{5 << 4, 0}, make([]byte, 6), part)...)
		}
	}
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	_ = w.WriteFileHeader(1<<16, layers.LinkTypeRaw)
	for _, p := range packets {
		_ = w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(1e9, 0), CaptureLength: len(p), Length: len(p)}, p)
	}
	return file.Bytes()
}

func TestS6aOverSCTPAndTCP(t *testing.T) {
	messages, want := s6aTraffic()
	for _, segment := range []int{0, 13, 1400} {
		var got []string
		report := must.Get(Read(t.Context(), []Source{{"file", bytes.NewReader(s6aCapture(messages, segment))}}, func(e *events.Event) error {
			if d, is := e.Data.(*events.LocationUpdated); is && (d.MSISDN != "999011000001" || d.Realm != "epc.example") {
				t.Errorf("the update is %+v", d)
			}
			got = append(got, summary.Of(e))
			return nil
		}))
		skipped := map[Reason]int{repeated: 1, unknownToHLR: 1, ofSGSN: 1, unanswered: 1}
		if !slices.Equal(got, want) || report.DiameterMessages != len(messages) || fmt.Sprint(report.Skipped) != fmt.Sprint(skipped) {
			t.Errorf("in segments of %d:\n got %q\nwant %q\n%v", segment, got, want, report)
		}
	}
}

// An acknowledgement of M3UA begins as a Diameter message of 772 octets does.
func TestM3UAIsNotTakenForDiameter(t *testing.T) {
	if n := messageLength([]byte{1, 0, 3, 4, 0, 0, 0, 8}); n != 8 {
		t.Errorf("it has %d octets", n)
	}
}
