package commands

import (
	"context"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// PurgeMS tells that a node has dropped its record. A node that is both VLR and
// SGSN may give both numbers.
type PurgeMS struct {
	IMSI      subscriber.IMSI
	VLR, SGSN subscriber.Node
	MME       subscriber.Node
}

// A PurgeResult tells the node which temporary identities not to reuse.
type PurgeResult struct {
	FreezeTMSI, FreezePTMSI bool
	FreezeMTMSI             bool
}

// PurgeMS is the process Purge_MS_HLR, and Purge UE (TS 29.272, 5.2.1.3). It returns [ErrUnknownSubscriber] where
// that applies.
func (r *Register) PurgeMS(ctx context.Context, by events.Origin, c PurgeMS) (PurgeResult, error) {
	return execute(ctx, r, by, c.IMSI, purge, c)
}

// purge sets "MS purged" (TS 23.012, 4.4.2.1). A purge from any node but the
// stored one succeeds and changes nothing: the subscriber has moved on and is
// still reachable.
func purge(sub *projections.Subscriber, c PurgeMS, _ situation) (PurgeResult, []events.Data, error) {
	if !sub.Subscribed() {
		return PurgeResult{}, nil, ErrUnknownSubscriber
	}
	var recorded []events.Data
	freeze := func(d subscriber.Domain, node subscriber.Node) bool {
		here := sub.In(d)
		if node == "" || node != here.Node {
			return false
		}
		if !here.Purged {
			recorded = append(recorded, &events.MSPurged{Domain: d, Node: node})
		}
		return true
	}
	result := PurgeResult{FreezeTMSI: freeze(subscriber.CS, c.VLR), FreezePTMSI: freeze(subscriber.PS, c.SGSN), FreezeMTMSI: freeze(subscriber.EPS, c.MME)}
	return result, recorded, nil
}
