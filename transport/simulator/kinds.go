package simulator

import (
	"context"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// A nodeKind is all that differs, on MAP, between the serving nodes of two domains.
type nodeKind struct {
	name          string
	ssn           sccp.SSN
	lowestVersion int
	update        func(*Node, context.Context, subscriber.IMSI, *gsmmap.SuperChargerInfo, *gsmmap.ADDInfo) error
	// purgeNumber returns the field in which the node names itself in Purge MS.
	purgeNumber func(*gsmmap.PurgeMSArg) *gsmmap.AddressString
}

var nodeKinds = map[subscriber.Domain]nodeKind{
	subscriber.CS: {"a VLR", sccp.VLR, 1, (*Node).updateLocation, func(a *gsmmap.PurgeMSArg) *gsmmap.AddressString { return &a.VLRNumber }},
	subscriber.PS: {"an SGSN", sccp.SGSN, 3, (*Node).updateGPRSLocation, func(a *gsmmap.PurgeMSArg) *gsmmap.AddressString { return &a.SGSNNumber }},
}
