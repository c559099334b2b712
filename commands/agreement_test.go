package commands

import (
	"slices"
	"testing"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// These tests hold the record, the answer and the serving node to one story.

const neighbour, overseas subscriber.Node = "999010000102", "447700900101"

func from(title subscriber.Node) events.Origin {
	return events.Origin{Interface: events.MAP, Title: title}
}

// decide runs a procedure on a history, under the default policy.
func decide[C, Reply any](t *testing.T, p procedure[C, Reply], by events.Origin, given facts, c C) (Reply, facts, error) {
	t.Helper()
	policy := DefaultPolicy()
	policy.Home = subscriber.Networks{"99901"}
	sub := folded(t, given)
	reply, recorded, err := p(sub, c, situation{&policy, writer.Situation{By: by, Now: epoch, Random: 42, Others: world{}}})
	return reply, append(recorded, steps.StaleOperations(sub, recorded)...), err
}

func suspension() *events.SubscriptionChanged {
	suspended := profile(subscriber.Profile{Status: subscriber.OperatorDeterminedBarring})
	return &events.SubscriptionChanged{Subscription: events.Subscription{MSISDN: msisdn, Profile: suspended, Age: age}, Notify: []subscriber.Domain{cs}}
}

func TestOnlyTheServingVLRChangesTheRegistration(t *testing.T) {
	given := facts{subscribed(basic), &events.LocationUpdated{Domain: cs, Node: home, LMSI: "0000000b"}, suspension()}
	for _, caller := range []subscriber.Node{neighbour, ""} {
		u, recorded, err := decide(t, restoreData, from(caller), given, RestoreData{LMSI: "0000000a", Features: superCharger})
		if err != nil || u.download.Profile == nil || u.download.Age != 0 || len(recorded) != 1 {
			t.Fatalf("%q is answered with %+v and %v, and leaves %v", caller, u, err, recorded)
		}
		for _, outcome := range []downloadOutcome{{update: u, failure: events.Aborted}, {update: u, acceptance: subscriber.Acceptance{Restriction: subscriber.RegionalSubscription}}} {
			_, more, _ := decide(t, finishDownload, from(caller), slices.Concat(given, recorded), outcome)
			after := folded(t, slices.Concat(given, recorded, more))
			if here := after.CS; here.LMSI != "0000000b" || here.Features != 0 || here.DownloadFailed || here.Restriction != "" || len(after.Owed) != 1 {
				t.Errorf("%q has left %+v, and %d pending operations", caller, here, len(after.Owed))
			}
		}
	}
	if _, _, err := decide(t, restoreData, from(home), append(given, &events.MSPurged{Domain: cs, Node: home}), RestoreData{}); err == nil {
		t.Error("a VLR that has purged the subscriber gets data which no change would follow")
	}
}

func TestAPurgeOvertakesTheDownload(t *testing.T) {
	check(t, finishDownload, []step[downloadOutcome, Completion]{{
		given:   facts{subscribed(basic), at(cs, home), &events.MSPurged{Domain: cs, Node: home}},
		when:    downloadOutcome{update: downloads(cs, home, basic)},
		then:    facts{&events.DownloadFailed{Domain: cs, Node: home, Cause: events.Overtaken}},
		refusal: outbox.ErrOvertaken,
	}})
}

func TestOtherCapabilitiesMeanADownload(t *testing.T) {
	camel := superCharger | subscriber.FeaturesOf(subscriber.CAMEL2)
	for _, before := range []subscriber.Features{superCharger, camel} {
		first, given, _ := decide(t, updateLocation, from(home), facts{subscribed(basic)}, UpdateLocation{Domain: cs, Node: home, Features: before})
		given = slices.Concat(facts{subscribed(basic)}, given, facts{retained(cs, home)})
		away := append(slices.Clip(given), &events.LocationUpdated{Domain: cs, Node: abroad, Previous: home})
		for _, now := range []subscriber.Features{superCharger, camel} {
			back, _, _ := decide(t, updateLocation, from(home), away, UpdateLocation{Domain: cs, Node: home, Features: now, StoredAge: first.download.Age})
			news, _, _ := decide(t, updateLocation, from(home), given, UpdateLocation{Domain: cs, Node: home, Features: now, SkipData: true})
			if want := now != before; (back.download.Profile != nil) != want || (news.download.Profile != nil) != want {
				t.Errorf("from %v to %v the downloads are %+v and %+v", before.List(), now.List(), back.download, news.download)
			}
		}
	}
}

func TestANodeThatMissesAChangeIsStale(t *testing.T) {
	given := facts{subscribed(basic), at(cs, home), suspension()}
	giveUp := func(sub *projections.Subscriber, cause events.Cause, _ situation) (none, facts, error) {
		return none{}, facts{steps.Abandon(sub.Owed[0], cause)}, nil
	}
	for cause, want := range map[events.Cause]bool{events.Refused: true, events.NoAnswer: true, events.Overtaken: false} {
		_, recorded, _ := decide(t, giveUp, from(home), given, cause)
		history := slices.Concat(given, recorded)
		if stale := folded(t, history).CS.DownloadFailed; stale != want {
			t.Errorf("after %s, stale is %t", cause, stale)
		}
		_, recorded, _ = decide(t, provision, events.Origin{}, history, subscription{Provision: Provision{MSISDN: msisdn}, complete: basic})
		if cancelled := folded(t, slices.Concat(history, recorded)).OwesCancel(cs, home); cancelled != want {
			t.Errorf("after %s and another change, cancelled is %t", cause, cancelled)
		}
	}
}

func TestOnlyTheNodeThatWasTriedIsFlagged(t *testing.T) {
	const centre = "999010000501"
	absent := ReportDelivery{Centre: centre, Outcomes: []Outcome{{Absence: events.Absent}}}
	history := facts{subscribed(basic), atMSC(home), at(ps, abroad)}
	report := func() projections.MessagesWaiting {
		_, recorded, _ := decide(t, reportDelivery, from(centre), history, absent)
		history = append(history, recorded...)
		return folded(t, history).Messages
	}
	report()
	if got := report(); got.ViaMSC == "" || got.ViaSGSN != "" {
		t.Errorf("two reports about the MSC leave %+v", got)
	}
	route, recorded, _ := decide(t, routeMessage, from(centre), history, RouteMessage{Centre: centre})
	history = append(history, recorded...)
	if got := report(); route.SGSN != abroad || got.ViaSGSN == "" {
		t.Errorf("a report about %+v leaves %+v", route, got)
	}
}

func TestUnconditionalForwardingMakesRoamingBarringQuiescent(t *testing.T) {
	p := forwardedBy(subscriber.CFU)
	p.Barring = []subscriber.CallBarring{{Service: subscriber.BICRoam}}
	if route, _, err := decide(t, routeCall, from(home), servedAt(overseas, p), voiceCall()); err != nil || route.Forwarding == nil {
		t.Errorf("the call gets %+v and %v", route, err)
	}
	if _, _, err := decide(t, routeMessage, from(home), servedAt(overseas, p), RouteMessage{Centre: home}); err == nil {
		t.Error("a short message, which is never forwarded, passes the barring")
	}
}

func TestGSUPCannotConfineToClosedGroups(t *testing.T) {
	confined := profile(subscriber.Profile{CUG: &subscriber.CUG{Memberships: []subscriber.CUGMembership{{Network: "0001"}}}})
	by := events.Origin{Interface: events.GSUP, Title: "MSC-1"}
	if _, _, err := decide(t, updateLocation, by, facts{subscribed(confined)}, UpdateLocation{Domain: cs, Node: by.Title}); err == nil {
		t.Error("a member of closed user groups alone may call anybody")
	}
}
