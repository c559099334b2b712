package gsuphlr_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/face/facility"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const application = "EUSE-menu"

func startWithMenu(t *testing.T) (r *wiretest.Register, msc, menu node) {
	t.Helper()
	r = wiretest.Start(t, func(c *server.Config) {
		c.GSUP.Listen, c.USSD = "127.0.0.1:0", make([]server.USSDRoute, 1)
		must.Do(t, c.USSD[0].UnmarshalText([]byte("*12=gsup:"+application)))
	})
	r.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{Barring: []subscriber.CallBarring{{Service: subscriber.BAIC, Inactive: true}}}})
	msc, menu = connect(t, r, "MSC-1"), connect(t, r, application).ready()
	return r, msc, menu
}

func inSession(id string, state gsup.SessionState, c facility.Component) gsup.Message {
	return gsup.Message{Type: gsup.ProcessSS, IMSI: imsi, Session: id, State: state, Facility: string(must.Get(ber.Append(nil, &c)))}
}

func textOf(text string) []byte { return must.Get(ber.Append(nil, must.Get(ussd.Encode(text)))) }

func invoke(code gsmmap.OpCode, parameter []byte) facility.Component {
	return facility.Component{Invoke: &facility.Invoke{ID: 1, Code: code, Parameter: parameter}}
}

// answering returns the result for the invoke in a message.
func answering(m gsup.Message, state gsup.SessionState, parameter []byte) gsup.Message {
	return inSession(m.Session, state, facility.Answer(must.Get(facility.Parse([]byte(m.Facility))).Invoke, parameter, nil))
}

func TestSupplementaryServicesAndUSSD(t *testing.T) {
	r, msc, menu := startWithMenu(t)
	msc.update(cs)
	must.Do(t, r.API.SetBarringPassword(t.Context(), imsi, "1234"))

	asked := msc.ask(inSession("ss-1", gsup.SessionBegin, invoke(12, []byte{0x30, 3, 4, 1, 0x9a})))
	msc.ask(answering(asked, gsup.SessionContinue, []byte("\x12\x041234")))
	if r.Subscriber(imsi).Barring[0].Inactive {
		t.Error("the barring is not active")
	}
	msc.ask(inSession("us-1", gsup.SessionBegin, invoke(59, textOf("*#100#"))))
	menu.ask(inSession("us-2", gsup.SessionBegin, invoke(59, textOf("*#100#"))))
	msc.ask(inSession("us-3", gsup.SessionBegin, invoke(61, textOf("Hello"))))

	msc.send(inSession("us-4", gsup.SessionBegin, invoke(59, textOf("*123#"))))
	begun := menu.receive()
	menu.send(inSession(begun.Session, gsup.SessionContinue, invoke(60, textOf("Which?"))))
	msc.send(answering(msc.receive(), gsup.SessionContinue, textOf("2")))
	menu.receive()
	menu.send(answering(begun, gsup.SessionEnd, textOf("Done")))
	msc.receive()

	menu.send(inSession("us-5", gsup.SessionBegin, invoke(60, textOf("Agreed?"))))
	msc.send(answering(msc.receive(), gsup.SessionContinue, textOf("Yes")))
	menu.receive()
	menu.send(gsup.Message{Type: gsup.ProcessSS, IMSI: imsi, Session: "us-5", State: gsup.SessionEnd})
	msc.receive()

	const state, code, text = "gsup.session_state", "gsm_old.localValue", "gsm_map.ussd_string"
	var got []string
	for _, f := range sent(t, r, state, code, text) {
		if f[state] != "" {
			got = append(got, strings.TrimSpace(f[state]+" "+f[code]+" "+f[text]))
		}
	}
	want := []string{
		"2 18", "3 12", "3 59 Your number is +" + msisdn, "3 36", "3",
		"1 59 *123#", "2 60 Which?", "2 60 2", "3 59 Done",
		`1 60 Agreed?\r`, "2 60 Yes", "3",
	}
	if !slices.Equal(got, want) {
		t.Errorf("tshark reads %q", got)
	}
}

