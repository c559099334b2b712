package maphlr_test

import (
	"fmt"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

func routeMessageIn(v gsmmap.Version, centre *wiretest.Peer, priority bool) {
	wiretest.Begin(centre, gsmmap.ShortMsgGateway, v, gsmmap.SendRoutingInfoForSM, &gsmmap.RoutingInfoForSMArg{
		MSISDN: gsmmap.International(msisdn), SMRPPRI: priority, ServiceCentreAddress: centre.Address(), GPRSSupportIndicator: true,
	}).Finish()
}

func reportIn(v gsmmap.Version, gateway *wiretest.Peer, centre string, outcome gsmmap.SMDeliveryOutcome) *wiretest.Dialogue {
	return wiretest.Begin(gateway, gsmmap.ShortMsgGateway, v, gsmmap.ReportSMDeliveryStatus, &gsmmap.ReportSMDeliveryStatusArg{
		MSISDN: gsmmap.International(msisdn), ServiceCentreAddress: gsmmap.International(centre),
		SMDeliveryOutcome: &outcome, AbsentSubscriberDiagnosticSM: new(gsmmap.DiagnosticIMSIDetached),
	})
}

// sentToGateway is SentExactly for the messages to the gateway's MSC subsystem.
func (n *network) sentToGateway(t *testing.T, want ...frame) {
	t.Helper()
	for i := range want {
		want[i] = with(want[i], frame{calledSSN: "8"})
	}
	n.sentExcept(t, func(f frame) bool { return f[calledSSN] != "8" }, want)
}

// alertEnded waits until no alert is owed.
func (n *network) alertEnded(t *testing.T) {
	t.Helper()
	var cause uint64
	for _, e := range n.History(imsi) {
		if _, ok := e.Data.(*events.MessageWaitingChanged); ok {
			cause = e.Seq
		}
	}
	n.Recorded(imsi, &events.OperationCompleted{Operation: events.AlertServiceCentre, Node: gatewayTitle, For: cause})
}

const mwStatus, smDiagnostic = "gsm_map.sm.mw_Status", "gsm_map.er.absentSubscriberDiagnosticSM"

func TestAShortMessageFindsBothNodes(t *testing.T) {
	n := start(t, subscriber.Profile{})
	centre := n.gateway()
	updateGPRS(n.sgsn).Succeed()
	routeMessageIn(gsmmap.V3, centre, false)
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) { a.LMSI = gsmmap.LMSI{0, 0, 1, 2} }).Succeed()
	for v := gsmmap.V1; v <= gsmmap.V3; v++ {
		routeMessageIn(v, centre, false)
	}
	n.Recorded(imsi, &events.EnquiryAnswered{Enquiry: events.SendRoutingInfoForSM, Asker: gatewayTitle, Disclosed: events.Disclosure{IMSI: true, MSC: homeVLR, SGSN: homeSGSN}})
	viaMSC := frame{code: "45", imsiField: imsi, numbers: homeVLR, "gsm_old.lmsi": "00000102"}
	n.sentBesideUpdates(t, frame{code: "45", imsiField: imsi, numbers: homeSGSN, "gsm_map.sm.gprsNodeIndicator_element": "1"},
		viaMSC, viaMSC, frame{code: "45", imsiField: imsi, numbers: listed(homeVLR, homeSGSN), "gsm_map.sm.lmsi": "00000102"})
}

func TestAWaitingCentreIsAlerted(t *testing.T) {
	n := start(t, subscriber.Profile{})
	routeMessageIn(gsmmap.V3, n.gateway(), false)
	n.Restart() // the waiting list survives it
	n.connect()
	centre := n.gateway()
	for v := gsmmap.V1; v <= gsmmap.V3; v++ {
		routeMessageIn(v, centre, false)
	}
	update(n.vlr).Succeed()
	centre.Accept().Acknowledge(tcap.End)
	n.alertEnded(t)

	reportIn(gsmmap.V3, centre, gatewayTitle, gsmmap.OutcomeAbsentSubscriber).Succeed()
	routeMessageIn(gsmmap.V3, centre, true)
	reportIn(gsmmap.V2, centre, gatewayTitle, gsmmap.OutcomeMemoryCapacityExceeded).Succeed()
	wiretest.Begin(n.vlr, gsmmap.MWDMngt, gsmmap.V3, gsmmap.ReadyForSM, &gsmmap.ReadyForSMArg{IMSI: imsi, AlertReason: gsmmap.MemoryAvailable}).Succeed()
	centre.Accept().Acknowledge(tcap.End)
	n.alertEnded(t)

	alert := frame{code: "64", numbers: listed(msisdn, gatewayTitle)}
	n.sentToGateway(t, frame{code: "27"}, frame{code: "27,63", mwStatus: "40"},
		frame{code: "6,63", mwStatus: "50", smDiagnostic: "3", "gsm_map.er.additionalAbsentSubscriberDiagnosticSM": "7"},
		alert, frame{code: "47"},
		frame{code: "45,63", numbers: homeVLR, mwStatus: "50", "gsm_map.sm.absentSubscriberDiagnosticSM": "1"},
		frame{}, alert)
}

func TestVersion1Alerts(t *testing.T) {
	n := start(t, subscriber.Profile{})
	centre := n.gateway()
	reportIn(gsmmap.V1, centre, gatewayTitle, gsmmap.OutcomeAbsentSubscriber).Succeed()
	wiretest.Begin(n.vlr, gsmmap.MWDMngt, gsmmap.V1, gsmmap.NoteSubscriberPresent, new(gsmmap.IMSI(imsi)))
	centre.Accept().Send(tcap.Message{Type: tcap.Abort})
	centre.Accept().Send(tcap.Message{Type: tcap.End})
	n.alertEnded(t)
	alert := frame{code: "64", numbers: listed(msisdn, gatewayTitle), contextName: "0.4.0.0.1.0.23.2"}
	n.sentToGateway(t, frame{}, alert, frame{code: "49", numbers: alert[numbers]})
}

func TestTheWaitingListFillsUp(t *testing.T) {
	n := start(t, subscriber.Profile{})
	gateway := n.gateway()
	for i := range 8 {
		reportIn(gsmmap.V3, gateway, fmt.Sprint("99903000050", i), gsmmap.OutcomeAbsentSubscriber).Succeed()
	}
	if c := reportIn(gsmmap.V3, gateway, gatewayTitle, gsmmap.OutcomeAbsentSubscriber).Finish(); c.Type != tcap.ReturnError || c.Code.Local != 33 {
		t.Errorf("got %+v, want messageWaitingListFull", c)
	}
	if c := reportIn(gsmmap.V3, gateway, "", gsmmap.OutcomeAbsentSubscriber).Finish(); c.Type != tcap.ReturnError || c.Code.Local != 36 {
		t.Errorf("got %+v, want unexpectedDataValue", c)
	}
}
