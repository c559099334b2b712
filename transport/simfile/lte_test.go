package simfile_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/simfile"
)

const open5GSSubscriber = `{"imsi":"$I","security":{"k":"$K","opc":"$O"},
 "ambr":{"downlink":{"value":{"$numberInt":"2"},"unit":3},"uplink":{"value":1500,"unit":0}},
 "slice":[{"sst":1,"session":[
   {"name":"internet","type":3,"ue":{"ipv4":"192.0.2.7","ipv6":"2001:db8::7"},"pcc_rule":[],
    "qos":{"index":9,"arp":{"priority_level":8,"pre_emption_capability":1,"pre_emption_vulnerability":2}},
    "ambr":{"downlink":{"value":100,"unit":2},"uplink":{"value":5,"unit":4}}},
   {"name":"lan","type":5},
   {"name":"ims","type":1,"ue":{"addr":"192.0.2.8"},"pcc_rule":[{}],
    "qos":{"index":5,"arp":{"priority_level":1,"pre_emption_capability":2,"pre_emption_vulnerability":1}}}]},{"sst":2}],
 "access_restriction_data":32,"network_access_mode":{"$numberInt":"2"},"subscribed_rau_tau_timer":12,"subscriber_status":1}`

func TestImportsBringAPNsAndQoS(t *testing.T) {
	const srsEPC = "ue1,mil,$I,$K,opc,$O,8000,000000000020,"
	for name, c := range map[string]struct {
		text    string
		options simfile.Options
		want    string
	}{
		"Open5GS": {text: open5GSSubscriber, want: `{"access_restrictions":["handover_to_non_3gpp"],"ambr":{"uplink_kbps":2,"downlink_kbps":2000000},"apns":[` +
			`{"name":"internet","type":"ipv4v6","ipv4":"192.0.2.7","ipv6":"2001:db8::7","qci":9,"arp":{"priority":8},"ambr":{"uplink_kbps":1000000000,"downlink_kbps":100000}},` +
			`{"name":"ims","type":"ipv4","ipv4":"192.0.2.8","qci":5,"arp":{"priority":1,"may_preempt":true,"protected":true}}],` +
			`"network_access_mode":"only_packet","periodic_rau_seconds":720,"status":"operator_determined_barring"} 4 remarks, dropped []`},
		"Open5GS on a shared profile": {
			text: open5GSSubscriber, options: simfile.Options{Profile: "data"},
			want: `{"status":"operator_determined_barring"} 1 remarks, dropped [access_restriction_data ambr network_access_mode slice subscribed_rau_tau_timer]`,
		},
		"Open5GS as CSV":           {text: "imsi,slice\n" + `$I,"[{""session"":[{""name"":""web"",""type"":2}]}]"`, want: `{"apns":[{"name":"web","type":"ipv6"}]} 0`},
		"a bad session":            {text: `{"imsi":"$I","slice":[{"session":[{"name":"two words"}]}]}`, want: "apns[0].name"},
		"a vendor's like heading":  {text: "imsi,Slice,AMBR\n$I,gold,10M", want: "null 0 remarks, dropped [Slice AMBR]"},
		"srsEPC":                   {text: srsEPC + "7,192.0.2.7", want: `{"apns":[{"name":"*","ipv4":"192.0.2.7","qci":7}]} 0 remarks, dropped [Name]`},
		"srsEPC's defaults":        {text: srsEPC + "9,dynamic", want: "null 0 remarks, dropped [Name]"},
		"an old srsEPC":            {text: srsEPC + "8", want: `{"apns":[{"name":"*","qci":8}]} 0`},
		"a bad address":            {text: srsEPC + "9,192.0.2", want: "expected dynamic, or an IPv4 address"},
		"a spreadsheet's QCI":      {text: srsEPC + "7.0,dynamic", want: `"qci":7`},
		"a rate that is no number": {text: `{"imsi":"$I","ambr":{"uplink":{"value":"n/a"}}}`, want: "each with a whole number"},
		"a missing rate":           {text: `{"imsi":"$I","ambr":{"uplink":{"value":1,"unit":2}}}`, want: "ambr.downlink_kbps"},
		"a bad QCI":                {text: srsEPC + "300,dynamic", want: "300 is not between 1 and 254"},
	} {
		file, err := simfile.Read(strings.NewReader(fill(c.text)), c.options)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%s %d remarks, dropped %v", must.Get(json.Marshal(file.Rows[0].Patch)), len(file.Remarks), file.Dropped)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}
