package gsuphlr_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	imsi, stranger = "001010000000001", "001010000000002"
	msisdn         = "999011000001"
	cs, ps         = subscriber.CS, subscriber.PS
	patience       = time.Minute
)

func start(t *testing.T, peers ...server.GSUPPeer) *wiretest.Register {
	t.Helper()
	return wiretest.Start(t, func(c *server.Config) { c.GSUP = server.GSUP{Listen: "127.0.0.1:0", Peers: peers} })
}

// A node is played one message at a time.
type node struct {
	t *testing.T
	net.Conn
}

func connect(t *testing.T, r *wiretest.Register, name string) node {
	t.Helper()
	return dial(t, r.GSUPAddress(), name)
}

func dial(t *testing.T, address, name string) node {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	must.Do(t, err)
	t.Cleanup(func() { conn.Close() })
	n := node{t, conn}
	const unitID = "\x00\x07\x080/0/0\x00" // on which osmo-hlr insists
	n.frame(0xfe, append([]byte{5, 0, byte(len(name) + 2), 0}, name+"\x00"+unitID...))
	return n
}

// ready returns once the register has taken all that the node has sent, its name too.
func (n node) ready() node {
	if got := n.ask(gsup.Message{Type: gsup.PurgeMS, IMSI: stranger}); got.IMSI != stranger || got.Cause != gsup.IMSIUnknown {
		n.t.Fatalf("got %+v", got)
	}
	return n
}

func (n node) frame(stream byte, payload []byte) {
	must.Do(n.t, n.SetDeadline(time.Now().Add(patience)))
	_, err := n.Write(slices.Concat(binary.BigEndian.AppendUint16(nil, uint16(len(payload))), []byte{stream}, payload))
	must.Do(n.t, err)
}

func (n node) send(m gsup.Message) { n.frame(0xee, m.Append([]byte{5})) }

// receive returns the next GSUP message.
func (n node) receive() gsup.Message {
	m, err := gsup.Parse(n.payload())
	must.Do(n.t, err)
	return m
}

func (n node) payload() []byte {
	must.Do(n.t, n.SetDeadline(time.Now().Add(patience)))
	for {
		var header [3]byte
		_, err := io.ReadFull(n, header[:])
		must.Do(n.t, err)
		payload := make([]byte, binary.BigEndian.Uint16(header[:]))
		_, err = io.ReadFull(n, payload)
		if must.Do(n.t, err); header[2] == 0xee {
			return payload[1:]
		}
	}
}

func (n node) ask(m gsup.Message) gsup.Message {
	n.send(m)
	return n.receive()
}

func (n node) acknowledge() {
	m := n.receive()
	n.send(m.Result())
}

func (n node) update(d subscriber.Domain) {
	n.send(gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Domain: d})
	n.acknowledge()
	n.receive()
}

// sent stops the register, and returns what tshark reads of its GSUP messages.
func sent(t *testing.T, r *wiretest.Register, fields ...string) (frames []testenv.Frame) {
	t.Helper()
	const tags, complaint, malformed = "gsup.ie.iei", "_ws.expert.message", "_ws.malformed"
	fields = slices.DeleteFunc(fields, func(field string) bool { return field == flag })
	must.Do(t, r.Close())
	for _, f := range testenv.ReadForeignCapture(t, r.Config.Pcap, append(fields, "tcp.srcport", tags, complaint, malformed)...) {
		// Wireshark 4.0 wants an octet in the two flags, which GSUP defines as empty.
		if last := f[tags][strings.LastIndex(f[tags], ",")+1:]; last == "4" || last == "7" {
			if f[flag] = last; strings.HasPrefix(f[complaint], "Trying to fetch an unsigned integer with length 0") {
				delete(f, complaint)
				delete(f, malformed)
			}
		}
		delete(f, tags)
		if f["tcp.srcport"] == "4222" && len(f) > 1 {
			delete(f, "tcp.srcport")
			frames = append(frames, f)
		}
	}
	return frames
}

func sentExactly(t *testing.T, r *wiretest.Register, want ...testenv.Frame) {
	t.Helper()
	var fields []string
	for _, f := range want {
		fields = slices.AppendSeq(fields, maps.Keys(f))
	}
	slices.Sort(fields)
	if diff := cmp.Diff(want, sent(t, r, slices.Compact(fields)...)); diff != "" {
		t.Errorf("what tshark reads (-want +got):\n%s", diff)
	}
}

const (
	kind, cause, domain = "gsup.msg_type", "gsup.cause", "gsup.cn_domain"
	flag                = "the tag of the flag at the end"
)

