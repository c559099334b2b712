package commands

import (
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	here, nearby, faraway     subscriber.LocationArea = "001-01-1", "001-01-2", "001-02-1"
	firstTMSI, drawnTMSI      subscriber.TMSI         = "01020304", "0000002a" // the second from the tests' random value
	ourVLR, theirHLR, someSCF subscriber.Node         = "999020000101", "999010000001", "999010000401"
)

var (
	detachDue = epoch.Add(time.Hour + detachMargin)
	purgeDue  = epoch.Add(24 * time.Hour)
	reported  = &subscriber.Profile{CAMEL: &subscriber.CAMEL{M: &subscriber.MobilityCSI{
		Events: []subscriber.MobilityEvent{"update_same_vlr", "network_imsi_detach"}, ServiceKey: 9, SCF: subscriber.Number(someSCF),
	}}}
)

func vlrPolicy(change func(*VLRPolicy)) *VLRPolicy {
	p := &VLRPolicy{Number: subscriber.Number(ourVLR)}
	if change != nil {
		change(p)
	}
	if err := p.complete(); err != nil {
		panic(err)
	}
	return p
}

func areas(text string) (set subscriber.Areas) {
	if err := set.UnmarshalText([]byte(text)); err != nil {
		panic(err)
	}
	return set
}

func heardIn(area subscriber.LocationArea, change func(*events.VisitorUpdated)) *events.VisitorUpdated {
	e := &events.VisitorUpdated{Type: events.NormalUpdate, VLR: ourVLR, MSC: subscriber.Number(ourVLR), LAI: area, TMSI: drawnTMSI, OldTMSI: firstTMSI, Due: detachDue}
	if change != nil {
		change(e)
	}
	return e
}

func visitor(data subscriber.Holding, since ...events.Data) facts {
	return append(facts{
		&events.VisitorDataChanged{Holding: data},
		&events.VisitorConfirmed{HLR: theirHLR, Location: true, WantsDevice: true, WantsPagingArea: true},
		heardIn(here, func(e *events.VisitorUpdated) { e.TMSI, e.OldTMSI = firstTMSI, "" }),
	}, since...)
}

func holding(p *subscriber.Profile) subscriber.Holding {
	return subscriber.Holding{Profile: p, MSISDN: msisdn}
}

type areaStep = step[updating, AreaResult]

func checkUpdates(t *testing.T, change func(*VLRPolicy), steps ...areaStep) {
	t.Helper()
	check(t, func(sub *projections.Subscriber, u updating, in situation) (AreaResult, []events.Data, error) {
		return vlrPolicy(change).updateVisitor(sub, visitorUpdate{&u, func(subscriber.TMSI) bool { return false }}, in)
	}, steps)
}

func moveTo(area subscriber.LocationArea, change func(*updating)) updating {
	u := updating{AreaUpdate: AreaUpdate{Type: events.NormalUpdate, LAI: area}}
	if change != nil {
		change(&u)
	}
	return u
}

func askHLR(held subscriber.Holding, change func(*HomeQuestion)) AreaResult {
	q := HomeQuestion{IMSI: imsi, MSC: subscriber.Number(ourVLR), held: held}
	if change != nil {
		change(&q)
	}
	return AreaResult{Need: needHLR, question: q}
}

var accepted = AreaResult{IMSI: imsi, TMSI: drawnTMSI}

