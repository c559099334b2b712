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

// A phone is a subscriber in one domain, and its node's procedures for it.
type phone struct {
	*world
	imsi       subscriber.IMSI
	at, before *node
	// tmsi and lai are what the SIM has stored from a VLR.
	tmsi       subscriber.TMSI
	lai        subscriber.LocationArea
	acceptedAt *node // the VLR that last did
	// unfinished is the procedure that the node has yet to get an answer to.
	unfinished func(*rand.Rand)
}

func (p *phone) roam() {
	dice := p.dice(p.imsi, p.at.Domain)
	for time.Sleep(upTo(dice, betweenActions)); p.stormy.Load(); time.Sleep(upTo(dice, betweenActions)) {
		switch roll := dice.IntN(10); {
		case roll < 5:
			p.before, p.at = p.at, p.nodes[target(p.at.Domain, dice.IntN(nodesInDomain))]
			p.update(dice)
		case roll < 8:
			p.ring(dice)
			p.authenticate(dice)
		case !p.registered():
			p.update(dice)
		case roll == 9:
			p.fallSilent(dice)
		}
	}
}

// record returns a copy of the one at the phone's node, or nil.
func (p *phone) record() (v *visitor) {
	if p.at.vlr != nil {
		return p.readVLR(p.at, p.imsi)
	}
	p.locked(func() {
		if v = p.at.visitors[p.imsi]; v != nil {
			v = new(*v)
		}
	})
	return v
}

func (p *phone) registered() bool {
	v := p.record()
	return v != nil && v.confirmed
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

// update leaves a model without a record if it fails.
func (p *phone) update(dice *rand.Rand) {
	n := p.at
	if n.vlr != nil {
		p.updateAtVLR(dice)
		return
	}
	if n.Domain == subscriber.EPS {
		p.updateAtMME(dice)
		return
	}
	u := commands.UpdateLocation{IMSI: p.imsi, Domain: n.Domain, Node: n.Node, InitialAttach: dice.IntN(12) == 0}
	if v := p.record(); v != nil {
		u.StoredAge = v.age
	}
	if n.superCharged {
		u.Features, u.InformPrevious = subscriber.FeaturesOf(subscriber.SuperCharger), dice.IntN(8) == 0
	}
	take := func(d commands.Download) {
		n.visitors[p.imsi] = &visitor{data: dataFor(d.Audience, d.MSISDN, d.Profile), age: d.Age}
	}
	_, err := p.register(dice, n, p.imsi, take, func(c call, send commands.Sender) (commands.Completion, error) {
		return c.register.UpdateLocation(c.ctx, c.by, u, send)
	})
	p.locked(func() {
		if v := n.visitors[p.imsi]; err != nil {
			delete(n.visitors, p.imsi)
		} else if v != nil {
			v.confirmed = true
		}
	})
	p.finish(p.update, err)
}

// fallSilent has the node purge the phone.
func (p *phone) fallSilent(dice *rand.Rand) {
	if p.at.vlr != nil {
		p.purgeAtVLR()
		return
	}
	p.locked(func() { delete(p.at.visitors, p.imsi) })
	p.finish(p.fallSilent, p.purge(dice, p.at, p.imsi))
}

func (w *world) purge(dice *rand.Rand, n *node, imsi subscriber.IMSI) error {
	m := commands.PurgeMS{IMSI: imsi}
	*map[subscriber.Domain]*subscriber.Node{subscriber.CS: &m.VLR, subscriber.PS: &m.SGSN, subscriber.EPS: &m.MME}[n.Domain] = n.Node
	return w.ask(dice, n, func(c call) error {
		_, err := c.register.PurgeMS(c.ctx, c.by, m)
		return err
	})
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
	wanted := commands.Provision{IMSI: imsiOf(i), Keys: &keys[0], Profile: subscriber.Profile{
		Forwarding: []subscriber.Forwarding{{Service: subscriber.CFB, To: "447700900123"}}, // which barring makes quiescent
		CAMEL:      &subscriber.CAMEL{O: &subscriber.CSI{Triggers: []subscriber.Trigger{{Point: "collected_info", SCF: "999010000601"}}}},
	}}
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
	c.Profile.NetworkAccessMode, c.Profile.Roaming = "", nil
	switch roll := dice.IntN(16); {
	case roll < 4:
		c.MSISDN = subscriber.Number(fmt.Sprintf("9991%02d%06d", i, dice.IntN(1e6)))
	case roll < 7:
		c.Profile.PeriodicLAUSeconds = dice.IntN(4) * dice.IntN(1e6)
	case roll < 9:
		c.Profile.PeriodicRAUSeconds = 1 + dice.IntN(1e6)
	case roll == 9:
		c.Profile.AMBR = &subscriber.AMBR{UplinkKbps: 1 + dice.IntN(1e6), DownlinkKbps: 1e6}
	case roll == 10:
		c.Profile.NetworkAccessMode = "only_circuit"
	case roll == 11:
		c.Profile.Roaming = &subscriber.Roaming{Denied: subscriber.Networks{"99902", "001-02"}}
	case roll < 15:
		c.Profile.OperatorBarring = [][]subscriber.OperatorBarring{nil, {subscriber.BarInternational}, {subscriber.BarAllOutgoing}}[dice.IntN(3)]
	default:
		c.Keys = &keys[dice.IntN(len(keys))]
	}
}
