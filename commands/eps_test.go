package commands

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	eps = subscriber.EPS

	mme1, mme2 subscriber.Node  = "mme1.epc.example", "mme2.epc.example"
	realm      subscriber.Realm = "epc.example"
	homePLMN   subscriber.PLMN  = "001-01"
)

var (
	lte        = subscriber.FeaturesOf(subscriber.EUTRAN)
	onDiameter = events.Origin{Interface: events.Diameter}
)

func attach(mme subscriber.Node, plmn subscriber.PLMN) UpdateLocation {
	return UpdateLocation{IMSI: imsi, Domain: eps, Node: mme, Realm: realm, PLMN: plmn, Features: lte}
}

func atMME(mme subscriber.Node, plmn subscriber.PLMN) *events.LocationUpdated {
	return &events.LocationUpdated{Domain: eps, Node: mme, Realm: realm, PLMN: plmn, Supports: lte.List()}
}

// updateEvents is updateLocation without its reply.
func updateEvents(sub *projections.Subscriber, c UpdateLocation, in situation) (none, []events.Data, error) {
	_, recorded, err := updateLocation(sub, c, in)
	return none{}, recorded, err
}

func TestUpdateBetweenGenerations(t *testing.T) {
	everywhere := facts{subscribed(basic), at(cs, home), at(ps, home)}
	flagged := func(c UpdateLocation, single, initial bool) UpdateLocation {
		c.SingleRegistration, c.InitialAttach = single, initial
		return c
	}
	left := func(d subscriber.Domain, node subscriber.Node, why events.Cancellation) events.Data {
		return &events.SubscriberDeregistered{Domain: d, Node: node, Cause: events.ChangedGeneration, Cancel: why}
	}
	movedOn := atMME(mme2, "001-02")
	movedOn.Previous, movedOn.PreviousPLMN, movedOn.Cancel = mme1, homePLMN, events.UpdateProcedure
	check(t, updateEvents, []step[UpdateLocation, none]{{
		name: "without a flag the SGSN stays", given: everywhere, when: attach(mme1, homePLMN),
		then: facts{atMME(mme1, homePLMN)},
	}, {
		name: "single registration cancels the SGSN, and leaves the VLR", given: everywhere, when: flagged(attach(mme1, homePLMN), true, true),
		then: facts{left(ps, home, events.UpdateProcedure), atMME(mme1, homePLMN)},
	}, {
		name: "so does an initial attach", given: everywhere, when: flagged(attach(mme1, homePLMN), false, true),
		then: facts{left(ps, home, events.InitialAttachProcedure), atMME(mme1, homePLMN)},
	}, {
		name: "the previous MME is cancelled as for a move, whatever the flags", given: facts{subscribed(basic), atMME(mme1, homePLMN)},
		when: flagged(attach(mme2, "001-02"), false, true), then: facts{movedOn},
	}, {
		name: "an initial attach at an SGSN cancels the MME", given: facts{subscribed(basic), atMME(mme1, homePLMN)},
		when: UpdateLocation{Domain: ps, Node: home, InitialAttach: true}, then: facts{left(eps, mme1, events.InitialAttachProcedure), at(ps, home)},
	}, {
		name: "a VLR cancels no MME", given: facts{subscribed(basic), atMME(mme1, homePLMN)},
		when: UpdateLocation{Domain: cs, Node: home, InitialAttach: true}, then: facts{at(cs, home)},
	}, {
		name: "a refused MME leaves the SGSN", given: facts{subscribed(barred), at(ps, home)}, when: flagged(attach(mme1, "001-02"), true, true),
		then:    facts{&events.LocationUpdateRefused{Domain: eps, Node: mme1, Cause: events.OperatorDeterminedBarring, PLMN: "001-02"}},
		refusal: &RefusedError{Cause: events.OperatorDeterminedBarring},
	}})
}

