package vlr

import (
	"context"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A call can reach a VLR that its subscriber has just left. Under MT roaming forwarding
// that VLR gets a roaming number from the new one, and its MSC relays the call there
// (TS 23.018, 5.2.3). Failing that, the MSC can have the GMSC retry the call (5.2.1).

// A Successor is the VLR that a visitor has moved to, if that supports MT roaming forwarding.
type Successor struct {
	VLR  subscriber.Node
	MSC  subscriber.Number
	LMSI subscriber.LMSI
}

// A RoamingForwarder asks a visitor's new VLR for a roaming number. The [Peers] of a VLR
// with MT roaming forwarding must be this too.
type RoamingForwarder interface {
	ForwardCall(context.Context, subscriber.IMSI, Successor) (subscriber.Number, error)
}

// ExpectForwarding notes a successor that has announced itself in Send Identification. That
// serves if the HLR's cancel says nothing either way, as that of an older HLR does.
func (v *Register) ExpectForwarding(imsi subscriber.IMSI, next Successor) {
	if v.RoamingForwarding && next.MSC != "" && v.Knows(next.VLR) {
		v.successors.put(v.writer.Now(), imsi, next)
	}
}

// noteSuccessor lets the HLR's word replace that of the new VLR.
func (v *Register) noteSuccessor(c CancelLocation) {
	switch {
	case c.MTRF == "" && c.Why != events.SubscriptionWithdraw:
	case v.RoamingForwarding && c.MTRF == events.MTRFAuthorized && c.Why != events.SubscriptionWithdraw && c.NewVLR != "" && c.NewMSC != "":
		v.successors.put(v.writer.Now(), c.IMSI, Successor{c.NewVLR, c.NewMSC, c.NewLMSI})
	default:
		v.successors.take(v.writer.Now(), c.IMSI)
	}
}

// UnansweredPage tells an MSC what becomes of a call whose subscriber it has paged in
// vain. The visitor may have been cancelled meanwhile.
func (v *Register) UnansweredPage(ctx context.Context, imsi subscriber.IMSI) (IncomingCall, error) {
	sub, err := v.Visitor(ctx, imsi)
	if err != nil {
		return IncomingCall{}, err
	}
	return v.followVisitor(ctx, sub), nil
}

// followVisitor has nobody to tell of a failure but the transport, which has counted it.
func (v *Register) followVisitor(ctx context.Context, sub *projections.Subscriber) IncomingCall {
	call := IncomingCall{IMSI: sub.IMSI, Reach: v.ReachOf(sub), RoamingRetry: sub.Visitor != nil && sub.Visitor.CancelReceived}
	next, known := v.successors.get(v.writer.Now(), sub.IMSI)
	if forwarder, can := v.Peers.(RoamingForwarder); can && known && call.RoamingRetry {
		limited, stop := context.WithTimeout(ctx, v.Patience)
		defer stop()
		if number, err := forwarder.ForwardCall(limited, sub.IMSI, next); err == nil {
			call.ForwardTo, call.RoamingRetry = number, false
		}
	}
	return call
}
