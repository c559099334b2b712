package maphlr_test

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

const scfTitle = "999010000601"

var byNumber = gsmmap.SubscriberIdentity{MSISDN: gsmmap.International(msisdn)}

func TestAnyTimeHandling(t *testing.T) {
	p := controllable()
	p.CAMEL = &subscriber.CAMEL{T: &subscriber.CSI{Triggers: []subscriber.Trigger{{Point: "terminating_attempt", ServiceKey: 77, SCF: scfTitle}}}}
	n := start(t, p)
	scf, foreign := n.Connect().Peer(scfTitle, sccp.GSMSCF), n.Connect().Peer("447700900601", sccp.GSMSCF)
	modify := func(from *wiretest.Peer, arg gsmmap.AnyTimeModificationArg) {
		arg.SubscriberIdentity, arg.GSMSCFAddress = byNumber, from.Address()
		wiretest.Begin(from, gsmmap.AnyTimeInfoHandling, gsmmap.V3, gsmmap.AnyTimeModification, &arg).Receive()
	}
	ask := func(from *wiretest.Peer, what gsmmap.RequestedSubscriptionInfo) {
		arg := &gsmmap.AnyTimeSubscriptionInterrogationArg{SubscriberIdentity: byNumber, RequestedSubscriptionInfo: what, GSMSCFAddress: from.Address()}
		wiretest.Begin(from, gsmmap.AnyTimeInfoHandling, gsmmap.V3, gsmmap.AnyTimeSubscriptionInterrogation, arg).Receive()
	}
	divert := gsmmap.AnyTimeModificationArg{Forwarding: &gsmmap.ForwardingModification{SSCode: gsmmap.CFU, ForwardedToNumber: gsmmap.International(mailbox)}}
	international := &gsmmap.ODBModification{ODBData: &gsmmap.ODBData{ODBGeneralData: ber.BitsOf(gsmmap.GeneralBarring(1))}}

	modify(foreign, divert)
	ask(foreign, gsmmap.RequestedSubscriptionInfo{ODB: true})
	modify(scf, divert)
	history := n.History(imsi)
	if changed, _ := history[len(history)-1].Data.(*events.SubscriptionChanged); changed == nil || changed.MadeBy != events.ByGSMSCF || changed.Asker != scfTitle {
		t.Errorf("the change is recorded as %+v", changed)
	}
	modify(scf, gsmmap.AnyTimeModificationArg{ODB: international, Barring: &gsmmap.BarringModification{SSCode: gsmmap.BAOC, SSStatus: new(gsmmap.SSActive)}})
	modify(scf, gsmmap.AnyTimeModificationArg{ODB: international, CSI: new(gsmmap.Unread)})
	if got := n.Subscriber(imsi).OperatorBarring; got != nil {
		t.Errorf("refused modifications have left %v", got)
	}
	modify(scf, gsmmap.AnyTimeModificationArg{ODB: international, Barring: &gsmmap.BarringModification{SSCode: gsmmap.BOIC, SSStatus: new(gsmmap.SSActive)}})
	ask(scf, gsmmap.RequestedSubscriptionInfo{RequestedSSInfo: &gsmmap.SSForBSCode{SSCode: gsmmap.CFU}, ODB: true, RequestedCAMELSubscriptionInfo: new(gsmmap.RequestedTCSI)})
	ask(scf, gsmmap.RequestedSubscriptionInfo{RequestedCAMELSubscriptionInfo: new(gsmmap.RequestedOCSI)})
	ask(scf, gsmmap.RequestedSubscriptionInfo{RequestedSSInfo: &gsmmap.SSForBSCode{SSCode: gsmmap.CFNRc}})

	const status, odb = "gsm_map.ms.ss_Status", "gsm_map.ms.odb_GeneralData"
	n.SentExactly(
		frame{code: "61"}, frame{code: "60"},
		frame{code: "65", status: "07", numbers: mailbox},
		frame{code: "20"}, frame{code: "61"},
		frame{code: "65", status: "05,05", odb: "4000"},
		frame{code: "62", status: "07", numbers: mailbox + "," + scfTitle, odb: "4000", "gsm_map.ms.serviceKey": "77"},
		frame{code: "62"}, frame{code: "18"},
	)
}

func TestBarredRoamingIsOperatorBarringToAGSMSCF(t *testing.T) {
	n := start(t, subscriber.Profile{
		Roaming:       &subscriber.Roaming{Barred: true, Denied: subscriber.Networks{"44"}},
		Notifications: []subscriber.Notification{{SCF: scfTitle, Of: []subscriber.NotifiedData{subscriber.NotifyOperatorBarring}}},
	})
	scf := n.Connect().Peer(scfTitle, sccp.GSMSCF)
	wiretest.Begin(scf, gsmmap.AnyTimeInfoHandling, gsmmap.V3, gsmmap.AnyTimeSubscriptionInterrogation, &gsmmap.AnyTimeSubscriptionInterrogationArg{
		SubscriberIdentity: byNumber, RequestedSubscriptionInfo: gsmmap.RequestedSubscriptionInfo{ODB: true}, GSMSCFAddress: scf.Address(),
	}).Succeed()
	wiretest.Begin(scf, gsmmap.AnyTimeInfoHandling, gsmmap.V3, gsmmap.AnyTimeModification, &gsmmap.AnyTimeModificationArg{
		SubscriberIdentity: byNumber, GSMSCFAddress: scf.Address(),
		ODB: &gsmmap.ODBModification{ODBData: &gsmmap.ODBData{ODBGeneralData: ber.BitsOf(gsmmap.GeneralBarring(23))}},
	}).Succeed()
	if got := n.Subscriber(imsi).Roaming; got.Barred || !got.BarredAbroad || len(got.Denied) != 1 {
		t.Errorf("the modification has left %+v", got)
	}
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{Notifications: n.Subscriber(imsi).Notifications}})
	takeNotices(scf)

	const odb = "gsm_map.ms.odb_GeneralData"
	n.SentExactly(frame{code: "62", odb: "000002"}, frame{code: "65", odb: "000001"}, frame{code: "5", odb: "0000"})
}
