package maphlr_test

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

func TestSendRoutingInfoForLCS(t *testing.T) {
	n := start(t, subscriber.Profile{})
	gmlc := n.Connect().Peer("999010000701", 145)
	ask := func(from *wiretest.Peer, who gsmmap.SubscriberIdentity) {
		arg := &gsmmap.RoutingInfoForLCSArg{MLCNumber: from.Address(), TargetMS: who}
		wiretest.Begin(from, gsmmap.LocationSvcGateway, gsmmap.V3, gsmmap.SendRoutingInfoForLCS, arg).Receive()
	}
	ask(gmlc, byNumber)
	updateGPRS(n.sgsn).Succeed()
	ask(gmlc, byNumber)
	update(n.vlr).Succeed()
	ask(gmlc, gsmmap.SubscriberIdentity{IMSI: imsi})
	n.Recorded(imsi, &events.EnquiryAnswered{
		Enquiry: events.SendRoutingInfoForLCS, Asker: "999010000701", Disclosed: events.Disclosure{IMSI: true, MSC: homeVLR, SGSN: homeSGSN},
	})
	ask(n.otherVLR, byNumber)
	sentIn(t, n, gsmmap.LocationSvcGateway,
		frame{code: "27"}, frame{code: "85", imsiField: imsi, numbers: homeSGSN, "gsm_map.lcs.gprsNodeIndicator_element": "1"},
		frame{code: "85", numbers: msisdn + "," + homeVLR + "," + homeSGSN}, frame{code: "52"},
	)
}
