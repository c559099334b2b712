package commands

import (
	"fmt"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

var (
	simKeys = events.KeysChanged{Sealed: events.SealedKeys{1}}
	only2G  = events.KeysChanged{GSM: &events.SealedKey{Algorithm: subscriber.COMP128v1}}
)

func withSIM(more ...events.Data) facts {
	return append(facts{subscribed(basic), new(simKeys)}, more...)
}

func issuedTo(d subscriber.Domain, node subscriber.Node, first, last, ind uint64) events.Data {
	return &events.VectorsIssued{
		Domain: d, Node: node, Kind: subscriber.Quintuplets, Count: int(last - first + 1),
		FirstSQN: subscriber.NewSQN(first, ind), LastSQN: subscriber.NewSQN(last, ind),
	}
}

func vectorsFor(d subscriber.Domain, node subscriber.Node, kind subscriber.VectorKind, count int) vectorRequest {
	return vectorRequest{SendAuthenticationInfo: SendAuthenticationInfo{Domain: d, Node: node, Kind: kind, Count: count}}
}

func reservedFrom(first, ind uint64, count int) reservation {
	return reservation{count: count, keys: simKeys, first: subscriber.NewSQN(first, ind)}
}

func TestReserveVectors(t *testing.T) {
	const quintuplets = subscriber.Quintuplets
	withheld := func(cause events.Cause) facts {
		return facts{&events.VectorsWithheld{Domain: cs, Node: home, Cause: cause}}
	}
	check(t, reserveVectors, []step[vectorRequest, reservation]{{
		name:    "unknown subscriber",
		when:    vectorsFor(cs, home, quintuplets, 1),
		refusal: ErrUnknownSubscriber,
	}, {
		name:  "no keys",
		given: facts{subscribed(basic)},
		when:  vectorsFor(cs, home, quintuplets, 1),
		then:  withheld(events.NoKeys),
	}, {
		name:  "EPS vectors use up SQNs",
		given: withSIM(&events.VectorsIssued{Domain: cs, Node: home, Kind: subscriber.EPSVectors, LastSQN: subscriber.NewSQN(4, 0)}),
		when:  vectorsFor(cs, home, subscriber.EPSVectors, 1),
		then:  facts{&events.VectorsIssued{Domain: cs, Node: home, Kind: subscriber.EPSVectors, Count: 1, FirstSQN: 160, LastSQN: 160}},
		reply: reservedFrom(5, 0, 1),
	}, {
		name:  "a 2G SIM has triplets in place of quintuplets",
		given: withSIM(&only2G),
		when:  vectorsFor(cs, home, quintuplets, 2),
		then:  facts{&events.VectorsIssued{Domain: cs, Node: home, Kind: subscriber.Triplets, Count: 2}},
		reply: reservation{count: 2, keys: only2G},
	}, {
		name:  "a 2G SIM has no EPS vectors",
		given: withSIM(&only2G),
		when:  vectorsFor(cs, home, subscriber.EPSVectors, 1),
		then:  withheld(events.EPSNotSupported),
	}, {
		name:  "no more than five",
		given: withSIM(),
		when:  vectorsFor(cs, home, quintuplets, 9),
		then:  facts{issuedTo(cs, home, 1, 5, 0)},
		reply: reservedFrom(1, 0, 5),
	}, {
		name:  "triplets use no SQN",
		given: withSIM(issuedTo(cs, home, 1, 5, 0)),
		when:  vectorsFor(cs, abroad, subscriber.Triplets, 4),
		then:  facts{&events.VectorsIssued{Domain: cs, Node: abroad, Kind: subscriber.Triplets, Count: 4}},
		reply: reservation{count: 4, keys: simKeys},
	}, {
		name:  "each half of a combined node has an IND",
		given: withSIM(issuedTo(cs, home, 1, 5, 0)),
		when:  vectorsFor(ps, home, quintuplets, 2),
		then:  facts{issuedTo(ps, home, 6, 7, 1)},
		reply: reservedFrom(6, 1, 2),
	}, {
		name:  "a node keeps its IND",
		given: withSIM(issuedTo(cs, home, 1, 5, 0), issuedTo(cs, abroad, 6, 7, 1), issuedTo(ps, home, 8, 8, 2)),
		when:  vectorsFor(cs, abroad, quintuplets, 1),
		then:  facts{issuedTo(cs, abroad, 9, 9, 1)},
		reply: reservedFrom(9, 1, 1),
	}, {
		name:  "SEQ outlives a withdrawal",
		given: slices.Concat(withSIM(issuedTo(cs, home, 1, 5, 0), &events.SubscriberWithdrawn{}), withSIM()),
		when:  vectorsFor(cs, home, quintuplets, 1),
		then:  facts{issuedTo(cs, home, 6, 6, 0)},
		reply: reservedFrom(6, 0, 1),
	}, {
		name:  "provisioned settings",
		given: withSIM(&events.AuthenticationConfigured{AMF: new(subscriber.AMF(0x8000)), SQN: subscriber.NewSQN(40, 9)}),
		when:  vectorsFor(cs, home, quintuplets, 1),
		then:  facts{issuedTo(cs, home, 41, 41, 0)},
		reply: reservation{1, simKeys, 0x8000, subscriber.NewSQN(41, 0)},
	}, {
		name:  "SEQ does not wrap",
		given: withSIM(&events.AuthenticationConfigured{SQN: subscriber.MaxSQN - subscriber.INDs}),
		when:  vectorsFor(cs, home, quintuplets, 2),
		then:  withheld(events.SQNExhausted),
	}})
}

func TestResynchronise(t *testing.T) {
	sqn := func(seq uint64) subscriber.SQN { return subscriber.NewSQN(seq, 3) }
	auts := func(signedBy events.KeysChanged, seq uint64) vectorRequest {
		c := vectorsFor(cs, home, subscriber.Quintuplets, 1)
		c.Resync, c.signedBy, c.simSQN = new(Resync), signedBy, sqn(seq)
		return c
	}
	followed := func(seq, raisedTo uint64) events.Data {
		return &events.Resynchronised{Domain: cs, Node: home, SQN: sqn(seq), RaisedTo: raisedTo}
	}
	next := func(seq uint64) events.Data { return issuedTo(cs, home, seq, seq, 0) }
	check(t, reserveVectors, []step[vectorRequest, reservation]{{
		name:  "a SIM that is ahead is followed",
		given: withSIM(next(5)),
		when:  auts(simKeys, 100),
		then:  facts{followed(100, 100), next(101)},
		reply: reservedFrom(101, 0, 1),
	}, {
		name:  "a replayed AUTS moves nothing back",
		given: withSIM(followed(100, 100), next(101)),
		when:  auts(simKeys, 100),
		then:  facts{followed(100, 0), next(102)},
		reply: reservedFrom(102, 0, 1),
	}, {
		name:  "nor does a SIM beyond the window",
		given: withSIM(next(100 + acceptanceWindow)),
		when:  auts(simKeys, 100),
		then:  facts{&events.ResynchronisationRefused{Domain: cs, Node: home, Cause: events.SIMTooFarBehind, SQN: sqn(100)}, next(101 + acceptanceWindow)},
		reply: reservedFrom(101+acceptanceWindow, 0, 1),
	}, {
		name:  "an AUTS under keys that have since been replaced",
		given: withSIM(next(5)),
		when:  auts(events.KeysChanged{Sealed: events.SealedKeys{2}}, 100),
		then:  facts{&events.ResynchronisationRefused{Domain: cs, Node: home, Cause: events.WrongAUTS}, next(6)},
		reply: reservedFrom(6, 0, 1),
	}})

	t.Run("after a loss of data the first step forward has a margin", func(t *testing.T) {
		sub := folded(t, withSIM(next(50)))
		sub.Auth.Uncertain = true
		for _, c := range []struct{ sim, want uint64 }{{10, 52}, {100, 101 + lossMargin}, {1 << 20, 1<<20 + 1}} {
			runOn(t, sub, vectorsFor(cs, home, subscriber.Quintuplets, 1))
			if got := runOn(t, sub, auts(simKeys, c.sim)).SEQ(); got != c.want {
				t.Errorf("a SIM at %d is sent SEQ %d, want %d", c.sim, got, c.want)
			}
		}
	})
}

// runOn folds what a request records, and returns its first SQN.
func runOn(t *testing.T, sub *projections.Subscriber, c vectorRequest) subscriber.SQN {
	t.Helper()
	reserved, recorded, _ := reserveVectors(sub, c, situation{})
	for _, data := range recorded {
		if err := sub.Fold(&events.Event{Header: events.Header{IMSI: sub.IMSI, Version: sub.Version + 1}, Data: data}); err != nil {
			t.Fatal(err)
		}
	}
	return reserved.first
}

func TestINDsRotate(t *testing.T) {
	sub := folded(t, withSIM())
	for i := range uint64(70) {
		c := vectorsFor(cs, subscriber.Node(fmt.Sprint(999020000000+i)), subscriber.Quintuplets, 1)
		if first, again := runOn(t, sub, c), runOn(t, sub, c); first.IND() != i%32 || again.IND() != i%32 || len(sub.Auth.Slots) > 8 {
			t.Fatalf("node %d has IND %d, then %d, among %d slots", i, first.IND(), again.IND(), len(sub.Auth.Slots))
		}
	}
}

func TestConfigureAuth(t *testing.T) {
	amf := new(subscriber.AMF(0x8000))
	configured := facts{&events.AuthenticationConfigured{AMF: amf, SQN: 640}}
	configure := func(sub *projections.Subscriber, c AuthSettings, _ situation) (none, []events.Data, error) {
		return none{}, configureAuth(sub, c), nil
	}
	check(t, configure, []step[AuthSettings, none]{
		{name: "defaults record nothing", when: AuthSettings{AMF: new(subscriber.AMF)}},
		{name: "new settings", when: AuthSettings{amf, 640}, then: configured},
		{name: "the same again", given: configured, when: AuthSettings{amf, 640}},
		{name: "an SQN never goes down", given: configured, when: AuthSettings{SQN: 32}},
		{
			name: "AMF back to zero", given: configured, when: AuthSettings{AMF: new(subscriber.AMF)},
			then: facts{&events.AuthenticationConfigured{AMF: new(subscriber.AMF)}},
		},
	})
}