func TestProceduresAsTsharkReadsThem(t *testing.T) {
	r := start(t)
	r.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{APNs: []subscriber.APN{
		{Name: "internet", QoS: &subscriber.QoS{MaxUplinkKbps: 64, MaxDownlinkKbps: 64}}, {Name: "ims", Type: subscriber.IPv6},
	}}})
	a, b, sgsn := connect(t, r, "MSC-A"), connect(t, r, "999010000101"), connect(t, r, "SGSN")
	a.update(cs)
	a.ask(gsup.Message{Type: gsup.CheckIMEI, IMSI: imsi, IMEI: "00000000000001"})
	a.ask(gsup.Message{Type: gsup.PurgeMS, IMSI: imsi, Domain: cs})
	r.Recorded(imsi, &events.LocationUpdated{Domain: cs, Node: "MSC-A"}, &events.DeviceChanged{IMEI: "00000000000001"}, &events.MSPurged{Domain: cs, Node: "MSC-A"})
	sgsn.update("")
	r.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{APNs: []subscriber.APN{}}})
	sgsn.acknowledge()
	sgsn.acknowledge()
	r.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{NetworkAccessMode: subscriber.OnlyCircuit}})
	sgsn.acknowledge()
	sgsn.ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Domain: ps})

	b.ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: stranger, Domain: cs})
	b.ask(gsup.Message{Type: gsup.SendAuthInfo, IMSI: imsi, RAND: "0123456789abcdef"})
	b.ask(gsup.Message{Type: 0x24, IMSI: imsi, Session: "\x00\x00\x00\x07"})
	b.frame(0xee, []byte{5, 4, 1, 200})
	b.frame(0x77, nil)
	b.frame(0xee, append((&gsup.Message{Type: gsup.PurgeMS, IMSI: imsi}).Append([]byte{5}), 0x28, 1, 9))
	b.receive()

	const number, who = "e164.msisdn", "e212.imsi"
	sentExactly(t, r,
		testenv.Frame{kind: "16", who: imsi, domain: "2", number: msisdn},
		testenv.Frame{kind: "6", who: imsi},
		testenv.Frame{kind: "50", who: imsi, "gsup.imei_check_res": "0"},
		testenv.Frame{kind: "14", who: imsi, flag: "7"},
		testenv.Frame{kind: "16", who: imsi, domain: "1", number: msisdn, "gsup.pdp_context_id": "1,2", "gsup.apn": "internet,ims", flag: "4"},
		testenv.Frame{kind: "6", who: imsi},
		testenv.Frame{kind: "16", who: imsi, domain: "1", number: msisdn, flag: "4"},
		testenv.Frame{kind: "20", who: imsi, domain: "1"},
		testenv.Frame{kind: "28", who: imsi, domain: "1", "gsup.cancel_type": "1"},
		testenv.Frame{kind: "5", who: imsi, cause: "0x07"},
		testenv.Frame{kind: "5", who: stranger, cause: "0x02"},
		testenv.Frame{kind: "9", who: imsi, cause: "0x64"},
		testenv.Frame{kind: "37", who: imsi, cause: "0x61", "gsup.session_id": "0x00000007", "gsup.session_state": "3"},
		testenv.Frame{kind: "13", who: imsi, cause: "0x60"},
	)
}

func TestQoSStartsWithThePriority(t *testing.T) {
	r := start(t)
	r.Put(imsi, api.Subscription{Profile: subscriber.Profile{APNs: []subscriber.APN{
		{Name: "internet", QoS: &subscriber.QoS{MaxUplinkKbps: 32, MaxDownlinkKbps: 48, Priority: 3}},
	}}})
	sgsn := connect(t, r, "SGSN")
	sgsn.send(gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Domain: ps})
	// The priority is octet 2 to TS 24.008, 10.5.6.5, whose octets 8 and 9 are the rates.
	_, qos, _ := bytes.Cut(sgsn.payload(), []byte("internet\x13"))
	if len(qos) < 13 || qos[0] != 12 || qos[1] != 3 || qos[7] != 32 || qos[8] != 48 {
		t.Errorf("after the tag of the QoS comes % x", qos)
	}
}

func TestFailureReportHasTheDomainOfItsNode(t *testing.T) {
	r := start(t)
	r.Put(imsi, api.Subscription{})
	msc := connect(t, r, "MSC")
	msc.update(cs)
	msc.send(gsup.Message{Type: gsup.AuthFailReport, IMSI: imsi})
	r.Recorded(imsi, &events.AuthenticationFailed{Domain: cs, Node: "MSC", Cause: "unspecified"})
}