func TestTheHLRIsUpdatedOnlyWhenItMustBe(t *testing.T) {
	data := holding(basic)
	checkUpdates(t, nil, areaStep{
		name: "an unknown visitor", when: moveTo(here, nil), reply: askHLR(subscriber.Holding{}, nil),
	}, areaStep{
		name: "a confirmed one", given: visitor(data), when: moveTo(nearby, func(u *updating) { u.PreviousLAI = here }),
		then: facts{heardIn(nearby, nil)}, reply: accepted,
	}, areaStep{
		name: "after a Reset", given: visitor(data, &events.VisitorUnconfirmed{Location: true}), when: moveTo(here, nil), reply: askHLR(data, nil),
	}, areaStep{
		name: "from another VLR's area", given: visitor(data), when: moveTo(here, func(u *updating) { u.PreviousLAI = faraway }), reply: askHLR(data, nil),
	}, areaStep{
		name: "at another MSC", given: visitor(data), when: moveTo(here, func(u *updating) { u.MSC = "999" }),
		reply: askHLR(data, func(q *HomeQuestion) { q.MSC = "999" }),
	}, areaStep{
		name: "in another device", given: visitor(data), when: moveTo(here, func(u *updating) { u.IMEI = "0010000000000101" }),
		reply: askHLR(data, func(q *HomeQuestion) { q.IMEI, q.SkipData = "0010000000000101", true }),
	}, areaStep{
		name: "a purge that is still owed is dropped", given: visitor(data, &events.VisitorRemoved{Purge: theirHLR, Due: purgeDue}), when: moveTo(here, nil),
		then:  facts{&events.OperationAbandoned{Operation: events.PurgeMS, Node: theirHLR, For: 4, Cause: events.Overtaken}},
		reply: askHLR(subscriber.Holding{}, nil),
	})
	paged := []subscriber.LocationArea{here, nearby}
	checkUpdates(t, func(p *VLRPolicy) { p.PagingAreas = [][]subscriber.LocationArea{{nearby, faraway}, paged} }, areaStep{
		name: "in a new paging area", given: visitor(data), when: moveTo(here, nil),
		reply: askHLR(data, func(q *HomeQuestion) { q.PagingArea, q.SkipData = paged, true }),
	}, areaStep{
		name:  "within one that overlaps another",
		given: visitor(data, heardIn(here, func(e *events.VisitorUpdated) { e.TMSI, e.PagingArea = firstTMSI, paged })), when: moveTo(nearby, nil),
		then: facts{heardIn(nearby, func(e *events.VisitorUpdated) { e.PagingArea = paged })}, reply: accepted,
	})
	data.Age = "07"
	checkUpdates(t, func(p *VLRPolicy) { p.SuperCharger = true }, areaStep{
		name: "dormant data is presented by its age", given: visitor(data, &events.VisitorMovedOn{Due: purgeDue}), when: moveTo(here, nil),
		reply: askHLR(data, func(q *HomeQuestion) { q.Age, q.InformPrevious = "07", true }),
	})
}

func TestATMSIFromAnotherAreaProvesNothing(t *testing.T) {
	data := holding(basic)
	from := func(previous subscriber.LocationArea, met bool) updating {
		return moveTo(nearby, func(u *updating) { u.TMSI, u.byTMSI, u.PreviousLAI, u.met = firstTMSI, true, previous, met })
	}
	checkUpdates(t, nil, areaStep{
		name: "so the device is asked", given: visitor(data), when: from(faraway, false), reply: AreaResult{Need: NeedIMSI},
	}, areaStep{
		name: "unless it has met a challenge", given: visitor(data), when: from(faraway, true), reply: askHLR(data, nil),
	}, areaStep{
		name: "or repeats its update", given: visitor(data, heardIn(nearby, nil)), when: from(here, false), reply: askHLR(data, nil),
	}, areaStep{
		name: "or comes from the stored area", given: visitor(data), when: from(here, false), then: facts{heardIn(nearby, nil)}, reply: accepted,
	})
}

func TestRestrictionsKeepTheData(t *testing.T) {
	refused := func(name string, data subscriber.Holding, access subscriber.Access, cause events.Cause) areaStep {
		return areaStep{
			name: name, given: visitor(data), when: moveTo(nearby, func(u *updating) { u.Access = access }), reply: AreaResult{Refused: cause},
			then: facts{heardIn(nearby, func(e *events.VisitorUpdated) { e.TMSI, e.OldTMSI, e.Refused = firstTMSI, "", cause })},
		}
	}
	regional := holding(&subscriber.Profile{Regions: []subscriber.Region{{Zones: []int{1}}}})
	checkUpdates(t, func(p *VLRPolicy) { p.NoRoaming = map[string]subscriber.Areas{"00101": areas("001-01-2")} },
		refused("national", holding(basic), "", events.NationalRoamingNotAllowed))
	checkUpdates(t, func(p *VLRPolicy) { p.Zones = map[int]subscriber.Areas{1: areas("001-01-1"), 2: areas("001-01-2")} },
		refused("access", holding(&subscriber.Profile{AccessRestrictions: []subscriber.Access{"geran"}}), "geran", events.AccessNotAllowed),
		refused("unsupported feature", subscriber.Holding{Profile: basic, Restricted: true}, "", events.FeatureNotSupported),
		refused("regional", regional, "", events.AreaNotAllowed),
		areaStep{name: "within the zone", given: visitor(regional), when: moveTo(here, nil), then: facts{heardIn(here, nil)}, reply: accepted})
	checkUpdates(t, func(p *VLRPolicy) { p.TMSIOnReject, p.Zones = true, map[int]subscriber.Areas{1: areas("001-01-1")} },
		refused("the TMSI option leaves out cause 12", regional, "", events.AreaNotAllowed),
		areaStep{
			name: "but not 13", given: visitor(subscriber.Holding{Profile: basic, Restricted: true}), when: moveTo(here, nil),
			then:  facts{heardIn(here, func(e *events.VisitorUpdated) { e.Refused = events.FeatureNotSupported })},
			reply: AreaResult{Refused: events.FeatureNotSupported, TMSI: drawnTMSI},
		})
}

