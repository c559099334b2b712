package simulation

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/subscriber"
)

// A node is a model VLR or SGSN.
type node struct {
	commands.Target
	superCharged bool
	visitors     map[subscriber.IMSI]*visitor
	// cancelledLate marks those that a late cancel removed since their last update.
	cancelledLate map[subscriber.IMSI]bool
}

type visitor struct {
	data
	age         subscriber.Age
	confirmed   bool // "location information confirmed in HLR" (TS 23.007, 3.1)
	changedLate bool // since the download
}

// data stands for the subscriber data, by two items that change apart.
type data struct {
	msisdn subscriber.Number
	timer  int
}

func dataOf(d subscriber.Domain, msisdn subscriber.Number, p *subscriber.Profile) data {
	if d == subscriber.PS {
		return data{msisdn, p.PeriodicRAUSeconds}
	}
	return data{msisdn, p.PeriodicLAUSeconds}
}

// receive performs an operation that the register owed.
func (n *node) receive(d commands.Delivery, a arrival) error {
	v := n.visitors[d.IMSI]
	switch {
	case d.Operation == events.Reset:
		for _, v := range n.visitors {
			v.confirmed = false
		}
	case d.Operation == events.CancelLocation:
		n.cancelledLate[d.IMSI] = n.cancelledLate[d.IMSI] || a.late && v != nil
		delete(n.visitors, d.IMSI)
	case v == nil:
		return errNoVisit
	default:
		v.change(n.Domain, d.Event.Data.(*events.SubscriptionChanged))
		v.changedLate = v.changedLate || a.late
	}
	return nil
}

// change takes only what differs, as Insert Subscriber Data carries it, so that
// a change which is missed is not made good by the next.
func (v *visitor) change(d subscriber.Domain, c *events.SubscriptionChanged) {
	before, after := dataOf(d, c.Previous.MSISDN, c.Previous.Profile), dataOf(d, c.MSISDN, c.Profile)
	if before.msisdn != after.msisdn {
		v.msisdn = after.msisdn
	}
	if before.timer != after.timer {
		v.timer = after.timer
	}
	if v.age != 0 {
		v.age = c.Age
	}
}

// A phone is a subscriber in one domain, and its node's procedures for it.
type phone struct {
	*world
	imsi subscriber.IMSI
	at   *node
	// unfinished is the procedure that the node has yet to get an answer to.
	unfinished func(*rand.Rand)
}

func (p *phone) roam() {
	dice := p.dice(p.imsi, p.at.Domain)
	for time.Sleep(upTo(dice, betweenActions)); p.stormy.Load(); time.Sleep(upTo(dice, betweenActions)) {
		switch roll := dice.IntN(10); {
		case roll < 5:
			p.at = p.nodes[target(p.at.Domain, dice.IntN(nodesInDomain))]
			p.update(dice)
		case roll < 8:
			p.authenticate(dice)
		case !p.registered():
			p.update(dice)
		case roll == 9:
			p.purge(dice)
		}
	}
}

func (p *phone) registered() (yes bool) {
	p.locked(func() { v := p.at.visitors[p.imsi]; yes = v != nil && v.confirmed })
	return yes
}

// settle repeats only what the node knows to have failed. A fresh update by
// every phone would hide any disagreement.
func (p *phone) settle() {
	if dice := p.dice(p.imsi, p.at.Domain); p.unfinished != nil {
		p.unfinished(dice)
	}
}

func (p *phone) finish(procedure func(*rand.Rand), err error) {
	_, refused := errors.AsType[*commands.RefusedError](err)
	if p.unfinished = procedure; err == nil || refused || errors.Is(err, commands.ErrUnknownSubscriber) {
		p.unfinished = nil
	}
}

