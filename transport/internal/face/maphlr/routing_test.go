package maphlr_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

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

const (
	gatewayTitle, foreignGateway = "999010000401", "99902000401"
	roamingNumber, voicemail     = "999010007001", "999010000901"
	nobodysNumber                = "999011000999"
)

func (n *network) gateway() *wiretest.Peer { return n.Connect().Peer(gatewayTitle, sccp.MSC) }

// sentBesideUpdates is SentExactly without the messages of location updates.
func (n *network) sentBesideUpdates(t *testing.T, want ...frame) {
	t.Helper()
	n.sentExcept(t, func(f frame) bool { return slices.Contains([]string{"2", "7", "23", "67"}, f[code]) }, want)
}

func (n *network) sentExcept(t *testing.T, skip func(frame) bool, want []frame) {
	t.Helper()
	var fields []string
	for _, f := range want {
		for field := range f {
			fields = append(fields, field)
		}
	}
	slices.Sort(fields)
	got := slices.DeleteFunc(n.Sent(slices.Compact(fields)...), skip)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("what tshark reads (-want +got):\n%s", diff)
	}
}

// endWith answers the register's invoke with a result, or with a *gsmmap.UserError.
func endWith[Arg, Res any](t *testing.T, d *wiretest.Dialogue, op gsmmap.Operation[Arg, Res], res *Res, failure *gsmmap.UserError) {
	t.Helper()
	c := tcap.Component{Type: tcap.ReturnResult, ID: d.Last.Components[0].ID, Code: tcap.Code{Local: int32(op.Code)}}
	var err error
	if failure == nil {
		c.Parameter, err = op.AppendRes(nil, d.Version, res)
	} else {
		c.Type, c.Code.Local = tcap.ReturnError, int32(failure.Code)
		c.Parameter, err = failure.AppendParam(nil, d.Version)
	}
	if err != nil {
		t.Fatal(err)
	}
	d.Send(tcap.Message{Type: tcap.End, Components: []tcap.Component{c}})
}

func callIn(v gsmmap.Version, gmsc *wiretest.Peer, changes ...func(*gsmmap.SendRoutingInfoArg)) *wiretest.Dialogue {
	arg := &gsmmap.SendRoutingInfoArg{MSISDN: gsmmap.International(msisdn), InterrogationType: new(gsmmap.BasicCall), GMSCOrGSMSCFAddress: gmsc.Address()}
	for _, change := range changes {
		change(arg)
	}
	return wiretest.Begin(gmsc, gsmmap.LocationInfoRetrieval, v, gsmmap.SendRoutingInfo, arg)
}

func listed(values ...string) string { return strings.Join(values, ",") }

func TestACallGetsARoamingNumber(t *testing.T) {
	n := start(t, subscriber.Profile{})
	gmsc := n.gateway()
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) {
		a.LMSI = gsmmap.LMSI{0, 0, 1, 2}
		a.PagingArea = []gsmmap.LocationArea{{LAIFixedLength: []byte{0x00, 0xf1, 0x10, 1, 2}}, {LAC: []byte{3, 4}}}
	}).Succeed()
	for v := gsmmap.V1; v <= gsmmap.V3; v++ {
		call := callIn(v, gmsc, func(a *gsmmap.SendRoutingInfoArg) {
			a.CallReferenceNumber = []byte{0xca, 0x11}
			a.NetworkSignalInfo = &gsmmap.ExternalSignalInfo{ProtocolID: gsmmap.ETS300102, SignalInfo: []byte{4, 3, 0x80, 0x90, 0xa3}}
		})
		endWith(t, n.vlr.Accept(), gsmmap.ProvideRoamingNumber, &gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.International(roamingNumber)}, nil)
		call.Succeed()
	}
	n.Recorded(imsi, &events.EnquiryAnswered{
		Enquiry: events.SendRoutingInfo, Asker: gatewayTitle, Disclosed: events.Disclosure{IMSI: true, MSC: homeVLR, RoamingNumber: roamingNumber},
	})
	if history := n.History(imsi); history[len(history)-1].Origin.Title != gatewayTitle {
		t.Errorf("asked by %+v", history[len(history)-1].Origin)
	}
	provide := frame{
		code: "4", calledTitle: homeVLR, imsiField: imsi, numbers: listed(homeVLR, msisdn), "gsm_map.ch.lmsi": "00000102",
		"gsm_map.signalInfo": "04038090a3", "gsm_map.ms.laiFixedLength": "00f1100102", "gsm_map.ms.lac": "772",
	}
	answer := frame{code: "22", calledTitle: gatewayTitle, imsiField: imsi, numbers: roamingNumber}
	n.sentBesideUpdates(t, provide, answer, provide, answer,
		with(provide, frame{numbers: listed(homeVLR, msisdn, gatewayTitle), "gsm_map.ch.callReferenceNumber": "ca11"}),
		with(answer, frame{numbers: listed(roamingNumber, homeVLR)}))
}

