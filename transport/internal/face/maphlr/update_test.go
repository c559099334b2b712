package maphlr_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

const (
	teleservices = "gsm_map.ms.Ext_TeleserviceCode"
	status       = "gsm_map.ms.subscriberStatus"
	category     = "gsm_map.ms.category"
	accessMode   = "gsm_map.ms.networkAccessMode"
	apn          = "gsm_map.apn_str"
)

func TestUpdateLocationInEachVersion(t *testing.T) {
	n := start(t, subscriber.Profile{})
	for v := gsmmap.V1; v <= gsmmap.V3; v++ {
		updateIn(v, n.vlr).Succeed()
	}
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) {
		a.MSCNumber, a.LMSI, a.ADDInfo = gsmmap.International("999010000201"), gsmmap.LMSI{0, 0, 1, 2}, &gsmmap.ADDInfo{IMEISV: "0010000000000101"}
	}).Succeed()
	n.Recorded(imsi, &events.LocationUpdated{Domain: cs, Node: homeVLR, Previous: homeVLR, MSC: "999010000201", LMSI: "00000102", IMEI: "0010000000000101"})
	if got := n.History(imsi)[1].Origin; got != (events.Origin{Interface: events.MAP, Title: homeVLR}) {
		t.Errorf("the origin is %+v", got)
	}

	route := frame{calledTitle: homeVLR, calledSSN: "7", "sccp.calling.digits": hlrTitle, "sccp.calling.ssn": "6", "m3ua.protocol_data_dpc": "2"}
	insert := with(route, frame{code: "7", numbers: msisdn, category: "0a", status: "0", teleservices: "17,18,33,34"})
	result := with(route, frame{code: "2", numbers: hlrTitle})
	v2, v3 := frame{contextName: "0.4.0.0.1.0.1.2"}, frame{contextName: "0.4.0.0.1.0.1.3"}
	bareResult := with(route, frame{code: "2"}) // Wireshark takes version 1's bare HLR number for an IMSI
	n.SentExactly(insert, bareResult, with(insert, v2), result, with(insert, v3), result, with(insert, v3), result)
}

func TestUpdateGprsLocation(t *testing.T) {
	n := start(t, subscriber.Profile{
		NetworkAccessMode: subscriber.OnlyPacket, Status: subscriber.OperatorDeterminedBarring,
		APNs: []subscriber.APN{{Name: "internet.example"}, {Name: "ims", Type: subscriber.IPv6}},
	})
	updateGPRS(n.sgsn).Succeed()
	n.Recorded(imsi, &events.LocationUpdated{Domain: ps, Node: homeSGSN, SGSNAddress: "192.0.2.1"})
	n.SentExactly(frame{
		calledSSN: "149", contextName: "0.4.0.0.1.0.32.3", code: "7", numbers: msisdn, teleservices: "33,34", accessMode: "2",
		status: "1", "gsm.map.ms.ODB.GeneralData.allPacketOrientedServicesBarred": "1",
		apn: "internet.example,ims", "gsm_map.ms.pdp_ContextId": "1,2", "gsm_map.ms.pdp_Type": "f121,f157",
	}, frame{calledSSN: "149", code: "23", numbers: hlrTitle})
}

func TestALongListOfAPNsIsSplit(t *testing.T) {
	var p subscriber.Profile
	var names []string
	for i := range 50 {
		names = append(names, fmt.Sprintf("%s%d.example", strings.Repeat("n", i), i))
		p.APNs = append(p.APNs, subscriber.APN{Name: subscriber.APNName(names[i])})
	}
	n := start(t, p)
	updateGPRS(n.sgsn).Succeed() // which takes nothing but whole UDTs

	const complete = "gsm_map.ms.completeDataListIncluded_element"
	var got []string
	for i, f := range n.Sent(apn, complete) {
		if f[apn] != "" {
			got = append(got, f[apn])
		}
		if (f[complete] != "") != (i == 0) {
			t.Errorf("message %d: completeDataListIncluded is %q", i, f[complete])
		}
	}
	if strings.Join(got, ",") != strings.Join(names, ",") {
		t.Errorf("sent %q", got)
	}
}

