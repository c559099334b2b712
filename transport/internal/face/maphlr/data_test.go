package maphlr_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

func profileFrom(t *testing.T, text string) (p subscriber.Profile) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&p); err != nil {
		t.Fatal(err)
	}
	return p
}

func fullProfile(t *testing.T) subscriber.Profile {
	t.Helper()
	text, err := os.ReadFile("../../../../examples/profiles/everything.json")
	if err != nil {
		t.Fatal(err)
	}
	return profileFrom(t, string(text))
}

var (
	everyPhase  = ber.BitsOf(gsmmap.CamelPhase1, gsmmap.CamelPhase2, gsmmap.CamelPhase3, gsmmap.CamelPhase4)
	everyCSI    = ber.BitsOf(gsmmap.Camel4OCSI, gsmmap.Camel4DCSI, gsmmap.Camel4VTCSI, gsmmap.Camel4MTSMSCSI, gsmmap.Camel4MGCSI)
	release5LCS = ber.BitsOf(gsmmap.LCSCapabilitySet2, gsmmap.LCSCapabilitySet3)
)

func ableVLR(a *gsmmap.UpdateLocationArg) {
	a.VLRCapability = &gsmmap.VLRCapability{
		SupportedCamelPhases: everyPhase, OfferedCamel4CSIs: everyCSI, SupportedLCSCapabilitySets: release5LCS,
		SoLSASupportIndicator: true, ISTSupportIndicator: new(gsmmap.BasicISTSupported), LongGroupIDSupported: true,
	}
}

func ableSGSN(a *gsmmap.UpdateGprsLocationArg) {
	a.SGSNCapability = &gsmmap.SGSNCapability{
		SupportedCamelPhases: everyPhase, OfferedCamel4CSIs: everyCSI, SupportedLCSCapabilitySets: release5LCS,
		SoLSASupportIndicator: true, GPRSEnhancementsSupportIndicator: true, SMSCallBarringSupportIndicator: true,
	}
}

