package s6ahss_test

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
	"github.com/fiorix/go-diameter/v4/diam/sm"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const (
	imsi, msisdn = "001010000000001", "999011000001"
	homePLMN     = "\x00\xf1\x10"
	patience     = time.Minute
	s6aID        = diam.TGPP_S6A_APP_ID
)

func start(t *testing.T, changes ...func(*server.Config)) *wiretest.Register {
	t.Helper()
	listen := func(c *server.Config) { c.Diameter.Listen = []string{"tcp://127.0.0.1:0"} }
	return wiretest.Start(t, slices.Insert(changes, 0, listen)...)
}

// An mme is played one message at a time on go-diameter. That stack shares no code with
// ours, and the tests name each AVP, so that its code and type come from that dictionary.
type mme struct {
	t                 *testing.T
	host              string
	conn              diam.Conn
	requests, answers chan *diam.Message
}

func connect(t *testing.T, r *wiretest.Register, host string) *mme {
	t.Helper()
	m := &mme{t: t, host: host, requests: make(chan *diam.Message, 16), answers: make(chan *diam.Message, 16)}
	mux := sm.New(&sm.Settings{
		OriginHost: datatype.DiameterIdentity(host), OriginRealm: "visited", ProductName: "go-diameter",
		HostIPAddresses: []datatype.Address{datatype.Address(net.IPv4(127, 0, 0, 1))},
	})
	mux.HandleFunc("ALL", func(_ diam.Conn, message *diam.Message) {
		if message.Header.CommandFlags&diam.RequestFlag != 0 {
			m.requests <- message
		} else {
			m.answers <- message
		}
	})
	client := &sm.Client{Handler: mux, RetransmitInterval: patience, VendorSpecificApplicationID: []*diam.AVP{
		named("Vendor-Specific-Application-Id", named("Vendor-Id", 10415), named("Auth-Application-Id", s6aID)),
	}}
	network, address, _ := strings.Cut(r.Endpoints().Diameter[0], "://")
	m.conn = must.Get(client.DialNetwork(network, address))
	t.Cleanup(m.conn.Close)
	return m
}

// named makes an AVP of a number, a string, or its members.
func named(name string, values ...any) *diam.AVP {
	entry := must.Get(dict.Default.FindAVP(s6aID, name))
	var data datatype.Type
	group := new(diam.GroupedAVP)
	for _, value := range values {
		switch value := value.(type) {
		case int:
			data = datatype.Unsigned32(value)
		case string:
			data = datatype.OctetString(value)
		case *diam.AVP:
			group.AddAVP(value)
			data = group
		}
	}
	flags := uint8(avp.Mbit)
	if entry.VendorID != 0 {
		flags |= avp.Vbit
	}
	return diam.NewAVP(entry.Code, flags, entry.VendorID, data)
}

// A reading is a message as "Group/Name=value" lines.
type reading []string

func read(avps []*diam.AVP, path string) (lines reading) {
	for _, a := range avps {
		name := fmt.Sprint(a.Code) // go-diameter has Service-Selection, 493, under the wrong vendor
		if entry, err := dict.Default.FindAVPWithVendor(s6aID, a.Code, a.VendorID); err == nil && a.Code != avp.ServiceSelection {
			name = entry.Name
		}
		switch data := a.Data.(type) {
		case *diam.GroupedAVP:
			lines = append(lines, read(data.AVP, path+name+"/")...)
		case datatype.Unsigned32, datatype.Enumerated:
			lines = append(lines, fmt.Sprintf("%s%s=%d", path, name, data))
		case datatype.OctetString, datatype.Address:
			lines = append(lines, fmt.Sprintf("%s%s=%x", path, name, data.Serialize()))
		default:
			lines = append(lines, fmt.Sprintf("%s%s=%s", path, name, data.Serialize()))
		}
	}
	return lines
}

