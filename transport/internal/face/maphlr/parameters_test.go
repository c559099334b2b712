package maphlr_test

import (
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

func TestACallFollowsASubscriberWhoHasJustMoved(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	gmsc := n.Connect().Peer("999010000401", sccp.MSC)
	call := wiretest.Begin(gmsc, gsmmap.LocationInfoRetrieval, gsmmap.V3, gsmmap.SendRoutingInfo, &gsmmap.SendRoutingInfoArg{
		MSISDN: gsmmap.International(msisdn), InterrogationType: new(gsmmap.BasicCall), GMSCOrGSMSCFAddress: gmsc.Address(), MTRoamingRetrySupported: true,
	})
	left := n.vlr.Accept()
	update(n.otherVLR).Succeed()
	left.Fail(tcap.End, gsmmap.AbsentSubscriber)
	asked := n.otherVLR.Accept()
	if !wiretest.Invoked(asked, gsmmap.ProvideRoamingNumber).MTRoamingRetrySupported {
		t.Error("the VLR is not told that the GMSC can retry")
	}
	wiretest.Answer(asked, tcap.End, gsmmap.ProvideRoamingNumber, &gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.International("99902007001"), ReleaseResourcesSupported: true})
	call.Succeed()
	sentIn(t, n, gsmmap.LocationInfoRetrieval, frame{code: "22", "gsm_map.ch.releaseResourcesSupported_element": "1"})
}

func TestAPLMNSpecificServiceIsNotNamedToAGMSC(t *testing.T) {
	n := start(t, subscriber.Profile{Teleservices: []subscriber.Teleservice{"plmn_teleservice_1"}, Forwarding: []subscriber.Forwarding{{Service: subscriber.CFU, To: mailbox}}})
	wiretest.Begin(n.vlr, gsmmap.LocationInfoRetrieval, gsmmap.V3, gsmmap.SendRoutingInfo, &gsmmap.SendRoutingInfoArg{
		MSISDN: gsmmap.International(msisdn), InterrogationType: new(gsmmap.BasicCall), GMSCOrGSMSCFAddress: n.vlr.Address(),
		BasicServiceGroup: &gsmmap.BasicServiceCode{ExtTeleservice: new(gsmmap.AllPLMNSpecificTS + 1)},
	}).Succeed()
	if f := n.Sent(code, "gsm_map.ext_Teleservice")[0]; f[code] != "22" || f["gsm_map.ext_Teleservice"] != "" {
		t.Errorf("tshark reads %v", f)
	}
}

func TestAServiceCentreHasAWholeAddressString(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	arg := &gsmmap.RoutingInfoForSMArg{MSISDN: gsmmap.International(msisdn), ServiceCentreAddress: gsmmap.International("99901000050112345678901234567890123456")}
	wiretest.Begin(n.otherVLR, gsmmap.ShortMsgGateway, gsmmap.V3, gsmmap.SendRoutingInfoForSM, arg).Succeed()
}

func TestARestoringVLRIsToldTheSGSN(t *testing.T) {
	n := start(t, subscriber.Profile{})
	updateGPRS(n.sgsn).Succeed()
	for _, wanted := range []bool{true, false, true} {
		d := update(n.vlr, func(arg *gsmmap.UpdateLocationArg) { arg.RestorationIndicator = wanted }).Receive()
		if got := wiretest.Invoked(d, gsmmap.InsertSubscriberData).SGSNNumber.Digits; (got == homeSGSN) != wanted {
			t.Errorf("with the indicator %v, the SGSN is %q", wanted, got)
		}
		d.Acknowledge(tcap.Continue)
		d.Succeed()
	}
}

func TestAVLRHasNoSayAboutThePacketDomain(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	scf := n.Connect().Peer(scfTitle, sccp.GSMSCF)
	question := wiretest.Begin(scf, gsmmap.AnyTimeInfoEnquiry, gsmmap.V3, gsmmap.AnyTimeInterrogation, &gsmmap.AnyTimeInterrogationArg{
		SubscriberIdentity: byNumber, GSMSCFAddress: scf.Address(), RequestedInfo: gsmmap.RequestedInfo{SubscriberState: true, CurrentLocation: true},
	})
	asked := n.vlr.Accept()
	if wiretest.Invoked(asked, gsmmap.ProvideSubscriberInfo).RequestedInfo.CurrentLocation {
		t.Error("the VLR is to page for a location that nobody wants")
	}
	wiretest.Answer(asked, tcap.End, gsmmap.ProvideSubscriberInfo, &gsmmap.SubscriberInfoRes{SubscriberInfo: gsmmap.SubscriberInfo{
		SubscriberState: &gsmmap.SubscriberState{CamelBusy: true}, PSSubscriberState: &gsmmap.PSSubscriberState{NotProvidedFromSGSNorMME: true},
	}})
	var res gsmmap.SubscriberInfoRes
	must.Do(t, gsmmap.AnyTimeInterrogation.ParseRes(question.Finish().Parameter, gsmmap.V3, &res))
	if info := res.SubscriberInfo; info.SubscriberState == nil || info.PSSubscriberState != nil {
		t.Errorf("the gsmSCF is told %+v", info)
	}
}
