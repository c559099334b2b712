package commands

import (
	"context"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// nodeWait bounds the wait for a serving node while an asker waits for us. The
// asker's own timer is at least 15 seconds (TS 29.002, 17.1.2).
const nodeWait = 10 * time.Second

// An Identity names a subscriber by IMSI or, without one, by MSISDN.
type Identity struct {
	IMSI   subscriber.IMSI
	MSISDN subscriber.Number
}

func executeFor[C, Reply any](ctx context.Context, r *Register, by events.Origin, who Identity, p procedure[C, Reply], c C) (Reply, error) {
	if who.IMSI != "" {
		return execute(ctx, r, by, who.IMSI, p, c)
	}
	return execute(ctx, r, by, who.MSISDN, p, c)
}

// An EnquiryError reports why an enquiry about a known subscriber has no answer.
// Each enquiry may also fail with a [*ScreenedError] or [ErrUnknownSubscriber].
type EnquiryError struct{ Cause events.Cause }

func (e *EnquiryError) Error() string { return "enquiry refused: " + string(e.Cause) }

// A Visit is a subscriber at the node that has to be asked about it.
type Visit struct {
	IMSI   subscriber.IMSI
	MSISDN subscriber.Number
	Domain subscriber.Domain
	projections.Location
}

func visitOf(sub *projections.Subscriber, d subscriber.Domain) *Visit {
	return &Visit{IMSI: sub.IMSI, MSISDN: sub.MSISDN, Domain: d, Location: sub.In(d).Location}
}

// An enquiry gathers the events of one, and ends them with its outcome.
type enquiry struct {
	kind     events.Enquiry
	asker    subscriber.Number
	recorded []events.Data
}

// admit screens the asker first, so that it cannot learn who exists.
func (e *enquiry) admit(sub *projections.Subscriber, in situation) (err error) {
	if e.recorded, err = screenEnquiry(sub, e.kind, in); err == nil && !sub.Subscribed() {
		return ErrUnknownSubscriber
	}
	return err
}

func (e *enquiry) answered(disclosed events.Disclosure) []events.Data {
	return append(e.recorded, &events.EnquiryAnswered{Enquiry: e.kind, Asker: e.asker, Disclosed: disclosed})
}

func (e *enquiry) refused(cause events.Cause) []events.Data {
	return append(e.recorded, &events.EnquiryRefused{Enquiry: e.kind, Asker: e.asker, Cause: cause})
}

// absence returns why the HLR's own record makes a subscriber unreachable, or ""
// (TS 23.018, 7.2.2).
func absence(here *projections.Registration) events.Cause {
	switch {
	case here.Node == "":
		return events.Deregistered
	case here.Purged:
		return events.Purged
	case here.Restriction != "":
		return events.RestrictedArea
	case here.Protocol != subscriber.MAP:
		return events.NotOnMAP
	default:
		return ""
	}
}

// SendIMSI returns the IMSI of an MSISDN (TS 29.002, 9.2.1).
func (r *Register) SendIMSI(ctx context.Context, by events.Origin, msisdn subscriber.Number) (subscriber.IMSI, error) {
	return execute(ctx, r, by, msisdn, sendIMSI, none{})
}

func sendIMSI(sub *projections.Subscriber, _ none, in situation) (subscriber.IMSI, []events.Data, error) {
	e := enquiry{kind: events.SendIMSI}
	if err := e.admit(sub, in); err != nil {
		return "", e.recorded, err
	}
	return sub.IMSI, e.answered(events.Disclosure{IMSI: true}), nil
}
