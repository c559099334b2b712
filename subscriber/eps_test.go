package subscriber

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"
)

// The octets are those that Wireshark reads as these networks.
func TestPLMNOctets(t *testing.T) {
	for plmn, want := range map[PLMN]string{"001-01": "00f110", "999-70": "99f907", "310-410": "130014", "001-001": "001100"} {
		octets := plmn.Octets()
		if back, err := PLMNOf(octets[:]); hex.EncodeToString(octets[:]) != want || back != plmn {
			t.Errorf("%s is %x, which is %s: %v", plmn, octets, back, err)
		}
	}
	for _, bad := range [][]byte{nil, {0, 0xf1}, {0xff, 0xff, 0xff}, {0x0a, 0xf1, 0x10}, {0, 0xf1, 0xf0}, {0, 0xe1, 0x10}} {
		if plmn, err := PLMNOf(bad); err == nil {
			t.Errorf("%x is %s", bad, plmn)
		}
	}
}

func TestWhatAnMMEIsSent(t *testing.T) {
	const usual = `"qci":9,"arp":{"priority":8},"ambr":{"uplink_kbps":1000000,"downlink_kbps":1000000}}`
	for given, want := range map[string]string{
		`{}`: `[{"name":"web","type":"ipv4","id":2,"default":true,` + usual + `,{"name":"*","type":"ipv4","id":1,` + usual + `]`,
		`{"apns":[{"name":"*","id":7,"ipv4":"192.0.2.1"}]}`:                                                                `[{"name":"web","type":"ipv4","id":1,"ipv4":"192.0.2.1","default":true,` + usual + `,{"name":"*","type":"ipv4","id":7,` + usual + `]`,
		`{"apns":[{"name":"*"},{"name":"dial","type":"ppp"},{"name":"a"}]}`:                                                `[{"name":"a","type":"ipv4","id":3,"default":true,` + usual + `,{"name":"*","type":"ipv4","id":1,` + usual + `]`,
		`{"apns":[{"name":"a"},{"name":"b","default":true}]}`:                                                              `[{"name":"b","type":"ipv4","id":2,"default":true,` + usual + `,{"name":"a","type":"ipv4","id":1,` + usual + `]`,
		`{"apns":[{"name":"a"},{"name":"A","type":"ipv6","ipv6":"2001:db8::1"}]}`:                                          `[{"name":"a","type":"ipv4v6","id":1,"ipv6":"2001:db8::1","default":true,` + usual + `]`,
		`{"apns":[{"name":"a","qos":{"class":"interactive","max_uplink_kbps":1,"max_downlink_kbps":2}}]}`:                  `[{"name":"a","type":"ipv4","id":1,"default":true,"qci":8,"arp":{"priority":8},"ambr":{"uplink_kbps":1,"downlink_kbps":2}}]`,
		`{"ambr":{"uplink_kbps":3,"downlink_kbps":4},"apns":[{"name":"a","qci":5,"arp":{"priority":1,"protected":true}}]}`: `[{"name":"a","type":"ipv4","id":1,"default":true,"qci":5,"arp":{"priority":1,"protected":true},"ambr":{"uplink_kbps":3,"downlink_kbps":4}}]`,
	} {
		p, err := completeJSON(given)
		if err != nil {
			t.Fatal(err)
		}
		before := p.String()
		data := p.For(Audience{Domain: EPS, DefaultAPN: "web"})
		if got, _ := json.Marshal(data.APNs); string(got) != want || data.AMBR == nil || data.Teleservices != nil || p.String() != before {
			t.Errorf("%s:\n got %s\nwant %s\nin %s", given, got, want, &data.Profile)
		}
	}
}

func TestBadEPSDataIsNamed(t *testing.T) {
	for given, field := range map[string]string{
		`{"apns":[{"name":"*","default":true}]}`:                             "apns[0].default",
		`{"apns":[{"name":"a","default":true},{"name":"b","default":true}]}`: "apns[1].default",
		`{"apns":[{"name":"a","qci":255}]}`:                                  "apns[0].qci",
		`{"apns":[{"name":"a","arp":{"protected":true}}]}`:                   "apns[0].arp.priority",
		`{"ambr":{"uplink_kbps":1}}`:                                         "ambr.downlink_kbps",
		`{"roaming":{"denied":["001-2"]}}`:                                   "roaming.denied[0]",
		`{"csgs":[{"id":1,"networks":["001-02"]}]}`:                          "csgs[0].networks[0]",
	} {
		if _, err := completeJSON(given); err == nil || !strings.HasPrefix(err.Error(), field+":") {
			t.Errorf("%s: %v", given, err)
		}
	}
}

func TestANodeOfNoDomainIsSentNothing(t *testing.T) {
	p, _ := Profile{}.Complete()
	if data := p.For(Audience{Domain: "ims"}); data.String() != new(Profile).String() {
		t.Error(&data.Profile)
	}
}
