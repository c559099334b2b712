package commands

import (
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands/internal/proctest"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	imsi                     = proctest.IMSI
	msisdn subscriber.Number = "999011000001"

	home, abroad, further subscriber.Node = "999010000101", "999020000101", "999030000101"

	cs, ps = subscriber.CS, subscriber.PS

	age, nextAge subscriber.Age = 7, subscriber.Age(proctest.Random + 1)
)

type facts = []events.Data

// A step is a [proctest.Step] with a policy.
type step[C, Reply any] struct {
	name    string
	policy  func(*Policy)
	by      events.Origin
	given   facts
	after   time.Duration // since the given events
	when    C
	then    facts
	reply   Reply
	refusal error
}

func check[C, Reply any](t *testing.T, p procedure[C, Reply], steps []step[C, Reply]) {
	t.Helper()
	for _, s := range steps {
		policy := DefaultPolicy()
		policy.Home = subscriber.Networks{"99901"}
		if s.policy != nil {
			s.policy(&policy)
		}
		proctest.Check(t, p.under(&policy), []proctest.Step[C, Reply]{{
			Name: s.name, Given: s.given, After: s.after, By: s.by, Others: world{}, When: s.when, Then: s.then, Reply: s.reply, Refusal: s.refusal,
		}})
	}
}

const takenNumber, otherIMSI = "999011000002", "001010000000002"

var epoch, folded = proctest.Epoch, proctest.Folded

// world has one other subscriber, and the shared profile "data".
type world struct{ writer.Others }

func (world) Holder(n subscriber.Number) subscriber.IMSI {
	return map[subscriber.Number]subscriber.IMSI{takenNumber: otherIMSI}[n]
}

func (world) Followers(subscriber.ProfileName) int { return 0 }

func (world) Registry() *projections.Registry {
	return &projections.Registry{Profiles: map[subscriber.ProfileName]*subscriber.Profile{"data": dataOnly}}
}

func profile(p subscriber.Profile) *subscriber.Profile {
	complete, err := p.Complete()
	if err != nil {
		panic(err)
	}
	return complete
}

var (
	basic      = profile(subscriber.Profile{})
	dataOnly   = profile(subscriber.Profile{NetworkAccessMode: subscriber.OnlyPacket})
	voiceOnly  = profile(subscriber.Profile{NetworkAccessMode: subscriber.OnlyCircuit})
	barred     = profile(subscriber.Profile{Roaming: &subscriber.Roaming{Barred: true}})
	notFurther = profile(subscriber.Profile{Roaming: &subscriber.Roaming{Denied: subscriber.Networks{"99903"}}})
	onlyAbroad = profile(subscriber.Profile{Roaming: &subscriber.Roaming{Allowed: subscriber.Networks{"99902"}}})
)

func subscribed(p *subscriber.Profile) events.Data {
	return &events.SubscriberProvisioned{MSISDN: msisdn, Profile: p, Age: age}
}

func at(d subscriber.Domain, node subscriber.Node) events.Data {
	return &events.LocationUpdated{Domain: d, Node: node}
}

func moved(from, to subscriber.Node) events.Data {
	return &events.LocationUpdated{Domain: cs, Node: to, Previous: from, Cancel: events.UpdateProcedure}
}

func retained(d subscriber.Domain, node subscriber.Node) events.Data {
	return &events.RoamingHistoryExtended{Domain: d, Node: node}
}

func withoutSuperCharger(p *Policy) { p.RoamingHistory = 0 }
