package gsmmap

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

const (
	imsi          = "001010000000001"
	imsiHex       = "08 00010100000000f1"
	number        = "9991"
	numberHex     = "03 919919"
	updateHex     = "04" + imsiHex + "81" + numberHex + "04" + numberHex
	noSuchVersion = "-"
)

func basicProfile() *InsertSubscriberDataArg {
	return &InsertSubscriberDataArg{
		MSISDN: International(number), Category: new(OrdinarySubscriber), SubscriberStatus: new(ServiceGranted),
		TeleserviceList:   []TeleserviceCode{Telephony, ShortMessageMTPP, ShortMessageMOPP},
		NetworkAccessMode: new(PacketAndCircuit), SuperChargerSupportedInHLR: AgeIndicator{1},
	}
}

func update() *UpdateLocationArg {
	return &UpdateLocationArg{
		IMSI: imsi, MSCNumber: International(number), VLRNumber: International(number),
		VLRCapability: &VLRCapability{SuperChargerSupportedInServingNetworkEntity: &SuperChargerInfo{SendSubscriberData: true}},
	}
}

// TestOlderVersions pins each form to octets worked out from the ASN.1 modules.
func TestOlderVersions(t *testing.T) {
	const profile = "81" + numberHex + "82010a 830100 a609 040111 040121 040122"
	for _, c := range []struct {
		name       string
		value      any
		v1, v2, v3 string
	}{
		{"UpdateLocationArg", update(), "3014" + updateHex, "3014" + updateHex, "301a" + updateHex + "a604 a3028000"},
		{
			"UpdateLocationRes", &UpdateLocationRes{HLRNumber: International(number), ADDCapability: true},
			"04" + numberHex, "3005 04" + numberHex, "3007 04" + numberHex + "0500",
		},
		{
			"CancelLocationArg", &CancelLocationArg{Identity: Identity{IMSI: imsi}, CancellationType: new(UpdateProcedure)},
			"04" + imsiHex, "04" + imsiHex, "a30d 04" + imsiHex + "0a0100",
		},
		{"CancelLocationRes", &CancelLocationRes{}, "", "", "3000"},
		{
			"PurgeMS-Arg", &PurgeMSArg{IMSI: imsi, VLRNumber: International(number)},
			noSuchVersion, "300f 04" + imsiHex + "04" + numberHex, "a30f 04" + imsiHex + "80" + numberHex,
		},
		{"PurgeMS-Res", &PurgeMSRes{FreezeTMSI: true}, noSuchVersion, "", "3002 8000"},
		{"InsertSubscriberDataArg", basicProfile(), "3016" + profile, "3016" + profile, "301c" + profile + "980100 9b0101"},
		{
			"InsertSubscriberDataArg", &InsertSubscriberDataArg{
				ProvisionedSS: []SSInfo{{EMLPPInfo: &EMLPPInfo{}}},
				ODBData:       &ODBData{ODBGeneralData: ber.BitsOf(AllOGCallsBarred, InterzonalOGCallsBarred)},
			},
			"3000", "3006 a804 03020280", "3011 a708 a406020100020100 a805 0303018200",
		},
		{
			"InsertSubscriberDataRes", &InsertSubscriberDataRes{SSList: []SSCode{CLIP}, SupportedCamelPhases: ber.BitsOf(CamelPhase1)},
			"", "3005 a303040111", "3009 a303040111 86020780",
		},
		{"UnknownSubscriberParam", &UnknownSubscriberParam{Diagnostic: new(GPRSEPSSubscriptionUnknown)}, "", "", "3003 0a0101"},
		{"RoamingNotAllowedParam", nil, "", "0a0100", "3003 0a0100"},
		{
			"RoamingNotAllowedParam", &RoamingNotAllowedParam{RoamingOperatorDeterminedBarring, nil, new(SupportedRATTypesNotAllowed)},
			"", "0a0103", "3006 0a0103 800100",
		},
		{"SystemFailureParam", &SystemFailureParam{NetworkResource: new(ResourceHLR)}, "0a0101", "0a0101", "3003 0a0101"},
		{"DataMissingParam", nil, "", "", ""},
	} {
		for v, want := range map[Version]string{V1: c.v1, V2: c.v2, V3: c.v3} {
			if want == noSuchVersion {
				continue
			}
			p := parameters[c.name]
			if got, err := p.append(c.value, v); err != nil || !bytes.Equal(got, octets(want)) {
				t.Errorf("%s in version %d: got %x, %v; want %s", c.name, v, got, err, want)
			}
			// A peer may use any of these forms in a dialogue of version 3.
			value, err := p.parse(octets(want), V3)
			if got, _ := p.append(value, v); err != nil || !bytes.Equal(got, octets(want)) {
				t.Errorf("%s: %s read with %v, and written as %x", c.name, want, err, got)
			}
		}
	}
}

