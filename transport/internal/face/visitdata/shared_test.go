package visitdata

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func TestLocationAreas(t *testing.T) {
	for area, lai := range map[subscriber.LocationArea][]byte{"001-01-258": {0x00, 0xf1, 0x10, 1, 2}, "999-123-65535": {0x99, 0x39, 0x21, 0xff, 0xff}} {
		if !bytes.Equal(LAI(area), lai) || LocationAreaOf(lai) != area {
			t.Errorf("%s and %x: got %x and %s", area, lai, LAI(area), LocationAreaOf(lai))
		}
	}
	for _, bad := range []subscriber.LocationArea{"", "001-1-1", "01-001-1", "001-0a-1", "0a1-01-1", "001-01-65536", "001-01"} {
		if got := PagingArea([]subscriber.LocationArea{"7", bad}); got != nil {
			t.Errorf("%q: got %v", bad, got)
		}
	}
	if got := PagingAreaOf([]gsmmap.LocationArea{{LAC: []byte{0, 7}}, {LAIFixedLength: []byte{0x0a, 0xf1, 0x10, 0, 1}}}); got != nil {
		t.Errorf("part of a paging area: got %v", got)
	}
}

func TestACapabilityIsReadAsItIsMeant(t *testing.T) {
	all := Everything | subscriber.FeaturesOf(subscriber.SuperCharger, subscriber.ISTCommand, subscriber.GERAN, subscriber.MTRoamingForwarding)
	for _, features := range []subscriber.Features{0, Everything, all} {
		if got := VLRFeatures(gsmmap.V3, Support{Features: features}.Capability("")); got != features {
			t.Errorf("got %v, want %v", got.List(), features.List())
		}
	}
	for age, want := range map[subscriber.AgeIndicator]gsmmap.SuperChargerInfo{"": {SendSubscriberData: true}, "00fe": {SubscriberDataStored: []byte{0, 0xfe}}} {
		if got := (Support{Features: all}).Capability(age).SuperChargerSupportedInServingNetworkEntity; !reflect.DeepEqual(*got, want) {
			t.Errorf("age %q: got %+v", age, got)
		}
	}
}

func TestAVLRWithoutLCSSaysSo(t *testing.T) {
	without := Support{Features: Everything, Unsupported: []subscriber.ServiceName{"lcs"}}
	octets, err := gsmmap.RestoreData.AppendArg(nil, gsmmap.V3, &gsmmap.RestoreDataArg{IMSI: "001010000000001", VLRCapability: without.Capability("")})
	if twoClearBits := []byte{0x85, 2, 6, 0}; err != nil || !bytes.Contains(octets, twoClearBits) {
		t.Errorf("got %x, %v", octets, err)
	}
}

func TestTraces(t *testing.T) {
	got, err := TraceOf(&gsmmap.ActivateTraceModeArg{TraceReference: []byte{7}, TraceType: 0b1010_0110, OMCID: scf})
	want := subscriber.Trace{Reference: 7, Domain: subscriber.CS, Events: "mobility", MSCRecord: "detailed", BSSRecord: "radio", Priority: true, OMC: "9991"}
	if err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, bad := range []gsmmap.ActivateTraceModeArg{{}, {TraceReference: []byte{1, 2, 3}}, {TraceReference: []byte{1}, TraceType: 256}} {
		if _, err := TraceOf(&bad); codeOf(err) != gsmmap.UnexpectedDataValue {
			t.Errorf("%+v: got %v", bad, err)
		}
	}
}

func TestVectors(t *testing.T) {
	of := func(octet byte, size int) []byte { return bytes.Repeat([]byte{octet}, size) }
	quintuplet := gsmmap.AuthenticationQuintuplet{RAND: of(1, 16), XRES: of(2, 12), CK: of(3, 16), IK: of(4, 16), AUTN: of(5, 16)}
	for _, sets := range []gsmmap.AuthenticationSetList{
		{QuintupletList: []gsmmap.AuthenticationQuintuplet{quintuplet}},
		{TripletList: []gsmmap.AuthenticationTriplet{{RAND: of(1, 16), SRES: of(2, 4), Kc: of(3, 8)}}},
	} {
		list, err := ChallengesOf(sets)
		if err != nil || list[0].RAND[0] != 1 || list[0].Response[0] != 2 || !reflect.DeepEqual(AuthenticationSets(list), sets) {
			t.Errorf("%+v came back as %+v, %v", sets, AuthenticationSets(list), err)
		}
		if text := fmt.Sprintf("%+v", list); text != "[(secret)]" {
			t.Errorf("a vector prints as %s", text)
		}
	}
	quintuplet.XRES = of(2, 3)
	if _, err := ChallengesOf(gsmmap.AuthenticationSetList{QuintupletList: []gsmmap.AuthenticationQuintuplet{quintuplet}}); err == nil || !strings.Contains(err.Error(), "XRES") {
		t.Errorf("a short XRES: got %v", err)
	}
}

func BenchmarkDownload(b *testing.B) {
	arg := teleservices(0x11, 0x12, 0x21, 0x22)
	arg.MSISDN, arg.Category, arg.SubscriberStatus = scf, new(gsmmap.OrdinarySubscriber), new(gsmmap.ServiceGranted)
	arg.ProvisionedSS = []gsmmap.SSInfo{{SSData: &gsmmap.SSData{SSCode: gsmmap.CLIR}}, {SSData: &gsmmap.SSData{SSCode: gsmmap.COLR}}}
	b.ReportAllocs()
	for b.Loop() {
		r := Receiver{Support: Support{Features: Everything}, Version: gsmmap.V3}
		in, _, _ := r.Insert(&arg)
		if h, _ := (subscriber.Holding{}).Insert(in); len(h.Profile.Teleservices) != 4 {
			b.Fatal(h)
		}
	}
}
