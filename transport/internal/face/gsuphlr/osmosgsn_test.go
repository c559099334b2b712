package gsuphlr_test

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/osmocom"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	sgsnConsolePort = "4245"
	gbPort          = "23000"
	sgsnConfig      = `cs7 instance 0
 point-code 0.23.4
 asp stp 12905 0 m3ua
  remote-ip %[1]s
  local-ip %[1]s
sgsn
 gtp local-ip %[1]s
 ggsn 0 remote-ip %[1]s
 auth-policy remote
 authentication required
 gsup remote-ip 127.0.0.1
 gsup remote-port %[2]s
 gsup ipa-name SGSN-1
ns
 bind udp local
  listen %[1]s ` + gbPort + `
  accept-ipaccess
`
)

// TestOsmoSGSN attaches handsets over Gb, whose SIMs are played by osmo-auc-gen.
func TestOsmoSGSN(t *testing.T) {
	testenv.Long(t)
	program := testenv.Program(t, "osmo-sgsn")
	r, host := start(t), osmocom.Loopback()
	_, port, _ := net.SplitHostPort(r.GSUPAddress())
	sgsn, err := osmocom.Start(t.Context(), program, t.TempDir(), host, sgsnConsolePort, fmt.Sprintf(sgsnConfig, host, port), t.Output())
	must.Do(t, err)
	defer sgsn.Stop()
	awaitNode(t, r.API.URL)
	cell := osmocom.DialGb(t, net.JoinHostPort(host, gbPort))

	octets := func(digits string) []byte { return must.Get(hex.DecodeString(digits)) }
	sim := func(algorithm string) osmocom.SIM {
		return func(rand, _ []byte) []byte {
			return octets(testenv.AucGenOf(t, algorithm, octets(ki2G), rand, "--2g")["SRES"])
		}
	}
	usim := func(rand, autn []byte) []byte {
		vector := testenv.AucGen(t, octets(k3G), octets(op3G), rand, "--sqn", "32", "--amf", "0000")
		if vector["AUTN"] != hex.EncodeToString(autn) {
			t.Errorf("the USIM expects the AUTN %s, and gets %x", vector["AUTN"], autn)
		}
		return octets(vector["RES"])
	}
	both := api.Auth{K: k3G, OPc: op3G, AMF: "0000", Ki2G: ki2G, Algorithm2G: subscriber.COMP128v1}
	for i, c := range []struct {
		name     string
		auth     api.Auth
		handset  osmocom.Handset
		rejected bool
	}{
		{name: "COMP128v1", auth: api.Auth{K: ki2G, Algorithm: subscriber.COMP128v1}, handset: osmocom.Handset{SIM: sim("COMP128v1")}},
		{name: "COMP128v2", auth: api.Auth{K: ki2G, Algorithm: subscriber.COMP128v2}, handset: osmocom.Handset{SIM: sim("COMP128v2")}},
		{name: "COMP128v3", auth: api.Auth{K: ki2G, Algorithm: subscriber.COMP128v3}, handset: osmocom.Handset{SIM: sim("COMP128v3"), Release99: true}},
		{name: "Milenage", auth: api.Auth{K: k3G, OPc: op3G, AMF: "0000"}, handset: osmocom.Handset{SIM: usim, Release99: true}},
		{name: "both keys", auth: both, handset: osmocom.Handset{SIM: usim, Release99: true}},
		{name: "both keys, in an old handset", auth: both, handset: osmocom.Handset{SIM: sim("COMP128v1")}},
		{name: "the wrong algorithm", auth: both, handset: osmocom.Handset{SIM: sim("COMP128v2")}, rejected: true},
	} {
		who := subscriber.IMSI(fmt.Sprintf("00101%010d", 100+i))
		r.Put(who, api.Subscription{Auth: &c.auth})
		c.handset.IMSI = string(who)
		if err := cell.Attach(c.handset); (err != nil) != c.rejected {
			t.Errorf("%s: the attach ends with %v", c.name, err)
		} else if err == nil {
			r.Recorded(who, &events.LocationUpdated{Domain: ps, Node: "SGSN-1"})
		}
	}
	for who, want := range map[string]osmocom.Rejection{stranger: 2, passerBy: 11} {
		if err := cell.Attach(osmocom.Handset{IMSI: who}); !errors.Is(err, want) {
			t.Errorf("the attach of %s ends with %v, and not with cause %d", who, err, want)
		}
	}
}

// awaitNode waits for the identity exchange, before which Osmocom's nodes drop updates.
func awaitNode(t *testing.T, url string) {
	t.Helper()
	testenv.Await(t, "the node to connect", func() bool { return nodesAt(t, url) == 1 })
}

func nodesAt(t *testing.T, url string) int {
	t.Helper()
	return gaugeAt(t, url, "roamlog_gsup_nodes")
}

func gaugeAt(t *testing.T, url, name string) int {
	t.Helper()
	response, err := http.Get(url + "/metrics")
	must.Do(t, err)
	defer response.Body.Close()
	_, rest, _ := strings.Cut(string(must.Get(io.ReadAll(response.Body))), "\n"+name+" ")
	value, _, _ := strings.Cut(rest, "\n")
	return must.Get(strconv.Atoi(value))
}