func TestVectorsAgreeWithOsmocom(t *testing.T) {
	keys := subscriber.Keys{K: subscriber.Key{1}, OPc: subscriber.Key{2}}
	r := start(t)
	r.Put(imsi, api.Subscription{Auth: &api.Auth{K: api.Secret(hex.EncodeToString(keys.K[:])), OPc: api.Secret(hex.EncodeToString(keys.OPc[:])), AMF: "0000"}})
	const simSQN = 1000 * subscriber.INDs
	rand := subscriber.RAND{3}
	auts := milenage.New(keys).AUTS(rand, simSQN)
	connect(t, r, "MSC").ask(gsup.Message{Type: gsup.SendAuthInfo, IMSI: imsi, Domain: cs, VectorsWanted: 1, RAND: string(rand[:]), AUTS: string(auts[:])})
	history := r.History(imsi)
	sqn := history[len(history)-1].Data.(*events.VectorsIssued).FirstSQN
	if sqn.SEQ() != 1001 {
		t.Errorf("SEQ is %d after resynchronisation", sqn.SEQ())
	}
	got := sent(t, r, "gsup.rand", "gsup.sres", "gsup.kc", "gsup.ik", "gsup.ck", "gsup.autn", "gsup.res")[0]
	challenge, err := hex.DecodeString(got["gsup.rand"])
	must.Do(t, err)
	want := testenv.AucGen(t, keys.K[:], keys.OPc[:], challenge, "--sqn", strconv.Itoa(int(sqn)))
	for _, name := range []string{"SRES", "Kc", "IK", "CK", "AUTN", "RES"} {
		if value := got["gsup."+strings.ToLower(name)]; value != want[name] {
			t.Errorf("%s is %s, want %s", name, value, want[name])
		}
	}
}

func TestMovesBetweenMAPAndGSUP(t *testing.T) {
	const vlrNumber = "999020000001"
	r := start(t)
	r.Put(imsi, api.Subscription{MSISDN: msisdn})
	network, err := simulator.Dial(t.Context(), simulator.Config{URL: r.Endpoints().M3UA[0]})
	must.Do(t, err)
	defer network.Close()
	vlr, err := network.Add(simulator.NodeConfig{Number: vlrNumber})
	must.Do(t, err)
	_, err = vlr.Update(t.Context(), imsi)
	must.Do(t, err)

	// It takes the VLR's number for its name, and is another node all the same.
	msc := connect(t, r, vlrNumber)
	msc.update(cs)
	r.Recorded(imsi, &events.VLRCancelled{Node: vlrNumber})

	// The cancel waits for a node that is away.
	msc.Close()
	_, err = vlr.Update(t.Context(), imsi)
	must.Do(t, err)
	msc = connect(t, r, vlrNumber)
	cancel := msc.receive()
	if cancel.Type != gsup.LocationCancel || cancel.Withdraw {
		t.Fatalf("got %+v", cancel)
	}
	msc.send(cancel.Refusal(gsup.IMSIUnknown))
	r.Recorded(imsi, &events.VLRCancelled{Node: "ipa:" + vlrNumber})
}

func TestRequestsForOneSubscriberKeepTheirOrder(t *testing.T) {
	r := start(t)
	r.Put(imsi, api.Subscription{})
	msc := connect(t, r, "MSC")
	insertion := msc.ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Domain: cs})
	purge := gsup.Message{Type: gsup.PurgeMS, IMSI: imsi, Domain: cs}
	for range 4 {
		msc.send(purge)
	}
	if got := msc.ask(purge); got.Cause != gsup.Congestion {
		t.Errorf("the fifth in line got %+v", got)
	}
	if first, second := msc.ask(insertion.Result()), msc.receive(); first.Type != gsup.UpdateLocation+2 || !second.Freeze {
		t.Errorf("got %+v, then %+v", first, second)
	}
}

func TestOnlyListedPeersConnect(t *testing.T) {
	var peer server.GSUPPeer
	must.Do(t, peer.UnmarshalText([]byte("127.0.0.1=MSC-1")))
	r := start(t, peer)
	if got := connect(t, r, "MSC-1").ask(gsup.Message{Type: gsup.PurgeMS, IMSI: imsi}); got.Cause != gsup.IMSIUnknown {
		t.Errorf("got %+v", got)
	}
	if heard, err := io.ReadAll(connect(t, r, "MSC-2")); err != nil || bytes.Contains(heard, []byte{0xee}) {
		t.Errorf("another name got % x and %v", heard, err)
	}
}

func TestPopulation(t *testing.T) {
	r := start(t)
	subscribers, err := simulator.NewRange(imsi, 50)
	must.Do(t, err)
	_, unprovisioned := subscribers.Provision(t.Context(), r.API)
	hosts, hangUp, err := simulator.DialGSUPHosts(t.Context(), r.GSUPAddress(), 3, 2, patience)
	must.Do(t, errors.Join(unprovisioned, err))
	defer hangUp()
	population, err := simulator.NewPopulation(simulator.Load{Subscribers: subscribers, Hosts: hosts, GPRS: 0.4, Purges: 0.2})
	must.Do(t, err)
	_, err = population.Register(t.Context())
	must.Do(t, err)
	got, err := population.Move(t.Context(), simulator.Pace{Moves: 500})
	if err != nil || got.Failures() > 0 || got.Moves != 500 || got.Downloads != 500 || got.Cancels != 500 || got.Purges == 0 {
		t.Errorf("got %+v and %v", got, err)
	}
}