// update leaves the node without a record if it fails.
func (p *phone) update(dice *rand.Rand) {
	n, open, downloaded := p.at, true, false
	u := commands.UpdateLocation{IMSI: p.imsi, Domain: n.Domain, Node: n.Node}
	p.locked(func() {
		delete(n.cancelledLate, p.imsi)
		if v := n.visitors[p.imsi]; v != nil {
			u.StoredAge = v.age
		}
	})
	if n.superCharged {
		u.Features, u.InformPrevious = subscriber.FeaturesOf(subscriber.SuperCharger), dice.IntN(8) == 0
	}
	err := p.ask(dice, n, func(c call) error {
		_, err := c.register.UpdateLocation(c.ctx, c.by, u, func(d commands.Download) (subscriber.Acceptance, error) {
			if !c.acknowledge(c.by) {
				return subscriber.Acceptance{}, errSilence
			}
			return subscriber.Acceptance{}, p.tell(c.arrival.dice, func(arrival) error {
				if !open || c.duplicate || downloaded {
					return errAborted
				}
				n.visitors[p.imsi], downloaded = &visitor{data: dataOf(n.Domain, d.MSISDN, d.Profile), age: d.Age}, true
				return nil
			}).await(c.ctx, hlrPatience)
		})
		if err == nil {
			c.acknowledge(c.by)
		}
		return err
	})
	p.locked(func() {
		open = false
		if v := n.visitors[p.imsi]; err != nil {
			delete(n.visitors, p.imsi)
		} else if v != nil {
			if v.confirmed = true; !downloaded {
				p.tally[downloadSpared]++
			}
		}
	})
	p.finish(p.update, err)
}

func (p *phone) purge(dice *rand.Rand) {
	m := commands.PurgeMS{IMSI: p.imsi, VLR: p.at.Node}
	if p.at.Domain == subscriber.PS {
		m.VLR, m.SGSN = "", m.VLR
	}
	p.locked(func() { delete(p.at.visitors, p.imsi) })
	p.finish(p.purge, p.ask(dice, p.at, func(c call) error {
		_, err := c.register.PurgeMS(c.ctx, c.by, m)
		return err
	}))
}

// keys are the two SIMs that every IMSI may be given.
var keys = [...]subscriber.Keys{{K: subscriber.Key{1}, OPc: subscriber.Key{2}}, {K: subscriber.Key{3}, OPc: subscriber.Key{4}}}

func (p *phone) authenticate(dice *rand.Rand) {
	ask := commands.SendAuthenticationInfo{IMSI: p.imsi, Domain: p.at.Domain, Node: p.at.Node, Kind: subscriber.Quintuplets, Count: 1 + dice.IntN(3)}
	if dice.IntN(6) == 0 { // from a SIM that is behind, or a little ahead
		ask.Resync = &commands.Resync{AUTS: milenage.New(keys[0]).AUTS(subscriber.RAND{}, subscriber.NewSQN(dice.Uint64N(50), 0))}
	}
	_ = p.ask(dice, p.at, func(c call) error { // the phone goes on whatever comes of it
		vectors, err := c.register.SendAuthenticationInfo(c.ctx, c.by, ask)
		if err == nil && c.acknowledge(c.by) {
			p.locked(func() { p.seeVectors(p.imsi, vectors) })
		}
		return err
	})
}

// administer is an operator, who changes one subscription and asks about it.
func (w *world) administer(i int) {
	dice := w.dice("operator", i)
	wanted := commands.Provision{IMSI: imsiOf(i), Keys: &keys[0]}
	for first := true; w.stormy.Load(); first = false {
		by := events.Origin{Interface: events.API, Token: request(fmt.Sprintf("%x", dice.Uint64()))}
		w.enter(func(l *life) {
			switch roll := dice.IntN(60); {
			case roll == 0:
				if l.register.Withdraw(l.ctx, by, wanted.IMSI) == nil {
					l.acknowledge(by)
				}
			case roll < 8 || first:
				amend(dice, &wanted, i)
				if result, err := l.register.Provision(l.ctx, by, wanted); err == nil && result != commands.Unchanged {
					l.acknowledge(by)
				}
			default:
				if sub, err := l.queries.Subscriber(l.ctx, wanted.IMSI); err == nil && sub != nil {
					l.reveal(func() { l.revealed = max(l.revealed, sub.Seq); l.tally[queried]++ })
				}
			}
		})
		time.Sleep(upTo(dice, betweenActions/2))
	}
}

func amend(dice *rand.Rand, c *commands.Provision, i int) {
	c.Profile.NetworkAccessMode = ""
	switch roll := dice.IntN(12); {
	case roll < 4:
		c.MSISDN = subscriber.Number(fmt.Sprintf("9991%02d%06d", i, dice.IntN(1e6)))
	case roll < 7:
		c.Profile.PeriodicLAUSeconds = 1 + dice.IntN(1e6)
	case roll < 10:
		c.Profile.PeriodicRAUSeconds = 1 + dice.IntN(1e6)
	case roll == 10:
		c.Profile.NetworkAccessMode = "only_circuit"
	default:
		c.Keys = &keys[dice.IntN(len(keys))]
	}
}
