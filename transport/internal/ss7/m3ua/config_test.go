package m3ua

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

const fullURL = "sctp://127.0.0.1,[::1]:2905?rc=1&dpc=2-068-1&ni=national&na=4&mode=override&aspid=5&local=127.0.0.2,127.0.0.3:2906&name=stp"

func TestURL(t *testing.T) {
	got, err := parseURL(fullURL, true, profile{})
	must.Do(t, err)
	want := &target{
		url: fullURL, scheme: socket.SCTP, site: socket.Site{Hosts: []string{"127.0.0.1", "::1"}, Port: 2905},
		local: socket.Site{Hosts: []string{"127.0.0.2", "127.0.0.3"}, Port: 2906},
		profile: profile{
			name: "stp", place: "sctp://127.0.0.1,[::1]:2905", dialled: true, asp: true, pointCodes: []PointCode{4641},
			contexts: []uint32{1}, network: some(2), appearance: some(4), mode: some(modeOverride), aspID: some(5),
		},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

// NewNode opens no socket for these.
func TestBadConfig(t *testing.T) {
	connect := func(url string) Config { return Config{Connect: []string{url}} }
	listen := func(url string) Config { return Config{Listen: []string{url}} }
	peer := func(addresses ...string) Config { return Config{Peers: []Peer{{Addresses: addresses}}} }
	for want, config := range map[string]Config{
		"want tcp://HOST:PORT or sctp://": connect("127.0.0.1:2905"),
		"must end in a port":              connect("tcp://127.0.0.1"),
		"a port other than 0":             connect("tcp://127.0.0.1:0"),
		"only sctp:// takes several":      connect("tcp://127.0.0.1,127.0.0.2:2905"),
		"give one port":                   connect("sctp://127.0.0.1:1,127.0.0.2:2905"),
		"option rtx: unknown":             connect("tcp://127.0.0.1:2905?rtx=1"),
		"option rc is given twice":        connect("tcp://127.0.0.1:2905?rc=1&rc=2"),
		`option rc: "-1" is not a number`: connect("tcp://127.0.0.1:2905?rc=-1"),
		`option dpc: point code "8-0-0"`:  connect("tcp://127.0.0.1:2905?dpc=8-0-0"),
		`option dpc: point code "1-2"`:    connect("tcp://127.0.0.1:2905?dpc=1-2"),
		"one of broadcast, loadshare":     connect("tcp://127.0.0.1:2905?mode=fast"),
		`m3ua 1: "tcp://127.0.0.1:2905?rc=1": a listener takes no options`: listen("tcp://127.0.0.1:2905?rc=1"),
		`:2905": M3UA has no authentication`:                               listen("tcp://:2905"),
		"needs configured peers":                                           listen("tcp://0.0.0.0:2905"),
		"peers 1: it has no addresses":                                     peer(),
		"neither an IP address nor a CIDR":                                 peer("vlr"),
		"listed twice":                                                     peer("127.0.0.1", "127.0.0.1/32"),
		"m3ua-heartbeat: want 1ms":                                         {Timers: Timers{Heartbeat: -1}},
		"sctp-rto-min: want 1ms to 1s":                                     {Timers: Timers{RTOMin: time.Minute, RTOMax: time.Second}},
		`network-indicator: "4" is not`:                                    {NetworkIndicator: "4"},
		`ss7-variant: "japan" is not`:                                      {Variant: "japan"},
		`peers 1: role: "stp" is not`:                                      {Peers: []Peer{{Addresses: []string{"::1"}, Role: "stp"}}},
		"need the role asp":                                                {Peers: []Peer{{Addresses: []string{"::1"}, Register: true}}},
		"at most one routing context":                                      connect("tcp://127.0.0.1:2905?rc=1,2&register=true"),
		"a routing context is given twice":                                 connect("tcp://127.0.0.1:2905?rc=1,1"),
		"nor of the 8-8-8 form":                                            connect("tcp://127.0.0.1:2905?dpc=256-1-1&variant=ansi"),
	} {
		if _, err := NewNode(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPortInUse(t *testing.T) {
	taken := listening(t).ListenURLs()[0]
	n, err := NewNode(Config{Listen: []string{loopback, taken}})
	must.Do(t, err)
	if err := n.Start(discard{}); err == nil || !strings.Contains(err.Error(), taken) {
		t.Errorf("got %v", err)
	}
}

func TestKernelWithoutSCTP(t *testing.T) {
	if socket.SCTP.Probe(new(Timers).sctpOptions()) == nil {
		t.Skip("this kernel has SCTP")
	}
	urls := []string{"sctp://127.0.0.1:2905"}
	for _, config := range []Config{{Listen: urls}, {Connect: urls}} {
		if _, err := NewNode(config); !errors.Is(err, socket.ErrNoSCTP) || !strings.Contains(err.Error(), "tcp://") {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzURL(f *testing.F) {
	f.Add(fullURL)
	f.Add("tcp://localhost:2905/")
	f.Fuzz(func(t *testing.T, url string) {
		if target, err := parseURL(url, true, profile{}); err == nil && (len(target.site.Hosts) == 0 || target.site.Port == 0) {
			t.Errorf("%q has nowhere to connect to", url)
		}
	})
}
