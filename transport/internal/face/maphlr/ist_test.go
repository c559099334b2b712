package maphlr_test

import (
	"testing"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

func TestISTAlert(t *testing.T) {
	n := start(t, subscriber.Profile{ISTAlertMinutes: 20})
	update(n.otherVLR).Succeed()
	alert := func(from *wiretest.Peer, who gsmmap.IMSI) {
		wiretest.Begin(from, gsmmap.ISTAlerting, gsmmap.V3, gsmmap.ISTAlert, &gsmmap.ISTAlertArg{IMSI: who}).Receive()
	}
	msc := n.Connect().Peer("99902000201", sccp.MSC)
	alert(msc, imsi)
	alert(n.Connect().Peer("447700900201", sccp.MSC), imsi)
	alert(msc, stranger)
	n.Put(imsi, api.Subscription{MSISDN: msisdn})
	alert(msc, imsi)
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{Status: subscriber.OperatorDeterminedBarring}})
	takeData(n.otherVLR.Accept(), takeAll)
	alert(msc, imsi)
	sentIn(t, n, gsmmap.ISTAlerting,
		frame{code: "87", "gsm_map.ch.istAlertTimer": "20"}, frame{code: "1"}, frame{code: "1"},
		frame{code: "87", "gsm_map.ch.istInformationWithdraw_element": "1"}, frame{code: "87", "gsm_map.ch.callTerminationIndicator": "1"},
	)
}

func TestASuspensionEndsTheCallsUnderIST(t *testing.T) {
	p := subscriber.Profile{ISTAlertMinutes: 20}
	n := start(t, p)
	link := n.Connect()
	vlr, msc := link.Peer(homeVLR, sccp.VLR), link.Peer(homeVLR, sccp.MSC)
	update(vlr, func(arg *gsmmap.UpdateLocationArg) {
		arg.VLRCapability = &gsmmap.VLRCapability{ISTSupportIndicator: new(gsmmap.ISTCommandSupported)}
	}).Succeed()
	p.Status = subscriber.OperatorDeterminedBarring
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: p})
	takeData(vlr.Accept(), takeAll)
	msc.Accept().Acknowledge(tcap.End)
	sentIn(t, n, gsmmap.ServiceTermination, frame{code: "88", imsiField: imsi, calledSSN: "8"})
}
