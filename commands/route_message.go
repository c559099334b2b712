package commands

import (
	"cmp"
	"context"
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// RouteMessage asks where a service centre can deliver a short message.
type RouteMessage struct {
	Identity
	Centre subscriber.Node
	// Priority has delivery tried although the last attempt found nobody.
	Priority bool
	// GPRS tells that the gateway can take the numbers of two nodes.
	GPRS bool
	// NoAlert tells that the centre will not try again, and need not be listed.
	NoAlert bool
}

// A MessageRoute answers [RouteMessage]. When the subscriber is absent it comes
// with the error, and has only Waiting and Listed.
type MessageRoute struct {
	IMSI subscriber.IMSI
	MSC  subscriber.Number
	LMSI subscriber.LMSI
	SGSN subscriber.Node
	// Waiting holds the flags, and Listed tells whether the centre will be alerted.
	Waiting events.MessageWaiting
	Listed  bool
}

// RouteMessage is the process MT_SM_HLR (TS 29.002, 23.3; TS 23.040, 3.2.5 and 3.2.6).
func (r *Register) RouteMessage(ctx context.Context, by events.Origin, c RouteMessage) (MessageRoute, error) {
	return executeForCentre(ctx, r, by, c.Identity, routeMessage, c)
}

func routeMessage(sub *projections.Subscriber, c RouteMessage, in situation) (MessageRoute, []events.Data, error) {
	e := enquiry{kind: events.SendRoutingInfoForSM, asker: subscriber.Number(c.Centre)}
	if err := e.admit(sub, in); err != nil {
		return MessageRoute{}, e.recorded, err
	}
	if !slices.Contains(sub.Profile.Teleservices, subscriber.ShortMessageMT) {
		return MessageRoute{}, e.refused(events.TeleserviceNotProvisioned), &EnquiryError{events.TeleserviceNotProvisioned}
	}
	msc, sgsn := messagePath(sub, subscriber.CS, c, in), messagePath(sub, subscriber.PS, c, in)
	if !msc.open() && !sgsn.open() {
		if barring := cmp.Or(msc.barring, sgsn.barring); barring != "" {
			return MessageRoute{}, e.refused(barring), &EnquiryError{barring}
		}
		w := waitingOf(sub)
		w.ViaMSC, w.ViaSGSN = msc.absence, sgsn.absence
		cause := w.hold(c.Centre, c.NoAlert)
		return w.status(c.Centre), append(e.refused(events.Absent), w.change(cause, c.Centre)...), &EnquiryError{events.Absent}
	}

	route := waitingOf(sub).status(c.Centre)
	route.IMSI = sub.IMSI
	if msc.open() {
		route.MSC, route.LMSI = sub.CS.MSC, sub.CS.LMSI
	}
	if sgsn.open() && (c.GPRS || !msc.open()) {
		route.SGSN = sub.PS.Node
	}
	return route, e.answered(events.Disclosure{IMSI: true, MSC: route.MSC, SGSN: route.SGSN}), nil
}

// A path is what stands in the way of a short message in one domain.
type path struct{ barring, absence events.Cause }

func (p path) open() bool { return p == path{} }

// messagePath lets a full memory pass: only an attempt can tell whether it still is.
func messagePath(sub *projections.Subscriber, d subscriber.Domain, c RouteMessage, in situation) path {
	p := path{barring: in.incomingBarring(sub, d, subscriber.ShortMessages), absence: absence(sub.In(d))}
	if !c.Priority {
		p.absence = cmp.Or(p.absence, *waitingOf(sub).flag(d))
	}
	return p
}

func (w *waiting) status(centre subscriber.Node) MessageRoute {
	flags := w.MessageWaiting
	flags.Centres = nil
	return MessageRoute{Waiting: flags, Listed: slices.Contains(w.Centres, centre)}
}
