package commands

import (
	"cmp"
	"context"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A PositioningRoute tells a location centre which nodes can locate a subscriber. It
// has at least one of them.
type PositioningRoute struct {
	Identity
	MSC, SGSN *Visit
}

// RoutePositioning is Send Routing Info for LCS (TS 29.002, 13A.1). The serving nodes
// hold the subscriber's privacy classes, and apply them.
func (r *Register) RoutePositioning(ctx context.Context, by events.Origin, who Identity, gmlc subscriber.Number) (PositioningRoute, error) {
	return executeFor(ctx, r, by, who, routePositioning, gmlc)
}

func routePositioning(sub *projections.Subscriber, gmlc subscriber.Number, in situation) (PositioningRoute, []events.Data, error) {
	e := enquiry{kind: events.SendRoutingInfoForLCS, asker: gmlc}
	if err := e.admit(sub, in); err != nil {
		return PositioningRoute{}, e.recorded, err
	}
	route, disclosed := PositioningRoute{Identity: Identity{sub.IMSI, sub.MSISDN}}, events.Disclosure{IMSI: true}
	if absence(&sub.CS) == "" && sub.CS.MSC != "" {
		route.MSC, disclosed.MSC = visitOf(sub, subscriber.CS), sub.CS.MSC
	}
	if absence(&sub.PS) == "" {
		route.SGSN, disclosed.SGSN = visitOf(sub, subscriber.PS), sub.PS.Node
	}
	if route.MSC == nil && route.SGSN == nil {
		cause := cmp.Or(absence(&sub.CS), events.Absent)
		return PositioningRoute{}, e.refused(cause), &EnquiryError{cause}
	}
	return route, e.answered(disclosed), nil
}