func TestCallsThatAreRefused(t *testing.T) {
	n := start(t, subscriber.Profile{
		Teleservices: []subscriber.Teleservice{subscriber.Telephony, "automatic_facsimile_group3"},
		Barring:      []subscriber.CallBarring{{Service: subscriber.BAIC, Group: "facsimile"}},
	})
	gmsc := n.gateway()
	fax := func(a *gsmmap.SendRoutingInfoArg) {
		a.NetworkSignalInfo = &gsmmap.ExternalSignalInfo{ProtocolID: gsmmap.ETS300102, SignalInfo: []byte{4, 3, 0x90, 0x90, 0xa3, 0x7d, 2, 0x91, 0x84}}
	}
	callIn(gsmmap.V3, gmsc, func(a *gsmmap.SendRoutingInfoArg) { a.MSISDN.Digits = nobodysNumber }).Finish()
	callIn(gsmmap.V3, n.Connect().Peer(foreignGateway, sccp.MSC)).Finish()
	callIn(gsmmap.V3, n.Connect().Peer(foreignGateway, sccp.MSC), func(a *gsmmap.SendRoutingInfoArg) { a.MSISDN.Digits = nobodysNumber }).Finish()
	callIn(gsmmap.V3, gmsc, fax).Finish()
	callIn(gsmmap.V2, gmsc, fax).Finish()
	callIn(gsmmap.V3, gmsc, func(a *gsmmap.SendRoutingInfoArg) {
		a.BasicServiceGroup = &gsmmap.BasicServiceCode{ExtBearerService: new(gsmmap.GeneralDataCDS)}
	}).Finish()
	callIn(gsmmap.V3, gmsc, func(a *gsmmap.SendRoutingInfoArg) {
		a.CUGCheckInfo = &gsmmap.CUGCheckInfo{CUGInterlock: []byte{0x99, 0x90, 0, 1}}
	}).Finish()

	update(n.vlr).Succeed()
	call := callIn(gsmmap.V3, gmsc)
	endWith(t, n.vlr.Accept(), gsmmap.ProvideRoamingNumber, nil,
		&gsmmap.UserError{Code: gsmmap.AbsentSubscriber, Param: &gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: new(gsmmap.AbsentNoPageResponse)}})
	call.Finish()
	call = callIn(gsmmap.V3, gmsc)
	n.vlr.Accept().Fail(tcap.End, gsmmap.NoRoamingNumberAvailable)
	call.Finish()
	wiretest.Begin(n.vlr, gsmmap.MSPurging, gsmmap.V3, gsmmap.PurgeMS, &gsmmap.PurgeMSArg{IMSI: imsi, VLRNumber: n.vlr.Address()}).Succeed()
	callIn(gsmmap.V3, gmsc).Finish()
	n.Recorded(imsi, &events.EnquiryRefused{Enquiry: events.SendRoutingInfo, Asker: gatewayTitle, Cause: events.Purged})

	const reason, barring = "gsm_map.er.absentSubscriberReason", "gsm_map.er.callBarringCause"
	n.sentBesideUpdates(t, frame{code: "1"}, frame{code: "21"}, frame{code: "21"},
		frame{code: "13", barring: "0"}, frame{code: "13", barring: "0"}, frame{code: "10"}, frame{code: "15", "gsm_map.er.cug_RejectCause": "1"},
		frame{code: "4"}, frame{code: "27", reason: "2"}, frame{code: "4"}, frame{code: "34"}, frame{code: "27", reason: "3"})
}

