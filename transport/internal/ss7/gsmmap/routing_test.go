package gsmmap

import (
	"bytes"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

var _ = cover(coverage{
	parameters: map[string]parameter{
		"SendRoutingInfoArg":         argOf(SendRoutingInfo),
		"SendRoutingInfoRes":         resOf(SendRoutingInfo),
		"ProvideRoamingNumberArg":    argOf(ProvideRoamingNumber),
		"ProvideRoamingNumberRes":    resOf(ProvideRoamingNumber),
		"RoutingInfoForSM-Arg":       argOf(SendRoutingInfoForSM),
		"RoutingInfoForSM-Res":       resOf(SendRoutingInfoForSM),
		"InformServiceCentreArg":     argOf(InformServiceCentre),
		"ReportSM-DeliveryStatusArg": argOf(ReportSMDeliveryStatus),
		"ReportSM-DeliveryStatusRes": resOf(ReportSMDeliveryStatus),
		"ReadyForSM-Arg":             argOf(ReadyForSM),
		"ReadyForSM-Res":             resOf(ReadyForSM),
		"AlertServiceCentreArg":      argOf(AlertServiceCentre),
		"AnyTimeInterrogationArg":    argOf(AnyTimeInterrogation),
		"AnyTimeInterrogationRes":    resOf(AnyTimeInterrogation),
		"ProvideSubscriberInfoArg":   argOf(ProvideSubscriberInfo),
		"AbsentSubscriberParam":      errorOf(AbsentSubscriber),
		"AbsentSubscriberSM-Param":   errorOf(AbsentSubscriberSM),
		"CallBarredParam":            errorOf(CallBarred),
		"CUG-RejectParam":            errorOf(CUGReject),
	},
	enumerated: map[string]any{"cs-Domain": CSDomain},
	wellFormed: map[string]any{
		"SignalInfo":                       []byte{4, 3, 0x80, 0x90, 0xa3},
		"PSPDPActiveNotReachableForPaging": ber.Raw(octets("a409 3007 800101 8202f121")),
		"PSPDPActiveReachableForPaging":    ber.Raw(octets("a509 3007 800101 8202f121")),
		"MSClassmark2":                     []byte{0x33, 0x19, 0xa2},
		"MSNetworkCapability":              []byte{0xe5, 0xe0},
		"MSRadioAccessCapability":          []byte(nil),
	},
	tsharkNames: map[string]string{"imei": "imeinull"},
	messages:    routingMessages,
})

func routingMessages(add addMessages) {
	sri, prn, sm, report := int(SendRoutingInfo.Code), int(ProvideRoamingNumber.Code), int(SendRoutingInfoForSM.Code), int(ReportSMDeliveryStatus.Code)
	add("SendRoutingInfoArg", LocationInfoRetrieval, V1, V3, sri, populated[SendRoutingInfoArg]())
	add("SendRoutingInfoRes", LocationInfoRetrieval, V3, V3, sri, populated[SendRoutingInfoRes]())
	for info, first := range map[*ExtendedRoutingInfo]Version{
		{RoamingNumber: International(number)}:            V1,
		{ForwardingData: populated[ForwardingData]()}:     V1,
		{CamelRoutingInfo: populated[CamelRoutingInfo]()}: V3,
	} {
		add("SendRoutingInfoRes", LocationInfoRetrieval, first, V3, sri, &SendRoutingInfoRes{IMSI: imsi, ExtendedRoutingInfo: info, CUGCheckInfo: populated[CUGCheckInfo]()})
	}
	add("ProvideRoamingNumberArg", RoamingNumberEnquiry, V1, V3, prn, populated[ProvideRoamingNumberArg]())
	add("ProvideRoamingNumberRes", RoamingNumberEnquiry, V3, V3, prn, populated[ProvideRoamingNumberRes]())
	add("RoutingInfoForSM-Arg", ShortMsgGateway, V1, V3, sm, populated[RoutingInfoForSMArg]())
	add("RoutingInfoForSM-Res", ShortMsgGateway, V3, V3, sm, populated[RoutingInfoForSMRes]())
	add("InformServiceCentreArg", ShortMsgGateway, V2, V3, int(InformServiceCentre.Code), populated[InformServiceCentreArg]())
	add("ReportSM-DeliveryStatusArg", ShortMsgGateway, V1, V3, report, populated[ReportSMDeliveryStatusArg]())
	add("ReportSM-DeliveryStatusRes", ShortMsgGateway, V3, V3, report, populated[ReportSMDeliveryStatusRes]())
	add("ReadyForSM-Arg", MWDMngt, V2, V3, int(ReadyForSM.Code), populated[ReadyForSMArg]())
	add("ReadyForSM-Res", MWDMngt, V3, V3, int(ReadyForSM.Code), populated[ReadyForSMRes]())
	add("AlertServiceCentreArg", ShortMsgAlert, V2, V2, int(AlertServiceCentre.Code), populated[AlertServiceCentreArg]())
	add("AnyTimeInterrogationArg", AnyTimeInfoEnquiry, V3, V3, int(AnyTimeInterrogation.Code), populated[AnyTimeInterrogationArg]())
	add("AnyTimeInterrogationRes", AnyTimeInfoEnquiry, V3, V3, int(AnyTimeInterrogation.Code), populated[SubscriberInfoRes]())
	add("ProvideSubscriberInfoArg", SubscriberInfoEnquiry, V3, V3, int(ProvideSubscriberInfo.Code), populated[ProvideSubscriberInfoArg]())
	add("AbsentSubscriberParam", LocationInfoRetrieval, V3, V3, int(AbsentSubscriber), populated[AbsentSubscriberParam]())
	add("AbsentSubscriberSM-Param", ShortMsgGateway, V3, V3, int(AbsentSubscriberSM), populated[AbsentSubscriberSMParam]())
	add("CallBarredParam", LocationInfoRetrieval, V1, V3, int(CallBarred), populated[CallBarredParam]())
	add("CUG-RejectParam", LocationInfoRetrieval, V3, V3, int(CUGReject), populated[CUGRejectParam]())
}

// TestOlderRoutingForms pins forms of version 2 to octets worked out from its modules.
func TestOlderRoutingForms(t *testing.T) {
	for _, c := range []struct {
		name  string
		value any
		v2    string
	}{
		{
			"SendRoutingInfoRes", &SendRoutingInfoRes{IMSI: imsi, ExtendedRoutingInfo: &ExtendedRoutingInfo{RoamingNumber: International(number)}},
			"300f 04" + imsiHex + "04" + numberHex,
		},
		{"ProvideRoamingNumberRes", &ProvideRoamingNumberRes{RoamingNumber: International(number)}, "04" + numberHex},
		{"ReportSM-DeliveryStatusRes", &ReportSMDeliveryStatusRes{StoredMSISDN: International(number)}, "04" + numberHex},
		{"ReportSM-DeliveryStatusRes", &ReportSMDeliveryStatusRes{}, ""},
		{"CallBarredParam", &CallBarredParam{CallBarringCause: new(OperatorBarring)}, "0a0101"},
		{"CUG-RejectParam", &CUGRejectParam{CUGRejectCause: new(CalledPartySSInteractionViolation)}, "0a0107"},
	} {
		p := parameters[c.name]
		if got, err := p.append(c.value, V2); err != nil || !bytes.Equal(got, octets(c.v2)) {
			t.Errorf("%s: got %x, %v; want %s", c.name, got, err, c.v2)
		}
		value, err := p.parse(octets(c.v2), V2)
		if again, _ := p.append(value, V2); err != nil || !bytes.Equal(again, octets(c.v2)) {
			t.Errorf("%s: %s read with %v, and written as %x", c.name, c.v2, err, again)
		}
	}
}

var signalledServices = map[string]BasicServiceCode{
	"0403 8090a3":              {ExtTeleservice: new(Telephony)},
	"0403 9090a3":              {ExtTeleservice: new(Telephony)},
	"a1 0403 9090a3 7d02 9184": {ExtTeleservice: new(AutomaticFacsimileGroup3)},
	"0402 8890":                {ExtBearerService: new(GeneralDataCDS)},
	"0406 8890 21 48 40 bb":    {ExtBearerService: new(GeneralDataCDA)},
	"0407 9090 23 48 00 3b dc": {ExtBearerService: new(GeneralDataCDA)},
	"0409 8890":                {ExtTeleservice: new(Telephony)}, // cut short
}

func TestTheServiceOfACall(t *testing.T) {
	for elements, want := range signalledServices {
		got := (&ExternalSignalInfo{ProtocolID: ETS300102, SignalInfo: octets(elements)}).BasicService()
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", elements, diff)
		}
	}
}

func FuzzSignalInfo(f *testing.F) {
	for elements := range signalledServices {
		f.Add(octets(elements))
	}
	f.Fuzz(func(t *testing.T, elements []byte) {
		service := (&ExternalSignalInfo{ProtocolID: ETS300102, SignalInfo: elements}).BasicService()
		if (service.ExtTeleservice == nil) == (service.ExtBearerService == nil) {
			t.Fatalf("%x is %+v", elements, service)
		}
	})
}
