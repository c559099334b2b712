package s6ahss_test

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/aka"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	k, opc  = "000102030405060708090a0b0c0d0e0f", "101112131415161718191a1b1c1d1e1f"
	success = "Result-Code=2001"
	// go-diameter has no name for this command.
	deleteSubscriberData = 320
)

func unhex(s string) []byte { return must.Get(hex.DecodeString(s)) }

func withKeys(p subscriber.Profile) api.Subscription {
	return api.Subscription{MSISDN: msisdn, Auth: &api.Auth{K: k, OPc: opc}, Profile: p}
}

func awaitNothingPending(t *testing.T, r *wiretest.Register) {
	t.Helper()
	testenv.Await(t, "nothing is pending", func() bool { return len(r.Subscriber(imsi).Owed) == 0 })
}

// everyProcedure takes a subscriber through all that S6a has.
func everyProcedure(t *testing.T, r *wiretest.Register) {
	t.Helper()
	r.Put(imsi, withKeys(subscriber.Profile{
		NetworkAccessMode: subscriber.OnlyPacket, ChargingCharacteristics: new(0x0a00), PeriodicRAUSeconds: 600,
		AccessRestrictions: []subscriber.Access{"geran", "nb_iot"}, OperatorBarring: []subscriber.OperatorBarring{"international", "plmn_barring_2"},
		AMBR: &subscriber.AMBR{UplinkKbps: 50_000, DownlinkKbps: 10_000_000},
		APNs: []subscriber.APN{
			{Name: "ims", Type: subscriber.IPv6, QCI: 5, ARP: &subscriber.ARP{Priority: 2, MayPreempt: true, Protected: true}},
			{Name: "internet", Default: true, Type: subscriber.IPv4v6, IPv4: "192.0.2.9", IPv6: "2001:db8::9", AMBR: &subscriber.AMBR{UplinkKbps: 1, DownlinkKbps: 2}},
		},
	}))
	first, second := connect(t, r, "mme-1.visited"), connect(t, r, "mme-2.visited")
	first.check(first.authenticate(imsi, named("Number-Of-Requested-Vectors", 9)), success, "Item-Number=1,2,3,4,5")
	first.check(
		first.update(imsi, homePLMN,
			named("Terminal-Information", named("IMEI", "00101000000001"), named("Software-Version", "07")),
			named("Supported-Features", named("Vendor-Id", 10415), named("Feature-List-ID", 1), named("Feature-List", 0xffff))),
		success, "ULA-Flags=1", "Feature-List=511", "MSISDN=990911000010", "Network-Access-Mode=2", "Access-Restriction-Data=66",
		"Subscriber-Status=1", "Operator-Determined-Barring=16", "HPLMN-ODB=2", "Subscribed-Periodic-RAU-TAU-Timer=600",
		"Max-Requested-Bandwidth-UL=50000000,1000,50000000", "Max-Requested-Bandwidth-DL=4294967295,2000,4294967295",
		"APN-Configuration-Profile/Context-Identifier=2", "APN-Configuration/Context-Identifier=2,1", "493=internet,ims", "PDN-Type=2,1",
		"Served-Party-IP-Address=0001c0000209,000220010db8000000000000000000000009",
		"QoS-Class-Identifier=9,5", "Priority-Level=8,2", "Pre-emption-Capability=1,0", "Pre-emption-Vulnerability=0,1",
	)

	r.Put(imsi, withKeys(subscriber.Profile{APNs: []subscriber.APN{{Name: "ims"}}}))
	first.serve(diam.InsertSubscriberData, diam.Success, "User-Name="+imsi, "493=ims", "Subscriber-Status=0", "Access-Restriction-Data=0")
	first.serve(deleteSubscriberData, diam.Success, "User-Name="+imsi, fmt.Sprint("DSR-Flags=", 1<<2|1<<3|1<<14), "Context-Identifier=2")
	awaitNothingPending(t, r)

	device := named("Terminal-Information", named("IMEI", "00101000000002"))
	second.check(second.ask(diam.Notify, imsi, device), "Experimental-Result-Code=5423")
	first.check(first.ask(diam.Notify, imsi, device), success)
	r.Recorded(imsi, &events.DeviceChanged{IMEI: "00101000000002", Previous: "0010100000000107"})

	second.check(second.update(imsi, homePLMN), success)
	first.serve(diam.CancelLocation, diam.Success, "User-Name="+imsi, "Cancellation-Type=0")
	r.Recorded(imsi, &events.MMECancelled{Node: "mme-1.visited"})

	must.Get(r.API.Reset(t.Context(), api.Resets{MMEs: []subscriber.Node{"mme-2.visited"}}))
	second.serve(diam.Reset, diam.Success)

	first.check(first.ask(diam.PurgeUE, imsi), success, "PUA-Flags=0")
	second.check(second.ask(diam.PurgeUE, imsi), success, "PUA-Flags=1")
	r.Recorded(imsi, &events.MSPurged{Domain: subscriber.EPS, Node: "mme-2.visited"})

	second.check(second.update(imsi, homePLMN), success)
	must.Do(t, r.API.Delete(t.Context(), imsi))
	second.serve(diam.CancelLocation, diam.Success, "Cancellation-Type=2")
}

