package commands

import (
	"cmp"
	"context"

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

	ask *Visit // set in place of an answer
}

// An Allocator asks the serving VLR for a roaming number. The cause of its
// [*NodeError] may be one of absence.
type Allocator func(context.Context, *Visit) (subscriber.Number, error)

// RouteCall is the process SRI_HLR (TS 23.018, 7.2.2.1). A roaming number is
// returned only once its disclosure is durable.
func (r *Register) RouteCall(ctx context.Context, by events.Origin, c RouteCall, allocate Allocator) (CallRoute, error) {
	route, err := execute(ctx, r, by, c.MSISDN, routeCall, c)
	if err != nil || route.ask == nil {
		return route, err
	}
	limited, stop := context.WithTimeout(ctx, nodeWait)
	defer stop()
	for first := true; err == nil && route.ask != nil; first = false {
		number, failure := allocate(limited, route.ask)
		answer := allocation{RouteCall: c, number: number, msc: route.ask.MSC, failure: outbox.CauseOf(failure)}
		if failure != nil && limited.Err() != nil {
			answer.failure = events.NoAnswer
		} else if first {
			answer.asked = route.ask.Node
		}
		route, err = execute(ctx, r, by, route.ask.IMSI, finishCall, answer)
	}
	return route, err
}

func routeCall(sub *projections.Subscriber, c RouteCall, in situation) (CallRoute, []events.Data, error) {
	e := enquiry{kind: events.SendRoutingInfo, asker: c.GMSC}
	if err := e.admit(sub, in); err != nil {
		return CallRoute{}, e.recorded, err
	}
	route, cause := decideCall(sub, c, in, nil)
	if route.ask != nil {
		return route, e.recorded, nil
	}
	return concludeCall(e, route, cause)
}

// An allocation is the outcome of Provide Roaming Number.
type allocation struct {
	RouteCall
	number, msc subscriber.Number
	failure     events.Cause
	// asked is the VLR, if there is time to ask another.
	asked subscriber.Node
}

// finishCall decides anew, since the subscription may have changed meanwhile. If the VLR
// has failed a subscriber who has just left it, the new one is asked.
func finishCall(sub *projections.Subscriber, c allocation, in situation) (CallRoute, []events.Data, error) {
	if sub.MSISDN != c.MSISDN {
		return CallRoute{}, nil, ErrUnknownSubscriber
	}
	answer := &c
	if c.failure != "" && c.asked != "" && c.asked != sub.CS.Node {
		answer = nil
	}
	route, cause := decideCall(sub, c.RouteCall, in, answer)
	if route.ask != nil {
		return route, nil, nil
	}
	return concludeCall(enquiry{kind: events.SendRoutingInfo, asker: c.GMSC}, route, cause)
}

func concludeCall(e enquiry, route CallRoute, refusal events.Cause) (CallRoute, []events.Data, error) {
	if refusal != "" {
		return CallRoute{}, e.refused(refusal), &EnquiryError{refusal}
	}
	disclosed := events.Disclosure{IMSI: true, MSC: route.MSC, RoamingNumber: route.RoamingNumber, CAMEL: route.TCSI != nil || route.OCSI != nil}
	if route.Forwarding != nil {
		disclosed.ForwardedTo = route.Forwarding.To
	}
	return route, e.answered(disclosed), nil
}

// decideCall takes the steps of 7.2.2.1 in order. Until the VLR has been asked,
// vlr is nil.
func decideCall(sub *projections.Subscriber, c RouteCall, in situation, vlr *allocation) (CallRoute, events.Cause) {
	groups := closedGroupsOf(sub.Profile.CUG, c.CUG, c.Service)
	admitted, rejection := groups.admit(c.CUG)
	if cause := cmp.Or(checkSubscription(sub, c, in), rejection); cause != "" {
		return CallRoute{}, cause
	}
	route := CallRoute{IMSI: sub.IMSI, CUG: admitted, HasCUG: groups.applies}
	terminating, originating := gatewayCSIs(sub.Profile.CAMEL, c)

	route.Forwarding = in.forwarding(sub.Profile, subscriber.CFU, c.Service)
	if route.Forwarding == nil && terminating == nil {
		unreachable := absence(&sub.CS)
		switch {
		case vlr != nil && vlr.failure == "":
			route.RoamingNumber, route.MSC = vlr.number, vlr.msc
			return route, ""
		case vlr != nil:
			unreachable = vlr.failure
		case unreachable == "":
			return CallRoute{ask: visitOf(sub, subscriber.CS)}, ""
		}
		if route.Forwarding = in.forwarding(sub.Profile, subscriber.CFNRc, c.Service); route.Forwarding == nil {
			return CallRoute{}, unreachable
		}
	}

	route.TCSI, route.OCSI = terminating, originating
	if route.Forwarding != nil {
		if c.Forwardings >= maxForwardings {
			return CallRoute{}, events.TooManyForwardings
		}
		route.CUG, rejection = groups.forward(admitted)
	}
	return route, rejection
}

// checkSubscription is the procedure Subscription_Check_HLR, up to the
// closed user groups.
func checkSubscription(sub *projections.Subscriber, c RouteCall, in situation) events.Cause {
	_, bearer := c.Service.Code()
	barring := in.incomingBarring(sub, subscriber.CS, c.Service)
	switch provisioned := sub.Profile.TakesCalls(c.Service); {
	case c.OptimalRouteing:
		return events.NoOptimalRouteing
	case !provisioned && bearer:
		return events.BearerServiceNotProvisioned
	case !provisioned:
		return events.TeleserviceNotProvisioned
	case barring == events.IncomingCallsBarred && c.SuppressBarring:
		return ""
	default:
		return barring
	}
}