func TestFaultsInAnUpdate(t *testing.T) {
	for name, c := range map[string]struct {
		hex  string
		want error
	}{
		"no argument":             {"", ber.ErrMissing},
		"no MSC number":           {"300f 04" + imsiHex + "04" + numberHex, ber.ErrMissing},
		"roaming number":          {"3014 04" + imsiHex + "80" + numberHex + "04" + numberHex, ber.ErrMissing},
		"no VLR number":           {"300f 04" + imsiHex + "81" + numberHex, ber.ErrMissing},
		"not a sequence":          {"04" + imsiHex, ber.ErrMistyped},
		"letter in the IMSI":      {"300f 0403 00a101 81" + numberHex + "04" + numberHex, ber.ErrValue},
		"digit after a filler":    {"300f 0403 00f101 81" + numberHex + "04" + numberHex, ber.ErrValue},
		"cut short":               {"3014 04" + imsiHex, ber.ErrMalformed},
		"bad extension container": {"3019" + updateHex + "3003 a0ff01", nil},
		"bad device identity":     {"3019" + updateHex + "ad03 8001ab", nil},
	} {
		if err := UpdateLocation.ParseArg(octets(c.hex), V3, new(UpdateLocationArg)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	if err := UpdateLocation.ParseRes(nil, V3, new(UpdateLocationRes)); !errors.Is(err, ber.ErrMissing) {
		t.Errorf("no result: got %v", err)
	}
}

func TestUserErrors(t *testing.T) {
	e, err := ParseUserError(RoamingNotAllowed, octets("0500"))
	if e.Param != nil || e.Error() != "roamingNotAllowed" || !errors.Is(err, ber.ErrMistyped) {
		t.Errorf("bad parameter: got %#v, %v", e, err)
	}
	if e, err := ParseUserError(99, octets("0500")); err != nil || e.Error() != "error99" {
		t.Errorf("unknown code: got %v, %v", e, err)
	}
	if _, err := (&UserError{DataMissing, &SystemFailureParam{}}).AppendParam(nil, V3); !errors.Is(err, ber.ErrValue) {
		t.Errorf("another error's parameter: got %v", err)
	}
	if UpdateLocation.MayReturn(DataMissing, V1) || !UpdateLocation.MayReturn(DataMissing, V2) || PurgeMS.MayReturn(SystemFailure, V3) {
		t.Error("MayReturn disagrees with the definitions of the operations")
	}
}

// FuzzParameters checks that whatever can be read and written again has reached
// its final form, in every type and version.
func FuzzParameters(f *testing.F) {
	names := slices.Sorted(maps.Keys(parameters))
	for _, m := range fullMessages(f) {
		f.Add(uint8(slices.Index(names, m.name)), uint8(m.context.Version-1), m.parameter)
	}
	f.Fuzz(func(t *testing.T, which, version uint8, data []byte) {
		p, v := parameters[names[int(which)%len(names)]], Version(version%3+1)
		value, err := p.parse(data, v)
		if err != nil {
			return
		}
		first, err := p.append(value, v)
		if err != nil {
			return
		}
		if value, err = p.parse(first, v); err != nil {
			t.Fatalf("cannot read our own %x: %v", first, err)
		}
		if second, err := p.append(value, v); err != nil || !bytes.Equal(first, second) {
			t.Fatalf("%x became %x, %v", first, second, err)
		}
	})
}

func BenchmarkUpdateLocation(b *testing.B) { benchmarkArg(b, UpdateLocation, update()) }

func BenchmarkInsertSubscriberData(b *testing.B) {
	benchmarkArg(b, InsertSubscriberData, basicProfile())
}

func benchmarkArg[A, R any](b *testing.B, o Operation[A, R], arg *A) {
	b.Helper()
	raw, err := o.AppendArg(nil, V3, arg)
	if err != nil {
		b.Fatal(err)
	}
	b.Run("append", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			raw, _ = o.AppendArg(raw[:0], V3, arg)
		}
	})
	b.Run("parse", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			_ = o.ParseArg(raw, V3, arg)
		}
	})
}