func TestEveryProcedure(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	r := start(t)
	everyProcedure(t, r)
	const command, extended, number, charging = "diameter.cmd.code", "diameter.Extended-Max-Requested-BW-DL", "e164.msisdn", "diameter.3GPP-Charging-Characteristics"
	frames := sent(t, r, command, extended, number, charging)
	var codes []string
	for _, frame := range frames {
		codes = append(codes, frame[command])
	}
	if got, want := strings.Join(slices.Compact(slices.Sorted(slices.Values(codes))), " "), "257 282 316 317 318 319 320 321 322 323"; strings.Replace(got, " 280", "", 1) != want {
		t.Fatalf("tshark reads the commands %s, want %s", got, want)
	}
	if got := frames[slices.Index(codes, "316")]; got[extended] != "10000000,10000000" || got[number] != msisdn || got[charging] != "0A00" {
		t.Errorf("tshark reads %v", got)
	}
}

func TestEveryProcedureOverSCTP(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	if testenv.WithSCTP(t) {
		everyProcedure(t, start(t, func(c *server.Config) { c.Diameter.Listen = []string{"sctp://127.0.0.1:0"} }))
	}
}

// osmo-auc-gen plays the SIM, and the key is derived here as TS 33.401, A.2, has it.
func TestVectorsAndResynchronisation(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	r := start(t)
	r.Put(imsi, withKeys(subscriber.Profile{}))
	sim := aka.USIM{Functions: milenage.New(subscriber.Keys{K: subscriber.Key(unhex(k)), OPc: subscriber.Key(unhex(opc))})}
	sqnOf := func(m *mme, members ...any) (subscriber.RAND, subscriber.SQN) {
		got := m.check(m.authenticate(imsi, append(members, named("Number-Of-Requested-Vectors", 1))...), success)
		rand, autn := subscriber.RAND(unhex(got.values("RAND")[0])), unhex(got.values("AUTN")[0])
		_, ak := sim.F2345(rand)
		sqn := aka.SQNOf(autn) ^ ak
		want := testenv.AucGen(t, unhex(k), unhex(opc), rand[:], "--amf", "8000", "--sqn", fmt.Sprint(uint64(sqn)))
		mac := hmac.New(sha256.New, unhex(want["CK"]+want["IK"]))
		mac.Write(bytes.Join([][]byte{[]byte("\x10" + homePLMN + "\x00\x03"), autn[:6], {0, 6}}, nil))
		m.check(got, "AUTN="+want["AUTN"], "XRES="+want["RES"], fmt.Sprintf("KASME=%x", mac.Sum(nil)))
		return rand, sqn
	}
	one, other := connect(t, r, "mme-1.visited"), connect(t, r, "mme-2.visited")
	rand, first := sqnOf(one)
	ahead := subscriber.NewSQN(5000, 0)
	auts := sim.AUTS(rand, ahead)
	_, second := sqnOf(other, named("Re-synchronization-Info", string(rand[:])+string(auts[:])))
	if second.SEQ() != ahead.SEQ()+1 || first%32 == second%32 {
		t.Errorf("the SQNs are %d and %d", first, second)
	}
}

