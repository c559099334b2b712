package maphlr_test

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

// callFrom begins a call from a GMSC that has CAMEL phase 2 and MT roaming retry.
func callFrom(gmsc *wiretest.Peer, suppressTCSI bool) *wiretest.Dialogue {
	return wiretest.Begin(gmsc, gsmmap.LocationInfoRetrieval, gsmmap.V3, gsmmap.SendRoutingInfo, &gsmmap.SendRoutingInfoArg{
		MSISDN: gsmmap.International(msisdn), InterrogationType: new(gsmmap.BasicCall), GMSCOrGSMSCFAddress: gmsc.Address(), MTRoamingRetrySupported: true,
		CamelInfo: &gsmmap.CamelInfo{SupportedCamelPhases: ber.BitsOf(gsmmap.CamelPhase2), SuppressTCSI: suppressTCSI},
	})
}

func TestLocationAndStateGoWithTheTCSI(t *testing.T) {
	n := start(t, subscriber.Profile{CAMEL: &subscriber.CAMEL{T: terminating, TLocation: true, TState: true}})
	gmsc := n.Connect().Peer(gatewayTitle, sccp.MSC)
	callFrom(gmsc, false).Succeed()

	update(n.vlr).Succeed()
	call, asked := callFrom(gmsc, false), n.vlr.Accept()
	wiretest.Answer(asked, tcap.End, gsmmap.ProvideSubscriberInfo, &gsmmap.SubscriberInfoRes{SubscriberInfo: gsmmap.SubscriberInfo{
		SubscriberState: &gsmmap.SubscriberState{CamelBusy: true}, IMEI: "00100000000001",
		LocationInformation: &gsmmap.LocationInformation{CellGlobalIDOrServiceAreaIDOrLAI: gsmmap.CellOrArea{LAIFixedLength: []byte{0, 0xf1, 0x10, 0, 7}}},
	}})
	call.Succeed()
	n.Recorded(imsi, &events.EnquiryAnswered{
		Enquiry: events.SendRoutingInfo, Asker: gatewayTitle, Disclosed: events.Disclosure{IMSI: true, CAMEL: true, Cell: true, State: true},
	})

	call = callFrom(gmsc, false)
	n.vlr.Accept().Fail(tcap.End, gsmmap.DataMissing)
	call.Succeed()

	const key, state = "gsm_map.ms.serviceKey", "gsm_map.ms.subscriberState"
	sentIn(t, n, gsmmap.LocationInfoRetrieval,
		frame{key: "77", state: "2", "gsm_map.ms.netDetNotReachable": "3", numbers: scfTitle},
		frame{key: "77", state: "1", "gsm_map.laiFixedLength": "00f1100007", numbers: scfTitle},
		frame{key: "77", state: "3", numbers: scfTitle + "," + homeVLR + "," + homeVLR},
	)
}

func TestAGMSCThatHasConsultedItsGSMSCFBeginsAgain(t *testing.T) {
	n := start(t, subscriber.Profile{Forwarding: []subscriber.Forwarding{{Service: subscriber.CFNRc, To: mailbox}}})
	update(n.vlr).Succeed()
	call, left := callFrom(n.Connect().Peer(gatewayTitle, sccp.MSC), true), n.vlr.Accept()
	update(n.otherVLR).Succeed()
	left.Fail(tcap.End, gsmmap.AbsentSubscriber)
	call.Finish()
	sentIn(t, n, gsmmap.LocationInfoRetrieval, frame{code: "27", "gsm_map.er.absentSubscriberReason": "4"})
}

func TestAVLRsPurgeReachesTheGMSCAsADetach(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	call, asked := callFrom(n.Connect().Peer(gatewayTitle, sccp.MSC), false), n.vlr.Accept()
	purged := &gsmmap.UserError{Code: gsmmap.AbsentSubscriber, Param: &gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: new(gsmmap.AbsentPurgedMS)}}
	asked.Send(tcap.Message{Type: tcap.End, Components: []tcap.Component{{
		Type: tcap.ReturnError, ID: asked.Last.Components[0].ID, Code: tcap.Code{Local: int32(purged.Code)}, Parameter: must.Get(purged.AppendParam(nil, gsmmap.V3)),
	}}})
	call.Finish()
	sentIn(t, n, gsmmap.LocationInfoRetrieval, frame{code: "27", "gsm_map.er.absentSubscriberReason": "0"})
}

func announcing(capability gsmmap.VLRCapability) func(*gsmmap.UpdateLocationArg) {
	return func(arg *gsmmap.UpdateLocationArg) {
		arg.VLRCapability, arg.LMSI = &capability, gsmmap.LMSI{1, 2, 3, 4}
	}
}

func TestSuperChargerSparesNoVLRThatMayHaveACallToRetry(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr, announcing(gsmmap.VLRCapability{SuperChargerSupportedInServingNetworkEntity: &gsmmap.SuperChargerInfo{SendSubscriberData: true}})).Succeed()
	call := callFrom(n.Connect().Peer(gatewayTitle, sccp.MSC), false)
	wiretest.Answer(n.vlr.Accept(), tcap.End, gsmmap.ProvideRoamingNumber, &gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.International("99901007001")})
	call.Succeed()
	update(n.otherVLR).Succeed()
	if got := wiretest.Invoked(n.vlr.Accept(), gsmmap.CancelLocation).Identity.Subscriber(); got != imsi {
		t.Error("the cancel is for", got)
	}
}

func TestRoamingForwardingIsAuthorizedWithinOneNetwork(t *testing.T) {
	const neighbour = "999010000102"
	n := start(t, subscriber.Profile{})
	next, forwards := n.Connect().Peer(neighbour, sccp.VLR), announcing(gsmmap.VLRCapability{MTRoamingForwardingSupported: true})
	update(n.vlr).Succeed()
	update(next, forwards).Succeed()
	n.vlr.Accept().Acknowledge(tcap.End)
	update(n.otherVLR, forwards).Succeed()
	next.Accept().Acknowledge(tcap.End)
	sentIn(t, n, gsmmap.LocationCancellation,
		frame{"gsm_map.ms.mtrf_SupportedAndAuthorized_element": "1", numbers: neighbour + "," + neighbour, "gsm_map.ms.new_lmsi": "01020304"},
		frame{"gsm_map.ms.mtrf_SupportedAndNotAuthorized_element": "1"},
	)
}

// Super-Charger has spared the first VLR its cancel, so it would page in vain, and retry nothing.
func TestACallIsNotSentToAVLRThatWasLeftWhileItAnswered(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr, announcing(gsmmap.VLRCapability{SuperChargerSupportedInServingNetworkEntity: &gsmmap.SuperChargerInfo{SendSubscriberData: true}})).Succeed()
	call, left := callFrom(n.Connect().Peer(gatewayTitle, sccp.MSC), true), n.vlr.Accept()
	update(n.otherVLR).Succeed()
	wiretest.Answer(left, tcap.End, gsmmap.ProvideRoamingNumber, &gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.International("99901007001")})
	call.Finish()
	sentIn(t, n, gsmmap.LocationInfoRetrieval, frame{code: "27", "gsm_map.er.absentSubscriberReason": "4"})
}
