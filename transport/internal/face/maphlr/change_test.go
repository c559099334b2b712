package maphlr_test

import (
	"math"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

// startRegistered starts a register whose subscriber is at an able VLR and SGSN.
func startRegistered(t *testing.T, p subscriber.Profile) *network {
	t.Helper()
	n := start(t, p)
	update(n.vlr, ableVLR).Succeed()
	updateGPRS(n.sgsn, ableSGSN).Succeed()
	return n
}

// takeChange acknowledges every operation of the register's next dialogue.
func takeChange(p *wiretest.Peer) {
	for d := p.Accept(); d.Last.Type != tcap.End; d.Receive() {
		d.Acknowledge(tcap.Continue)
	}
}

// The cases are those of TS 29.002, 20.3.1.2. Each change that concerns one node
// is case a or f for the other, which would get a message that it does not expect.
func TestAChangeGoesToTheNodeThatItConcerns(t *testing.T) {
	n := startRegistered(t, subscriber.Profile{})
	change := func(profile string, nodes ...*wiretest.Peer) {
		n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: profileFrom(t, profile)})
		for _, node := range nodes {
			takeChange(node)
		}
	}
	change(`{"barring": [{"service": "baic"}]}`)
	change(`{"services": [{"service": "cw"}, {"service": "hold"}]}`, n.vlr)                                                   // b
	change(`{"services": [{"service": "cw"}], "teleservices": ["telephony", "short_message_mt", "short_message_mo"]}`, n.vlr) // c
	const rest = `{"services": [{"service": "cw"}], "teleservices": ["telephony", "short_message_mt", "short_message_mo"], "apns": `
	change(rest+`[{"name": "*"}, {"name": "ims"}]}`, n.sgsn) // g
	change(rest+`[{"name": "ims", "id": 2}]}`, n.sgsn)       // h
	n.sentInAll(t, `
		gsm_old.localValue 7,2,7,23,7,8,7,8
		e212.imsi `+strings.Repeat(imsi+",", 3)+imsi+`
		ss_Code 18,20,65,66
		gsm_map.ss.SS_Code 66
		gsm_map.ext_Teleservice 18
		gsm_map.apn_str *,ims
		completeDataListIncluded_element 1
		ContextId 1`)
}

func TestAChangeThatCancels(t *testing.T) {
	for name, c := range map[string]struct {
		before, after string
		domain        subscriber.Domain
		keys          *api.Auth
	}{
		"d, roaming":       {`{"network_access_mode": "only_circuit"}`, `{"network_access_mode": "only_circuit", "roaming": {"barred": true}}`, cs, nil},
		"e, keys":          {`{}`, `{}`, cs, &api.Auth{K: api.Secret(strings.Repeat("1", 32)), OPc: api.Secret(strings.Repeat("2", 32))}},
		"i, roaming":       {`{}`, `{"roaming": {"denied": ["99902"]}}`, ps, nil},
		"j, no GPRS":       {`{}`, `{"network_access_mode": "only_circuit"}`, ps, nil},
		"k, only GPRS":     {`{}`, `{"network_access_mode": "only_packet"}`, cs, nil},
		"carrier, 8.8.1.3": {`{"preferred_carrier": "123"}`, `{}`, cs, nil},
	} {
		t.Run(name, func(t *testing.T) {
			n := start(t, profileFrom(t, c.before))
			node, cancelled := n.otherVLR, events.Data(&events.VLRCancelled{Node: foreignVLR})
			if c.domain == cs {
				update(node).Succeed()
			} else {
				node, cancelled = n.otherSGSN, &events.SGSNCancelled{Node: foreignSGSN}
				updateGPRS(node).Succeed()
			}
			n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: profileFrom(t, c.after), Auth: c.keys})
			d := node.Accept()
			wiretest.Invoked(d, gsmmap.CancelLocation)
			d.Acknowledge(tcap.End)
			n.Recorded(imsi, cancelled)
		})
	}
}

func TestEveryParameterIsWithdrawn(t *testing.T) {
	p := fullProfile(t)
	n := startRegistered(t, p)
	n.Put(imsi, api.Subscription{MSISDN: "999011000002", Profile: subscriber.Profile{
		Category: p.Category, LMU: true, CSPriority: p.CSPriority, PreferredCarrier: p.PreferredCarrier, // which have no withdrawal
		Teleservices: p.Teleservices[:3], APNs: []subscriber.APN{},
	}})
	for _, node := range []*wiretest.Peer{n.vlr, n.vlr, n.sgsn, n.sgsn} {
		takeChange(node)
	}
	n.sentInAll(t, `
		subscriberStatus 1,1,0,0
		accessRestrictionData 40,40,00,00
		gsm_map.ext_BearerService 80,22,48,56
		gsm_map.ext_Teleservice 16,16,16,16,16,145,146
		regionalSubscriptionIdentifier 0001,0001
		vbsGroupIndication_element 1
		vgcsGroupIndication_element 1
		camelSubscriptionInfoWithdraw_element 1,1
		allGPRSData_element 1
		allLSAData_element 1,1
		gmlc_ListWithdraw_element 1,1
		istInformationWithdraw_element 1
		chargingCharacteristicsWithdraw_element 1
		csg_SubscriptionDeleted_element 1,1
		subscribedPeriodicTAU_RAU_TimerWithdraw_element 1
		subscribedPeriodicLAU_TimerWithdraw_element 1`)
}

