package s6a

import (
	"bytes"
	"errors"
	"math"
	"net/netip"
	"reflect"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/diameter"
)

func read[T any](t *testing.T, m diameter.Message) (v T) {
	t.Helper()
	must.Do(t, Unmarshal(m.AVPs, &v))
	return v
}

// The expected values are those that tshark shows.
func TestOpen5GSMessages(t *testing.T) {
	var messages []diameter.Message
	for _, chunk := range testenv.SCTPChunks(t, testenv.Shared(t, "s6a-samples/srsenb.pcap")) {
		if m := must.Get(diameter.Parse(chunk.Data)); m.Application == ApplicationID {
			messages = append(messages, m)
		}
	}
	if len(messages) != 4 || messages[0].OriginHost != "mme.localdomain" || messages[1].Result() != diameter.Success {
		t.Fatalf("got %+v", messages)
	}
	const imsi, rate = "901700000021309", 1 << 30
	plmn, zero, one := PLMN{0x09, 0xf1, 0x07}, new(uint32(0)), new(uint32(1))
	update, answer := read[UpdateLocationRequest](t, messages[2]), read[UpdateLocationAnswer](t, messages[3])
	for _, c := range [][2]any{
		{read[AuthenticationInformationRequest](t, messages[0]), AuthenticationInformationRequest{imsi, &RequestedVectors{Count: 1}, nil, plmn}},
		{update, UpdateLocationRequest{imsi, nil, TerminalInformation{"35722009245138", "39"}, EUTRAN, ULRFromMME, plmn}},
		{update.Terminal.Device(), subscriber.IMEI("3572200924513839")},
		{answer.Data, &SubscriptionData{
			Status: zero, NetworkAccessMode: zero, AccessRestrictions: new(uint32(32)), AMBR: NewAMBR(rate, rate), PeriodicTAUSeconds: 720,
			APNs: &APNProfile{Default: 1, APNs: []APNConfiguration{
				{Context: 1, PDNType: IPv4v6, Name: "internet", QoS: QoS{9, ARP{8, one, one}}, VisitedGateway: 1, AMBR: NewAMBR(rate, rate)},
			}},
		}},
	} {
		if !reflect.DeepEqual(c[0], c[1]) {
			t.Errorf("got %+v, want %+v", c[0], c[1])
		}
	}
	// These have their members in our order, so they must come out as they went in.
	for i, ours := range map[int][]byte{
		1: diameter.Append(nil, new(read[AuthenticationInformationAnswer](t, messages[1]))),
		3: diameter.Append(nil, answer.Data.APNs),
	} {
		if len(ours) < 100 || !bytes.Contains(messages[i].AVPs, ours) {
			t.Errorf("message %d lacks %x", i, ours)
		}
	}
}

func TestRatesBeyond32Bits(t *testing.T) {
	if got, want := *NewAMBR(math.MaxUint32, 10e9), (AMBR{math.MaxUint32, math.MaxUint32, 0, 10e6}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func FuzzMessages(f *testing.F) {
	f.Add(diameter.Append(nil, &AuthenticationInformationRequest{UserName: "001010000000001", EUTRAN: &RequestedVectors{1, new(Resynchronisation)}}))
	f.Add(diameter.Append(nil, &UpdateLocationRequest{UserName: "001010000000001", Features: make([]SupportedFeatures, 2)}))
	f.Add(AppendSubscriptionData(nil, "99901", diameter.Append(nil, &SubscriptionData{
		AMBR: NewAMBR(1, 1e10), APNs: &APNProfile{APNs: []APNConfiguration{{Addresses: []netip.Addr{netip.IPv6Loopback()}}}},
	})))
	f.Fuzz(func(t *testing.T, avps []byte) {
		survives[AuthenticationInformationRequest](t, avps)
		survives[AuthenticationInformationAnswer](t, avps)
		survives[CancelLocationRequest](t, avps)
		survives[DeleteSubscriberDataRequest](t, avps)
		survives[InsertSubscriberDataRequest](t, avps)
		survives[PurgeUERequest](t, avps)
		survives[PurgeUEAnswer](t, avps)
		survives[NotifyRequest](t, avps).Terminal.Device()
		survives[UpdateLocationRequest](t, avps)
		if data := survives[UpdateLocationAnswer](t, avps).Data; data != nil {
			data.MSISDN.Number()
		}
	})
}

// survives checks that a refusal has a Failed-AVP, which is itself well framed.
func survives[T any](t *testing.T, avps []byte) (v T) {
	t.Helper()
	if err := Unmarshal(avps, &v); err != nil {
		refusal, ok := errors.AsType[*diameter.Error](err)
		if !ok || len(refusal.Failed) == 0 || diameter.Unmarshal(refusal.Failed, &struct{}{}) != nil {
			t.Errorf("%T is refused with %#v", v, err)
		}
	}
	return v
}
