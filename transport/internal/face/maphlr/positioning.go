package maphlr

import (
	"cmp"
	"context"
	"encoding/hex"

	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// sendRoutingInfoForLCS follows TS 29.002, 13A.1. It answers with the identity that the
// location centre did not give.
func (h *HLR) sendRoutingInfoForLCS(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.RoutingInfoForLCSArg) (*gsmmap.RoutingInfoForLCSRes, error) {
	var p parameters
	who, gmlc := p.identity(arg.TargetMS.IMSI, arg.TargetMS.MSISDN), p.number("MLC number", arg.MLCNumber)
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	route, err := h.Register.RoutePositioning(ctx, mapnode.OriginOf(d), who, gmlc)
	if err != nil {
		return nil, h.enquiryError(d, err, gsmmap.UnauthorizedRequestingNetwork)
	}
	res := &gsmmap.RoutingInfoForLCSRes{TargetMS: gsmmap.SubscriberIdentity{IMSI: gsmmap.IMSI(route.IMSI)}}
	if who.IMSI != "" && route.MSISDN != "" {
		res.TargetMS = gsmmap.SubscriberIdentity{MSISDN: optionalAddress(route.MSISDN)}
	}
	nodes := &res.LCSLocationInfo
	nodes.SupportedLCSCapabilitySets = visitdata.LCSCapabilitySets(cmp.Or(route.MSC, route.SGSN).Features)
	if route.MSC == nil {
		nodes.NetworkNodeNumber, nodes.GPRSNodeIndicator = optionalAddress(route.SGSN.Node), true
		return res, nil
	}
	nodes.NetworkNodeNumber = optionalAddress(route.MSC.MSC)
	nodes.LMSI, _ = hex.DecodeString(string(route.MSC.LMSI))
	if route.SGSN != nil {
		nodes.AdditionalNumber = &gsmmap.AdditionalNumber{SGSNNumber: optionalAddress(route.SGSN.Node)}
		nodes.AdditionalLCSCapabilitySets = visitdata.LCSCapabilitySets(route.SGSN.Features)
	}
	return res, nil
}
