package commands

import (
	"context"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An Interrogation asks about a subscriber in one domain.
type Interrogation struct {
	Identity
	SCF    subscriber.Number
	Domain subscriber.Domain
	// These say what is asked for.
	Location, State, IMEI, Classmark bool
}

// SubscriberInfo answers an [Interrogation], with only what it asked for.
type SubscriberInfo struct {
	// FromNode is set when the serving node's own answer is to be passed on. The
	// rest is then empty.
	FromNode bool

	// Node last registered the subscriber Age ago.
	Node subscriber.Node
	MSC  subscriber.Number
	Age  time.Duration
	// Absence is empty when the state is not known.
	Absence events.Cause
	IMEI    subscriber.IMEI

	ask *Visit // set in place of an answer
}

// An InfoProvider asks the serving node, and returns what its answer would reveal.
type InfoProvider func(context.Context, *Visit) (events.Disclosure, error)

// AnyTimeInterrogation is the process CAMEL_ATI_HLR (TS 23.078; TS 29.002, 8.11.1). It
// answers from the HLR's own record when the subscriber is absent, or when the
// serving node does not answer in time.
func (r *Register) AnyTimeInterrogation(ctx context.Context, by events.Origin, c Interrogation, ask InfoProvider) (SubscriberInfo, error) {
	if err := checkMAPDomain(c.Domain); err != nil {
		return SubscriberInfo{}, err
	}
	w, err := executeFor(ctx, r, by, c.Identity, interrogate, c)
	if err != nil || w.ask == nil {
		return w, err
	}
	limited, stop := context.WithTimeout(ctx, nodeWait)
	defer stop()
	told, err := ask(limited, w.ask)
	return execute(ctx, r, by, w.ask.IMSI, finishInterrogation, interrogated{c, told, err == nil})
}

func interrogate(sub *projections.Subscriber, c Interrogation, in situation) (SubscriberInfo, []events.Data, error) {
	e := enquiry{kind: events.AnyTimeInterrogation, asker: c.SCF}
	if err := e.admit(sub, in); err != nil {
		return SubscriberInfo{}, e.recorded, err
	}
	if absence(sub.In(c.Domain)) == "" && (c.Location || c.State || c.IMEI || c.Classmark) {
		return SubscriberInfo{ask: visitOf(sub, c.Domain)}, e.recorded, nil
	}
	w, disclosed := onRecord(sub, c, in)
	return w, e.answered(disclosed), nil
}

type interrogated struct {
	Interrogation
	told     events.Disclosure
	answered bool
}

func finishInterrogation(sub *projections.Subscriber, c interrogated, in situation) (SubscriberInfo, []events.Data, error) {
	e := enquiry{kind: events.AnyTimeInterrogation, asker: c.SCF}
	switch {
	case !sub.Subscribed():
		return SubscriberInfo{}, nil, ErrUnknownSubscriber
	case c.answered:
		return SubscriberInfo{FromNode: true}, e.answered(c.told), nil
	}
	w, disclosed := onRecord(sub, c.Interrogation, in)
	return w, e.answered(disclosed), nil
}

// onRecord answers without the serving node. One that has purged the subscriber
// is no location.
func onRecord(sub *projections.Subscriber, c Interrogation, in situation) (w SubscriberInfo, disclosed events.Disclosure) {
	here := sub.In(c.Domain)
	if c.Location && here.Serves(here.Node) && here.Protocol == subscriber.MAP {
		w.Node, w.MSC, w.Age = here.Node, here.MSC, max(in.Now.Sub(here.Updated), 0)
	}
	if c.State {
		w.Absence = absence(here)
		if c.Domain == subscriber.PS && !here.Serves(here.Node) && sub.EPS.Serves(sub.EPS.Node) {
			w.Absence = "" // attached on LTE, where MAP cannot ask
		}
	}
	if c.IMEI {
		w.IMEI = sub.IMEI
	}
	disclosed = events.Disclosure{MSC: w.MSC, State: w.Absence != "", IMEI: w.IMEI}
	if c.Domain == subscriber.PS {
		disclosed.SGSN = w.Node
	} else {
		disclosed.VLR = w.Node
	}
	return w, disclosed
}