func TestCompletingAnUpdate(t *testing.T) {
	known, timed := visitor(holding(basic)), visitor(holding(&subscriber.Profile{PeriodicLAUSeconds: 7200}))
	checkUpdates(t, nil, areaStep{
		name: "the TMSI that the device used stays valid", given: append(known[:3:3], heardIn(here, func(e *events.VisitorUpdated) { e.TMSI = "0a0b0c0d" })),
		when: moveTo(here, func(u *updating) { u.TMSI, u.byTMSI = firstTMSI, true }), then: facts{heardIn(here, nil)}, reply: accepted,
	}, areaStep{
		name: "a subscribed periodic timer", given: timed, when: moveTo(here, nil), reply: AreaResult{IMSI: imsi, TMSI: drawnTMSI, Periodic: 2 * time.Hour},
		then: facts{heardIn(here, func(e *events.VisitorUpdated) { e.PeriodicSeconds, e.Due = 7200, detachDue.Add(time.Hour) })},
	}, areaStep{
		name: "which a roamer does not get", given: timed, when: moveTo(faraway, nil), then: facts{heardIn(faraway, nil)}, reply: accepted,
	}, areaStep{
		name: "over Gs no timer runs", given: known, when: moveTo(here, func(u *updating) { u.SGSN = abroad }), reply: accepted,
		then: facts{heardIn(here, func(e *events.VisitorUpdated) { e.SGSN, e.Due = abroad, time.Time{} })},
	}, areaStep{
		name: "a contact holds the timer, and keeps the TMSI", given: known, when: updating{AreaUpdate: AreaUpdate{Type: events.ContactEstablished}},
		reply: AreaResult{IMSI: imsi, TMSI: firstTMSI},
		then: facts{heardIn(here, func(e *events.VisitorUpdated) {
			e.Type, e.TMSI, e.OldTMSI, e.Due = events.ContactEstablished, firstTMSI, "", detachDue.Add(longestContact)
		})},
	}, areaStep{
		name: "a release does not undo a detach", given: append(known[:3:3], &events.VisitorDetached{Due: purgeDue}),
		when: updating{AreaUpdate: AreaUpdate{Type: events.ContactReleased}}, reply: AreaResult{IMSI: imsi, TMSI: firstTMSI},
	}, areaStep{
		name: "M-CSI", given: visitor(holding(reported)), when: moveTo(nearby, nil), reply: accepted,
		then: facts{heardIn(nearby, nil), &events.MobilityReportOrdered{Event: "update_same_vlr", ServiceKey: 9, SCF: someSCF, MSISDN: msisdn, LAI: nearby}},
	})

	const stolen = "00100000000001"
	checkUpdates(t, func(p *VLRPolicy) { p.BarredDevices = []string{"00100000"} }, areaStep{
		name: "the device is asked for", given: known, when: moveTo(here, nil), reply: AreaResult{Need: NeedIMEI},
	}, areaStep{
		name: "a barred one is detached", given: known, when: moveTo(here, func(u *updating) { u.IMEI, u.hlrAsked = stolen, true }),
		reply: AreaResult{Refused: events.IllegalEquipment},
		then: facts{
			&events.DeviceChanged{IMEI: stolen},
			heardIn(here, func(e *events.VisitorUpdated) { e.TMSI, e.OldTMSI, e.Refused = firstTMSI, "", events.IllegalEquipment }),
			&events.VisitorDetached{Cause: events.IllegalEquipment, Due: purgeDue},
		},
	})
}

