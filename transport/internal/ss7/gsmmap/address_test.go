package gsmmap

import (
	"bytes"
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

func TestDigits(t *testing.T) {
	dialled := AddressString{NatureUnknown, PlanE164, "*1#abc0"}
	var back AddressString
	got, err := ber.Append(nil, &dialled)
	if err != nil || !bytes.Equal(got, octets("0405 81 1acbedf0")) || ber.Unmarshal(got, &back) != nil || back != dialled {
		t.Errorf("%v is %x, %v, and read as %v", dialled, got, err, back)
	}
	if got, err := ber.Append(nil, new(IMEI("00123456789012"))); err != nil || !bytes.Equal(got, octets("0408 00214365870921f0")) {
		t.Errorf("IMEI without its spare digit is %x, %v", got, err)
	}
	var padded IMSI
	if err := ber.Unmarshal(octets("0405 0001f1ffff"), &padded); err != nil || padded != "00101" {
		t.Errorf("padded IMSI is %q, %v", padded, err)
	}
	for _, bad := range []IMSI{"", "0010", "00101*", "+00101", "00101000000000001"} {
		if _, err := ber.Append(nil, &bad); !errors.Is(err, ber.ErrValue) {
			t.Errorf("IMSI %q: got %v", bad, err)
		}
	}
}

func TestGSNAddress(t *testing.T) {
	for text, want := range map[string]string{
		"192.0.2.1":        "04 c0000201",
		"::ffff:192.0.2.1": "04 c0000201",
		"2001:db8::1":      "50 20010db8000000000000000000000001",
	} {
		addr := netip.MustParseAddr(text)
		got := NewGSNAddress(addr)
		if back, ok := got.Addr(); !bytes.Equal(got, octets(want)) || !ok || back != addr.Unmap() {
			t.Errorf("%s is %x, and read as %v", text, got, back)
		}
	}
	for _, bad := range []GSNAddress{nil, octets("04 c00002"), octets("50 c0000201")} {
		if addr, ok := bad.Addr(); ok {
			t.Errorf("%x read as %v", bad, addr)
		}
	}
}

func TestAPN(t *testing.T) {
	for name, want := range map[string]string{"*": "\x01*", "ims.example": "\x03ims\x07example"} {
		got, err := NewAPN(name)
		if back, ok := got.Name(); err != nil || string(got) != want || !ok || back != name {
			t.Errorf("%s is %q, %v, and read as %q", name, got, err, back)
		}
	}
	for _, bad := range []string{"", "a..b", strings.Repeat("a", 63)} {
		if apn, err := NewAPN(bad); err == nil {
			t.Errorf("%q became %q", bad, apn)
		}
	}
	for _, bad := range []APN{nil, {2, 'a'}, {1, 'a', 0}} {
		if name, ok := bad.Name(); ok {
			t.Errorf("%q read as %q", bad, name)
		}
	}
}

func TestContexts(t *testing.T) {
	for context, want := range map[Context][2]string{
		{NetworkLocUp, V3}:       {"0.4.0.0.1.0.1.3", "networkLocUp-v3"},
		{GPRSLocationUpdate, V3}: {"0.4.0.0.1.0.32.3", "gprsLocationUpdate-v3"},
		{99, 4}:                  {"0.4.0.0.1.0.99.4", "context99-v4"},
	} {
		back, ok := ContextOf(context.OID())
		if got := [2]string{context.OID().String(), context.String()}; got != want || !ok || back != context {
			t.Errorf("got %v, read as %v; want %v", got, back, want)
		}
	}
	if context, ok := ContextOf(DialogueAS); ok {
		t.Errorf("%v read as %v", DialogueAS, context)
	}
	if got, ok := V1Context(CancelLocation.Code); !ok || got != (Context{LocationCancellation, V1}) {
		t.Errorf("cancelLocation opens %v", got)
	}
	if got, ok := V1Context(PurgeMS.Code); ok || MSPurging.FirstVersion() != V2 {
		t.Errorf("purgeMS opens %v, and begins with version %d", got, MSPurging.FirstVersion())
	}
}