func TestRefusals(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	r := start(t)
	m := connect(t, r, "mme.visited")
	const abroad = "\x00\xf1\x20"
	for want, p := range map[string]subscriber.Profile{
		"5004": {Roaming: &subscriber.Roaming{Barred: true}},
		"5420": {NetworkAccessMode: subscriber.OnlyCircuit},
		"5421": {AccessRestrictions: []subscriber.Access{"e_utran"}},
	} {
		r.Put(imsi, api.Subscription{Profile: p})
		m.check(m.update(imsi, abroad), "Result-Code=", "Experimental-Result/Vendor-Id=10415", "Experimental-Result-Code="+want, "ULA-Flags=")
	}
	r.Put(imsi, api.Subscription{})
	vector := named("Number-Of-Requested-Vectors", 1)
	m.check(m.authenticate(imsi, vector), "Experimental-Result-Code=4181")
	for user, want := range map[string]string{"001010000000002": "5001", "001020000000001": "5004"} {
		m.check(m.authenticate(user, vector), "Experimental-Result-Code="+want)
		m.check(m.update(user, homePLMN), "Experimental-Result-Code="+want)
		m.check(m.ask(diam.PurgeUE, user), "Experimental-Result-Code=5001")
	}
	m.check(m.ask(diam.UpdateLocation, imsi, named("RAT-Type", 1000), named("ULR-Flags", 0), named("Visited-PLMN-Id", homePLMN)), "Result-Code=5012")
	m.check(m.ask(diam.UpdateLocation, imsi, named("RAT-Type", 1004), named("Visited-PLMN-Id", homePLMN)), "Result-Code=5005", "Failed-AVP/ULR-Flags=0")
	m.check(m.ask(diam.AuthenticationInformation, imsi), "Result-Code=5005", "Failed-AVP/Visited-PLMN-Id=000000")
	m.check(m.authenticate(imsi, named("Re-synchronization-Info", "short")), "Result-Code=5014", "Re-synchronization-Info=73686f7274")
	m.check(m.ask(diam.PurgeUE, imsi, named("User-Name", imsi)), "Result-Code=5009", "Failed-AVP/User-Name="+imsi)
	m.check(m.ask(diam.PurgeUE, ""), "Result-Code=5005", "Failed-AVP/User-Name=000000")
	sent(t, r)
}

// An answer repeats these values, so tshark would complain of it as it does of the request.
func TestInvalidValues(t *testing.T) {
	m := connect(t, start(t), "mme.visited")
	m.check(m.update("0010x", homePLMN), "Result-Code=5004", "Failed-AVP/User-Name=0010x")
	m.check(m.update(imsi, "\xaa\xaa\xaa"), "Result-Code=5004", "Failed-AVP/Visited-PLMN-Id=aaaaaa")
	m.check(m.update(imsi, "\x00\xf1"), "Result-Code=5014", "Failed-AVP/Visited-PLMN-Id=00f1")
}

func TestFromVLRToMMEToMMEAndThroughARestore(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	r := start(t, func(c *server.Config) { c.Policy.ResetInterval = 1 })
	r.Put(imsi, withKeys(subscriber.Profile{}))
	network := must.Get(simulator.Dial(t.Context(), simulator.Config{URL: r.Endpoints().M3UA[0]}))
	vlr := must.Get(network.Add(simulator.NodeConfig{Number: "999010000011"}))
	must.Get(vlr.Update(t.Context(), imsi))
	at := func(host subscriber.Node) {
		t.Helper()
		if s := r.Subscriber(imsi); s.CS.VLR != "999010000011" || s.EPS.MME != host || s.EPS.Realm != "visited" || s.EPS.PLMN != "001-01" {
			t.Fatalf("the subscriber is at %+v and %+v, want %s", s.CS, s.EPS, host)
		}
	}
	first := connect(t, r, "mme-1.visited")
	first.check(first.update(imsi, homePLMN), success, "493=internet,*")
	at("mme-1.visited")

	// The first MME is away when the subscriber leaves it, and its cancel outlives a restart.
	first.conn.Close()
	second := connect(t, r, "mme-2.visited")
	second.check(second.update(imsi, homePLMN), success)
	at("mme-2.visited")
	if vlr.Cancels() != 0 || !vlr.Holds(imsi) {
		t.Error("the VLR has been cancelled")
	}
	network.Close()
	r.Restart()
	connect(t, r, "mme-1.visited").serve(diam.CancelLocation, diam.Success, "User-Name="+imsi)
	r.Recorded(imsi, &events.MMECancelled{Node: "mme-1.visited"})

	saved := r.Backup()
	second = connect(t, r, "mme-2.visited")
	second.check(second.authenticate(imsi, named("Number-Of-Requested-Vectors", 5)), success)
	lost := r.Subscriber(imsi).Authentication.SQN
	r.Restore(saved)
	at("mme-2.visited")
	second = connect(t, r, "mme-2.visited")
	second.serve(diam.Reset, diam.Success)
	second.check(second.authenticate(imsi, named("Number-Of-Requested-Vectors", 1)), success)
	if now := r.Subscriber(imsi).Authentication.SQN; now <= lost {
		t.Errorf("the SQN %d has been used: %d was lost", now, lost)
	}
	second.check(second.update(imsi, homePLMN), success)

	var nodes []subscriber.Node
	for _, e := range r.History(imsi) {
		if update, ok := e.Data.(*events.LocationUpdated); ok {
			nodes = append(nodes, update.Node)
		}
	}
	if want := []subscriber.Node{"999010000011", "mme-1.visited", "mme-2.visited", "mme-2.visited"}; !slices.Equal(nodes, want) {
		t.Errorf("the history has %v, want %v", nodes, want)
	}
}