func TestTheHLRsGroupsPrevailOverTheCSSs(t *testing.T) {
	given := visitor(holding(&subscriber.Profile{CSGs: []subscriber.CSGMembership{{ID: 1, Expires: "2020-01-01T00:00:00Z"}}}),
		&events.VisitorGroupsChanged{Registered: true, CSGs: []subscriber.CSGMembership{{ID: 1}, {ID: 2}}})
	in := func(id int) updating { return moveTo(here, func(u *updating) { u.CSG = &id }) }
	checkUpdates(t, func(p *VLRPolicy) { p.CSS = home }, areaStep{
		name: "expired at home", given: given, when: in(1),
		then: facts{&events.VisitorRefused{LAI: here, Cause: events.NotInGroup}}, reply: AreaResult{Refused: events.NotInGroup},
	}, areaStep{
		name: "from the CSS alone", given: given, when: in(2), then: facts{heardIn(here, nil)}, reply: accepted,
	}, areaStep{
		name: "the CSS has yet to be asked", given: given[:3], when: in(2), reply: AreaResult{Need: needCSS, question: HomeQuestion{msisdn: msisdn}},
	})
}

func TestTheHLRsAnswer(t *testing.T) {
	data := holding(basic)
	type s = step[homeOutcome, none]
	check(t, vlrPolicy(nil).recordHome, []s{{
		name: "creates the record", when: homeOutcome{answer: HomeAnswer{HLR: theirHLR, Data: data}},
		then: facts{&events.VisitorDataChanged{Holding: data}, &events.VisitorConfirmed{HLR: theirHLR, Location: true, Due: purgeDue}},
	}, {
		name: "tells that messages wait", given: visitor(data),
		when: homeOutcome{question: HomeQuestion{Restore: true}, answer: HomeAnswer{HLR: theirHLR, MessagesWait: true}},
		then: facts{&events.VisitorConfirmed{HLR: theirHLR}, &events.MessageMissed{}},
	}, {
		name: "may have been overtaken by a cancel", given: visitor(data),
		when: homeOutcome{question: HomeQuestion{held: data}, answer: HomeAnswer{HLR: theirHLR}, doubted: true},
		then: facts{&events.VisitorConfirmed{HLR: theirHLR}},
	}, {
		name: "or crossed by a purge", given: visitor(data, &events.VisitorRemoved{Purge: theirHLR, Due: purgeDue}),
		when: homeOutcome{question: HomeQuestion{held: data}, answer: HomeAnswer{HLR: theirHLR}},
		then: facts{
			&events.OperationAbandoned{Operation: events.PurgeMS, Node: theirHLR, For: 4, Cause: events.Overtaken},
			&events.VisitorDataChanged{Holding: data}, &events.VisitorConfirmed{HLR: theirHLR, Due: purgeDue},
		},
	}, {
		name: "fails", given: visitor(data), when: homeOutcome{failed: true}, refusal: &RefusedError{events.NetworkFailure},
		then: facts{&events.VisitorUnconfirmed{Cause: events.NetworkFailure, Data: true, Location: true}},
	}})
	check(t, vlrPolicy(func(p *VLRPolicy) { p.StandAlone = true }).recordHome, []s{{
		name: "is done without", given: visitor(data), when: homeOutcome{failed: true},
		then: facts{&events.VisitorUnconfirmed{Cause: events.NetworkFailure, Location: true}},
	}, {
		name: "but not for a stranger", when: homeOutcome{failed: true}, refusal: &RefusedError{events.NetworkFailure},
	}})
}

func TestRefusingAVisitor(t *testing.T) {
	known, congested := visitor(holding(basic)), AreaResult{Refused: events.Congestion, BackOff: 15 * time.Minute}
	check(t, vlrPolicy(nil).refuseVisitor, []step[visitorRefusal, AreaResult]{{
		name: "whom the HLR does not know", given: known, when: visitorRefusal{here, events.UnknownInHLR},
		then: facts{&events.VisitorRemoved{Cause: events.UnknownInHLR}}, reply: AreaResult{Refused: events.UnknownInHLR},
	}, {
		name: "with a back-off that ends in time", given: known, when: visitorRefusal{here, events.Congestion}, reply: congested,
	}, {
		name: "with one that outlasts the timer", given: known, after: time.Hour, when: visitorRefusal{here, events.Congestion}, reply: congested,
		then: facts{&events.VisitorRefused{LAI: here, Cause: events.Congestion, Due: detachDue.Add(45 * time.Minute)}},
	}})
}