func TestCallsThatAreForwarded(t *testing.T) {
	csi := func(point subscriber.DetectionPoint, key int) *subscriber.CSI {
		return &subscriber.CSI{Triggers: []subscriber.Trigger{{Point: point, ServiceKey: key, SCF: gatewayTitle}}}
	}
	originating := csi("collected_info", 8)
	originating.Triggers[0].Lengths = []int{12}
	n := start(t, subscriber.Profile{
		Forwarding: []subscriber.Forwarding{{Service: subscriber.CFNRc, To: voicemail, Subaddress: "12", NotifyCaller: true}},
		CAMEL:      &subscriber.CAMEL{T: csi("terminating_attempt", 7), O: originating},
	})
	gmsc := n.gateway()
	callIn(gsmmap.V2, gmsc).Succeed()
	for _, suppress := range []bool{false, true} {
		callIn(gsmmap.V3, gmsc, func(a *gsmmap.SendRoutingInfoArg) {
			a.CamelInfo = &gsmmap.CamelInfo{SupportedCamelPhases: ber.BitsOf(gsmmap.CamelPhase1, gsmmap.CamelPhase2), SuppressTCSI: suppress}
		}).Succeed()
	}
	const keys, lengths = "gsm_map.ms.serviceKey", "gsm_map.ms.DestinationNumberLengthList_item"
	forwarded := frame{code: "22", numbers: voicemail, "gsm_map.ch.forwardingOptions": "20", "gsm_map.ch.forwardedToSubaddress": "80503132"}
	n.sentBesideUpdates(t, forwarded,
		frame{code: "22", numbers: listed(gatewayTitle, gatewayTitle), keys: "7,8", lengths: "12"},
		with(forwarded, frame{numbers: listed(voicemail, gatewayTitle), keys: "8", lengths: "12"}))
}

func interrogate(scf *wiretest.Peer, number string, domain gsmmap.DomainType) *wiretest.Dialogue {
	return wiretest.Begin(scf, gsmmap.AnyTimeInfoEnquiry, gsmmap.V3, gsmmap.AnyTimeInterrogation, &gsmmap.AnyTimeInterrogationArg{
		SubscriberIdentity: gsmmap.SubscriberIdentity{MSISDN: gsmmap.International(number)}, GSMSCFAddress: scf.Address(),
		RequestedInfo: gsmmap.RequestedInfo{LocationInformation: true, SubscriberState: true, RequestedDomain: &domain},
	})
}

func TestAnyTimeInterrogation(t *testing.T) {
	n := start(t, subscriber.Profile{})
	scf, outsider := n.Connect().Peer(gatewayTitle, sccp.GSMSCF), n.Connect().Peer(foreignGateway, sccp.GSMSCF)
	interrogate(outsider, msisdn, gsmmap.CSDomain).Finish()
	interrogate(outsider, nobodysNumber, gsmmap.CSDomain).Finish()
	interrogate(scf, msisdn, gsmmap.CSDomain).Succeed()

	update(n.vlr).Succeed()
	asking := interrogate(scf, msisdn, gsmmap.CSDomain)
	endWith(t, n.vlr.Accept(), gsmmap.ProvideSubscriberInfo, &gsmmap.SubscriberInfoRes{SubscriberInfo: gsmmap.SubscriberInfo{
		LocationInformation: &gsmmap.LocationInformation{
			VLRNumber: n.vlr.Address(), CellGlobalIDOrServiceAreaIDOrLAI: gsmmap.CellOrArea{CellGlobalIDOrServiceAreaIDFixedLength: []byte{0, 0xf1, 0x10, 0, 1, 0, 2}},
		},
		SubscriberState: &gsmmap.SubscriberState{CamelBusy: true}, IMEI: "0012345678901200", // which nobody asked for
	}}, nil)
	asking.Succeed()
	n.Recorded(imsi, &events.EnquiryAnswered{Enquiry: events.AnyTimeInterrogation, Asker: gatewayTitle, Disclosed: events.Disclosure{VLR: homeVLR, Cell: true, State: true}})

	updateGPRS(n.sgsn).Succeed()
	asking = interrogate(scf, msisdn, gsmmap.PSDomain)
	n.sgsn.Accept().Fail(tcap.End, gsmmap.UnexpectedDataValue)
	asking.Succeed()

	const state = "gsm_map.ms.subscriberState"
	n.sentBesideUpdates(t, frame{code: "49"}, frame{code: "49"},
		frame{code: "71", state: "2", "gsm_map.ms.netDetNotReachable": "3"},
		frame{code: "70", imsiField: imsi},
		frame{code: "71", state: "1", numbers: homeVLR, "gsm_map.cellGlobalIdOrServiceAreaIdFixedLength": "00f11000010002"},
		frame{code: "70", imsiField: imsi, "gsm_map.ms.requestedDomain": "1"},
		frame{code: "71", numbers: homeSGSN, "gsm_map.ms.ps_SubscriberState": "0", "gsm_map.ms.ageOfLocationInformation": "0"})
}

