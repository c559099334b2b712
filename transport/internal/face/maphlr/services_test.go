package maphlr_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const mailbox = "999010000901"

// controllable has services that are provisioned, and not yet in use.
func controllable() subscriber.Profile {
	return subscriber.Profile{
		Forwarding: []subscriber.Forwarding{{Service: subscriber.CFU}, {Service: subscriber.CFB}, {Service: subscriber.CFNRy}},
		Barring:    []subscriber.CallBarring{{Service: subscriber.BAOC, Inactive: true}, {Service: subscriber.BOIC, Inactive: true}},
		Services:   []subscriber.SupplementaryService{{Service: subscriber.CW, Inactive: true}},
	}
}

// sentIn is SentExactly for the dialogues of one context.
func sentIn(t *testing.T, n *network, name gsmmap.ContextName, want ...frame) {
	t.Helper()
	const ours, theirs = "tcap.otid", "tcap.dtid"
	fields := map[string]bool{}
	for _, f := range want {
		for field := range f {
			fields[field] = true
		}
	}
	var got []frame
	ids, inContext := map[string]bool{}, fmt.Sprintf("0.4.0.0.1.0.%d.", name)
	for _, f := range n.Sent(append(slices.Collect(maps.Keys(fields)), contextName, calledTitle, ours, theirs)...) {
		id := f[calledTitle] + " " + f[theirs]
		if f[contextName] != "" {
			ids[id] = strings.HasPrefix(f[contextName], inContext)
		}
		if ids[id] {
			maps.DeleteFunc(f, func(field, value string) bool { return !fields[field] || value == "" })
			got = append(got, f)
		}
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("tshark reads\n%v, want\n%v", got, want)
	}
}

// handset begins an operation about the subscriber, and answers each that comes back
// with the next of the parameters. It returns the last component.
func handset[Arg, Res any](t *testing.T, from *wiretest.Peer, op gsmmap.Operation[Arg, Res], arg Arg, answers ...ber.Raw) tcap.Component {
	t.Helper()
	name := gsmmap.NetworkFunctionalSS
	if op.Code == gsmmap.ProcessUnstructuredSSRequest.Code {
		name = gsmmap.NetworkUnstructuredSS
	}
	d := wiretest.BeginAbout(from, imsi, name, op, &arg).Receive()
	for _, answer := range answers {
		asked := d.Last.Components[0]
		if asked.Type != tcap.Invoke {
			t.Fatalf("%s has ended early, with %+v", op.Name, asked)
		}
		d.Send(tcap.Message{Type: tcap.Continue, Components: []tcap.Component{{Type: tcap.ReturnResult, ID: asked.ID, Code: asked.Code, Parameter: answer}}})
		d.Receive()
	}
	return d.Last.Components[0]
}

func password(digits string) ber.Raw { return append(ber.Raw{0x12, byte(len(digits))}, digits...) }