func TestAVisitorsTimer(t *testing.T) {
	const day = 24 * time.Hour
	detached, aged := &events.VisitorDetached{Due: purgeDue}, subscriber.Holding{Profile: basic, Age: "07"}
	check(t, vlrPolicy(func(p *VLRPolicy) { p.SuperCharger = true }).timerRanOut, []step[none, none]{{
		name: "has been restarted", given: visitor(holding(basic)), after: time.Hour,
	}, {
		name: "detaches", given: visitor(holding(reported)), after: day,
		then: facts{
			&events.VisitorDetached{Cause: events.ImplicitDetach, Due: purgeDue.Add(day)},
			&events.MobilityReportOrdered{Event: "network_imsi_detach", ServiceKey: 9, SCF: someSCF, MSISDN: msisdn, LAI: here},
		},
	}, {
		name: "purges", given: visitor(holding(basic), detached), after: day,
		then: facts{&events.VisitorRemoved{Cause: events.LongSilence, Purge: theirHLR, Due: purgeDue.Add(day)}},
	}, {
		name: "silently under Super-Charger", given: visitor(aged, detached), after: day,
		then: facts{&events.VisitorRemoved{Cause: events.LongSilence, Due: purgeDue.Add(day)}},
	}, {
		name: "thaws", given: visitor(aged, &events.VisitorRemoved{Due: purgeDue}), after: day,
		then: facts{&events.TMSIThawed{TMSI: firstTMSI, Cause: events.LongSilence}},
	}})
}

func TestNoPurgeComesEarly(t *testing.T) {
	const day = 24 * time.Hour
	detached := &events.VisitorDetached{Due: purgeDue}
	checkUpdates(t, nil, areaStep{
		name: "after a reject", given: visitor(subscriber.Holding{Profile: basic, Restricted: true}, detached), when: moveTo(here, nil),
		reply: AreaResult{Refused: events.FeatureNotSupported},
		then: facts{heardIn(here, func(e *events.VisitorUpdated) {
			e.TMSI, e.OldTMSI, e.Refused, e.Due = firstTMSI, "", events.FeatureNotSupported, purgeDue
		})},
	})
	check(t, vlrPolicy(nil).restartVisitor, []step[none, none]{{
		name: "after a loss", given: visitor(holding(basic), detached), after: day,
		then: facts{
			&events.VisitorUnconfirmed{Cause: events.Restarted, Data: true, Location: true, Radio: true, CSS: true},
			&events.VisitorDetached{Cause: events.Restarted, Due: purgeDue.Add(day)},
		},
	}})
}

func TestCancellingAVisitor(t *testing.T) {
	aged := subscriber.Holding{Profile: basic, Age: "07"}
	check(t, vlrPolicy(func(p *VLRPolicy) { p.SuperCharger = true }).cancelVisitor, []step[CancelLocation, none]{{
		name: "who is unknown",
	}, {
		name: "deletes the record", given: visitor(holding(basic)), then: facts{&events.VisitorRemoved{Cause: events.LocationCancelled}},
	}, {
		name: "keeps it under Super-Charger", given: visitor(aged), then: facts{&events.VisitorMovedOn{Cause: events.LocationCancelled, Due: purgeDue}},
	}, {
		name: "unless it is withdrawn", given: visitor(aged), when: CancelLocation{Why: events.SubscriptionWithdraw},
		then: facts{&events.VisitorRemoved{Cause: events.Withdrawn}},
	}, {
		name: "frees a frozen TMSI", given: visitor(aged, &events.VisitorRemoved{Due: purgeDue}),
		then: facts{&events.TMSIThawed{TMSI: firstTMSI, Cause: events.LocationCancelled}},
	}})
}

func TestAResetConcernsOneHLRsVisitors(t *testing.T) {
	known, unconfirmed := visitor(holding(basic)), facts{&events.VisitorUnconfirmed{Cause: events.ResetReceived, Location: true}}
	check(t, resetVisitor, []step[PeerReset, none]{
		{name: "by number", given: known, when: PeerReset{HLR: theirHLR}, then: unconfirmed},
		{name: "of another HLR", given: known, when: PeerReset{HLR: further}},
		{name: "by list", given: known, when: PeerReset{HLR: further, IMSIs: []subscriber.IMSI{"00101"}}, then: unconfirmed},
		{name: "of the CSS", given: known},
	})
}

func TestEmptySubscriptionsAreBounded(t *testing.T) {
	update := func(room bool) vcsgUpdate {
		return vcsgUpdate{VCSGLocation{imsi, cs, home}, func() bool { return room }}
	}
	check(t, updateVCSGLocation, []step[vcsgUpdate, []subscriber.CSGMembership]{
		{name: "with room", when: update(true), then: facts{&events.SubscriberProvisioned{Profile: noGroups}, at(cs, home)}},
		{name: "without", when: update(false), refusal: ErrUnknownSubscriber},
	})
}
