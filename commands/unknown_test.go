package commands

import (
	"errors"
	"fmt"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

func TestRejectUnknown(t *testing.T) {
	r := newRig(t, Config{})
	must.Get(r.Provision(t.Context(), events.Origin{}, Provision{IMSI: "310260000000001"}))
	expect := func(when string, want map[subscriber.IMSI]RejectCause) {
		t.Helper()
		for imsi, cause := range want {
			if got := r.RejectUnknown(t.Context(), imsi); got != cause {
				t.Errorf("%s, %s gets cause %d, not %d", when, imsi, got, cause)
			}
		}
	}
	expect("by default", map[subscriber.IMSI]RejectCause{"001019999999999": 2, "001019": 2, "001029999999999": 11, "310260999999999": 2, "310261999999999": 11})
	r.must(r.Withdraw(t.Context(), events.Origin{}, "310260000000001"))
	expect("after its network's last subscriber has gone", map[subscriber.IMSI]RejectCause{"310260999999999": 11})
	r.config.Policy.Unknown = UnknownIMSIs{HomePLMNs: []subscriber.PLMN{"001-02", "001-031"}, HomeCause: 3, ForeignCause: 13}
	expect("with settings", map[subscriber.IMSI]RejectCause{"001019999999999": 13, "001029999999999": 3, "001031999999999": 3, "001039999999999": 13})
}

func (r *rig) record(imsi subscriber.IMSI) *projections.Subscriber {
	return must.Get(projections.NewQueries(r, nil).Subscriber(r.t.Context(), imsi))
}

func TestCreateOnDemand(t *testing.T) {
	r := newRig(t, Config{Owns: func(imsi subscriber.IMSI) bool { return imsi[:5] != "00103" }})
	create := func(imsi subscriber.IMSI) (bool, error) { return r.CreateOnDemand(t.Context(), events.Origin{}, imsi) }
	const first, second, third = "001020000000001", "001020000000002", "001020000000003"
	if must.Get(create(first)) {
		t.Fatal("a subscriber is created by default")
	}
	r.config.Policy.Unknown.OnDemand = OnDemand{Access: &DomainAccess{PS: true}, Digits: 5, Limit: 2}
	if !must.Get(create(first)) || !must.Get(create(second)) || !must.Get(create(second)) || must.Get(create("001030000000001")) {
		t.Fatal("not just those of the register's ranges are created")
	}
	if sub := r.record(first); len(sub.MSISDN) != 5 || sub.Shared != "on-demand" || sub.Profile.NetworkAccessMode != subscriber.OnlyPacket {
		t.Errorf("it has %+v", sub.Subscription)
	}
	if created, err := create(third); created || !errors.Is(err, ErrNotCreated) || r.record(third).Version != 0 {
		t.Errorf("beyond the limit: %v and %v", created, err)
	}
	if cause := r.RejectUnknown(t.Context(), third); cause != PLMNNotAllowed {
		t.Errorf("passers-by have made their network a home network: cause %d", cause)
	}
	must.Get(r.Provision(t.Context(), events.Origin{}, Provision{IMSI: first}))
	if !must.Get(create(third)) {
		t.Error("a subscriber who has left the profile makes no room")
	}
}

func TestDrawnNumbersRunOut(t *testing.T) {
	r := newRig(t, Config{})
	r.config.Policy.Unknown.OnDemand = OnDemand{Access: new(DomainAccess), Digits: 3}
	numbers := map[subscriber.Number]bool{}
	for i := range 901 {
		imsi := subscriber.IMSI(fmt.Sprintf("00102%010d", i))
		if _, err := r.CreateOnDemand(t.Context(), events.Origin{}, imsi); errors.Is(err, ErrNotCreated) && i > 450 {
			return
		}
		n := r.record(imsi).MSISDN
		if len(n) != 3 || n[0] == '0' || numbers[n] {
			t.Fatalf("subscriber %d gets the number %q", i, n)
		}
		numbers[n] = true
	}
}

func TestAmendKeepsTheSharedProfile(t *testing.T) {
	r := newRig(t, Config{})
	must.Get(r.DefineProfile(t.Context(), events.Origin{}, "staff", subscriber.Profile{}))
	must.Get(r.Provision(t.Context(), events.Origin{}, Provision{IMSI: imsi, Shared: "staff"}))
	for _, step := range []struct {
		cs, ps *bool
		want   DomainAccess
	}{
		{cs: new(false), want: DomainAccess{PS: true}},
		{ps: new(false)},
		{cs: new(true), want: DomainAccess{CS: true}},
	} {
		r.must(r.Amend(t.Context(), events.Origin{}, Amendment{IMSI: imsi, CS: step.cs, PS: step.ps}))
		r.must(r.Resume(t.Context()))
		if sub := r.record(imsi); AccessOf(sub.Profile) != step.want || sub.Shared != "staff" {
			t.Errorf("want %+v, got %+v", step.want, sub.Subscription)
		}
	}
}
