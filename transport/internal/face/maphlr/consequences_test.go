package maphlr_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

type (
	isdArg = gsmmap.InsertSubscriberDataArg
	isdRes = gsmmap.InsertSubscriberDataRes
)

// takeData plays a node until the register ends the dialogue, and returns the
// insertions that it was sent. The register's first message must have come.
func takeData(d *wiretest.Dialogue, answer func(*isdArg) isdRes) (got []*isdArg) {
	for ; d.Last.Type != tcap.End; d.Receive() {
		if d.Last.Components[0].Code.Local != int32(gsmmap.InsertSubscriberData.Code) {
			d.Acknowledge(tcap.Continue)
			continue
		}
		arg := wiretest.Invoked(d, gsmmap.InsertSubscriberData)
		got = append(got, arg)
		wiretest.Answer(d, tcap.Continue, gsmmap.InsertSubscriberData, new(answer(arg)))
	}
	return got
}

func takeAll(*isdArg) isdRes { return isdRes{} }

// statuses returns the latest status of each forwarding and barring service.
func statuses(inserted []*isdArg) map[gsmmap.SSCode]gsmmap.SSStatus {
	latest := map[gsmmap.SSCode]gsmmap.SSStatus{}
	for _, arg := range inserted {
		for _, info := range arg.ProvisionedSS {
			if f := info.ForwardingInfo; f != nil {
				latest[f.SSCode] = f.ForwardingFeatureList[0].SSStatus
			}
			if b := info.CallBarringInfo; b != nil {
				latest[b.SSCode] = b.CallBarringFeatureList[0].SSStatus
			}
		}
	}
	return latest
}

const operative, quiescent gsmmap.SSStatus = 0x07, 0x0f

func TestBarredForwardingIsQuiescent(t *testing.T) {
	const overseas = "447700900123"
	free := subscriber.Profile{Forwarding: []subscriber.Forwarding{
		{Service: subscriber.CFB, To: overseas}, {Service: subscriber.CFNRy, To: overseas}, {Service: subscriber.CFNRc, To: overseas},
	}}
	suspended, international, boic := free, free, free
	suspended.Status = subscriber.OperatorDeterminedBarring
	international.OperatorBarring = []subscriber.OperatorBarring{subscriber.BarInternational}
	boic.Barring = []subscriber.CallBarring{{Service: subscriber.BOIC}}
	for name, barred := range map[string]subscriber.Profile{"suspended": suspended, "international": international, "boic": boic} {
		t.Run(name, func(t *testing.T) {
			n := start(t, barred)
			expect := func(d *wiretest.Dialogue, want gsmmap.SSStatus) {
				t.Helper()
				if got := statuses(takeData(d, takeAll)); got[gsmmap.CFB] != want || got[gsmmap.CFNRy] != want || got[gsmmap.CFNRc] != want {
					t.Errorf("the statuses are %v, want %v", got, want)
				}
			}
			expect(update(n.vlr).Receive(), quiescent)
			n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: free})
			if barred.Barring != nil {
				takeData(n.vlr.Accept(), takeAll) // the deletion
			}
			expect(n.vlr.Accept(), operative)
			n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: barred})
			expect(n.vlr.Accept(), quiescent)
		})
	}
}

func TestAVLRWithoutCUGBarsOutgoingCalls(t *testing.T) {
	p := subscriber.Profile{CUG: &subscriber.CUG{Memberships: []subscriber.CUGMembership{{Network: "0001"}}}}
	n := start(t, p)
	lacksCUG := func(arg *isdArg) (res isdRes) {
		for _, info := range arg.ProvisionedSS {
			if info.CUGInfo != nil {
				res.SSList = []gsmmap.SSCode{gsmmap.CUG}
			}
		}
		return res
	}
	barred := func(when string, d *wiretest.Dialogue) {
		t.Helper()
		if got := statuses(takeData(d, lacksCUG)); got[gsmmap.BAOC]&gsmmap.SSActive == 0 {
			t.Errorf("%s the statuses are %v", when, got)
		}
	}
	barred("after the download", update(n.vlr).Receive())

	p.Barring = []subscriber.CallBarring{{Service: subscriber.BAOC, Inactive: true}}
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: p})
	takeData(n.vlr.Accept(), lacksCUG)
	barred("after the subscriber's own barring has changed", n.vlr.Accept())

	p.CUG.Features = []subscriber.CUGFeature{{OutgoingAccess: true}}
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: p})
	takeData(n.vlr.Accept(), lacksCUG) // the deletion
	if got := statuses(takeData(n.vlr.Accept(), lacksCUG)); got[gsmmap.BAOC] != gsmmap.SSProvisioned {
		t.Errorf("with outgoing access the statuses are %v", got)
	}
}

