package commands

import (
	"fmt"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

var superCharger = subscriber.FeaturesOf(subscriber.SuperCharger)

// downloads is the decision to send a profile to a node.
func downloads(d subscriber.Domain, node subscriber.Node, p *subscriber.Profile) update {
	audience := subscriber.Audience{Domain: d, Node: node, Home: node == home, HomeCountries: "999"}
	return update{download: Download{Audience: audience, MSISDN: msisdn, Profile: p}, domain: d, node: node, age: age}
}

func TestUpdateLocation(t *testing.T) {
	check(t, updateLocation, []step[UpdateLocation, update]{{
		name:    "an unknown subscriber leaves no trace",
		when:    UpdateLocation{Domain: cs, Node: home},
		refusal: ErrUnknownSubscriber,
	}, {
		name:    "nor does a withdrawn one",
		given:   facts{subscribed(basic), &events.SubscriberWithdrawn{}},
		when:    UpdateLocation{Domain: cs, Node: home},
		refusal: ErrUnknownSubscriber,
	}, {
		name:  "first registration",
		given: facts{subscribed(basic)},
		when:  UpdateLocation{Domain: cs, Node: home, MSC: "999010000201", LMSI: "00000001", IMEI: "0010000000000101"},
		then:  facts{&events.DeviceChanged{IMEI: "0010000000000101"}, &events.LocationUpdated{Domain: cs, Node: home, MSC: "999010000201", LMSI: "00000001", IMEI: "0010000000000101"}},
		reply: downloads(cs, home, basic),
	}, {
		name:  "a move cancels the previous node, even one that purged",
		given: facts{subscribed(basic), at(cs, home), &events.MSPurged{Domain: cs, Node: home}},
		when:  UpdateLocation{Domain: cs, Node: abroad},
		then:  facts{moved(home, abroad)},
		reply: downloads(cs, abroad, basic),
	}, {
		name:  "the same node is not cancelled",
		given: facts{subscribed(basic), at(cs, home)},
		when:  UpdateLocation{Domain: cs, Node: home},
		then:  facts{&events.LocationUpdated{Domain: cs, Node: home, Previous: home}},
		reply: downloads(cs, home, basic),
	}, {
		name:  "the domains are apart",
		given: facts{subscribed(basic), at(cs, home)},
		when:  UpdateLocation{Domain: ps, Node: abroad, SGSNAddress: "192.0.2.1"},
		then:  facts{&events.LocationUpdated{Domain: ps, Node: abroad, SGSNAddress: "192.0.2.1"}},
		reply: downloads(ps, abroad, basic),
	}, {
		name:  "coming back overtakes the cancel",
		given: facts{subscribed(basic), at(cs, home), moved(home, abroad)},
		when:  UpdateLocation{Domain: cs, Node: home},
		then:  facts{&events.CancelAbandoned{Domain: cs, Node: home, Cause: events.Overtaken}, moved(abroad, home)},
		reply: downloads(cs, home, basic),
	}, {
		name:  "the oldest operation makes room",
		given: append(facts{subscribed(basic), at(cs, home)}, tour(steps.MaxPending)...),
		when:  UpdateLocation{Domain: cs, Node: abroad},
		then:  facts{moved(stop(steps.MaxPending), abroad), &events.CancelAbandoned{Domain: cs, Node: home, Cause: events.TooManyOwed}},
		reply: downloads(cs, abroad, basic),
	}})
}

func stop(i int) subscriber.Node { return subscriber.Node(fmt.Sprint(999040000000 + i)) }

func tour(stops int) (moves facts) {
	for i := range stops {
		moves = append(moves, moved(stop(i), stop(i+1)))
	}
	return moves
}

func TestUpdateLocationRefusals(t *testing.T) {
	const plmn, odb = events.PLMNRoamingNotAllowed, events.OperatorDeterminedBarring
	check(t, updateLocation, []step[UpdateLocation, update]{{
		name:    "GPRS only",
		given:   facts{subscribed(dataOnly)},
		when:    UpdateLocation{Domain: cs, Node: home},
		then:    facts{&events.LocationUpdateRefused{Domain: cs, Node: home, Cause: events.NoCircuitSubscription}},
		refusal: &RefusedError{Cause: events.NoCircuitSubscription},
	}, {
		name:    "non-GPRS only",
		given:   facts{subscribed(voiceOnly), at(cs, home)},
		when:    UpdateLocation{Domain: ps, Node: home},
		then:    facts{&events.LocationUpdateRefused{Domain: ps, Node: home, Cause: events.NoPacketSubscription}},
		refusal: &RefusedError{Cause: events.NoPacketSubscription},
	}, {
		name:  "a denied network deregisters and cancels",
		given: facts{subscribed(notFurther), at(cs, abroad)},
		when:  UpdateLocation{Domain: cs, Node: further},
		then: facts{
			&events.LocationUpdateRefused{Domain: cs, Node: further, Cause: plmn},
			&events.SubscriberDeregistered{Domain: cs, Node: abroad, Cause: plmn, Cancel: events.UpdateProcedure},
		},
		refusal: &RefusedError{Cause: plmn},
	}, {
		name:  "a network that is not allowed deregisters, and Super-Charger spares no cancel",
		given: facts{subscribed(onlyAbroad), at(ps, abroad), retained(ps, abroad)},
		when:  UpdateLocation{Domain: ps, Node: further},
		then: facts{
			&events.LocationUpdateRefused{Domain: ps, Node: further, Cause: plmn},
			&events.SubscriberDeregistered{Domain: ps, Node: abroad, Cause: plmn, Cancel: events.UpdateProcedure},
		},
		refusal: &RefusedError{Cause: plmn},
	}, {
		name:    "barring of roaming",
		given:   facts{subscribed(barred)},
		when:    UpdateLocation{Domain: cs, Node: abroad},
		then:    facts{&events.LocationUpdateRefused{Domain: cs, Node: abroad, Cause: odb}},
		refusal: &RefusedError{Cause: odb},
	}, {
		name:  "does not apply at home",
		given: facts{subscribed(barred)},
		when:  UpdateLocation{Domain: cs, Node: home},
		then:  facts{at(cs, home)},
		reply: downloads(cs, home, barred),
	}})
}

func superCharged(u update, keep subscriber.Age) update {
	u.download.Audience.Features, u.download.Age = superCharger, keep
	return u
}

func announcing(data events.Data) events.Data {
	updated := *data.(*events.LocationUpdated)
	updated.Supports = superCharger.List()
	return &updated
}

func TestSuperCharger(t *testing.T) {
	spared := &events.LocationUpdated{Domain: cs, Node: abroad, Previous: home}
	atHome := facts{subscribed(basic), at(cs, home), retained(cs, home)}
	left := slices.Concat(atHome, facts{spared})
	back := moved(abroad, home)
	skips := superCharged(downloads(cs, home, nil), 0)
	skips.download.MSISDN = ""
	check(t, updateLocation, []step[UpdateLocation, update]{{
		name:  "a node in the list is not cancelled",
		given: atHome,
		when:  UpdateLocation{Domain: cs, Node: abroad},
		then:  facts{spared},
		reply: downloads(cs, abroad, basic),
	}, {
		name:  "unless the new node asks",
		given: atHome,
		when:  UpdateLocation{Domain: cs, Node: abroad, Features: superCharger, InformPrevious: true},
		then:  facts{announcing(moved(home, abroad))},
		reply: superCharged(downloads(cs, abroad, basic), age),
	}, {
		name:   "or Super-Charger has been turned off",
		policy: withoutSuperCharger,
		given:  atHome,
		when:   UpdateLocation{Domain: cs, Node: abroad, Features: superCharger},
		then:   facts{announcing(moved(home, abroad))},
		reply:  superCharged(downloads(cs, abroad, basic), 0),
	}, {
		name:  "a node in the list with the current age gets no download",
		given: left,
		when:  UpdateLocation{Domain: cs, Node: home, Features: superCharger, StoredAge: age},
		then:  facts{announcing(&events.LocationUpdated{Domain: cs, Node: home, Previous: abroad, Cancel: events.UpdateProcedure, DataRetained: true})},
		reply: skips,
	}, {
		name:  "another age does",
		given: left,
		when:  UpdateLocation{Domain: cs, Node: home, Features: superCharger, StoredAge: age + 1},
		then:  facts{announcing(back)},
		reply: superCharged(downloads(cs, home, basic), age),
	}, {
		name:  "so does a node that asks for the data",
		given: left,
		when:  UpdateLocation{Domain: cs, Node: home, Features: superCharger},
		then:  facts{announcing(back)},
		reply: superCharged(downloads(cs, home, basic), age),
	}, {
		name:  "and one whose last download broke off after the age",
		given: append(left[:4:4], back, &events.DownloadFailed{Domain: cs, Node: home}),
		when:  UpdateLocation{Domain: cs, Node: home, Features: superCharger, StoredAge: age},
		then:  facts{announcing(&events.LocationUpdated{Domain: cs, Node: home, Previous: home})},
		reply: superCharged(downloads(cs, home, basic), age),
	}})
}

func TestFinishDownload(t *testing.T) {
	atHome := facts{subscribed(basic), at(cs, home)}
	kept := superCharged(downloads(cs, home, basic), age)
	check(t, finishDownload, []step[downloadOutcome, Completion]{{
		name:  "success records nothing",
		given: atHome,
		when:  downloadOutcome{update: downloads(cs, home, basic)},
	}, {
		name:  "with Super-Charger the node joins the list",
		given: atHome,
		when:  downloadOutcome{update: kept},
		then:  facts{retained(cs, home)},
	}, {
		name:   "which is bounded",
		policy: func(p *Policy) { p.RoamingHistory = 2 },
		given:  facts{subscribed(basic), retained(cs, abroad), retained(ps, abroad), retained(cs, further), at(cs, home)},
		when:   downloadOutcome{update: kept},
		then:   facts{&events.RoamingHistoryExtended{Domain: cs, Node: home, Evicted: []subscriber.Node{abroad}}},
	}, {
		name:  "a failure is recorded",
		given: atHome,
		when:  downloadOutcome{update: kept, failure: events.Aborted},
		then:  facts{&events.DownloadFailed{Domain: cs, Node: home, Cause: events.Aborted}},
	}, {
		name:    "the subscriber moved on meanwhile",
		given:   append(atHome[:2:2], moved(home, abroad)),
		when:    downloadOutcome{update: kept},
		then:    facts{&events.DownloadFailed{Domain: cs, Node: home, Cause: events.Overtaken}},
		refusal: outbox.ErrOvertaken,
	}, {
		name:    "the data changed meanwhile",
		given:   append(atHome[:2:2], changedTo(basic)),
		when:    downloadOutcome{update: kept},
		then:    facts{&events.DownloadFailed{Domain: cs, Node: home, Cause: events.Overtaken}},
		refusal: outbox.ErrOvertaken,
	}})
}
