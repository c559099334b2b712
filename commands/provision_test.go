package commands

import (
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

func changedTo(p *subscriber.Profile, notify ...subscriber.Domain) events.Data {
	return &events.SubscriptionChanged{
		Subscription: events.Subscription{MSISDN: msisdn, Profile: p, Age: nextAge},
		Previous:     events.Subscription{MSISDN: msisdn, Profile: basic, Age: age}, Notify: notify,
	}
}

func wanting(n subscriber.Number, p *subscriber.Profile, keys *events.SealedKeys) subscription {
	s := subscription{Provision: Provision{MSISDN: n}, complete: p}
	if keys != nil {
		s.keys = &keyChange{given: events.KeysChanged{Sealed: *keys}}
	}
	return s
}

func TestProvision(t *testing.T) {
	keys, otherKeys := events.SealedKeys{1}, events.SealedKeys{2}
	withKeys := facts{subscribed(basic), &events.KeysChanged{Sealed: keys}}
	check(t, provision, []step[subscription, ProvisionResult]{{
		name:  "a new subscriber",
		when:  wanting(msisdn, basic, &keys),
		then:  facts{&events.SubscriberProvisioned{MSISDN: msisdn, Profile: basic, Age: nextAge}, &events.KeysChanged{Sealed: keys}},
		reply: Created,
	}, {
		name:    "a number that is taken",
		when:    wanting(takenNumber, basic, nil),
		refusal: &NumberTakenError{takenNumber, otherIMSI},
	}, {
		name:  "the same again records nothing",
		given: withKeys,
		when:  wanting(msisdn, profile(subscriber.Profile{}), &keys),
		reply: Unchanged,
	}, {
		name:  "omitted keys are kept",
		given: withKeys,
		when:  wanting(msisdn, basic, nil),
		reply: Unchanged,
	}, {
		name:  "a change clears the Roaming History List",
		given: facts{subscribed(basic), retained(ps, abroad), at(cs, home), retained(cs, home)},
		when:  wanting(msisdn, barred, nil),
		then:  facts{changedTo(barred), &events.RoamingHistoryCleared{Cause: events.DataChanged, Nodes: []subscriber.Node{home, abroad}}},
		reply: Changed,
	}, {
		name:  "a new restriction cancels where it applies",
		given: facts{subscribed(basic), at(cs, further), at(ps, abroad)},
		when:  wanting(msisdn, notFurther, nil),
		then: facts{
			changedTo(notFurther),
			&events.SubscriberDeregistered{Domain: cs, Node: further, Cause: events.PLMNRoamingNotAllowed, Cancel: events.SubscriptionWithdraw},
		},
		reply: Changed,
	}, {
		name:  "new keys cancel the node that holds old vectors",
		given: append(withKeys[:2:2], at(cs, home)),
		when:  wanting(msisdn, basic, &otherKeys),
		then: facts{
			&events.KeysChanged{Sealed: otherKeys},
			&events.SubscriberDeregistered{Domain: cs, Node: home, Cause: events.NewKeys, Cancel: events.UpdateProcedure},
		},
		reply: Changed,
	}})
}

func TestWithdraw(t *testing.T) {
	check(t, withdraw, []step[none, none]{{
		name:    "unknown subscriber",
		refusal: ErrUnknownSubscriber,
	}, {
		name:  "the serving nodes are cancelled, and those that merely retain are not",
		given: facts{subscribed(basic), retained(cs, further), at(cs, home), retained(cs, home), at(ps, abroad)},
		then: facts{
			&events.RoamingHistoryCleared{Cause: events.Withdrawn, Nodes: []subscriber.Node{further, home}},
			&events.SubscriberDeregistered{Domain: cs, Node: home, Cause: events.Withdrawn, Cancel: events.SubscriptionWithdraw},
			&events.SubscriberDeregistered{Domain: ps, Node: abroad, Cause: events.Withdrawn, Cancel: events.SubscriptionWithdraw},
			&events.SubscriberWithdrawn{MSISDN: msisdn},
		},
	}})
}