func TestAVLRThatNamesNoCAMELPhaseIsOfferedTheFirst(t *testing.T) {
	n := start(t, subscriber.Profile{CAMEL: &subscriber.CAMEL{O: &subscriber.CSI{Triggers: []subscriber.Trigger{{Point: "collected_info", SCF: "999010000601"}}}}})
	offered := false
	for _, arg := range takeData(update(n.vlr).Receive(), takeAll) {
		offered = offered || arg.VLRCamelSubscriptionInfo != nil
	}
	if !offered {
		t.Fatal("the VLR is sent no O-CSI")
	}
	n.Recorded(imsi, &events.DataNotAccepted{Domain: cs, Node: homeVLR, Acceptance: subscriber.Acceptance{Unsupported: []subscriber.ServiceName{subscriber.CAMELService}}})
}

func TestAChangeCarriesTheNewAge(t *testing.T) {
	n := start(t, subscriber.Profile{})
	asks := func(arg *gsmmap.UpdateLocationArg) {
		arg.VLRCapability = &gsmmap.VLRCapability{SuperChargerSupportedInServingNetworkEntity: &gsmmap.SuperChargerInfo{SendSubscriberData: true}, SoLSASupportIndicator: true}
	}
	old := takeData(update(n.vlr, asks).Receive(), takeAll)[0].SuperChargerSupportedInHLR
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{Category: "priority"}})
	changed := takeData(n.vlr.Accept(), takeAll)[0].SuperChargerSupportedInHLR
	fresh := takeData(update(n.vlr, asks).Receive(), takeAll)[0].SuperChargerSupportedInHLR
	if bytes.Equal(changed, old) || !bytes.Equal(changed, fresh) {
		t.Errorf("the age goes from %x to %x, and a download has %x", old, changed, fresh)
	}
}

func TestARefusedChangeShows(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{Status: subscriber.OperatorDeterminedBarring}})
	n.vlr.Accept().Fail(tcap.End, gsmmap.UnexpectedDataValue)
	n.Recorded(imsi, &events.DownloadFailed{Domain: cs, Node: homeVLR, Cause: events.Refused})
	if !n.Subscriber(imsi).CS.DownloadFailed {
		t.Error("the API does not show that the VLR is stale")
	}
}

func TestLiftingARestrictionAlertsTheCentres(t *testing.T) {
	zones := func(zone int) subscriber.Profile {
		return subscriber.Profile{Regions: []subscriber.Region{{Network: "99901", Zones: []int{zone}}}}
	}
	n := start(t, zones(1))
	takeData(update(n.vlr).Receive(), func(*isdArg) isdRes {
		return isdRes{RegionalSubscriptionResponse: new(gsmmap.NetworkNodeAreaRestricted)}
	})
	centre := n.Connect().Peer("999010000501", 8)
	wiretest.Begin(centre, gsmmap.ShortMsgGateway, gsmmap.V3, gsmmap.SendRoutingInfoForSM,
		&gsmmap.RoutingInfoForSMArg{MSISDN: gsmmap.International(msisdn), ServiceCentreAddress: centre.Address()}).Receive()
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: zones(2)})
	takeData(n.vlr.Accept(), takeAll)
	if alert := wiretest.Invoked(centre.Accept(), gsmmap.AlertServiceCentre); alert.MSISDN.Digits != msisdn {
		t.Errorf("the alert is %+v", alert)
	}
}

func TestARestoringVLRWithoutSoLSAIsRestricted(t *testing.T) {
	n := start(t, subscriber.Profile{LSA: &subscriber.LSA{Only: true}})
	restricted := func(capability gsmmap.VLRCapability) bool {
		d := wiretest.Begin(n.vlr, gsmmap.NetworkLocUp, gsmmap.V3, gsmmap.RestoreData, &gsmmap.RestoreDataArg{IMSI: imsi, VLRCapability: &capability})
		told := slices.ContainsFunc(takeData(d.Receive(), takeAll), func(arg *isdArg) bool { return arg.RoamingRestrictionDueToUnsupportedFeature })
		if recorded := n.Subscriber(imsi).CS.Restriction; told != (recorded == subscriber.UnsupportedFeature) {
			t.Errorf("the VLR is told %v, and the record has %q", told, recorded)
		}
		return told
	}
	capable := gsmmap.VLRCapability{SoLSASupportIndicator: true}
	update(n.vlr, announcing(capable)).Succeed()
	if without, with := restricted(gsmmap.VLRCapability{}), restricted(capable); !without || with {
		t.Errorf("restricted without SoLSA: %v, and with it: %v", without, with)
	}
}