func TestCAMELChangesByElement(t *testing.T) {
	p := subscriber.Profile{CAMEL: fullProfile(t).CAMEL}
	n := start(t, p)
	update(n.vlr, ableVLR).Succeed()
	p.CAMEL.D, p.CAMEL.TIF = nil, false
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: p})
	takeChange(n.vlr)
	takeChange(n.vlr)
	n.sentInAll(t, `
		specificCSI_Withdraw 30
		serviceKey 1,2,9,6,5,3,7,1,2
		SS_Code 81,81
		tif_CSI_element 1`)
}

func TestAChangeInTheNodesVersion(t *testing.T) {
	n := start(t, subscriber.Profile{})
	for v := gsmmap.V1; v <= gsmmap.V2; v++ {
		updateIn(v, n.vlr).Succeed()
		n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{
			Teleservices: []subscriber.Teleservice{subscriber.Telephony, subscriber.EmergencyCalls}[:3-v],
		}})
		d := n.vlr.Accept()
		if arg := wiretest.Invoked(d, gsmmap.DeleteSubscriberData); d.Version != v || len(arg.BasicServiceList) != int(3-v) {
			t.Errorf("version %d: got %+v in version %d", v, arg, d.Version)
		}
		d.Acknowledge(tcap.End)
	}
}

// A VLR replaces its groups once a dialogue, so they must not be spread over two.
func TestALongListStaysInOneDialogue(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr, ableVLR).Succeed()
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{VoiceGroups: largestProfile(t).VoiceGroups}})
	groups := 0
	for d := n.vlr.Accept(); d.Last.Type != tcap.End; d.Receive() {
		groups += len(wiretest.Invoked(d, gsmmap.InsertSubscriberData).VGCSSubscriptionData)
		d.Acknowledge(tcap.Continue)
	}
	if groups != 50 {
		t.Errorf("the dialogue had %d groups", groups)
	}
}

func TestAChangeGoesOnWhenANodeEndsEachDialogue(t *testing.T) {
	n := start(t, subscriber.Profile{})
	updateGPRS(n.sgsn).Succeed()
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{APNs: largestProfile(t).APNs[:3]}})
	for id := 1; id <= 3; {
		d := n.sgsn.Accept()
		for _, c := range wiretest.Invoked(d, gsmmap.InsertSubscriberData).GPRSSubscriptionData.GPRSDataList {
			if c.PDPContextID != id {
				t.Fatalf("got context %d, want %d", c.PDPContextID, id)
			}
			id++
		}
		d.Acknowledge(tcap.End)
	}
}

// Each field is changed alone, so that its largest part comes in a Begin, which
// has the least room. The titles have 15 digits, and the peers take only UDTs.
func TestTheLargestChangesAreCutToFit(t *testing.T) {
	const long = "99901000000000"
	n := start(t, subscriber.Profile{}, func(c *server.Config) { c.GT = long + "1" })
	vlr, sgsn := n.Connect().Peer(long+"2", sccp.VLR), n.Connect().Peer(long+"3", sccp.SGSN)
	update(vlr, ableVLR).Succeed()
	updateGPRS(sgsn, ableSGSN).Succeed()

	p := largestProfile(t)
	for _, csi := range []*subscriber.CSI{p.CAMEL.O, p.CAMEL.D, p.CAMEL.VT, p.CAMEL.GPRS} {
		for i := range csi.Triggers {
			csi.Triggers[i].SCF, csi.Triggers[i].ServiceKey = long+"4", math.MaxInt32
		}
	}
	gprs := &subscriber.CSI{}
	for _, point := range []subscriber.DetectionPoint{"attach", "attach_change_of_position", "context_establishment", "context_acknowledgement", "context_change_of_position"} {
		gprs.Triggers = append(gprs.Triggers, subscriber.Trigger{Point: point, SCF: long + "4", ServiceKey: math.MaxInt32})
	}
	privacy := func(i int) subscriber.Profile {
		return subscriber.Profile{LCS: &subscriber.LCS{Privacy: p.LCS.Privacy[i : i+1]}}
	}
	for _, c := range []struct {
		profile subscriber.Profile
		nodes   []*wiretest.Peer
	}{
		{subscriber.Profile{APNs: p.APNs}, []*wiretest.Peer{sgsn}},
		{subscriber.Profile{CAMEL: &subscriber.CAMEL{GPRS: gprs}}, []*wiretest.Peer{sgsn}},
		{subscriber.Profile{CAMEL: &subscriber.CAMEL{O: p.CAMEL.O}}, []*wiretest.Peer{vlr}},
		{subscriber.Profile{CAMEL: &subscriber.CAMEL{D: p.CAMEL.D}}, []*wiretest.Peer{vlr}},
		{subscriber.Profile{CAMEL: &subscriber.CAMEL{VT: p.CAMEL.VT}}, []*wiretest.Peer{vlr}},
		{subscriber.Profile{CUG: &subscriber.CUG{Memberships: p.CUG.Memberships[:1], Features: p.CUG.Features}}, []*wiretest.Peer{vlr}},
		{subscriber.Profile{CSGs: p.CSGs}, []*wiretest.Peer{vlr, sgsn}},
		{privacy(1), []*wiretest.Peer{vlr, sgsn}},
		{privacy(3), []*wiretest.Peer{vlr, sgsn}},
	} {
		for _, profile := range []subscriber.Profile{c.profile, {}} {
			n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: profile})
			for _, node := range c.nodes {
				takeChange(node)
			}
			if c.profile.APNs != nil && profile.APNs == nil {
				takeChange(sgsn) // the default context, after the deletion
			}
		}
	}
}
