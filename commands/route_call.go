package commands

import (
	"cmp"
	"context"
	"errors"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// maxForwardings is how often one call may be forwarded: the most that
// NumberOfForwarding can count.
const maxForwardings = 5

// RouteCall asks where a GMSC is to send a call.
type RouteCall struct {
	MSISDN  subscriber.Number
	GMSC    subscriber.Number
	Service subscriber.ServiceGroup
	CUG     *CUGCall
	// Forwardings counts those that the call has been through.
	Forwardings int
	// CAMEL holds the phases that the GMSC supports.
	CAMEL subscriber.Features
	// SuppressTCSI is set once the GMSC has consulted the gsmSCF.
	SuppressTCSI bool
	// SuppressBarring is for a call that a gsmSCF makes. The operator's barring stands.
	SuppressBarring bool
	OptimalRouteing bool
	// RoamingRetry is set if the GMSC can try again when the subscriber has just moved.
	RoamingRetry bool
}

// A CallRoute answers [RouteCall]. It has a roaming number, or else a forwarding,
// a T-CSI or both.
type CallRoute struct {
	IMSI          subscriber.IMSI
	RoamingNumber subscriber.Number
	MSC           subscriber.Number
	Forwarding    *subscriber.Forwarding
	TCSI, OCSI    *subscriber.CSI
	// CUG is nil for an ordinary call, also when the subscriber HasCUG.
	CUG    *CUGCall
	HasCUG bool
	// Info goes with a T-CSI if Asked has Location or State.
	Asked Interrogation
	Info  SubscriberInfo

	ask *Visit // set in place of an answer
}

// An Allocator asks the serving VLR for a roaming number. The cause of its
// [*NodeError] may be one of absence.
type Allocator func(context.Context, *Visit) (subscriber.Number, error)

// RouteCall is the process SRI_HLR (TS 23.018, 7.2.2.1). A roaming number is
// returned only once its disclosure is durable. The location and state that go with a
// T-CSI are those of the HLR's own record.
func (r *Register) RouteCall(ctx context.Context, by events.Origin, c RouteCall, allocate Allocator) (CallRoute, error) {
	return r.RouteCallWithInfo(ctx, by, c, allocate, func(context.Context, *Visit, Interrogation) (events.Disclosure, error) {
		return events.Disclosure{}, errors.ErrUnsupported
	})
}

// RouteCallWithInfo is [Register.RouteCall] with a way to ask the serving VLR for the
// location and state. ask returns what the VLR's answer would reveal.
func (r *Register) RouteCallWithInfo(ctx context.Context, by events.Origin, c RouteCall, allocate Allocator,
	ask func(context.Context, *Visit, Interrogation) (events.Disclosure, error),
) (CallRoute, error) {
	route, err := execute(ctx, r, by, c.MSISDN, routeCall, c)
	if err != nil || route.ask == nil {
		return route, err
	}
	limited, stop := context.WithTimeout(ctx, nodeWait)
	defer stop()
	answers := allocation{RouteCall: c, unasked: true}
	for first := true; err == nil && route.ask != nil; {
		if route.TCSI != nil {
			told, failure := ask(limited, route.ask, route.Asked)
			answers.info = &interrogated{route.Asked, told, failure == nil}
		} else {
			number, failure := allocate(limited, route.ask)
			answers.number, answers.msc, answers.failure, answers.asked = number, route.ask.MSC, outbox.CauseOf(failure), ""
			if failure != nil && limited.Err() != nil {
				answers.failure = events.NoAnswer
			} else if first {
				answers.asked = route.ask.Node
			}
			first, answers.unasked = false, false
		}
		route, err = execute(ctx, r, by, route.ask.IMSI, finishCall, answers)
	}
	return route, err
}

func routeCall(sub *projections.Subscriber, c RouteCall, in situation) (CallRoute, []events.Data, error) {
	e := enquiry{kind: events.SendRoutingInfo, asker: c.GMSC}
	if err := e.admit(sub, in); err != nil {
		return CallRoute{}, e.recorded, err
	}
	route, cause := decideCall(sub, c, in, nil)
	return concludeCall(sub, allocation{RouteCall: c}, in, e, route, cause)
}

// An allocation has what the VLR has answered so far about a call.
type allocation struct {
	RouteCall
	// These are the outcome of Provide Roaming Number, unless that is unasked.
	unasked     bool
	number, msc subscriber.Number
	failure     events.Cause
	// asked is the VLR, if there is time to ask another.
	asked subscriber.Node
	// info is the outcome of Provide Subscriber Info.
	info *interrogated
}

// finishCall decides anew, since the subscription may have changed meanwhile. If the
// subscriber has just left the VLR, the new one is asked, even if the old one has given a
// number: it may have been spared the cancel that would make it retry the call. A GMSC
// that has already consulted its gsmSCF is told to begin again instead, since the service
// may decide otherwise for the new place (TS 23.018, 5.2.2).
func finishCall(sub *projections.Subscriber, c allocation, in situation) (CallRoute, []events.Data, error) {
	if sub.MSISDN != c.MSISDN {
		return CallRoute{}, nil, ErrUnknownSubscriber
	}
	answer := &c
	switch moved := c.asked != "" && c.asked != sub.CS.Node; {
	case moved && c.RoamingRetry && c.SuppressTCSI && absence(&sub.CS) == "":
		c.failure = events.MTRoamingRetry
	case moved, c.unasked:
		answer = nil
	case c.failure == events.MTRoamingRetry && !c.RoamingRetry:
		c.failure = events.Absent
	}
	route, cause := decideCall(sub, c.RouteCall, in, answer)
	return concludeCall(sub, c, in, enquiry{kind: events.SendRoutingInfo, asker: c.GMSC}, route, cause)
}

// concludeCall records the outcome, unless the VLR has yet to be asked for something.
func concludeCall(sub *projections.Subscriber, c allocation, in situation, e enquiry, route CallRoute, refusal events.Cause) (CallRoute, []events.Data, error) {
	if refusal != "" {
		return CallRoute{}, e.refused(refusal), &EnquiryError{refusal}
	}
	disclosed := route.addInfo(sub, c.info, in)
	if route.ask != nil {
		return route, e.recorded, nil
	}
	disclosed.IMSI, disclosed.CAMEL = true, route.TCSI != nil || route.OCSI != nil
	disclosed.MSC, disclosed.RoamingNumber = cmp.Or(route.MSC, disclosed.MSC), route.RoamingNumber
	if route.Forwarding != nil {
		disclosed.ForwardedTo = route.Forwarding.To
	}
	answered := &events.EnquiryAnswered{Enquiry: e.kind, Asker: e.asker, Disclosed: disclosed, RoamingRetry: c.RoamingRetry && route.RoamingNumber != ""}
	return route, append(e.recorded, answered), nil
}

// addInfo adds the location and state that the subscription sends with its T-CSI, as Any
// Time Interrogation would find them. Until the VLR has been asked, vlr is nil.
func (route *CallRoute) addInfo(sub *projections.Subscriber, vlr *interrogated, in situation) (disclosed events.Disclosure) {
	if route.TCSI == nil || !sub.Profile.CAMEL.TLocation && !sub.Profile.CAMEL.TState {
		return disclosed
	}
	route.Asked = Interrogation{Domain: subscriber.CS, Location: sub.Profile.CAMEL.TLocation, State: sub.Profile.CAMEL.TState}
	switch {
	case vlr == nil && absence(&sub.CS) == "":
		route.ask = visitOf(sub, subscriber.CS)
	case vlr != nil && vlr.answered && vlr.Interrogation == route.Asked:
		route.Info.FromNode, disclosed = true, vlr.told
	default:
		route.Info, disclosed = onRecord(sub, route.Asked, in)
	}
	return disclosed
}
