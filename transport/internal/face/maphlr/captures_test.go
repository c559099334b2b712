package maphlr_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

// Every location update of other people's equipment is sent as it was captured,
// M3UA included. What it asks for comes from tshark.
func TestCapturedUpdatesComplete(t *testing.T) {
	for file, updates := range map[string]int{"LU.pcap": 2, "gprs_ms_log.pcap": 1, "test.pcap": 2, "tmp.pcap": 4} {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			path := testenv.Shared(t, "map-samples/captures/"+file)
			const begin, origin = "tcap.begin_element", "m3ua.protocol_data_opc"
			frames := testenv.ReadForeignCapture(t, path, begin, code, imsiField, numbers, origin)
			r := wiretest.Start(t)
			var want []frame
			for _, chunk := range testenv.SCTPChunks(t, path) {
				f := frames[chunk.Frame]
				if f[begin] == "" || f[code] != "2" && f[code] != "23" {
					continue
				}
				imsi := subscriber.IMSI(f[imsiField])
				r.Put(imsi, api.Subscription{MSISDN: subscriber.Number(fmt.Sprint("999", imsi[6:]))})
				before := len(r.History(imsi))
				r.Connect().Replay(chunk.Data).Succeed()

				node := f[numbers][strings.LastIndex(f[numbers], ",")+1:]
				if got := r.History(imsi)[before:]; string(got[len(got)-1].Data.(*events.LocationUpdated).Node) != node {
					t.Errorf("frame %d: recorded %+v, want an update at %s", chunk.Frame+1, got, node)
				}
				back := frame{"sccp.calling.digits": hlrTitle, "m3ua.protocol_data_dpc": f[origin]}
				want = append(want, with(back, frame{code: "7"}), with(back, frame{code: f[code]}))
			}
			if len(want) != 2*updates {
				t.Errorf("found %d updates, want %d", len(want)/2, updates)
			}
			r.SentExactly(want...)
		})
	}
}
