package commands

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const namedNode subscriber.Node = "MSC-1"

func TestCheckIMEI(t *testing.T) {
	const device, other = "00000000000001", "00000000000002"
	known := facts{subscribed(basic), &events.DeviceChanged{IMEI: device + "07"}}
	check(t, checkIMEI, []step[subscriber.IMEI, none]{
		{name: "unknown subscriber", when: device, refusal: ErrUnknownSubscriber},
		{name: "the same device", given: known, when: device},
		{name: "another device", given: known, when: other, then: facts{&events.DeviceChanged{IMEI: other, Previous: device + "07"}}},
	})
}

func TestRefusalOnGSUP(t *testing.T) {
	policy := DefaultPolicy()
	policy.Home = subscriber.Networks{"99901"}
	clip := []subscriber.SupplementaryService{{Service: "clip"}}
	for _, c := range []struct {
		profile *subscriber.Profile
		cs, ps  events.Cause
	}{
		{barred, "", ""},
		{dataOnly, events.NoCircuitSubscription, ""},
		{profile(subscriber.Profile{Status: subscriber.OperatorDeterminedBarring}), events.OperatorDeterminedBarring, events.OperatorDeterminedBarring},
		{profile(subscriber.Profile{Services: clip, Required: []subscriber.ServiceName{"telephony"}}), "", ""},
		{profile(subscriber.Profile{Services: clip, Required: []subscriber.ServiceName{"clip"}}), events.RequiredServiceNotSupported, ""},
	} {
		for d, want := range map[subscriber.Domain]events.Cause{cs: c.cs, ps: c.ps} {
			if got := policy.refusal(events.Subscription{Profile: c.profile}, policy.audience(imsi, d, projections.Location{Node: namedNode, Protocol: subscriber.GSUP}), subscriber.GSUP); got != want {
				t.Errorf("%s in %s: got %q, want %q", c.profile, d, got, want)
			}
		}
	}
}

func TestEnquiriesAndResetOnGSUP(t *testing.T) {
	policy := DefaultPolicy()
	in, sub := situation{Policy: &policy}, folded(t, facts{subscribed(basic), at(cs, namedNode), at(ps, namedNode)})
	if route, _, err := routeMessage(sub, RouteMessage{Centre: abroad, GPRS: true}, in); err == nil {
		t.Errorf("a message is routed: %+v", route)
	}
	if w, _, err := interrogate(sub, Interrogation{Domain: cs, Location: true, State: true}, in); err != nil || w != (SubscriberInfo{Absence: events.NotOnMAP}) {
		t.Errorf("got %+v and %v", w, err)
	}
	r := newRig(t, Config{})
	r.must(r.moveTo(namedNode))
	if ordered, _ := r.Reset(t.Context(), events.Origin{}, []Target{{Domain: cs, Node: namedNode}, {Domain: cs, Node: home}}); len(ordered) != 1 {
		t.Errorf("Reset goes to %v", ordered)
	}
}
