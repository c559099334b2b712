package simulation

import (
	"fmt"
	"math/rand/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// An MME is a model, as an SGSN is. It differs in that it gets the data in the answer to
// its update, has no Super-Charger, and can be reached only through its realm.

func mmeHost(i int) subscriber.Node {
	return subscriber.Node(fmt.Sprintf("mme%d.net%d.example", i%2+1, i/2+1))
}

// placeMME gives a network two MMEs. The first is the home network.
func placeMME(n *node, i int) {
	n.superCharged, n.attaching = false, map[subscriber.IMSI]bool{}
	n.realm, n.plmn = subscriber.Realm(fmt.Sprintf("net%d.example", i/2+1)), subscriber.PLMN(fmt.Sprintf("001-%02d", i/2+1))
}

// origin names the interface on which a node speaks.
func (n *node) origin() events.Origin {
	if n.Domain == subscriber.EPS {
		return events.Origin{Interface: events.Diameter, Title: n.Node}
	}
	return events.Origin{Interface: events.MAP, Title: n.Node}
}

// updateAtMME sometimes has the SGSN cancelled. It leaves no record if it fails.
func (p *phone) updateAtMME(dice *rand.Rand) {
	n := p.at
	u := commands.UpdateLocation{
		IMSI: p.imsi, Domain: subscriber.EPS, Node: n.Node, Realm: n.realm, PLMN: n.plmn,
		SingleRegistration: dice.IntN(12) == 0, InitialAttach: dice.IntN(12) == 0,
	}
	var answer commands.Download
	p.locked(func() { n.attaching[p.imsi], n.mishaps[p.imsi] = true, mishap{} })
	err := p.ask(dice, n, func(c call) error {
		_, err := c.register.UpdateLocation(c.ctx, c.by, u, func(d commands.Download) (subscriber.Acceptance, error) {
			if !c.duplicate {
				p.locked(func() { answer = d })
			}
			return subscriber.Acceptance{}, nil
		})
		if err == nil {
			c.acknowledge(c.by)
		}
		return err
	})
	p.locked(func() {
		delete(n.attaching, p.imsi)
		if delete(n.visitors, p.imsi); err == nil {
			n.visitors[p.imsi] = &visitor{data: dataFor(answer.Audience, answer.MSISDN, answer.Profile), confirmed: true}
		}
	})
	p.finish(p.update, err)
}

// checkAddress is called with the world locked.
func (w *world) checkAddress(d commands.Delivery) {
	n := w.nodes[commands.Target{Domain: d.Domain, Node: d.Node}]
	if string(d.Protocol) != string(n.origin().Interface) || d.Realm != n.realm {
		w.violate(rightlyAddressed, "%s for %v went on %s to the realm %q", d.Operation, n.Target, d.Protocol, d.Realm)
	}
}
