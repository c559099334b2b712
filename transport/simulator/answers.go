package simulator

import (
	"context"
	"fmt"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// serve registers the handlers for the dialogues that an HLR begins.
func (n *Network) serve(p *dialogue.Provider, highest gsmmap.Version) {
	versions := dialogue.Versions{Lowest: gsmmap.V1, Highest: highest}
	dialogue.Handle(p, gsmmap.LocationCancellation, versions, gsmmap.CancelLocation, n.cancelLocation)
	dialogue.Handle(p, gsmmap.SubscriberDataMngt, versions, gsmmap.InsertSubscriberData, n.insertSubscriberData)
	dialogue.Handle(p, gsmmap.SubscriberDataMngt, versions, gsmmap.DeleteSubscriberData, n.deleteSubscriberData)
	dialogue.Handle(p, gsmmap.RoamingNumberEnquiry, versions, gsmmap.ProvideRoamingNumber, n.provideRoamingNumber)
	p.Offer(gsmmap.ResetContext, versions, dialogue.Heed(gsmmap.Reset, n.reset))
}

// deleteSubscriberData has nothing to delete, since a node keeps no profile.
func (n *Network) deleteSubscriberData(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.DeleteSubscriberDataArg) (*gsmmap.DeleteSubscriberDataRes, error) {
	if node := n.nodeAt(d.Local()); node == nil || !node.Holds(subscriber.IMSI(arg.IMSI)) {
		return nil, &gsmmap.UserError{Code: gsmmap.UnidentifiedSubscriber}
	}
	return nil, nil
}

// Resets returns how many Resets the node has received.
func (n *Node) Resets() int { return int(n.resets.Load()) }

// reset is only counted: when its visitors update again is up to the caller.
func (n *Network) reset(_ context.Context, d *dialogue.Dialogue, _ *gsmmap.ResetArg) {
	if node := n.nodeAt(d.Local()); node != nil {
		node.resets.Add(1)
	}
}

// provideRoamingNumber takes turns among 10,000 numbers, which differ from the
// VLR's own in the last four digits (TS 29.002, 10.2).
func (n *Network) provideRoamingNumber(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.ProvideRoamingNumberArg) (*gsmmap.ProvideRoamingNumberRes, error) {
	node := n.nodeAt(d.Local())
	if node == nil || !node.Holds(subscriber.IMSI(arg.IMSI)) {
		return nil, &gsmmap.UserError{Code: gsmmap.AbsentSubscriber}
	}
	stem := node.config.Number[:max(1, len(node.config.Number)-4)]
	return &gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.International(fmt.Sprintf("%s%04d", stem, node.calls.Add(1)%10_000))}, nil
}

// checkSS takes the Forward Check SS Indication of an update.
func checkSS(ctx context.Context, _ *dialogue.Dialogue, _ *gsmmap.Nothing) {
	ctx.Value(updateKey{}).(*update).CheckSS = true
}
