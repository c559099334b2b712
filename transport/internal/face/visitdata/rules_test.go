package visitdata

import (
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

var (
	anyGroup gsmmap.BasicServiceCode
	barred   = new(gsmmap.OperatorDeterminedBarring)
	gmlcs    = isd{LCSInformation: &gsmmap.LCSInformation{GMLCList: []gsmmap.AddressString{scf}}}

	oCSI = &gsmmap.OCSI{OBCSMCamelTDPDataList: []gsmmap.OBCSMCamelTDPData{
		{OBCSMTriggerDetectionPoint: gsmmap.CollectedInfo, CallService: gsmmap.CallService{GSMSCFAddress: scf, DefaultCallHandling: 32}},
		{OBCSMTriggerDetectionPoint: 9},
	}}
	vtCSI = &gsmmap.TCSI{
		TBCSMCamelTDPDataList: []gsmmap.TBCSMCamelTDPData{{TBCSMTriggerDetectionPoint: gsmmap.TBusy, CallService: gsmmap.CallService{GSMSCFAddress: scf, DefaultCallHandling: 2}}},
		CallCSIOptions:        gsmmap.CallCSIOptions{CamelCapabilityHandling: 9},
	}
	whenBusy = []gsmmap.TBCSMCamelTDPCriteria{{TBCSMTriggerDetectionPoint: gsmmap.TBusy, TCauseValueCriteria: []gsmmap.CauseValue{17}}}
	mCSI     = &gsmmap.MCSI{MobilityTriggers: []gsmmap.MMCode{gsmmap.IMSIAttach, gsmmap.GPRSAttach, gsmmap.LocationUpdateInSameVLR}, ServiceKey: 7, GSMSCFAddress: scf}
)

const (
	heldO  = `"o_csi": {"phase": 1, "triggers": [{"point": "collected_info", "scf": "9991", "release": true}]}`
	heldM  = `"m_csi": {"events": ["update_same_vlr", "imsi_attach"], "service_key": 7, "scf": "9991"}`
	heldVT = `{"camel": {"vt_csi": {"phase": 4, "triggers": [{"point": "busy", "scf": "9991", "causes": [17]}]}}}`
)

func odb(general gsmmap.GeneralBarring, home ...gsmmap.HPLMNBarring) isd {
	return isd{SubscriberStatus: barred, ODBData: &gsmmap.ODBData{ODBGeneralData: ber.BitsOf(general), ODBHPLMNData: ber.BitsOf(home...)}}
}

func TestTheRulesOfReception(t *testing.T) {
	const registered = on | gsmmap.SSRegistered
	for rule, c := range map[string]struct {
		operations []any
		want       string
	}{
		"basic services add up": {
			[]any{teleservices(0x21), next{}, teleservices(0x11, 0x21), isd{BearerServiceList: []gsmmap.BearerServiceCode{0x30, 0x38}}},
			`{"teleservices": ["telephony", "short_message_mt"], "bearer_services": ["alternate_speech_data"]}`,
		},
		"what only an SGSN or a CSS uses is ignored": {
			[]any{isd{NetworkAccessMode: new(gsmmap.OnlyCircuit), ChargingCharacteristics: []byte{8, 0}, VPLMNCSGSubscriptionDataList: csgs(1)}}, `{}`,
		},
		"a national category is kept":      {[]any{isd{Category: new(gsmmap.Category(0xe0))}}, `{"category": "0xe0"}`},
		"barring is replaced, at home too": {[]any{odb(0, 1), odb(1)}, `{"operator_barring": ["international"]}`},
		"barring outlasts other data":      {[]any{odb(0, 1), isd{}}, `{"operator_barring": ["all_outgoing", "plmn_barring_2"]}`},
		"service granted lifts barring":    {[]any{odb(0), isd{SubscriberStatus: new(gsmmap.ServiceGranted)}}, `{}`},
		"an empty access restriction lifts the old": {
			[]any{isd{AccessRestrictionData: ber.BitsOf(gsmmap.GERANNotAllowed)}, isd{AccessRestrictionData: ber.BitsOf[gsmmap.AccessRestriction]()}}, `{}`,
		},
		"one group splits a wider one over those subscribed": {
			[]any{teleservices(0x11, 0x21, 0x62), bar(gsmmap.BAOC, on, anyGroup), bar(gsmmap.BAOC, off, tele(0x20))},
			`{"teleservices": ["telephony", "short_message_mt", "automatic_facsimile_group3"], "barring": [{"service": "baoc", "group": "facsimile"},
				{"service": "baoc", "group": "short_messages", "inactive": true}, {"service": "baoc", "group": "speech"}]}`,
		},
		"a wider group overwrites only what it covers": {
			[]any{bar(gsmmap.BAOC, on, tele(0x10)), bar(gsmmap.BAOC, on, bearer(0x16)), bar(gsmmap.BAOC, off, tele(0))},
			`{"barring": [{"service": "baoc", "group": "all_teleservices", "inactive": true}, {"service": "baoc", "group": "data_async"}]}`,
		},
		"a compound group is its members, an unknown one nothing": {
			[]any{service(gsmmap.CW, on, tele(0x80), bearer(0x60)), service(gsmmap.CW, off, tele(0xd0))},
			`{"services": [{"service": "cw", "groups": ["data_async", "facsimile", "pad_access", "speech"]}]}`,
		},
		"short messages are not forwarded": {
			[]any{teleservices(0x11, 0x21), forward(gsmmap.CFU, gsmmap.ForwardingFeature{SSStatus: off}), forward(gsmmap.CFU, gsmmap.ForwardingFeature{SSStatus: registered, BasicService: tele(0x10)})},
			`{"teleservices": ["telephony", "short_message_mt"], "forwarding": [{"service": "cfu", "group": "speech", "to": "0"}]}`,
		},
		"a quiescent forwarding, with a long number and a reserved time": {
			[]any{forward(gsmmap.CFNRy, gsmmap.ForwardingFeature{
				SSStatus: registered | gsmmap.SSQuiescent, LongForwardedToNumber: gsmmap.AddressString{Digits: "*12345678901234567#"},
				ForwardedToSubaddress: []byte{0xa0, 0xff}, NoReplyConditionTime: 31,
			})},
			`{"forwarding": [{"service": "cfnry", "to": "*12345678901234567#", "subaddress": "0xa0ff", "quiescent": true, "no_reply_seconds": 30}]}`,
		},
		"not provisioned withdraws": {[]any{service(gsmmap.CLIR, on), service(gsmmap.CLIR, 0)}, `{}`},
		"a spare priority is the lowest": {
			[]any{ss(gsmmap.SSInfo{EMLPPInfo: &gsmmap.EMLPPInfo{MaximumEntitledPriority: 6, DefaultPriority: 9}})}, `{"emlpp": {"maximum": "A", "default": "4"}}`,
		},
		"CUG is replaced once a dialogue": {
			[]any{cugs([]gsmmap.CUGFeature{{}}, 1), next{}, cugs(nil, 3), cugs(nil, 2)},
			`{"cug": {"memberships": [{"index": 2, "network": "9990", "code": 1}, {"index": 3, "network": "9990", "code": 1}]}}`,
		},
		"so are group calls": {
			[]any{groupCall("1"), next{}, groupCall("3"), groupCall("2"), next{}, isd{}},
			`{"broadcast_groups": [{"id": "2"}, {"id": "3"}], "voice_groups": [{"id": "2"}, {"id": "3"}]}`,
		},
		"and CSGs": {
			[]any{isd{CSGSubscriptionDataList: csgs(1)}, next{}, isd{CSGSubscriptionDataList: csgs(3)}, isd{CSGSubscriptionDataList: csgs(2, 3)}}, `{"csgs": [{"id": 2}, {"id": 3}]}`,
		},
		"zones are replaced":            {[]any{zones(1), next{}, zones(3, 2)}, `{"regions": [{"zones": [2, 3]}]}`},
		"too many zones change nothing": {[]any{zones(1), next{}, zones(count[byte](11)...)}, `{"regions": [{"zones": [1]}]}`},
		"some LSAs add":                 {[]any{areas(true, 2), next{}, areas(false, 1, 2)}, `{"lsa": {"only": true, "areas": [{"id": 1}, {"id": 2}]}}`},
		"the entire LSAs replace":       {[]any{areas(false, 1), next{}, areas(true, 2), areas(false, 3)}, `{"lsa": {"only": true, "areas": [{"id": 2}, {"id": 3}]}}`},
		"LCS keeps what is left out, and may be named twice": {
			[]any{gmlcs, privacy(gsmmap.LCSUniversal, on), service(gsmmap.LCSUniversal, on), next{}, privacy(gsmmap.LCSPLMNOperator, on)},
			`{"lcs": {"gmlcs": ["9991"], "privacy": [{"class": "universal"}, {"class": "plmn_operator"}]}}`,
		},
		"an inactive class goes":           {[]any{privacy(gsmmap.LCSUniversal, on), next{}, privacy(gsmmap.LCSUniversal, off)}, `{}`},
		"CAMEL adds up in a dialogue":      {[]any{csi(camel{OCSI: oCSI}), csi(camel{TIFCSI: true})}, `{"camel": {` + heldO + `, "tif_csi": true}}`},
		"TIF-CSI alone withdraws O-CSI":    {[]any{csi(camel{OCSI: oCSI, MCSI: mCSI}), next{}, csi(camel{TIFCSI: true})}, `{"camel": {` + heldM + `, "tif_csi": true}}`},
		"M-CSI alone does not":             {[]any{csi(camel{OCSI: oCSI}), next{}, csi(camel{MCSI: mCSI})}, `{"camel": {` + heldO + `,` + heldM + `}}`},
		"criteria may follow their CSI":    {[]any{csi(camel{VTCSI: vtCSI}), next{}, csi(camel{TBCSMCamelTDPCriteriaList: whenBusy})}, heldVT},
		"criteria may precede and outlast": {[]any{csi(camel{TBCSMCamelTDPCriteriaList: whenBusy}), csi(camel{VTCSI: vtCSI}), next{}, csi(camel{VTCSI: vtCSI})}, heldVT},
		"an SMS-CSI may come in segments": {
			[]any{mtSMS(4, 9), mtSMS(0, gsmmap.SMSDeliveryRequest), csi(camel{MTSMSCSI: &gsmmap.SMSCSI{}})},
			`{"camel": {"mt_sms_csi": {"phase": 4, "triggers": [{"point": "sms_delivery_request", "scf": "9991"}]}}}`,
		},
		"SS-CSI loses CCBS, and what is never reported": {
			[]any{csi(camel{SSCSI: &gsmmap.SSCSI{SSCamelData: gsmmap.SSCamelData{SSEventList: []gsmmap.SSCode{gsmmap.CCBSB, gsmmap.MultiPTY, gsmmap.CW}, GSMSCFAddress: scf}}})},
			`{"camel": {"ss_csi": {"services": ["mpty"], "scf": "9991"}}}`,
		},
		"call deflection may come as a forwarding": {
			[]any{teleservices(0x11, 0x62), forward(gsmmap.CD, gsmmap.ForwardingFeature{SSStatus: on}), forward(gsmmap.CD, gsmmap.ForwardingFeature{BasicService: tele(0x60)})},
			`{"teleservices": ["telephony", "automatic_facsimile_group3"], "services": [{"service": "cd", "groups": ["speech"]}]}`,
		},
		"only a registered forwarding needs a number": {
			[]any{forward(gsmmap.CFB, gsmmap.ForwardingFeature{SSStatus: on | gsmmap.SSQuiescent})}, `{"forwarding": [{"service": "cfb"}]}`,
		},

		"a group's last service takes its settings along": {
			[]any{teleservices(0x11, 0x21, 0x22), service(gsmmap.CW, on, tele(0x10), tele(0x20)), dsd{BasicServiceList: []gsmmap.BasicServiceCode{tele(0x11), tele(0x21), tele(0x77)}}},
			`{"teleservices": ["short_message_mo"], "services": [{"service": "cw", "groups": ["short_messages"]}]}`,
		},
		"a group of basic services is deleted": {
			[]any{
				teleservices(0x11, 0x21, 0x62), isd{BearerServiceList: []gsmmap.BearerServiceCode{0x16, 0x1e, 0x21, 0x30}},
				dsd{BasicServiceList: []gsmmap.BasicServiceCode{tele(0x70), bearer(0x10), bearer(0x68)}},
			},
			`{"teleservices": ["telephony"], "bearer_services": ["pad_300"]}`,
		},
		"a group of supplementary services is deleted": {
			[]any{
				bar(gsmmap.BOIC, on, anyGroup), bar(gsmmap.BAIC, on, anyGroup), service(gsmmap.CLIP, on), service(gsmmap.CNAP, on), cugs(nil, 1),
				dsd{SSList: []gsmmap.SSCode{gsmmap.BarringOfOutgoingCalls, gsmmap.AllLineIdentificationSS, gsmmap.CUG}},
			},
			`{"barring": [{"service": "baic"}], "services": [{"service": "cnap"}]}`,
		},
		"one CSI is deleted": {[]any{csi(camel{OCSI: oCSI, MCSI: mCSI}), dsd{SpecificCSIWithdraw: ber.BitsOf(gsmmap.WithdrawMCSI)}}, `{"camel": {` + heldO + `}}`},
		"one LSA is deleted": {
			[]any{areas(false, 1, 2), dsd{LSAInformationWithdraw: gsmmap.LSAInformationWithdraw{LSAIdentityList: []gsmmap.LSAIdentity{{0, 0, 1}}}}}, `{"lsa": {"areas": [{"id": 2}]}}`,
		},
		"any zone code deletes all":     {[]any{zones(1, 2), dsd{RegionalSubscriptionIdentifier: gsmmap.ZoneCode{9}}}, `{}`},
		"an HLR's CSGs are not a CSS's": {[]any{isd{CSGSubscriptionDataList: csgs(1)}, dsd{VPLMNCSGSubscriptionDeleted: true}}, `{"csgs": [{"id": 1}]}`},
	} {
		t.Run(rule, func(t *testing.T) {
			v := newVLR(gsmmap.V3)
			if err := v.take(t, c.operations...); err != nil {
				t.Fatal(err)
			}
			v.holds(t, c.want)
		})
	}
}

func TestWhatIsHeldBesideTheProfile(t *testing.T) {
	v := newVLR(gsmmap.V3)
	for _, c := range []struct {
		operation any
		want      subscriber.Holding
	}{
		{isd{MSISDN: scf, SuperChargerSupportedInHLR: []byte{0, 1}, RoamingRestrictedInSGSNDueToUnsupportedFeature: true}, subscriber.Holding{MSISDN: "9991", Age: "0001"}},
		{isd{RoamingRestrictionDueToUnsupportedFeature: true}, subscriber.Holding{MSISDN: "9991", Age: "0001", Restricted: true}},
		{isd{SuperChargerSupportedInHLR: []byte{0xfe}}, subscriber.Holding{MSISDN: "9991", Age: "fe", Restricted: true}},
		{dsd{RoamingRestrictionDueToUnsupportedFeature: true}, subscriber.Holding{MSISDN: "9991", Age: "fe"}},
	} {
		err := v.take(t, c.operation)
		if c.want.Profile = v.Profile; err != nil || v.Holding != c.want {
			t.Errorf("got %+v, %v; want %+v", v.Holding, err, c.want)
		}
	}
}

func TestWhatIsDiscardedGoesBack(t *testing.T) {
	regional := func(r gsmmap.RegionalSubscriptionResponse) isdRes { return isdRes{RegionalSubscriptionResponse: &r} }
	for _, c := range []struct {
		lacks             subscriber.ServiceName
		operation, result any
	}{
		{"telephony", teleservices(0x11, 0x10, 0x77, 0x11), isdRes{TeleserviceList: []gsmmap.TeleserviceCode{0x11, 0x10, 0x77}}},
		{"speech_then_data", isd{BearerServiceList: []gsmmap.BearerServiceCode{0x40, 0x48}}, isdRes{BearerServiceList: []gsmmap.BearerServiceCode{0x40, 0x48}}},
		{"aocc", service(gsmmap.AoCC, on), isdRes{SSList: []gsmmap.SSCode{gsmmap.AoCC}}},
		{"cug", cugs(nil, 1), isdRes{SSList: []gsmmap.SSCode{gsmmap.CUG}}},
		{"emlpp", ss(gsmmap.SSInfo{EMLPPInfo: &gsmmap.EMLPPInfo{}}), isdRes{SSList: []gsmmap.SSCode{gsmmap.EMLPP}}},
		{"multicall", isd{MCSSInfo: &gsmmap.MCSSInfo{SSStatus: on}}, isdRes{SSList: []gsmmap.SSCode{gsmmap.MC}}},
		{"lcs", privacy(gsmmap.LCSUniversal, on), isdRes{SSList: []gsmmap.SSCode{gsmmap.LCSUniversal}}},
		{"", bar(gsmmap.CLIP, on, anyGroup), isdRes{SSList: []gsmmap.SSCode{gsmmap.CLIP}}},
		{"", forward(gsmmap.AllCondForwardingSS), isdRes{SSList: []gsmmap.SSCode{gsmmap.AllCondForwardingSS}}},
		{"ss_access", odb(gsmmap.SSAccessBarred), isdRes{ODBGeneralData: ber.BitsOf(gsmmap.SSAccessBarred)}},
		{"", odb(gsmmap.RegistrationAllCFBarred), isdRes{ODBGeneralData: ber.BitsOf(gsmmap.RegistrationAllCFBarred)}},
		{"", odb(31), isdRes{ODBGeneralData: ber.BitsOf[gsmmap.GeneralBarring](31)}},
		{"", odb(32), isdRes{}},
		{"camel", csi(camel{OCSI: oCSI, MCSI: mCSI, TIFCSI: true}), isdRes{SupportedCamelPhases: ber.BitsOf[gsmmap.CamelPhase]()}},
		{"", zones(count[byte](11)...), regional(gsmmap.TooManyZoneCodes)},
		{"regions", zones(1), regional(gsmmap.RegionalSubscNotSupported)},
		{"regions", dsd{RegionalSubscriptionIdentifier: []byte{0, 1}}, gsmmap.DeleteSubscriberDataRes{RegionalSubscriptionResponse: new(gsmmap.RegionalSubscNotSupported)}},
	} {
		v := newVLR(gsmmap.V3, c.lacks)
		if err := v.take(t, c.operation); err != nil || !reflect.DeepEqual(v.result, c.result) {
			t.Errorf("without %q: got %+v, %v; want %+v", c.lacks, v.result, err, c.result)
		}
		v.holds(t, `{}`)
	}

	v := newVLR(gsmmap.V3)
	v.Serves = func(zones []int) bool { return zones[0] == 1 }
	for zone, want := range map[byte]isdRes{1: {}, 2: regional(gsmmap.NetworkNodeAreaRestricted)} {
		if err := v.take(t, next{}, zones(zone)); err != nil || !reflect.DeepEqual(v.result, want) || v.Zones()[0] != int(zone) {
			t.Errorf("zone %d: got %+v, %v, and holds %v", zone, v.result, err, v.Zones())
		}
	}
}

func TestRefusals(t *testing.T) {
	const missing, unexpected = gsmmap.DataMissing, gsmmap.UnexpectedDataValue
	var manyGroups []any
	for id := range 51 {
		manyGroups = append(manyGroups, groupCall(gsmmap.GroupID(strconv.Itoa(id))))
	}
	for _, c := range []struct {
		code       gsmmap.ErrorCode
		names      string
		operations []any
	}{
		{missing, "ODB general data", []any{isd{SubscriberStatus: barred}}},
		{missing, "forwarded-to number", []any{forward(gsmmap.CFB, gsmmap.ForwardingFeature{SSStatus: off | gsmmap.SSRegistered})}},
		{missing, "SS code", []any{service(0, on)}},
		{missing, "CUG subscription", []any{cugs([]gsmmap.CUGFeature{{}})}},
		{missing, "group id", []any{groupCall("")}},
		{missing, "access indicator", []any{isd{LSAInformation: &gsmmap.LSAInformation{CompleteDataListIncluded: true}}}},
		{missing, "D-CSI", []any{csi(camel{DCSI: &gsmmap.DCSI{}})}},
		{unexpected, "subscriber status", []any{isd{SubscriberStatus: new(gsmmap.SubscriberStatus(2))}}},
		{unexpected, "CUG subscription: it overlaps", []any{cugs(nil, 1), cugs(nil, 1)}},
		{unexpected, "CUG feature: it overlaps", []any{cugs([]gsmmap.CUGFeature{{}}, 1), cugs([]gsmmap.CUGFeature{{}})}},
		{unexpected, "regional subscription data: it overlaps", []any{zones(1), zones(2)}},
		{unexpected, "VBS data: it overlaps", []any{groupCall("1"), groupCall("1")}},
		{unexpected, "LSA data: it overlaps", []any{areas(true, 1), areas(false, 1)}},
		{unexpected, "GMLC list: it overlaps", []any{gmlcs, gmlcs}},
		{unexpected, "LCS class: it overlaps", []any{privacy(gsmmap.LCSUniversal, on), privacy(gsmmap.LCSUniversal, off)}},
		{unexpected, "M-CSI: it overlaps", []any{csi(camel{MCSI: mCSI}), csi(camel{MCSI: mCSI})}},
		{unexpected, "MT-SMS-CSI: it overlaps", []any{mtSMS(4, gsmmap.SMSDeliveryRequest), mtSMS(0, gsmmap.SMSDeliveryRequest)}},
		{unexpected, "CUG subscription: its size", []any{cugs(nil, count(10)...), cugs(nil, 11)}},
		{unexpected, "VBS data: its size", manyGroups},
		{unexpected, "CSG subscription data: its size", []any{isd{CSGSubscriptionDataList: csgs(count(50)...)}, isd{CSGSubscriptionDataList: csgs(51)}}},
		{unexpected, "at most 20", []any{areas(true, count[byte](20)...), next{}, areas(false, 21)}},
		{unexpected, "age indicator", []any{isd{SuperChargerSupportedInHLR: make([]byte, 7)}}},
		{unexpected, "MSISDN", []any{isd{MSISDN: gsmmap.International(strings.Repeat("9", 29))}}},
		{unexpected, "zone code", []any{isd{RegionalSubscriptionData: []gsmmap.ZoneCode{{1}}}}},
		{unexpected, "LSA identity", []any{dsd{LSAInformationWithdraw: gsmmap.LSAInformationWithdraw{LSAIdentityList: []gsmmap.LSAIdentity{{1}}}}}},
	} {
		v, last := newVLR(gsmmap.V2), len(c.operations)-1
		if err := v.take(t, c.operations[:last]...); err != nil {
			t.Errorf("%s: refused too early: %v", c.names, err)
		}
		before := v.Holding
		if err := v.take(t, c.operations[last]); codeOf(err) != c.code || !strings.Contains(err.Error(), c.names) || v.Holding != before {
			t.Errorf("got %v, want %v for %s", err, c.code, c.names)
		}
	}
}

func TestARefusedOperationLeavesNoTrace(t *testing.T) {
	v, bad := newVLR(gsmmap.V3), groupCall("2")
	bad.SubscriberStatus = barred
	if v.take(t, groupCall("1"), bad) == nil || v.take(t, groupCall("3"), groupCall("2")) != nil || len(v.Profile.VoiceGroups) != 3 {
		t.Errorf("the VLR holds %v", v.Profile)
	}
}

func TestACSSGivesOnlyItsOwnList(t *testing.T) {
	var r Receiver
	for _, c := range []struct {
		arg  isd
		want string
	}{
		{isd{VPLMNCSGSubscriptionDataList: csgs(2)}, `[{"id":2}]`},
		{isd{CSGSubscriptionDataList: csgs(3), SubscriberStatus: barred}, `null`},
		// RFC 6733 has the count start again on 7 February 2036, at 6:28:16.
		{isd{VPLMNCSGSubscriptionDataList: []gsmmap.CSGSubscriptionData{
			{CSGID: ber.BitString{Bytes: []byte{0, 0, 0, 0x20}, Len: 27}, ExpirationDate: []byte{0, 0, 0, 0}},
		}}, `[{"id":1,"expires":"2036-02-07T06:28:16Z"},{"id":2}]`},
	} {
		if got, err := r.InsertFromCSS(&c.arg); err != nil || jsonOf(got) != c.want {
			t.Errorf("got %s, %v; want %s", jsonOf(got), err, c.want)
		}
	}
}