func TestAHandsetControlsForwarding(t *testing.T) {
	n := start(t, controllable())
	update(n.vlr).Succeed()
	msc := n.Connect().Peer("999010000201", sccp.VLR)
	pushed := func(code gsmmap.SSCode, want gsmmap.SSStatus) {
		t.Helper()
		if got := statuses(takeData(n.vlr.Accept(), takeAll)); got[code] != want {
			t.Errorf("the VLR is sent %v, want %v for %v", got, want, code)
		}
	}
	noReply := gsmmap.SSForBSCode{SSCode: gsmmap.CFNRy}

	handset(t, n.otherVLR, gsmmap.RegisterSS, gsmmap.RegisterSSArg{SSCode: gsmmap.CFU, ForwardedToNumber: gsmmap.International(mailbox)})
	n.Recorded(imsi, &events.EnquiryRefused{Enquiry: events.SubscriberRequest, Cause: events.NotServing})
	handset(t, msc, gsmmap.InterrogateSS, noReply)
	handset(t, msc, gsmmap.ActivateSS, noReply)
	handset(t, msc, gsmmap.RegisterSS, gsmmap.RegisterSSArg{SSCode: gsmmap.CFNRy})
	handset(t, msc, gsmmap.RegisterSS, gsmmap.RegisterSSArg{SSCode: gsmmap.CFNRy, ForwardedToNumber: gsmmap.International(mailbox), NoReplyConditionTime: new(15)})
	pushed(gsmmap.CFNRy, operative)
	handset(t, msc, gsmmap.RegisterSS, gsmmap.RegisterSSArg{SSCode: gsmmap.CFU, ForwardedToNumber: gsmmap.International(mailbox)})
	pushed(gsmmap.CFNRy, quiescent)
	handset(t, msc, gsmmap.InterrogateSS, noReply)
	handset(t, msc, gsmmap.DeactivateSS, gsmmap.SSForBSCode{SSCode: gsmmap.CFU})
	pushed(gsmmap.CFNRy, operative)
	handset(t, msc, gsmmap.EraseSS, gsmmap.SSForBSCode{SSCode: gsmmap.AllForwardingSS})
	pushed(gsmmap.CFNRy, gsmmap.SSProvisioned)
	handset(t, msc, gsmmap.ActivateSS, gsmmap.SSForBSCode{SSCode: gsmmap.CW})
	takeData(n.vlr.Accept(), takeAll)
	handset(t, msc, gsmmap.InterrogateSS, gsmmap.SSForBSCode{SSCode: gsmmap.CW})

	const status, seconds, service = "gsm_map.ss.ss_Status", "gsm_map.ss.noReplyConditionTime", "gsm_map.teleservice"
	sentIn(t, n, gsmmap.NetworkFunctionalSS,
		frame{code: "36"}, frame{code: "14", status: "04"}, frame{code: "17", status: "04"}, frame{code: "35"},
		frame{code: "10", status: "07", service: "16", numbers: mailbox, seconds: "15"},
		frame{code: "10", status: "07", service: "16", numbers: mailbox},
		frame{code: "14", status: "0f", service: "16", numbers: mailbox, seconds: "15"},
		frame{code: "13", status: "06", service: "16", numbers: mailbox},
		frame{code: "11", status: "04", service: "16"},
		frame{code: "12", status: "05", service: "16"},
		frame{code: "14", service: "16"},
	)
}

func TestTheBarringPassword(t *testing.T) {
	n := start(t, controllable())
	update(n.vlr).Succeed()
	msc := n.Connect().Peer("999010000201", sccp.VLR)
	bar, right, wrong := gsmmap.SSForBSCode{SSCode: gsmmap.BAOC}, password("7391"), password("0000")
	refused := func(got tcap.Component, want gsmmap.ErrorCode) {
		t.Helper()
		if got.Type != tcap.ReturnError || got.Code.Local != int32(want) {
			t.Errorf("got %+v, want %v", got, want)
		}
	}
	refused(handset(t, msc, gsmmap.ActivateSS, bar), gsmmap.SSSubscriptionViolation)
	if n.API.SetBarringPassword(t.Context(), imsi, "12345") == nil {
		t.Error("a password of five digits is taken")
	}
	must.Do(t, n.API.SetBarringPassword(t.Context(), imsi, "1234"))
	refused(handset(t, msc, gsmmap.RegisterPassword, gsmmap.AllBarringSS, password("1234"), password("12")), gsmmap.PWRegistrationFailure)
	refused(handset(t, msc, gsmmap.RegisterPassword, gsmmap.AllBarringSS, password("1234"), right, wrong), gsmmap.PWRegistrationFailure)
	if got := handset(t, msc, gsmmap.RegisterPassword, gsmmap.AllBarringSS, password("1234"), right, right); !bytes.Equal(got.Parameter, right) {
		t.Errorf("the new password is answered with %+v", got)
	}
	for range 3 {
		refused(handset(t, msc, gsmmap.ActivateSS, bar, wrong), gsmmap.NegativePWCheck)
	}
	handset(t, msc, gsmmap.ActivateSS, bar, right)
	if got := statuses(takeData(n.vlr.Accept(), takeAll)); got[gsmmap.BAOC]&gsmmap.SSActive == 0 {
		t.Errorf("the VLR is sent %v", got)
	}
	for range 3 {
		refused(handset(t, msc, gsmmap.DeactivateSS, bar, wrong), gsmmap.NegativePWCheck)
	}
	refused(handset(t, msc, gsmmap.DeactivateSS, bar, wrong), gsmmap.NumberOfPWAttemptsViolation)
	refused(handset(t, msc, gsmmap.DeactivateSS, bar), gsmmap.NumberOfPWAttemptsViolation)
	if text := must.Get(json.Marshal(n.History(imsi))); bytes.Contains(text, []byte(`"7391"`)) || !bytes.Contains(text, []byte(`"made_by":"subscriber"`)) {
		t.Errorf("the history is %s", text)
	}

	const guidance, linked = "gsm_map.getPassword", "gsm_old.linkedID"
	var shown []string
	for _, f := range n.Sent(guidance, linked) {
		if text := f[guidance] + "/" + f[linked]; text != "/" {
			shown = append(shown, text)
		}
	}
	if got := strings.Join(shown, " "); !strings.Contains(got, "0/1 1/1 2/1 0/ 0/") {
		t.Errorf("tshark reads %s", got)
	}
}

