package simulation

import (
	"cmp"
	"errors"
	"math/rand/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A node is a serving node: a real VLR, or else a model. The world's lock guards its maps.
type node struct {
	commands.Target
	superCharged bool
	vlr          *vlr.Register
	area         subscriber.LocationArea // of a VLR
	updates      map[subscriber.IMSI]int // that a VLR has sent the register
	// These are an MME's. attaching has those whose update awaits its answer.
	realm     subscriber.Realm
	plmn      subscriber.PLMN
	attaching map[subscriber.IMSI]bool
	// visitors are a model's records. Those of a real VLR are copied here in each calm.
	visitors map[subscriber.IMSI]*visitor
	// mishaps has what befell a record since its last download, unknown to the register.
	mishaps map[subscriber.IMSI]mishap
}

type mishap struct{ cancelledLate, changedLate, purgedQuietly, overtookAnswer bool }

type visitor struct {
	data
	age       subscriber.Age
	confirmed bool // "location information confirmed in HLR" (TS 23.007, 3.1)
	doubted   bool // a VLR will fetch the data again before it uses them
}

// data is the subscriber data that a node holds.
type data struct {
	msisdn  subscriber.Number
	profile *subscriber.Profile
}

func (d data) String() string { return string(d.msisdn) + " " + d.profile.String() }

// dataFor returns what a download gives a node.
func dataFor(a subscriber.Audience, msisdn subscriber.Number, p *subscriber.Profile) data {
	return data{msisdn, new(p.For(a).Profile)}
}

// A difference is what Insert and Delete Subscriber Data carry of a change. It has only
// what differs, so that a change which is missed is not made good by the next.
type difference struct {
	data
	fields []subscriber.Field
	age    subscriber.Age
}

func differenceOf(d commands.Delivery) difference {
	c := d.Event.Data.(*events.SubscriptionChanged)
	before, after := dataFor(d.Audience, c.Previous.MSISDN, c.Previous.Profile), dataFor(d.Audience, c.MSISDN, c.Profile)
	if before.msisdn == after.msisdn {
		after.msisdn = ""
	}
	change := difference{data: after, fields: after.profile.Unlike(before.profile)}
	if d.Audience.Features.Has(subscriber.SuperCharger) {
		change.age = c.Age.For(d.Audience.Features)
	}
	return change
}

var errRejected = &commands.NodeError{Cause: events.Refused, Err: errors.New("unexpected data value")}

// refuses reports whether a node answers some subscriber data with an error.
func (w *world) refuses(dice *rand.Rand, what occurrence) bool {
	yes := w.stormy.Load() && dice.IntN(25) == 0
	if yes {
		w.count(what)
	}
	return yes
}

// receive performs an operation that the register owed.
func (w *world) receive(n *node, d commands.Delivery, a arrival) (err error) {
	switch {
	case d.Operation == events.UpdateData && w.refuses(a.dice, changeRefused):
		if w.hidesRefusals {
			return nil
		}
		return errRejected
	case n.vlr != nil:
		err = n.receiveAsVLR(d)
	default:
		w.locked(func() { err = n.receiveAsModel(d) })
	}
	w.locked(func() {
		m := n.mishaps[d.IMSI]
		m.cancelledLate = m.cancelledLate || a.late && d.Operation == events.CancelLocation
		m.changedLate = m.changedLate || a.late && d.Operation == events.UpdateData
		m.overtookAnswer = m.overtookAnswer || n.attaching[d.IMSI]
		n.mishaps[d.IMSI] = m
	})
	return err
}

func (n *node) receiveAsModel(d commands.Delivery) error {
	v := n.visitors[d.IMSI]
	switch {
	case d.Operation == events.Reset:
		for _, v := range n.visitors {
			v.confirmed = false
		}
	case d.Operation == events.CancelLocation:
		delete(n.visitors, d.IMSI)
	case v == nil:
		return errNoVisit
	default:
		c := differenceOf(d)
		v.msisdn, v.profile, v.age = cmp.Or(c.msisdn, v.msisdn), new(v.profile.With(c.fields, c.profile)), c.age
	}
	return nil
}

// download sends subscriber data within a node's dialogue. take runs with the world locked.
func (w *world) download(c call, take func(commands.Download) error) commands.Sender {
	return func(d commands.Download) (subscriber.Acceptance, error) {
		if !c.acknowledge(c.by) {
			return subscriber.Acceptance{}, errSilence
		}
		return subscriber.Acceptance{}, w.tell(c.arrival.dice, func(a arrival) (err error) {
			if c.duplicate {
				return errAborted
			}
			if w.refuses(a.dice, downloadRefused) {
				return errRejected
			}
			w.locked(func() { err = take(d) })
			return err
		}).await(c.ctx, hlrPatience)
	}
}

// register runs a node's Update Location or Restore Data, and returns the data that came with it.
// first is called as they arrive, with the world locked.
func (w *world) register(dice *rand.Rand, n *node, imsi subscriber.IMSI, first func(commands.Download), ask func(call, commands.Sender) (commands.Completion, error)) (got *commands.Download, _ error) {
	open := true
	w.locked(func() { m := n.mishaps[imsi]; m.cancelledLate = false; n.mishaps[imsi] = m })
	var arrived *commands.Download
	err := w.ask(dice, n, func(c call) error {
		_, err := ask(c, w.download(c, func(d commands.Download) error {
			if !open || arrived != nil {
				return errAborted
			}
			arrived = &d
			n.mishaps[imsi] = mishap{cancelledLate: n.mishaps[imsi].cancelledLate}
			first(d)
			return nil
		}))
		if err == nil {
			c.acknowledge(c.by)
		}
		return err
	})
	w.locked(func() {
		if open, got = false, arrived; err == nil && got == nil {
			w.tally[downloadSpared]++
		}
	})
	return got, err
}