// values returns those of the AVPs whose path ends as given.
func (r reading) values(path string) (values []string) {
	for _, line := range r {
		if name, value, _ := strings.Cut(line, "="); strings.HasSuffix("/"+name, "/"+path) {
			values = append(values, value)
		}
	}
	return values
}

// check takes "Name=value", with commas between the values of an AVP that repeats.
func (m *mme) check(r reading, want ...string) reading {
	m.t.Helper()
	for _, pair := range want {
		if path, values, _ := strings.Cut(pair, "="); strings.Join(r.values(path), ",") != values {
			m.t.Fatalf("want %s in:\n%s", pair, strings.Join(r, "\n"))
		}
	}
	return r
}

func (m *mme) next(from chan *diam.Message) *diam.Message {
	m.t.Helper()
	select {
	case message := <-from:
		return message
	case <-time.After(patience):
		m.t.Fatalf("%s has waited in vain", m.host)
		return nil
	}
}

func (m *mme) send(message *diam.Message, avps ...*diam.AVP) {
	m.t.Helper()
	for _, a := range append(avps, named("Auth-Session-State", 1), named("Origin-Host", m.host), named("Origin-Realm", "visited")) {
		message.AddAVP(a)
	}
	must.Get(message.WriteTo(m.conn))
}

// ask sends a request about a subscriber, and reads its answer.
func (m *mme) ask(command uint32, user string, avps ...*diam.AVP) reading {
	m.t.Helper()
	request := diam.NewMessage(command, diam.RequestFlag|diam.ProxiableFlag, s6aID, 0, 0, dict.Default)
	session := fmt.Sprint(m.host, ";1;", request.Header.EndToEndID)
	if user != "" {
		avps = slices.Insert(avps, 0, named("User-Name", user))
	}
	m.send(request, slices.Insert(avps, 0, named("Session-Id", session), named("Destination-Realm", "localdomain"))...)
	return m.check(read(m.next(m.answers).AVP, ""), "Session-Id="+session, "Origin-Host=hss.localdomain", "Auth-Session-State=1")
}

func (m *mme) update(user, plmn string, avps ...*diam.AVP) reading {
	m.t.Helper()
	return m.ask(diam.UpdateLocation, user, append(avps, named("RAT-Type", 1004), named("ULR-Flags", 0x22), named("Visited-PLMN-Id", plmn))...)
}

func (m *mme) authenticate(user string, members ...any) reading {
	m.t.Helper()
	return m.ask(diam.AuthenticationInformation, user, named("Requested-EUTRAN-Authentication-Info", members...), named("Visited-PLMN-Id", homePLMN))
}

// serve checks the next request of the HSS, and answers it.
func (m *mme) serve(command, result uint32, want ...string) {
	m.t.Helper()
	request := m.next(m.requests)
	got := m.check(read(request.AVP, ""), append(want, "Destination-Host="+m.host, "Destination-Realm=visited")...)
	if request.Header.CommandCode != command {
		m.t.Fatalf("got the command %d, want %d", request.Header.CommandCode, command)
	}
	answer := request.Answer(result)
	answer.InsertAVP(named("Session-Id", got.values("Session-Id")[0]))
	m.send(answer)
}

// sent stops the register, and has tshark read what it sent on Diameter. The test fails
// if tshark complains of any of it.
func sent(t *testing.T, r *wiretest.Register, fields ...string) (frames []testenv.Frame) {
	t.Helper()
	const port, complaint, malformed = "tcp.srcport", "_ws.expert.message", "_ws.malformed"
	must.Do(t, r.Close())
	for i, frame := range testenv.ReadForeignCapture(t, r.Config.Pcap, append(fields, port, complaint, malformed)...) {
		if frame[port] != "3868" {
			continue
		}
		if frames = append(frames, frame); frame[complaint]+frame[malformed] != "" {
			t.Errorf("tshark complains of frame %d: %s %s", i+1, frame[complaint], frame[malformed])
		}
	}
	return frames
}