func dialled(text string) gsmmap.USSDArg {
	encoded := must.Get(ussd.Encode(text))
	return gsmmap.USSDArg{USSDDataCodingScheme: encoded.USSDDataCodingScheme, USSDString: encoded.USSDString}
}

func TestUSSD(t *testing.T) {
	menu := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var step struct {
			Step         int
			MSISDN, Text string
		}
		_ = json.NewDecoder(r.Body).Decode(&step)
		if step.Text == "*129#" {
			w.WriteHeader(http.StatusBadGateway)
		}
		_ = json.NewEncoder(w).Encode(map[string]any{"text": step.MSISDN + " sent " + step.Text, "more": step.Step == 1})
	}))
	t.Cleanup(menu.Close)
	n := start(t, subscriber.Profile{}, func(c *server.Config) {
		c.USSD = make([]server.USSDRoute, 1)
		must.Do(t, c.USSD[0].UnmarshalText([]byte("*12="+menu.URL)))
	})
	update(n.vlr).Succeed()
	before, process := len(n.History(imsi)), gsmmap.ProcessUnstructuredSSRequest

	handset(t, n.vlr, process, dialled("*#100#"))
	handset(t, n.vlr, process, dialled("*#101#"))
	handset(t, n.vlr, process, dialled("*123#"), must.Get(ber.Append(nil, must.Get(ussd.Encode("да")))))
	handset(t, n.vlr, process, dialled("*129#"))
	handset(t, n.vlr, process, dialled("*999#"))
	handset(t, n.vlr, process, gsmmap.USSDArg{USSDDataCodingScheme: 0x44, USSDString: []byte{1}})
	if after := len(n.History(imsi)); after != before {
		t.Errorf("the sessions have left %d events", after-before)
	}
	handset(t, n.otherVLR, process, dialled("*#101#"))

	const text = "gsm_map.ussd_string" // which shows the carriage return that fills spare bits
	sentIn(t, n, gsmmap.NetworkUnstructuredSS,
		frame{code: "59", text: "Your number is +" + msisdn}, frame{code: "59", text: "Your IMSI is " + imsi},
		frame{code: "60", text: msisdn + ` sent *123#\r`}, frame{code: "59", text: msisdn + " sent да"},
		frame{code: "34"}, frame{code: "36"}, frame{code: "71"}, frame{code: "36"},
	)
}

func TestAnOperationMayFollowAnEmptyBegin(t *testing.T) {
	n := start(t, controllable())
	update(n.vlr).Succeed()
	wiretest.BeginApart(n.vlr, imsi, gsmmap.NetworkFunctionalSS, gsmmap.InterrogateSS, &gsmmap.SSForBSCode{SSCode: gsmmap.CFU}).Succeed()
	wiretest.BeginApart(n.vlr, imsi, gsmmap.NetworkUnstructuredSS, gsmmap.ProcessUnstructuredSSRequest, new(dialled("*#101#"))).Succeed()
	if frames := n.Sent("gsm_map.ussd_string"); !strings.Contains(frames[len(frames)-1]["gsm_map.ussd_string"], imsi) {
		t.Errorf("tshark reads %v", frames)
	}
}

// Whoever may set passwords and read the history could otherwise try them all.
func TestTheHistoryDoesNotTellThatTwoPasswordsAreOne(t *testing.T) {
	n := start(t, controllable())
	update(n.vlr).Succeed()
	for range 2 {
		must.Do(t, n.API.SetBarringPassword(t.Context(), imsi, "1234"))
		handset(t, n.vlr, gsmmap.RegisterPassword, gsmmap.AllBarringSS, password("1234"), password("1234"), password("1234"))
	}
	digests := map[events.PasswordDigest]bool{}
	for _, e := range n.History(imsi) {
		if changed, ok := e.Data.(*events.BarringPasswordChanged); ok {
			digests[changed.Digest] = true
		}
	}
	if len(digests) != 4 {
		t.Errorf("four changes have left the digests %v", digests)
	}
}
