package vlr

import (
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands/internal/proctest"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

type facts = []events.Data

var (
	epoch = proctest.Epoch
	basic = must.Get(subscriber.Profile{}.Complete())
)

const (
	imsi                      = proctest.IMSI
	msisdn  subscriber.Number = "999011000001"
	further subscriber.Node   = "999030000101"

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

func vlrPolicy(change func(*Policy)) *Policy {
	p := &Policy{Number: subscriber.Number(ourVLR)}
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

type areaStep = proctest.Step[updating, AreaResult]

func checkUpdates(t *testing.T, change func(*Policy), steps ...areaStep) {
	t.Helper()
	proctest.Check(t, func(sub *projections.Subscriber, u updating, in writer.Situation) (AreaResult, []events.Data, error) {
		return vlrPolicy(change).updateVisitor(sub, &u, in)
	}, steps)
}

func moveTo(area subscriber.LocationArea, change func(*updating)) updating {
	u := updating{AreaUpdate: AreaUpdate{Type: events.NormalUpdate, LAI: area}}
	if change != nil {
		change(&u)
	}
	return u
}

func askHLR(held subscriber.Holding, change func(*HLRRequest)) AreaResult {
	q := HLRRequest{IMSI: imsi, MSC: subscriber.Number(ourVLR), held: held}
	if change != nil {
		change(&q)
	}
	return AreaResult{Need: needHLR, request: q}
}

var accepted = AreaResult{IMSI: imsi, TMSI: drawnTMSI}

func TestTheHLRIsUpdatedOnlyWhenItMustBe(t *testing.T) {
	data := holding(basic)
	checkUpdates(t, nil, areaStep{
		Name: "an unknown visitor", When: moveTo(here, nil), Reply: askHLR(subscriber.Holding{}, nil),
	}, areaStep{
		Name: "a confirmed one", Given: visitor(data), When: moveTo(nearby, func(u *updating) { u.PreviousLAI = here }),
		Then: facts{heardIn(nearby, nil)}, Reply: accepted,
	}, areaStep{
		Name: "after a Reset", Given: visitor(data, &events.VisitorUnconfirmed{Location: true}), When: moveTo(here, nil), Reply: askHLR(data, nil),
	}, areaStep{
		Name: "from a deleted area", Given: visitor(data), When: moveTo(here, func(u *updating) { u.PreviousLAI = "001-01-65534" }), Reply: askHLR(data, nil),
	}, areaStep{
		Name: "from another VLR's area", Given: visitor(data), When: moveTo(here, func(u *updating) { u.PreviousLAI = faraway }), Reply: askHLR(data, nil),
	}, areaStep{
		Name: "at another MSC", Given: visitor(data), When: moveTo(here, func(u *updating) { u.MSC = "999" }),
		Reply: askHLR(data, func(q *HLRRequest) { q.MSC = "999" }),
	}, areaStep{
		Name: "in another device", Given: visitor(data), When: moveTo(here, func(u *updating) { u.IMEI = "0010000000000101" }),
		Reply: askHLR(data, func(q *HLRRequest) { q.IMEI, q.SkipData = "0010000000000101", true }),
	}, areaStep{
		Name: "a purge that is still owed is dropped", Given: visitor(data, &events.VisitorRemoved{Purge: theirHLR, Due: purgeDue}), When: moveTo(here, nil),
		Then:  facts{&events.OperationAbandoned{Operation: events.PurgeMS, Node: theirHLR, For: 4, Cause: events.Overtaken}},
		Reply: askHLR(subscriber.Holding{}, nil),
	})
	paged := []subscriber.LocationArea{here, nearby}
	checkUpdates(t, func(p *Policy) { p.PagingAreas = [][]subscriber.LocationArea{{nearby, faraway}, paged} }, areaStep{
		Name: "in a new paging area", Given: visitor(data), When: moveTo(here, nil),
		Reply: askHLR(data, func(q *HLRRequest) { q.PagingArea, q.SkipData = paged, true }),
	}, areaStep{
		Name:  "within one that overlaps another",
		Given: visitor(data, heardIn(here, func(e *events.VisitorUpdated) { e.TMSI, e.PagingArea = firstTMSI, paged })), When: moveTo(nearby, nil),
		Then: facts{heardIn(nearby, func(e *events.VisitorUpdated) { e.PagingArea = paged })}, Reply: accepted,
	})
	data.Age = "07"
	checkUpdates(t, func(p *Policy) { p.SuperCharger = true }, areaStep{
		Name: "dormant data is presented by its age", Given: visitor(data, &events.VisitorMovedOn{Due: purgeDue}), When: moveTo(here, nil),
		Reply: askHLR(data, func(q *HLRRequest) { q.Age, q.InformPrevious = "07", true }),
	})
}

func TestATMSIFromAnotherAreaProvesNothing(t *testing.T) {
	data := holding(basic)
	from := func(previous subscriber.LocationArea, met bool) updating {
		return moveTo(nearby, func(u *updating) { u.TMSI, u.byTMSI, u.PreviousLAI, u.met = firstTMSI, true, previous, met })
	}
	checkUpdates(t, nil, areaStep{
		Name: "so the device is asked", Given: visitor(data), When: from(faraway, false), Reply: AreaResult{Need: NeedIMSI},
	}, areaStep{
		Name: "unless it has met a challenge", Given: visitor(data), When: from(faraway, true), Reply: askHLR(data, nil),
	}, areaStep{
		Name: "or repeats its update", Given: visitor(data, heardIn(nearby, nil)), When: from(here, false), Reply: askHLR(data, nil),
	}, areaStep{
		Name: "or comes from the stored area", Given: visitor(data), When: from(here, false), Then: facts{heardIn(nearby, nil)}, Reply: accepted,
	})
}

func TestRestrictionsKeepTheData(t *testing.T) {
	refused := func(name string, data subscriber.Holding, access subscriber.Access, cause events.Cause) areaStep {
		return areaStep{
			Name: name, Given: visitor(data), When: moveTo(nearby, func(u *updating) { u.Access = access }), Reply: AreaResult{Refused: cause},
			Then: facts{heardIn(nearby, func(e *events.VisitorUpdated) { e.TMSI, e.OldTMSI, e.Refused = firstTMSI, "", cause })},
		}
	}
	regional := holding(&subscriber.Profile{Regions: []subscriber.Region{{Zones: []int{1}}}})
	checkUpdates(t, func(p *Policy) { p.NoRoaming = map[string]subscriber.Areas{"00101": areas("001-01-2")} },
		refused("national", holding(basic), "", events.NationalRoamingNotAllowed))
	checkUpdates(t, func(p *Policy) { p.Zones = map[int]subscriber.Areas{1: areas("001-01-1"), 2: areas("001-01-2")} },
		refused("access", holding(&subscriber.Profile{AccessRestrictions: []subscriber.Access{"geran"}}), "geran", events.AccessNotAllowed),
		refused("unsupported feature", subscriber.Holding{Profile: basic, Restricted: true}, "", events.FeatureNotSupported),
		refused("regional", regional, "", events.AreaNotAllowed),
		areaStep{Name: "within the zone", Given: visitor(regional), When: moveTo(here, nil), Then: facts{heardIn(here, nil)}, Reply: accepted})
	checkUpdates(t, func(p *Policy) { p.TMSIOnReject, p.Zones = true, map[int]subscriber.Areas{1: areas("001-01-1")} },
		refused("the TMSI option leaves out cause 12", regional, "", events.AreaNotAllowed),
		areaStep{
			Name: "but not 13", Given: visitor(subscriber.Holding{Profile: basic, Restricted: true}), When: moveTo(here, nil),
			Then:  facts{heardIn(here, func(e *events.VisitorUpdated) { e.Refused = events.FeatureNotSupported })},
			Reply: AreaResult{Refused: events.FeatureNotSupported, TMSI: drawnTMSI},
		})
}

func TestCompletingAnUpdate(t *testing.T) {
	known, timed := visitor(holding(basic)), visitor(holding(&subscriber.Profile{PeriodicLAUSeconds: 7200}))
	checkUpdates(t, nil, areaStep{
		Name: "the TMSI that the device used stays valid", Given: append(known[:3:3], heardIn(here, func(e *events.VisitorUpdated) { e.TMSI = "0a0b0c0d" })),
		When: moveTo(here, func(u *updating) { u.TMSI, u.byTMSI = firstTMSI, true }), Then: facts{heardIn(here, nil)}, Reply: accepted,
	}, areaStep{
		Name: "a subscribed periodic timer", Given: timed, When: moveTo(here, nil), Reply: AreaResult{IMSI: imsi, TMSI: drawnTMSI, Periodic: 2 * time.Hour},
		Then: facts{heardIn(here, func(e *events.VisitorUpdated) { e.PeriodicSeconds, e.Due = 7200, detachDue.Add(time.Hour) })},
	}, areaStep{
		Name: "which a roamer does not get", Given: timed, When: moveTo(faraway, nil), Then: facts{heardIn(faraway, nil)}, Reply: accepted,
	}, areaStep{
		Name: "over Gs no timer runs", Given: known, When: moveTo(here, func(u *updating) { u.SGSN = further }), Reply: accepted,
		Then: facts{heardIn(here, func(e *events.VisitorUpdated) { e.SGSN, e.Due = further, time.Time{} })},
	}, areaStep{
		Name: "a contact holds the timer, and keeps the TMSI", Given: known, When: updating{AreaUpdate: AreaUpdate{Type: events.ContactEstablished}},
		Reply: AreaResult{IMSI: imsi, TMSI: firstTMSI},
		Then: facts{heardIn(here, func(e *events.VisitorUpdated) {
			e.Type, e.TMSI, e.OldTMSI, e.Due = events.ContactEstablished, firstTMSI, "", detachDue.Add(longestContact)
		})},
	}, areaStep{
		Name: "a release does not undo a detach", Given: append(known[:3:3], &events.VisitorDetached{Due: purgeDue}),
		When: updating{AreaUpdate: AreaUpdate{Type: events.ContactReleased}}, Reply: AreaResult{IMSI: imsi, TMSI: firstTMSI},
	}, areaStep{
		Name: "M-CSI", Given: visitor(holding(reported)), When: moveTo(nearby, nil), Reply: accepted,
		Then: facts{heardIn(nearby, nil), &events.MobilityReportOrdered{Event: "update_same_vlr", ServiceKey: 9, SCF: someSCF, MSISDN: msisdn, LAI: nearby}},
	})

	const stolen = "00100000000001"
	checkUpdates(t, func(p *Policy) { p.BarredDevices = []string{"00100000"} }, areaStep{
		Name: "the device is asked for", Given: known, When: moveTo(here, nil), Reply: AreaResult{Need: NeedIMEI},
	}, areaStep{
		Name: "a barred one is detached", Given: known, When: moveTo(here, func(u *updating) { u.IMEI, u.hlrAsked = stolen, true }),
		Reply: AreaResult{Refused: events.IllegalEquipment},
		Then: facts{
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
	checkUpdates(t, func(p *Policy) { p.CSS = "999020000301" }, areaStep{
		Name: "expired at home", Given: given, When: in(1),
		Then: facts{&events.VisitorRefused{LAI: here, Cause: events.NotInGroup}}, Reply: AreaResult{Refused: events.NotInGroup},
	}, areaStep{
		Name: "from the CSS alone", Given: given, When: in(2), Then: facts{heardIn(here, nil)}, Reply: accepted,
	}, areaStep{
		Name: "the CSS has yet to be asked", Given: given[:3], When: in(2), Reply: AreaResult{Need: needCSS, request: HLRRequest{msisdn: msisdn}},
	})
}

func TestTheHLRsAnswer(t *testing.T) {
	data := holding(basic)
	type s = proctest.Step[hlrOutcome, none]
	proctest.Check(t, vlrPolicy(nil).recordHLRAnswer, []s{{
		Name: "creates the record", When: hlrOutcome{answer: HLRAnswer{HLR: theirHLR, Data: data}},
		Then: facts{&events.VisitorDataChanged{Holding: data}, &events.VisitorConfirmed{HLR: theirHLR, Location: true, Due: purgeDue}},
	}, {
		Name: "tells that messages wait", Given: visitor(data),
		When: hlrOutcome{request: HLRRequest{Restore: true}, answer: HLRAnswer{HLR: theirHLR, MessagesWait: true}},
		Then: facts{&events.VisitorConfirmed{HLR: theirHLR}, &events.MessageMissed{}},
	}, {
		Name: "may have been overtaken by a cancel", Given: visitor(data),
		When: hlrOutcome{request: HLRRequest{held: data}, answer: HLRAnswer{HLR: theirHLR}, doubted: true},
		Then: facts{&events.VisitorConfirmed{HLR: theirHLR}},
	}, {
		Name: "or crossed by a purge", Given: visitor(data, &events.VisitorRemoved{Purge: theirHLR, Due: purgeDue}),
		When: hlrOutcome{request: HLRRequest{held: data}, answer: HLRAnswer{HLR: theirHLR}},
		Then: facts{
			&events.OperationAbandoned{Operation: events.PurgeMS, Node: theirHLR, For: 4, Cause: events.Overtaken},
			&events.VisitorDataChanged{Holding: data}, &events.VisitorConfirmed{HLR: theirHLR, Due: purgeDue},
		},
	}, {
		Name: "fails", Given: visitor(data), When: hlrOutcome{failed: true}, Refusal: &steps.RefusedError{Cause: events.NetworkFailure},
		Then: facts{&events.VisitorUnconfirmed{Cause: events.NetworkFailure, Data: true, Location: true}},
	}})
	proctest.Check(t, vlrPolicy(func(p *Policy) { p.StandAlone = true }).recordHLRAnswer, []s{{
		Name: "is done without", Given: visitor(data), When: hlrOutcome{failed: true},
		Then: facts{&events.VisitorUnconfirmed{Cause: events.NetworkFailure, Location: true}},
	}, {
		Name: "but not for a stranger", When: hlrOutcome{failed: true}, Refusal: &steps.RefusedError{Cause: events.NetworkFailure},
	}})
}

func TestRefusingAVisitor(t *testing.T) {
	known, congested := visitor(holding(basic)), AreaResult{Refused: events.Congestion, BackOff: 15 * time.Minute}
	proctest.Check(t, vlrPolicy(nil).refuseVisitor, []proctest.Step[visitorRefusal, AreaResult]{{
		Name: "whom the HLR does not know", Given: known, When: visitorRefusal{here, events.UnknownInHLR},
		Then: facts{&events.VisitorRemoved{Cause: events.UnknownInHLR}}, Reply: AreaResult{Refused: events.UnknownInHLR},
	}, {
		Name: "with a back-off that ends in time", Given: known, When: visitorRefusal{here, events.Congestion}, Reply: congested,
	}, {
		Name: "with one that outlasts the timer", Given: known, After: time.Hour, When: visitorRefusal{here, events.Congestion}, Reply: congested,
		Then: facts{&events.VisitorRefused{LAI: here, Cause: events.Congestion, Due: detachDue.Add(45 * time.Minute)}},
	}})
}

func TestAVisitorsTimer(t *testing.T) {
	const day = 24 * time.Hour
	detached, aged := &events.VisitorDetached{Due: purgeDue}, subscriber.Holding{Profile: basic, Age: "07"}
	proctest.Check(t, vlrPolicy(func(p *Policy) { p.SuperCharger = true }).timerRanOut, []proctest.Step[none, none]{{
		Name: "has been restarted", Given: visitor(holding(basic)), After: time.Hour,
	}, {
		Name: "detaches", Given: visitor(holding(reported)), After: day,
		Then: facts{
			&events.VisitorDetached{Cause: events.ImplicitDetach, Due: purgeDue.Add(day)},
			&events.MobilityReportOrdered{Event: "network_imsi_detach", ServiceKey: 9, SCF: someSCF, MSISDN: msisdn, LAI: here},
		},
	}, {
		Name: "purges", Given: visitor(holding(basic), detached), After: day,
		Then: facts{&events.VisitorRemoved{Cause: events.LongSilence, Purge: theirHLR, Due: purgeDue.Add(day)}},
	}, {
		Name: "silently under Super-Charger", Given: visitor(aged, detached), After: day,
		Then: facts{&events.VisitorRemoved{Cause: events.LongSilence, Due: purgeDue.Add(day)}},
	}, {
		Name: "thaws", Given: visitor(aged, &events.VisitorRemoved{Due: purgeDue}), After: day,
		Then: facts{&events.TMSIThawed{TMSI: firstTMSI, Cause: events.LongSilence}},
	}})
}

func TestNoPurgeComesEarly(t *testing.T) {
	const day = 24 * time.Hour
	detached := &events.VisitorDetached{Due: purgeDue}
	checkUpdates(t, nil, areaStep{
		Name: "after a reject", Given: visitor(subscriber.Holding{Profile: basic, Restricted: true}, detached), When: moveTo(here, nil),
		Reply: AreaResult{Refused: events.FeatureNotSupported},
		Then: facts{heardIn(here, func(e *events.VisitorUpdated) {
			e.TMSI, e.OldTMSI, e.Refused, e.Due = firstTMSI, "", events.FeatureNotSupported, purgeDue
		})},
	})
	proctest.Check(t, vlrPolicy(nil).restartVisitor, []proctest.Step[none, none]{{
		Name: "after a loss", Given: visitor(holding(basic), detached), After: day,
		Then: facts{
			&events.VisitorUnconfirmed{Cause: events.Restarted, Data: true, Location: true, Radio: true, CSS: true},
			&events.VisitorDetached{Cause: events.Restarted, Due: purgeDue.Add(day)},
		},
	}})
}

func TestCancellingAVisitor(t *testing.T) {
	aged := subscriber.Holding{Profile: basic, Age: "07"}
	proctest.Check(t, vlrPolicy(func(p *Policy) { p.SuperCharger = true }).cancelVisitor, []proctest.Step[CancelLocation, none]{{
		Name: "who is unknown",
	}, {
		Name: "deletes the record", Given: visitor(holding(basic)), Then: facts{&events.VisitorRemoved{Cause: events.LocationCancelled}},
	}, {
		Name: "keeps it under Super-Charger", Given: visitor(aged), Then: facts{&events.VisitorMovedOn{Cause: events.LocationCancelled, Due: purgeDue}},
	}, {
		Name: "unless it is withdrawn", Given: visitor(aged), When: CancelLocation{Why: events.SubscriptionWithdraw},
		Then: facts{&events.VisitorRemoved{Cause: events.Withdrawn}},
	}, {
		Name: "frees a frozen TMSI", Given: visitor(aged, &events.VisitorRemoved{Due: purgeDue}),
		Then: facts{&events.TMSIThawed{TMSI: firstTMSI, Cause: events.LocationCancelled}},
	}})
}

func TestAResetConcernsOneHLRsVisitors(t *testing.T) {
	known, unconfirmed := visitor(holding(basic)), facts{&events.VisitorUnconfirmed{Cause: events.ResetReceived, Location: true}}
	proctest.Check(t, resetVisitor, []proctest.Step[PeerReset, none]{
		{Name: "by number", Given: known, When: PeerReset{HLR: theirHLR}, Then: unconfirmed},
		{Name: "of another HLR", Given: known, When: PeerReset{HLR: further}},
		{Name: "by list", Given: known, When: PeerReset{HLR: further, IMSIs: []subscriber.IMSI{"00101"}}, Then: unconfirmed},
		{Name: "of the CSS", Given: known},
	})
}