func TestRefusals(t *testing.T) {
	const diagnostic = "gsm_map.er.unknownSubscriberDiagnostic"
	n := start(t, subscriber.Profile{NetworkAccessMode: subscriber.OnlyCircuit})
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) { a.IMSI = stranger }).Finish()
	updateGPRS(n.sgsn, func(a *gsmmap.UpdateGprsLocationArg) { a.IMSI = stranger }).Finish()
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) { a.IMSI = imsi + "1" }).Finish()
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) { a.VLRNumber.Digits = "999*1" }).Finish()
	updateGPRS(n.sgsn, func(a *gsmmap.UpdateGprsLocationArg) { a.SGSNAddress[0] = 0xff }).Finish()
	updateGPRS(n.sgsn).Finish()
	n.Recorded(imsi, &events.LocationUpdateRefused{Domain: ps, Node: homeSGSN, Cause: events.NoPacketSubscription})
	if got := len(n.History(imsi)); got != 2 {
		t.Errorf("%d events", got)
	}
	unknown, unexpected := frame{code: "1", diagnostic: "0"}, frame{code: "36"}
	n.SentExactly(unknown, unknown, unexpected, unexpected, unexpected, frame{code: "1", diagnostic: "1"})
}

func TestRoamingNotAllowedDeregisters(t *testing.T) {
	n := start(t, subscriber.Profile{Roaming: &subscriber.Roaming{Barred: true}})
	update(n.vlr).Succeed()
	if c := update(n.otherVLR).Finish(); c.Code.Local != 8 || string(c.Parameter) != "\x30\x03\x0a\x01\x03" {
		t.Errorf("got %+v, want roamingNotAllowed by operatorDeterminedBarring", c)
	}
	n.vlr.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi,
		&events.LocationUpdateRefused{Domain: cs, Node: foreignVLR, Cause: events.OperatorDeterminedBarring},
		&events.SubscriberDeregistered{Domain: cs, Node: homeVLR, Cause: events.OperatorDeterminedBarring, Cancel: events.UpdateProcedure},
		&events.VLRCancelled{Node: homeVLR},
	)
	if got := n.Subscriber(imsi).CS; got.VLR != "" || got.MSC != "" {
		t.Errorf("still at %+v", got)
	}
	if sent := n.Sent(code); len(sent) != 4 {
		t.Errorf("sent %v", sent)
	}
}

func TestAFailedDownload(t *testing.T) {
	n := start(t, subscriber.Profile{})
	d := update(n.vlr).Receive()
	wiretest.Invoked(d, gsmmap.InsertSubscriberData)
	d.Fail(tcap.Continue, gsmmap.UnexpectedDataValue)
	d.Finish()
	n.Recorded(imsi, movedTo(homeVLR, "", ""), &events.DownloadFailed{Domain: cs, Node: homeVLR, Cause: events.Refused})

	update(n.vlr).Receive().Send(tcap.Message{Type: tcap.Abort})
	n.Recorded(imsi, &events.DownloadFailed{Domain: cs, Node: homeVLR, Cause: events.Aborted})
	n.SentExactly(frame{code: "7"}, frame{code: "34"}, frame{code: "7"}) // nothing follows the abort
}

func TestPurge(t *testing.T) {
	const freezeTMSI, freezePTMSI = "gsm_map.ms.freezeTMSI_element", "gsm_map.ms.freezeP_TMSI_element"
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	updateGPRS(n.sgsn).Succeed()
	purge := func(from *wiretest.Peer, v gsmmap.Version, arg gsmmap.PurgeMSArg) {
		wiretest.Begin(from, gsmmap.MSPurging, v, gsmmap.PurgeMS, &arg).Finish()
	}
	purge(n.otherVLR, gsmmap.V3, gsmmap.PurgeMSArg{IMSI: imsi, VLRNumber: n.otherVLR.Address()})
	purge(n.vlr, gsmmap.V2, gsmmap.PurgeMSArg{IMSI: imsi, VLRNumber: n.vlr.Address()})
	purge(n.vlr, gsmmap.V3, gsmmap.PurgeMSArg{IMSI: imsi, VLRNumber: n.vlr.Address()})
	purge(n.sgsn, gsmmap.V3, gsmmap.PurgeMSArg{IMSI: imsi, SGSNNumber: n.sgsn.Address()})
	purge(n.vlr, gsmmap.V3, gsmmap.PurgeMSArg{IMSI: stranger, VLRNumber: n.vlr.Address()})
	purge(n.vlr, gsmmap.V3, gsmmap.PurgeMSArg{IMSI: imsi})
	n.Recorded(imsi, &events.MSPurged{Domain: cs, Node: homeVLR}, &events.MSPurged{Domain: ps, Node: homeSGSN})
	n.SentExactly(
		frame{code: "7"}, frame{code: "2"}, frame{code: "7"}, frame{code: "23"},
		frame{code: "67"}, frame{}, frame{code: "67", freezeTMSI: "1"}, frame{code: "67", freezePTMSI: "1"},
		frame{code: "1"}, frame{code: "35"},
	)
}
