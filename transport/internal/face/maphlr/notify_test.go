package maphlr_test

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

var terminating = &subscriber.CSI{Triggers: []subscriber.Trigger{{Point: "terminating_attempt", ServiceKey: 77, SCF: scfTitle}}}

// takeNotices acknowledges the operations of one dialogue, and returns them.
func takeNotices(scf *wiretest.Peer) (parts []*gsmmap.NoteSubscriberDataModifiedArg) {
	for d := scf.Accept(); ; d.Receive() {
		part := wiretest.Invoked(d, gsmmap.NoteSubscriberDataModified)
		if parts = append(parts, part); part.AllInformationSent {
			d.Acknowledge(tcap.End)
			return parts
		}
		d.Acknowledge(tcap.Continue)
	}
}

func TestAGSMSCFIsToldOfChanges(t *testing.T) {
	p := subscriber.Profile{
		Forwarding: []subscriber.Forwarding{{Service: subscriber.CFU, To: "447700900123"}},
		Barring:    []subscriber.CallBarring{{Service: subscriber.BAOC, Inactive: true}},
		CAMEL:      &subscriber.CAMEL{TIF: true},
		Notifications: []subscriber.Notification{
			{SCF: scfTitle, Of: []subscriber.NotifiedData{"forwarding", "barring", "operator_barring", "camel"}}, {SCF: "999010000602"},
		},
	}
	n := start(t, p)
	scf := n.Connect().Peer(scfTitle, sccp.GSMSCF)
	wiretest.Begin(scf, gsmmap.AnyTimeInfoHandling, gsmmap.V3, gsmmap.AnyTimeSubscriptionInterrogation, &gsmmap.AnyTimeSubscriptionInterrogationArg{
		SubscriberIdentity: byNumber, RequestedSubscriptionInfo: gsmmap.RequestedSubscriptionInfo{ODB: true}, GSMSCFAddress: scf.Address(),
	}).Succeed() // which also shows the register the way there
	p.OperatorBarring, p.Barring, p.CAMEL = []subscriber.OperatorBarring{subscriber.BarInternational}, nil, &subscriber.CAMEL{T: terminating}
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: p})
	takeNotices(scf)
	testenv.Await(t, "the outcome", func() bool { return len(n.Subscriber(imsi).Owed) == 0 })

	const status, last = "gsm_map.ms.ss_Status", "gsm_map.ms.allInformationSent_element"
	all := frame{code: "5", imsiField: imsi, calledSSN: "147"}
	n.SentExactly(
		frame{code: "62", calledSSN: "147", contextName: "0.4.0.0.1.0.43.3", "gsm_map.ms.odb_GeneralData": "0000"},
		with(all, frame{contextName: "0.4.0.0.1.0.22.3", "gsm_map.ms.ss_Code": "146", status: "00", numbers: msisdn}),
		with(all, frame{"gsm_map.ms.ss_Code": "33", status: "0f", numbers: msisdn + ",447700900123"}),
		with(all, frame{"gsm_map.ms.odb_GeneralData": "4000", numbers: msisdn}),
		with(all, frame{"gsm_map.ms.serviceKey": "77", numbers: msisdn + "," + scfTitle}),
		with(all, frame{"gsm_map.ms.specificCSIDeletedList": "20", last: "1", numbers: msisdn}),
	)
}

func TestANoticeSurvivesARestart(t *testing.T) {
	p := subscriber.Profile{Notifications: []subscriber.Notification{{SCF: scfTitle, Of: []subscriber.NotifiedData{"operator_barring"}}}}
	n := start(t, p)
	p.Status = subscriber.OperatorDeterminedBarring
	n.Put(imsi, api.Subscription{Profile: p})
	n.Restart()
	if parts := takeNotices(n.Connect().Peer(scfTitle, sccp.GSMSCF)); len(parts) != 1 || parts[0].ODBInfo == nil || parts[0].MSISDN.Digits != "000000000000000" {
		t.Errorf("the gsmSCF gets %+v", parts)
	}
}

func TestAGSMSCFIsToldOnlyTheConsequencesOfItsOwnChange(t *testing.T) {
	n := start(t, subscriber.Profile{
		Forwarding:    []subscriber.Forwarding{{Service: subscriber.CFU, To: "447700900123"}},
		Notifications: []subscriber.Notification{{SCF: scfTitle, Of: []subscriber.NotifiedData{"operator_barring"}}},
	})
	asker, listener := n.Connect().Peer("999010000699", sccp.GSMSCF), n.Connect().Peer(scfTitle, sccp.GSMSCF)
	modify := func(from *wiretest.Peer, scf string, arg gsmmap.AnyTimeModificationArg) tcap.ComponentType {
		arg.SubscriberIdentity, arg.GSMSCFAddress = byNumber, gsmmap.International(scf)
		return wiretest.Begin(from, gsmmap.AnyTimeInfoHandling, gsmmap.V3, gsmmap.AnyTimeModification, &arg).Finish().Type
	}
	subscribe := gsmmap.AnyTimeModificationArg{Forwarding: &gsmmap.ForwardingModification{SSCode: gsmmap.CFU, ModifyNotificationToCSE: new(gsmmap.Activate)}}
	if unlisted, listed := modify(asker, "999010000699", subscribe), modify(listener, scfTitle, subscribe); unlisted != tcap.ReturnError || listed != tcap.ReturnResult {
		t.Errorf("an unlisted gsmSCF gets %v, and a listed one %v", unlisted, listed)
	}
	modify(asker, scfTitle, gsmmap.AnyTimeModificationArg{ODB: &gsmmap.ODBModification{ODBData: &gsmmap.ODBData{ODBGeneralData: ber.BitsOf(gsmmap.GeneralBarring(1))}}})
	if parts := takeNotices(listener); len(parts) != 1 || parts[0].ForwardingInfoForCSE == nil {
		t.Errorf("the gsmSCF gets %+v", parts)
	}
	testenv.Await(t, "the outcome", func() bool { return len(n.Subscriber(imsi).Owed) == 0 })
	history := n.History(imsi)
	if done, _ := history[len(history)-1].Data.(*events.OperationCompleted); done == nil || done.Operation != events.NoteSubscriberDataModified {
		t.Errorf("the history ends with %+v", history[len(history)-1].Data)
	}
}
