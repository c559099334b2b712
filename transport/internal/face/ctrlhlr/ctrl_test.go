package ctrlhlr_test

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/osmocom"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const (
	imsi = "001010000000001"
	key  = "000102030405060708090a0b0c0d0e0f"
)

var expand = strings.NewReplacer("$I", imsi, "$S", "subscriber.by-imsi-"+imsi, "$K", key).Replace

func start(t *testing.T) (*wiretest.Register, osmocom.Control) {
	t.Helper()
	r := wiretest.Start(t, func(c *server.Config) { c.CTRL = "127.0.0.1:0" })
	return r, osmocom.DialControl(t, r.CTRLAddress())
}

// play takes pairs of a command and its reply.
func play(t *testing.T, ctrl osmocom.Control, transcript ...string) {
	t.Helper()
	for pair := range slices.Chunk(transcript, 2) {
		if got := ctrl.Ask(expand(pair[0])); got != expand(pair[1]) {
			t.Errorf("%s\n got %q\nwant %q", pair[0], got, expand(pair[1]))
		}
	}
}

func TestKeysAreSetApartAndNeverShown(t *testing.T) {
	r, ctrl := start(t)
	play(t, ctrl,
		"SET 1 subscriber.create $I", "SET_REPLY 1 subscriber.create 1$I",
		"SET 2 $S.aud2g comp128v3,$K", "SET_REPLY 2 $S.aud2g OK",
		"SET 3 $S.aud3g tuak,$K$K,op,$K$K,7", "SET_REPLY 3 $S.aud3g OK",
		"GET 4 $S.aud2g", "GET_REPLY 4 $S.aud2g COMP128v3,(secret)",
		"GET 5 $S.aud3g", "GET_REPLY 5 $S.aud3g TUAK,(secret),OPC,(secret),5",
		"SET 6 $S.aud3g TUAK,(secret),OPC,(secret),5", "ERROR 6 Invalid KI.",
		"SET 7 $S.aud3g tuak,$K,opc,$K", "ERROR 7 Invalid OP/OPC.",
		"SET 8 $S.aud3g comp128v1,$K", "ERROR 8 Unknown auth algorithm.",
		"SET 9 $S.aud2g milenage,$K", "ERROR 9 Unknown auth algorithm.",
		"SET 10 $S.aud3g milenage,$K,opc,$K,29", "ERROR 10 Invalid format.",
		"SET 11 $S.aud3g xor-3g,$K", "SET_REPLY 11 $S.aud3g OK",
		"SET 12 $S.aud2g none", "SET_REPLY 12 $S.aud2g OK",
		"GET 13 $S.info-aud", "GET_REPLY 13 $S.info-aud \naud3g.algo\tXOR-3G\naud3g.k\t(secret)\naud3g.opc\t(secret)\naud3g.ind_bitlen\t5\naud3g.sqn\t0",
		"SET 14 $S.aud3g none", "SET_REPLY 14 $S.aud3g OK",
	)
	r.Restart()
	play(t, osmocom.DialControl(t, r.CTRLAddress()), "GET 15 $S.info-aud", "GET_REPLY 15 $S.info-aud ")
}

func TestAChangeKeepsTheRest(t *testing.T) {
	r, ctrl := start(t)
	r.Put(imsi, api.Subscription{ICCID: "8900101000000000012", Profile: subscriber.Profile{Category: "priority"}})
	play(t, ctrl,
		"SET 1 subscriber.by-id-1$I.msisdn 04711", "SET_REPLY 1 subscriber.by-id-1$I.msisdn OK",
		"SET 2 subscriber.by-msisdn-04711.ps-enabled 0\n", "SET_REPLY 2 subscriber.by-msisdn-04711.ps-enabled OK",
		"GET 3 subscriber.by-msisdn-04711.imsi", "GET_REPLY 3 subscriber.by-msisdn-04711.imsi $I",
		"GET 4 subscriber.by-id-1.imsi", "ERROR 4 No such subscriber.",
		"SET 5 $S.msisdn 01701234567", "ERROR 5 msisdn: an MSISDN starts with its country code, not with 0",
	)
	if s := r.Subscriber(imsi); s.MSISDN != "04711" || s.NetworkAccessMode != subscriber.OnlyCircuit || s.Category != "priority" || s.ICCID == "" {
		t.Errorf("the subscriber is %+v", s)
	}
}

func TestEnablingADomainLiftsNoSuspension(t *testing.T) {
	r, ctrl := start(t)
	r.Put(imsi, api.Subscription{})
	play(t, ctrl,
		"SET 1 $S.cs-enabled 0", "SET_REPLY 1 $S.cs-enabled OK",
		"SET 2 $S.ps-enabled 0", "SET_REPLY 2 $S.ps-enabled OK",
		"SET 3 $S.cs-enabled 1", "SET_REPLY 3 $S.cs-enabled OK",
		"GET 4 $S.ps-enabled", "GET_REPLY 4 $S.ps-enabled 0",
	)
	r.Put(imsi, api.Subscription{Profile: subscriber.Profile{Status: subscriber.OperatorDeterminedBarring}})
	play(t, ctrl,
		"GET 5 $S.cs-enabled", "GET_REPLY 5 $S.cs-enabled 0",
		"SET 6 $S.cs-enabled 1", "ERROR 6 status: the subscriber is suspended: set its status to service_granted first",
		"SET 7 $S.ps-enabled 0", "SET_REPLY 7 $S.ps-enabled OK",
	)
	if s := r.Subscriber(imsi); s.Status != subscriber.OperatorDeterminedBarring || s.NetworkAccessMode != subscriber.OnlyCircuit {
		t.Errorf("the subscriber is %s, with the mode %s", s.Status, s.NetworkAccessMode)
	}
}

func TestChangesAndReadingsAreRecorded(t *testing.T) {
	r, ctrl := start(t)
	ctrl.Ask(expand("SET 1 subscriber.create $I"))
	ctrl.Ask(expand("GET 2 $S.info"))
	ctrl.Ask(expand("SET 3 subscriber.delete $I"))
	var got []string
	for e, err := range r.API.Accesses(t.Context(), api.Subject{IMSI: imsi}, api.Period{}) {
		if must.Do(t, err); e.Origin.Interface == events.CTRL {
			got = append(got, string(e.Type))
		}
	}
	if want := []string{"SubscriberProvisioned", "Accessed", "SubscriberWithdrawn"}; !slices.Equal(got, want) {
		t.Errorf("the accesses are %q", got)
	}
}

func TestAWebRequestEndsTheConnection(t *testing.T) {
	_, ctrl := start(t)
	must.Get(io.WriteString(ctrl, "POST / HTTP/1.1\r\n\r\n"))
	if answer, _ := io.ReadAll(ctrl); len(answer) > 0 {
		t.Errorf("it is answered %q", answer)
	}
}

func TestOnlyOnLoopback(t *testing.T) {
	c := server.DefaultConfig()
	c.Data = t.TempDir()
	for _, c.CTRL = range []string{":4259", "0.0.0.0:4259", "[::]:4259", "192.0.2.1:4259"} {
		if err := c.Check(); err == nil || !strings.Contains(err.Error(), "beyond loopback") {
			t.Errorf("%s: %v", c.CTRL, err)
		}
	}
}