func TestAnApplicationReachesAHandsetOnMAP(t *testing.T) {
	r, _, menu := startWithMenu(t)
	notice := invoke(61, textOf("Hello"))
	if got := must.Get(facility.Parse([]byte(menu.ask(inSession("us-1", gsup.SessionBegin, notice)).Facility))); got.Error == nil || got.Error.Code != gsmmap.AbsentSubscriber {
		t.Errorf("for a subscriber who is nowhere it gets %+v", got)
	}
	vlr := r.Connect().Peer("999010000101", sccp.VLR)
	wiretest.Begin(vlr, gsmmap.NetworkLocUp, gsmmap.V3, gsmmap.UpdateLocation, &gsmmap.UpdateLocationArg{IMSI: imsi, VLRNumber: vlr.Address(), MSCNumber: vlr.Address()}).Succeed()
	menu.send(inSession("us-2", gsup.SessionBegin, notice))
	d := vlr.Accept()
	d.Acknowledge(tcap.Continue)
	if got := must.Get(facility.Parse([]byte(menu.receive().Facility))); got.Result == nil {
		t.Errorf("it gets %+v", got)
	}
	menu.send(gsup.Message{Type: gsup.ProcessSS, IMSI: imsi, Session: "us-2", State: gsup.SessionEnd})
	d.Receive()
	const who, text = "e212.imsi", "gsm_map.ussd_string"
	if frames := r.Sent(who, text); !slices.ContainsFunc(frames, func(f testenv.Frame) bool { return f[who] == imsi && f[text] == "Hello" }) {
		t.Errorf("tshark reads %v", frames)
	}
}

func TestNoNodeActsForASubscriberWhoIsRegisteredNowhere(t *testing.T) {
	var asked atomic.Int32
	bank := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		asked.Add(1)
		fmt.Fprint(w, `{"text": "Paid"}`)
	}))
	defer bank.Close()
	r := wiretest.Start(t, func(c *server.Config) {
		c.GSUP.Listen, c.USSD = "127.0.0.1:0", make([]server.USSDRoute, 1)
		must.Do(t, c.USSD[0].UnmarshalText([]byte("*12="+bank.URL)))
	})
	r.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{Services: []subscriber.SupplementaryService{{Service: subscriber.CW, Inactive: true}}}})
	msc, sessions := connect(t, r, "MSC-1"), 0
	expect := func(request facility.Component, want string) {
		t.Helper()
		sessions++
		if got := textIn(msc.ask(inSession(fmt.Sprint("ss-", sessions), gsup.SessionBegin, request)).Facility); got != want {
			t.Errorf("session %d ends with %q, not %q", sessions, got, want)
		}
	}
	const refused = "unexpectedDataValue"
	activateCallWaiting, pay, ownIMSI := invoke(12, []byte{0x30, 3, 4, 1, 0x41}), invoke(59, textOf("*123#")), invoke(59, textOf("*#101#"))
	expect(activateCallWaiting, refused)
	expect(pay, refused)
	expect(ownIMSI, "Your IMSI is "+imsi)

	sgsn := r.Connect().Peer("999010000201", sccp.SGSN)
	wiretest.Begin(sgsn, gsmmap.GPRSLocationUpdate, gsmmap.V3, gsmmap.UpdateGprsLocation, &gsmmap.UpdateGprsLocationArg{
		IMSI: imsi, SGSNNumber: sgsn.Address(), SGSNAddress: gsmmap.NewGSNAddress(netip.MustParseAddr("192.0.2.1")),
	}).Succeed()
	expect(ownIMSI, refused)
	if asked.Load() > 0 || !r.Subscriber(imsi).Services[0].Inactive {
		t.Error("the node has acted for the subscriber")
	}

	msc.update(cs)
	expect(pay, "Paid")
}

func TestAnApplicationMayEndWithoutAText(t *testing.T) {
	_, msc, menu := startWithMenu(t)
	msc.update(cs)
	msc.send(inSession("us-1", gsup.SessionBegin, invoke(59, textOf("*123#"))))
	menu.send(answering(menu.receive(), gsup.SessionEnd, nil))
	if got := msc.receive().Facility; got != "\xa2\x03\x02\x01\x01" {
		t.Errorf("the handset gets %x, and no bare result", got)
	}
}