// sentInAll compares the values that tshark reads in all of the register's
// messages, however they were cut, with a table of lines "field values". A
// field without a dot is one of MAP-MS-DataTypes; without values it is absent.
func (n *network) sentInAll(t *testing.T, table string) {
	t.Helper()
	want, got := frame{}, frame{}
	for line := range strings.Lines(strings.TrimSpace(table)) {
		field, values, _ := strings.Cut(strings.TrimSpace(line), " ")
		if !strings.Contains(field, ".") {
			field = "gsm_map.ms." + field
		}
		want[field], got[field] = values, ""
	}
	for _, f := range n.Sent(slices.Sorted(maps.Keys(want))...) {
		for field, values := range f {
			got[field] = strings.TrimPrefix(got[field]+","+values, ",")
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("what tshark reads (-want +got):\n%s", diff)
	}
}

func TestEveryParameterReachesAVLR(t *testing.T) {
	n := start(t, fullProfile(t))
	update(n.vlr, ableVLR).Succeed()
	n.sentInAll(t, `
		e164.msisdn 999011000001,999011000901,999010000501,999010000501,999010000507,99980,999010000508,999010000504,999010000503,99981,999010000502,999010000505,999010000601,999010000602,999010000001
		category 0b
		subscriberStatus 1
		odb_GeneralData 0a00
		odb_HPLMN_Data 40
		Ext_TeleserviceCode 17,33,34,145,146
		Ext_BearerServiceCode 22,48,56
		ss_Code 33,41,42,146,148,17,18,65,114,177,179,180,181,193,20
		gsm_map.ss_Code 69
		ss_Status 06,04,07,04,05,05,05,04,05,05,05,05,05,05,00
		gsm_map.ext_Teleservice 16,16,16,16,16
		gsm_map.ext_BearerService 80
		forwardedToSubaddress 80503132
		forwardingOptions 04,e8
		noReplyConditionTime 25
		cug_Index 7
		cug_Interlock 99900102
		intraCUG_Options 2
		preferentialCUG_Indicator 7
		interCUG_Restrictions 01
		gsm_map.ss.overrideCategory 0
		gsm_map.ss.cliRestrictionOption 2
		gsm_map.maximumentitledPriority 5
		gsm_map.defaultPriority 3
		gsm_map.nbrSB 4
		gsm_map.nbrUser 2
		ZoneCode 0001,0102
		groupid 21f3ff,ffffff
		broadcastInitEntitlement_element 1
		groupId 54f6ff,ffffff
		longGroupId 214365f7,78563412
		additionalSubscriptions 40
		serviceKey 1,2,9,6,5,3,7
		camelCapabilityHandling 4,3,3,3,4
		o_BcsmTriggerDetectionPoint 2,4,2,4
		defaultCallHandling 1,0,0,0
		matchType 0
		DestinationNumberLengthList_item 5
		callTypeCriteria 1
		CauseValue 22,11
		t_BcsmTriggerDetectionPoint 13
		sms_TriggerDetectionPoint 1,2,2
		defaultSMS_Handling 1,0
		MT_SMS_TPDU_Type 2
		SS_Code 81
		MM_Code 02
		tif_CSI_element 1
		notificationToMSUser 2,0
		gmlc_Restriction 1,0
		LCSClientInternalID 3
		serviceTypeIdentity 9
		lmu_Indicator_element 1
		lsaOnlyAccessIndicator 0
		lsaIdentity 010203
		lsaAttributes 35
		lsaActiveModeIndicator_element 1
		csg_Id 000000a0
		expirationDate f4865700
		accessRestrictionData 40
		istAlertTimer 30
		cs_AllocationRetentionPriority 02
		gsm_map.naea_PreferredCIC 221032
		subscribedPeriodicLAUtimer 7200
		subscribedPeriodicRAUTAUtimer
		chargingCharacteristics
		networkAccessMode
		gsm_map.apn_str
		roamingRestrictionDueToUnsupportedFeature_element
		add_Capability_element 1
		pagingArea_Capability_element 1`)
}

// Of the charging characteristics, tshark shows the low half of the first octet.
func TestEveryParameterReachesAnSGSN(t *testing.T) {
	n := start(t, fullProfile(t))
	updateGPRS(n.sgsn, ableSGSN).Succeed()
	n.sentInAll(t, `
		e164.msisdn 999011000001,999010000506,999010000504,999010000505,999010000509,999010000601,999010000602,999010000001
		category
		networkAccessMode 0
		odb_GeneralData 020040
		odb_HPLMN_Data 40
		Ext_TeleserviceCode 33,34
		Ext_BearerServiceCode
		ss_Code 148,177,179,180,181,193
		ZoneCode 0001,0102
		gsm_map.apn_str internet.example,ims,local
		pdp_ContextId 1,5
		pdp_Type f121,f157
		ext_pdp_Type f18d
		pdp_Address c0000207
		ext_pdp_Address 20010db8000000000000000000000007
		vplmnAddressAllowed_element 1
		pdp_ChargingCharacteristics 4
		chargingCharacteristics 8
		gsm_a.gm.sm.qos.delay_cls 1,1
		gsm_a.gm.sm.qos.peak_throughput 9,5
		gsm_a.gm.sm.qos.prec_class 1,2
		gsm_map.ext_qos_subscribed_pri 1,2
		gsm_map.qos.traffic_cls 2,3
		gsm_map.qos.max_sdu 1500,1500
		gsm_map.qos.max_brate_ulink 8640,32
		gsm_map.qos.max_brate_dlink 8640,128
		gsm_map.qos.brate_ulink 64,0
		gsm_map.qos.brate_dlink 640,0
		gsm_map.qos.transfer_delay 17,62
		gsm_map.qos.traff_hdl_pri 3,1
		gsm_map.qos.signalling_ind 0,1
		gsm_map.qos.max_bitrate_downl_ext 100,0
		gsm_map.qos.max_bitrate_upl_ext 24
		serviceKey 8,6,7,10
		gprs_TriggerDetectionPoint 11
		defaultSessionHandling 0
		camelCapabilityHandling 3,3,4
		MM_Code 83
		lsaIdentity 010203
		csg_Id 000000a0
		accessRestrictionData 40
		subscribedPeriodicRAUTAUtimer 3600
		subscribedPeriodicLAUtimer
		istAlertTimer
		lmu_Indicator_element
		groupId
		add_Capability_element 1`)
}

func TestANodeGetsOnlyWhatItAnnounced(t *testing.T) {
	n := start(t, fullProfile(t))
	update(n.otherVLR, func(a *gsmmap.UpdateLocationArg) {
		a.VLRCapability = &gsmmap.VLRCapability{SupportedCamelPhases: ber.BitsOf(gsmmap.CamelPhase1, gsmmap.CamelPhase2)}
	}).Succeed()
	updateGPRS(n.otherSGSN).Succeed()
	n.Recorded(imsi, &events.DataNotAccepted{Domain: ps, Node: foreignSGSN, Acceptance: subscriber.Acceptance{
		Unsupported: []subscriber.ServiceName{"camel"}, Restriction: subscriber.UnsupportedFeature,
	}})
	n.sentInAll(t, `
		ss_Code 33,41,42,146,148,17,18,65,114,20
		serviceKey 1
		camelCapabilityHandling 2
		tif_CSI_element 1
		ZoneCode 0009,0009
		odb_HPLMN_Data
		longGroupId
		lsaIdentity
		csg_Id
		istAlertTimer
		ext_QoS_Subscribed
		pdp_ContextId 1,5
		roamingRestrictionDueToUnsupportedFeature_element
		roamingRestrictedInSgsnDueToUnsupportedFeature_element 1`)
}

func TestOldVersionsGetWhatTheyHave(t *testing.T) {
	p := fullProfile(t)
	p.OperatorBarring = append(p.OperatorBarring, subscriber.BarInternational)
	n := start(t, p)
	updateIn(gsmmap.V1, n.vlr).Succeed()
	updateIn(gsmmap.V2, n.vlr).Succeed()
	n.sentInAll(t, `
		subscriberStatus 0,1
		ss_Code 33,41,42,146,148,147,33,41,42,146,148,17,18,65,114,20
		odb_GeneralData 48
		cug_Index 7
		serviceKey
		groupId
		roamingRestrictionDueToUnsupportedFeature_element 1`)
}

// largestProfile has every list at its bound, and the largest items.
func largestProfile(t *testing.T) subscriber.Profile {
	t.Helper()
	const long = "99901000000000"
	p := fullProfile(t)
	first, groups := p.APNs[0], []subscriber.ServiceGroup{"speech", "facsimile", "voice_groups", "data_async", "data_sync", "pad_access"}
	p.APNs, p.VoiceGroups, p.CSGs, p.CUG, p.CAMEL.D.Triggers = nil, nil, nil, new(subscriber.CUG), nil
	for i := range 50 {
		first.Name = subscriber.APNName(fmt.Sprintf("%062d", i))
		p.APNs = append(p.APNs, first)
		first.Default = false
		p.VoiceGroups = append(p.VoiceGroups, subscriber.VoiceGroup{ID: subscriber.GroupID(fmt.Sprintf("%08d", i))})
		p.CSGs = append(p.CSGs, subscriber.CSGMembership{ID: i, APNs: []subscriber.APNName{first.Name, "abcdefghijklmnopqr"}})
	}
	outgoing, privacy := &p.CAMEL.O.Triggers[0], &p.LCS.Privacy[1]
	outgoing.Numbers, outgoing.Lengths, outgoing.Groups, privacy.Clients = nil, []int{1, 2, 3}, groups[:5], nil
	for i := range 10 {
		number := subscriber.Number(fmt.Sprint(long, i))
		outgoing.Numbers = append(outgoing.Numbers, number)
		p.CUG.Memberships = append(p.CUG.Memberships, subscriber.CUGMembership{Index: 1000 + i, Network: "9990", Groups: groups})
		p.CAMEL.D.Triggers = append(p.CAMEL.D.Triggers, subscriber.Trigger{Point: "analysed_info", Dialled: number, SCF: number})
		p.LCS.Privacy[3].ServiceTypes = append(p.LCS.Privacy[3].ServiceTypes[:i], subscriber.LocationService{ID: i, Via: "home_country", Notification: "deny"})
		if i < 5 {
			privacy.Clients = append(privacy.Clients, subscriber.LocationClient{Number: number, Via: "home_country", Notification: "deny"})
		}
	}
	for _, g := range groups {
		p.CUG.Features = append(p.CUG.Features, subscriber.CUGFeature{Group: g, Preferential: new(1000)})
	}
	return p
}

// The peers take nothing but whole UDTs.
func TestTheLargestProfileIsCutToFit(t *testing.T) {
	n := start(t, largestProfile(t))
	update(n.vlr, ableVLR).Succeed()
	updateGPRS(n.sgsn, ableSGSN).Succeed()
	n.sentInAll(t, `
		cug_Index 1000,1001,1002,1003,1004,1005,1006,1007,1008,1009
		camelCapabilityHandling 4,3,3,3,4,3,3,4
		completeDataListIncluded_element 1,1,1
		serviceKey 1,2,9,6,5,0,0,7,0,0,0,0,0,0,0,0,8,6,7,10`)
}

func TestTheAnswerIsActedOn(t *testing.T) {
	n := start(t, profileFrom(t, `{"bearer_services": ["speech_then_data"], "services": [{"service": "aocc"}], "required": ["aocc"],
		"barring": [{"service": "boic_ex_hc"}], "operator_barring": ["ss_access"], "regions": [{"network": "999", "zones": [1]}]}`))
	d := update(n.vlr).Receive()
	wiretest.Answer(d, tcap.Continue, gsmmap.InsertSubscriberData, &gsmmap.InsertSubscriberDataRes{
		TeleserviceList:   []gsmmap.TeleserviceCode{gsmmap.ShortMessageMOPP, 0x7f},
		BearerServiceList: []gsmmap.BearerServiceCode{gsmmap.AllSpeechFollowedByDataCDA, gsmmap.AllSpeechFollowedByDataCDS},
		SSList:            []gsmmap.SSCode{gsmmap.AoCC, gsmmap.BOICExHC}, ODBGeneralData: ber.BitsOf(gsmmap.SSAccessBarred),
		RegionalSubscriptionResponse: new(gsmmap.RegionalSubscNotSupported),
	})
	if arg := wiretest.Invoked(d.Receive(), gsmmap.InsertSubscriberData); !arg.RoamingRestrictionDueToUnsupportedFeature ||
		arg.ProvisionedSS[0].CallBarringInfo.SSCode != gsmmap.BOIC {
		t.Errorf("got %+v, want BOIC and the restriction", arg)
	}
	d.Acknowledge(tcap.Continue)
	d.Succeed()
	n.Recorded(imsi, &events.DataNotAccepted{Domain: cs, Node: homeVLR, Acceptance: subscriber.Acceptance{
		Unsupported: []subscriber.ServiceName{"short_message_mo", "speech_then_data", "aocc", "boic_ex_hc", "ss_access", "regions"},
		Restriction: subscriber.UnsupportedFeature,
	}})

	n.Put(imsi, api.Subscription{MSISDN: msisdn})
	for _, lifted := range []bool{false, false, true} { // the deletion, the insertion, the restriction
		d = n.vlr.Accept()
		if lifted && !wiretest.Invoked(d, gsmmap.DeleteSubscriberData).RoamingRestrictionDueToUnsupportedFeature {
			t.Error("the restriction stays")
		}
		d.Acknowledge(tcap.End)
	}
	n.Recorded(imsi, &events.DataNotAccepted{Domain: cs, Node: homeVLR})
}

func TestARestrictedAreaIsRecorded(t *testing.T) {
	n := start(t, profileFrom(t, `{"regions": [{"network": "999", "zones": [1]}]}`))
	d := updateGPRS(n.sgsn).Receive()
	wiretest.Answer(d, tcap.Continue, gsmmap.InsertSubscriberData, &gsmmap.InsertSubscriberDataRes{RegionalSubscriptionResponse: new(gsmmap.NetworkNodeAreaRestricted)})
	d.Succeed()
	n.Recorded(imsi, &events.DataNotAccepted{Domain: ps, Node: homeSGSN, Acceptance: subscriber.Acceptance{Restriction: subscriber.RegionalSubscription}})
}

func TestRoamingRules(t *testing.T) {
	const byNetwork, byBarring, byTechnology = "\x30\x03\x0a\x01\x00", "\x30\x03\x0a\x01\x03", "\x30\x06\x0a\x01\x00\x80\x01\x00"
	n := start(t, subscriber.Profile{})
	abroad := n.Connect().Peer("99802000101", 7)
	for i, c := range []struct {
		profile    string
		msisdnLess bool
		vlr        *wiretest.Peer
		has        gsmmap.VLRCapability
		refusal    string
	}{
		{profile: `{"roaming": {"barred_abroad": true}}`, vlr: abroad, refusal: byBarring},
		{profile: `{"roaming": {"barred_abroad": true}}`, vlr: n.otherVLR},
		{profile: `{"roaming": {"allowed": ["998"]}}`, vlr: n.otherVLR, refusal: byNetwork},
		{profile: `{"access_restrictions": ["geran"]}`, vlr: n.vlr, has: gsmmap.VLRCapability{SupportedRATTypesIndicator: ber.BitsOf(gsmmap.RATGERAN)}, refusal: byTechnology},
		{profile: `{"access_restrictions": ["geran"]}`, vlr: n.vlr, has: gsmmap.VLRCapability{SupportedRATTypesIndicator: ber.BitsOf(gsmmap.RATGERAN, gsmmap.RATUTRAN)}},
		{profile: `{"lsa": {"only": true}}`, vlr: n.vlr, refusal: byNetwork},
		{profile: `{"lsa": {"only": true}}`, vlr: n.vlr, has: gsmmap.VLRCapability{SoLSASupportIndicator: true}},
		{profile: `{}`, msisdnLess: true, vlr: n.vlr, refusal: byNetwork},
		{profile: `{}`, msisdnLess: true, vlr: n.vlr, has: gsmmap.VLRCapability{MSISDNLessOperationSupported: true}},
	} {
		own, s := fmt.Sprint("00101000000010", i), api.Subscription{Profile: profileFrom(t, c.profile)}
		if !c.msisdnLess {
			s.MSISDN = subscriber.Number(fmt.Sprint("99901100010", i))
		}
		n.Put(subscriber.IMSI(own), s)
		got := update(c.vlr, func(a *gsmmap.UpdateLocationArg) { a.IMSI, a.VLRCapability = gsmmap.IMSI(own), &c.has }).Finish()
		if refused := got.Type == tcap.ReturnError; refused != (c.refusal != "") || refused && (got.Code.Local != 8 || !bytes.Equal([]byte(got.Parameter), []byte(c.refusal))) {
			t.Errorf("case %d: got %+v, want the refusal %x", i, got, c.refusal)
		}
	}
}

func TestANewDeviceOrPagingAreaNeedsNoData(t *testing.T) {
	const first, second = "0010000000000101", "0010000000000202"
	n := start(t, subscriber.Profile{})
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) { a.ADDInfo = &gsmmap.ADDInfo{IMEISV: first} }).Succeed()
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) {
		a.ADDInfo = &gsmmap.ADDInfo{IMEISV: second, SkipSubscriberDataUpdate: true}
	}).Succeed()
	again := events.LocationUpdated{Domain: cs, Node: homeVLR, Previous: homeVLR, MSC: homeVLR, IMEI: second, DataSkipped: true}
	n.Recorded(imsi, &events.DeviceChanged{IMEI: second, Previous: first}, &again)
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) {
		a.SkipSubscriberDataUpdate = true
		a.PagingArea = []gsmmap.LocationArea{{LAIFixedLength: []byte{0x00, 0xf1, 0x10, 1, 2}}, {LAC: []byte{0, 7}}}
	}).Succeed()
	again.IMEI, again.PagingArea = "", []subscriber.LocationArea{"001-01-258", "7"}
	n.Recorded(imsi, &again)
	n.sentInAll(t, code+" 7,2,2,2")
}

func TestRestoreData(t *testing.T) {
	n := start(t, subscriber.Profile{NetworkAccessMode: subscriber.OnlyCircuit})
	restore := func(from *wiretest.Peer, v gsmmap.Version, who gsmmap.IMSI) {
		wiretest.Begin(from, gsmmap.NetworkLocUp, v, gsmmap.RestoreData, &gsmmap.RestoreDataArg{IMSI: who, LMSI: gsmmap.LMSI{0, 0, 0, 9}}).Finish()
	}
	update(n.vlr).Succeed()
	restore(n.otherVLR, gsmmap.V3, imsi)
	restore(n.vlr, gsmmap.V3, stranger)
	restore(n.vlr, gsmmap.V2, imsi)
	restore(n.vlr, gsmmap.V3, imsi)
	n.Recorded(imsi, &events.DataRestored{Node: homeVLR, LMSI: "00000009"})
	n.sentInAll(t, code+" 7,2,34,1,7,57,7,57\nnetworkAccessMode 1\nss_Code 18,20,18,20,18,20")
}
