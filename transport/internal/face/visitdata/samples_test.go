package visitdata

import (
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func received(t *testing.T, raw []byte) *vlr {
	t.Helper()
	v := newVLR(gsmmap.V3)
	var arg isd
	if err := gsmmap.InsertSubscriberData.ParseArg(raw, gsmmap.V3, &arg); err != nil {
		t.Fatal(err)
	}
	if err := v.take(t, arg); err != nil {
		t.Fatal(err)
	}
	survives(t, v.Holding)
	return v
}

// Each profile says what pycrate reads in the sample, in our words.
func TestSampleParameters(t *testing.T) {
	const (
		ordinary = `"category": "ordinary", `
		four     = `"teleservices": ["telephony", "emergency_calls", "short_message_mt", "short_message_mo"]`
		two      = `"teleservices": ["telephony", "short_message_mt"], "services": [{"service": "clip"}]`
		invented = `"category": "operator_spanish", "bearer_services": ["pad_9600"], "regions": [{"zones": [2]}],
			"broadcast_groups": [{"id": "5", "may_initiate": true}], "voice_groups": [{"id": "5", "privileged_uplink": true, "emergency_reset": true}],
			"operator_barring": ["international", "premium_entertainment", "interzonal", "interzonal_and_international_except_home", "all_transfer",
				"international_transfer", "doubly_chargeable_transfer", "all_packet_services", "visited_gateway_when_roaming", "all_incoming",
				"incoming_when_abroad", "plmn_barring_2", "plmn_barring_4"]`
	)
	var unregistered []string
	for _, name := range []string{"cfu", "cfb", "cfnry", "cfnrc"} {
		for _, group := range []string{"data_async", "data_sync", "speech"} {
			if name != "cfu" || group != "data_sync" {
				unregistered = append(unregistered, fmt.Sprintf(`{"service": %q, "group": %q}`, name, group))
			}
		}
	}
	want := map[string]string{
		"cap-p04": ``,
		"cap-p07": ordinary + four,
		"cap-p16": ordinary + two + `, "forwarding": [{"service": "cfb", "group": "speech", "to": "44786728001"}]`,
		"cap-p18": ordinary + two,
		"vec-p23": `"forwarding": [` + strings.Join(unregistered, ",") + `], "services": [{"service": "clip"}, {"service": "clir", "mode": "temporary_allowed"},
			{"service": "cw", "groups": ["data_async", "data_sync"], "inactive": true}, {"service": "cw", "groups": ["speech"]}]`,
		"vec-p24": ordinary + four + `, "services": [{"service": "clip", "inactive": true}],
			"bearer_services": ["async_300", "async_1200", "async_1200_75", "sync_2400", "sync_4800", "sync_9600", "sync_general",
				"pad_300", "pad_1200", "pad_1200_75", "pad_2400", "pad_4800", "pad_9600", "pad_general",
				"packet_2400", "packet_4800", "packet_9600", "packet_general", "alternate_speech_data", "speech_then_data"],
			"barring": [{"service": "baoc", "group": "data_async"}, {"service": "baoc", "group": "data_sync"},
				{"service": "baoc", "group": "short_messages"}, {"service": "baoc", "group": "speech"}]`,
		"cut-p58": invented + `, "lmu": true, "lsa": {"only": true, "areas": [{"id": 795162, "priority": 5, "active_mode_indication": true}]},
			"lcs": {"gmlcs": ["22235"]}, "multicall": {"subscribed": 2, "user": 4}, "ist_alert_minutes": 21, "cs_priority": 4, "periodic_lau_seconds": 2,
			"csgs": [{"id": 67108865, "expires": "2041-06-18T21:16:18Z"}], "access_restrictions": ["geran", "i_hspa_evolution", "handover_to_non_3gpp"]`,
		"cut-p59": invented,
	}
	for _, sample := range testenv.Samples(t, "params.tsv") {
		if strings.HasPrefix(sample.Type, "InsertSubscriberDataArg") {
			t.Run(sample.ID, func(t *testing.T) { received(t, sample.Bytes).holds(t, "{"+want[sample.ID]+"}") })
			delete(want, sample.ID)
		}
	}
	if len(want) > 0 {
		t.Errorf("the samples lack %v", slices.Collect(maps.Keys(want)))
	}
}

// Whole messages, those of the table and of the captures, are held as tshark reads them.
func TestSampleMessages(t *testing.T) {
	const msisdn, teleservices, codes, states = "e164.msisdn", "gsm_map.ms.Ext_TeleserviceCode", "gsm_map.ms.ss_Code", "gsm_map.ms.ss_Status"
	messages := capturedMessages(t)
	for _, sample := range testenv.Samples(t, "tcap.tsv") {
		messages = append(messages, sample.Bytes)
	}
	var arguments [][]byte
	messages = slices.DeleteFunc(messages, func(data []byte) bool {
		m, _ := tcap.Decode(data)
		i := slices.IndexFunc(m.Components, func(c tcap.Component) bool { return c.Type == tcap.Invoke && c.Code.Local == 7 })
		if i >= 0 {
			arguments = append(arguments, m.Components[i].Parameter)
		}
		return i < 0
	})
	if len(arguments) < 12 {
		t.Fatalf("found only %d insertions", len(arguments))
	}
	for i, frame := range testenv.Dissect(t, "tcap", messages, msisdn, teleservices, codes, states) {
		v := received(t, arguments[i])
		var basic []string
		for _, service := range v.Profile.Teleservices {
			basic = append(basic, strconv.Itoa(int(service.Code())))
		}
		if number, _, _ := strings.Cut(frame[msisdn], ","); string(v.MSISDN) != number || strings.Join(basic, ",") != frame[teleservices] {
			t.Errorf("message %d: holds %s, but tshark reads %v", i, jsonOf(v.Holding), frame)
		}
		held := v.Profile.SupplementaryServices()
		for text := range strings.FieldsFuncSeq(frame[codes], func(r rune) bool { return r == ',' }) {
			code, _ := strconv.Atoi(text)
			// Only CLIR and COLR are ever named as not provisioned.
			if name := subscriber.SSNameOf(byte(code)); !slices.Contains(held, name) && (name != subscriber.CLIR && name != subscriber.COLR || !strings.Contains(frame[states], "00")) {
				t.Errorf("message %d: holds %v, but tshark reads %v", i, held, frame)
			}
		}
	}
}

// capturedMessages returns the TCAP messages of the captures that have insertions.
func capturedMessages(t *testing.T) (messages [][]byte) {
	t.Helper()
	for _, file := range []string{"LU.pcap", "gprs_ms_log.pcap", "tmp.pcap"} {
		for _, chunk := range testenv.SCTPChunks(t, testenv.Shared(t, "map-samples/captures/"+file)) {
			// SCCP's data is the one part whose length octet precedes a whole message.
			for at := 1; at < len(chunk.Data); at++ {
				if end := at + int(chunk.Data[at-1]); end <= len(chunk.Data) {
					if m, err := tcap.Decode(chunk.Data[at:end]); err == nil && len(m.Components) > 0 {
						messages = append(messages, chunk.Data[at:end])
					}
				}
			}
		}
	}
	return messages
}

// FuzzReceiver gives a VLR two insertions and a deletion. Whatever they are,
// each is answered, and what is held can be stored.
func FuzzReceiver(f *testing.F) {
	octets := func(arg isd) []byte {
		raw, err := gsmmap.InsertSubscriberData.AppendArg(nil, gsmmap.V3, &arg)
		if err != nil {
			f.Fatal(err)
		}
		return raw
	}
	everySS, _ := hex.DecodeString("300a8003000101a203040100")
	seeds := []isd{
		teleservices(0x11, 0x21), odb(1, 1), zones(1), groupCall("1"), areas(true, 1), cugs([]gsmmap.CUGFeature{{}}, 1), gmlcs,
		privacy(gsmmap.LCSUniversal, on), service(gsmmap.CW, on), service(gsmmap.CW, off, tele(0x10)), bar(gsmmap.BAOC, on, bearer(0)),
		forward(gsmmap.CFB, gsmmap.ForwardingFeature{SSStatus: 7, ForwardedToNumber: scf, ForwardedToSubaddress: []byte{0x80, 0x50, '1'}}),
		csi(camel{MCSI: mCSI, TBCSMCamelTDPCriteriaList: whenBusy}), {CSGSubscriptionDataList: csgs(1), MSISDN: scf},
	}
	for i, seed := range seeds {
		f.Add(uint8(i), octets(seed), octets(seeds[(i+1)%len(seeds)]), everySS)
	}
	f.Fuzz(func(t *testing.T, version uint8, first, second, third []byte) {
		v := newVLR(gsmmap.Version(version%3 + 1))
		var a, b isd
		var c dsd
		// What the codec has read before a fault is as good an input as any.
		_ = gsmmap.InsertSubscriberData.ParseArg(first, v.Version, &a)
		_ = gsmmap.InsertSubscriberData.ParseArg(second, v.Version, &b)
		_ = gsmmap.DeleteSubscriberData.ParseArg(third, v.Version, &c)
		for _, operation := range []any{a, b, next{}, a, c} {
			if err := v.take(t, operation); err != nil && !gsmmap.InsertSubscriberData.MayReturn(codeOf(err), v.Version) {
				t.Fatalf("%v is not an error of 8.8", err)
			}
			survives(t, v.Holding)
		}
	})
}