func TestSendIMSI(t *testing.T) {
	n := start(t, subscriber.Profile{})
	ask := func(vlr *wiretest.Peer, number string) {
		wiretest.Begin(vlr, gsmmap.IMSIRetrieval, gsmmap.V2, gsmmap.SendIMSI, new(gsmmap.International(number))).Finish()
	}
	ask(n.otherVLR, msisdn)
	ask(n.vlr, nobodysNumber)
	ask(n.vlr, msisdn)
	n.Recorded(imsi, &events.EnquiryAnswered{Enquiry: events.SendIMSI, Disclosed: events.Disclosure{IMSI: true}})
	n.SentExactly(frame{code: "1"}, frame{code: "1"}, frame{code: "58", imsiField: imsi})
}

// Other people's messages are sent as they are. An operation that an HLR of ours
// lacks has its dialogue refused, or is rejected within a context that we have.
func TestOtherOperationsAreRefused(t *testing.T) {
	n := start(t, subscriber.Profile{})
	const result, diagnostic = "tcap.result", "tcap.dialogue_service_user"
	var want []frame
	for _, sample := range testenv.Samples(t, "tcap.tsv") {
		if !strings.HasPrefix(sample.Type, "begin ") || !slices.Contains([]string{"46", "55", "64"}, sample.Expect["opcode"]) {
			continue
		}
		m, err := tcap.Decode(sample.Bytes)
		if err != nil {
			t.Fatal(err)
		}
		context, _ := gsmmap.ContextOf(m.Dialogue.Context)
		n.vlr.BeginRaw(context.Name, context.Version, gsmmap.OpCode(m.Components[0].Code.Local), m.Components[0].Parameter).Receive()
		want = append(want, frame{result: "1", diagnostic: "2"})
	}
	if len(want) != 5 {
		t.Errorf("found %d samples, want 5", len(want))
	}
	const registerSS = 10
	unconditionalForwarding := []byte{0x30, 3, 4, 1, 0x21}
	n.vlr.BeginRaw(gsmmap.ShortMsgGateway, gsmmap.V3, registerSS, unconditionalForwarding).Receive()
	n.SentExactly(append(want, frame{result: "0", diagnostic: "0", "gsm_old.invokeProblem": "1"})...)
}

// A service outside the usual groups must not pass for one that the subscriber
// has, nor so get around that one's barring.
func TestACallForAnOperatorsOwnService(t *testing.T) {
	p := subscriber.Profile{BearerServices: []subscriber.BearerService{"async_9600"}, Barring: []subscriber.CallBarring{{Service: subscriber.BAIC, Group: subscriber.Speech}}}
	n := start(t, p)
	gmsc := n.gateway()
	refused := func(service gsmmap.BasicServiceCode, want gsmmap.ErrorCode) {
		t.Helper()
		if c := callIn(gsmmap.V3, gmsc, func(a *gsmmap.SendRoutingInfoArg) { a.BasicServiceGroup = &service }).Finish(); c.Code.Local != int32(want) {
			t.Errorf("got %+v, want %v", c, want)
		}
	}
	teleservice, bearer := gsmmap.BasicServiceCode{ExtTeleservice: new(gsmmap.TeleserviceCode(0xd1))}, gsmmap.BasicServiceCode{ExtBearerService: new(gsmmap.BearerServiceCode(0xd1))}
	refused(teleservice, gsmmap.TeleserviceNotProvisioned)
	refused(bearer, gsmmap.BearerServiceNotProvisioned)
	p.Teleservices, p.BearerServices = []subscriber.Teleservice{"plmn_teleservice_1"}, []subscriber.BearerService{"plmn_bearer_service_1"}
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: p})
	refused(teleservice, gsmmap.AbsentSubscriber)
	refused(bearer, gsmmap.AbsentSubscriber)
}

// Version 1 has no CUG-Reject, and a system failure would invite another attempt.
func TestAClosedGroupBarsACallInVersion1(t *testing.T) {
	n := start(t, subscriber.Profile{CUG: &subscriber.CUG{Memberships: []subscriber.CUGMembership{{Network: "9990"}}}})
	if c := callIn(gsmmap.V1, n.gateway()).Finish(); c.Type != tcap.ReturnError || c.Code.Local != int32(gsmmap.CallBarred) {
		t.Errorf("got %+v, want Call Barred", c)
	}
}