func TestRulesGoByTheVisitedPLMN(t *testing.T) {
	type P = subscriber.Profile
	type N = subscriber.Networks
	const notAllowed, odb = events.PLMNRoamingNotAllowed, events.OperatorDeterminedBarring
	roaming := func(r subscriber.Roaming) P { return P{Roaming: &r} }
	policy := DefaultPolicy()
	policy.Unknown.HomePLMNs = []subscriber.PLMN{"001-07"}
	for name, c := range map[string]struct {
		profile P
		plmn    subscriber.PLMN
		want    events.Cause
	}{
		"the SIM's own network":               {roaming(subscriber.Roaming{Barred: true}), homePLMN, ""},
		"a further home network":              {roaming(subscriber.Roaming{Barred: true}), "001-07", ""},
		"all roaming barred":                  {roaming(subscriber.Roaming{Barred: true}), "001-02", odb},
		"national roaming":                    {roaming(subscriber.Roaming{BarredAbroad: true}), "001-02", ""},
		"abroad":                              {roaming(subscriber.Roaming{BarredAbroad: true}), "530-01", odb},
		"a denied PLMN":                       {roaming(subscriber.Roaming{Denied: N{"001-02"}}), "001-02", notAllowed},
		"a longer MNC is another":             {roaming(subscriber.Roaming{Denied: N{"001-02"}}), "001-020", ""},
		"an allowed PLMN":                     {roaming(subscriber.Roaming{Allowed: N{"530-01"}}), "530-01", ""},
		"its neighbour":                       {roaming(subscriber.Roaming{Allowed: N{"530-01"}}), "530-05", notAllowed},
		"an allowed country":                  {roaming(subscriber.Roaming{Allowed: N{"64"}}), "530-05", ""},
		"a denied country":                    {roaming(subscriber.Roaming{Denied: N{"64"}}), "530-05", notAllowed},
		"an MCC is no calling code":           {roaming(subscriber.Roaming{Denied: N{"53"}}), "530-05", ""},
		"an allowed prefix names no PLMN":     {roaming(subscriber.Roaming{Allowed: N{"6421"}}), "530-01", notAllowed},
		"a denied prefix may be any":          {roaming(subscriber.Roaming{Denied: N{"6421"}}), "530-05", notAllowed},
		"unless the list tells which":         {roaming(subscriber.Roaming{Denied: N{"6421", "530-01"}}), "530-05", ""},
		"a denied prefix of another country":  {roaming(subscriber.Roaming{Denied: N{"6421"}}), "505-01", ""},
		"only circuit":                        {P{NetworkAccessMode: subscriber.OnlyCircuit}, homePLMN, events.NoPacketSubscription},
		"no APN":                              {P{APNs: []subscriber.APN{}}, homePLMN, events.NoEPSSubscription},
		"only PPP":                            {P{APNs: []subscriber.APN{{Name: "dial", Type: subscriber.PPP}}}, homePLMN, events.NoEPSSubscription},
		"E-UTRAN restricted":                  {P{AccessRestrictions: []subscriber.Access{"e_utran"}}, homePLMN, events.AccessNotAllowed},
		"another technology restricted":       {P{AccessRestrictions: []subscriber.Access{"utran", "nb_iot"}}, homePLMN, ""},
		"suspended":                           {P{Status: subscriber.OperatorDeterminedBarring}, homePLMN, odb},
		"zones that the subscriber must have": {P{Regions: []subscriber.Region{{Network: "999", Zones: []int{1}}}, Required: []subscriber.ServiceName{"regions"}}, homePLMN, events.RequiredServiceNotSupported},
	} {
		// The host looks like a number of the denied prefix, and must not count as one.
		a := policy.audience(imsi, eps, projections.Location{Node: "6421.example", PLMN: c.plmn, Features: lte})
		if got := policy.refusal(events.Subscription{Profile: profile(c.profile)}, a, subscriber.Diameter); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAJourneyIsJudgedAcrossGenerations(t *testing.T) {
	policy := DefaultPolicy()
	policy.Screening.Journeys, policy.Screening.Places = Enforce, []Place{{"99901", "PT"}, {"001-02", "NZ"}}
	for name, c := range map[string]struct {
		from    events.Data
		to      UpdateLocation
		after   time.Duration
		refused bool
	}{
		"from a VLR to an MME":     {at(cs, home), attach(mme1, "530-01"), time.Hour, true},
		"with time enough":         {at(cs, home), attach(mme1, "530-01"), 24 * time.Hour, false},
		"within a country":         {at(cs, home), attach(mme1, "268-01"), 0, false},
		"from an MME to a VLR":     {atMME(mme1, "530-01"), UpdateLocation{Domain: cs, Node: home}, time.Hour, true},
		"one host for two PLMNs":   {atMME(mme1, "268-01"), attach(mme1, "530-01"), time.Hour, true},
		"a PLMN that has a place":  {at(cs, home), attach(mme1, "001-02"), time.Hour, true},
		"a host that is no number": {at(cs, home), attach("6421.example", "268-01"), time.Hour, false},
	} {
		in := situation{Policy: &policy}
		in.Now = epoch.Add(c.after)
		if _, err := screenUpdate(folded(t, facts{subscribed(basic), c.from}), c.to, in); (err != nil) != c.refused {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestPurgeUE(t *testing.T) {
	given := facts{subscribed(basic), at(cs, home), atMME(mme1, homePLMN)}
	check(t, purge, []step[PurgeMS, PurgeResult]{
		{name: "the serving MME", given: given, when: PurgeMS{MME: mme1}, then: facts{&events.MSPurged{Domain: eps, Node: mme1}}, reply: PurgeResult{FreezeMTMSI: true}},
		{name: "another MME", given: given, when: PurgeMS{MME: mme2}},
	})
}

func TestNotify(t *testing.T) {
	const imei = "00100000000001"
	given := facts{subscribed(basic), at(ps, home), atMME(mme1, homePLMN)}
	check(t, notify, []step[Notify, none]{
		{name: "unknown subscriber", when: Notify{MME: mme1}, refusal: ErrUnknownSubscriber},
		{name: "another MME", given: given, when: Notify{MME: mme2, IMEI: imei}, refusal: ErrUnknownServingNode},
		{name: "nothing new", given: given, when: Notify{MME: mme1}},
		{name: "a device", given: given, when: Notify{MME: mme1, IMEI: imei}, then: facts{&events.DeviceChanged{IMEI: imei}}},
		{
			name: "single registration", given: given, when: Notify{MME: mme1, SingleRegistration: true},
			then: facts{&events.SubscriberDeregistered{Domain: ps, Node: home, Cause: events.ChangedGeneration, Cancel: events.UpdateProcedure}},
		},
	})
}

func TestAChangeReachesOnlyTheGenerationThatItConcerns(t *testing.T) {
	policy := DefaultPolicy()
	sub := folded(t, facts{subscribed(basic), at(cs, home), at(ps, home), atMME(mme1, homePLMN)})
	change := func(p subscriber.Profile, newKeys bool) []events.Data {
		return modify(sub, events.Subscription{MSISDN: msisdn, Profile: profile(p)}, newKeys, situation{Policy: &policy})
	}
	faster := subscriber.Profile{AMBR: &subscriber.AMBR{UplinkKbps: 1, DownlinkKbps: 2}, APNs: []subscriber.APN{{Name: "*", QCI: 7}}}
	if told := change(faster, false)[0].(*events.SubscriptionChanged).Notify; len(told) != 1 || told[0] != eps {
		t.Errorf("of the rates on LTE, %v are told", told)
	}
	if told := change(subscriber.Profile{CSPriority: 1}, false)[0].(*events.SubscriptionChanged).Notify; len(told) != 1 || told[0] != cs {
		t.Errorf("of the priority of calls, %v are told", told)
	}
	if last := change(subscriber.Profile{}, true)[2].(*events.SubscriberDeregistered); last.Node != mme1 || last.Cancel != events.ReattachRequired {
		t.Errorf("new keys lead to %+v", last)
	}
}

// A short message goes through the VLR, so an MME has no news for a service centre.
func TestAnMMEAlertsNoServiceCentre(t *testing.T) {
	waits := &events.MessageWaitingChanged{Waiting: events.MessageWaiting{Centres: []subscriber.Node{further}, ViaMSC: events.Detached}}
	check(t, finishDownload, []step[downloadOutcome, Completion]{{
		name: "it stays listed", given: facts{subscribed(basic), waits, atMME(mme1, homePLMN)},
		when: downloadOutcome{update: update{domain: eps, node: mme1}},
	}})
}

func TestOperationsToAnMMEHaveItsRealm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		// A host that begins with a digit is on Diameter all the same.
		for _, c := range []UpdateLocation{attach("1.MME.example", homePLMN), attach(mme2, homePLMN)} {
			must.Get(r.UpdateLocation(t.Context(), onDiameter, c, func(Download) (a subscriber.Acceptance, _ error) { return a, nil }))
		}
		must.Get(r.Reset(t.Context(), events.Origin{}, nil))
		n, seen := r.dispatchRouted(), map[string]bool{}
		for range 3 {
			d := <-n.sent
			if seen[string(d.Operation)+" "+string(d.Node)] = true; d.Realm != realm || d.Protocol != subscriber.Diameter {
				t.Errorf("%+v", d.Delivery)
			}
			d.answer <- nil
		}
		if !seen["cancel_location 1.mme.example"] || !seen["reset 1.mme.example"] || !seen["reset "+string(mme2)] {
			t.Errorf("sent %v", seen)
		}
	})
}

func TestWhatNoMMECanDoIsRefused(t *testing.T) {
	r := newRig(t, Config{})
	noRealm := attach(mme1, homePLMN)
	noRealm.Realm = ""
	_, asked := r.AnyTimeInterrogation(t.Context(), events.Origin{}, Interrogation{Identity: Identity{IMSI: imsi}, Domain: eps}, nil)
	for i, err := range []error{
		r.update(t.Context(), attach("two words", homePLMN), accept), r.update(t.Context(), attach(mme1, "00101"), accept), r.update(t.Context(), noRealm, accept),
		asked, r.ReadyForSM(t.Context(), onDiameter, ReadyForSM{IMSI: imsi, Domain: eps}),
		r.ReportDelivery(t.Context(), events.Origin{}, ReportDelivery{Identity: Identity{IMSI: imsi}, Outcomes: []Outcome{{Domain: eps}}}),
	} {
		if _, named := errors.AsType[*subscriber.FieldError](err); !named {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestASubscriberOnLTEIsNotCalledDetached(t *testing.T) {
	in := situation{Policy: new(DefaultPolicy())}
	sub := folded(t, facts{subscribed(basic), atMME(mme1, homePLMN)})
	for d, want := range map[subscriber.Domain]events.Cause{ps: "", cs: events.Deregistered} {
		if got, _ := onRecord(sub, Interrogation{Domain: d, State: true, Location: true}, in); got.Absence != want || got.Node != "" {
			t.Errorf("%s: %+v", d, got)
		}
	}
}
