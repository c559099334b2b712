package simulator

import (
	"context"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// A PurgeResult is the outcome of a purge.
type PurgeResult struct {
	// Sent is set if the HLR was told.
	Sent bool
	// Frozen is set if the HLR asked to freeze the TMSI or P-TMSI.
	Frozen bool
}

// Purge drops a subscriber's data and sends Purge MS (TS 29.002, 19.1.4). It
// sends nothing for data kept under Super-Charger, nor in version 1, which
// lacks the operation.
func (n *Node) Purge(ctx context.Context, imsi subscriber.IMSI) (PurgeResult, error) {
	key := keyOf(imsi)
	if v, _ := n.visitors.get(key); v.retained() || n.config.Version == 1 {
		n.visitors.remove(key)
		return PurgeResult{}, nil
	}
	arg := &gsmmap.PurgeMSArg{IMSI: gsmmap.IMSI(imsi)}
	*n.kind.purgeNumber(arg) = n.number()
	// The record is frozen before the request. Freezing it afterwards could bring
	// back a record that a Cancel Location right behind the result has removed.
	n.visitors.put(key, visitor{frozen: true})
	res, err := dialogue.Request(ctx, n.provider, n.open(gsmmap.MSPurging, n.network.hlr), gsmmap.PurgeMS, arg)
	frozen := err == nil && res != nil && (res.FreezeTMSI || res.FreezePTMSI)
	if !frozen {
		n.visitors.remove(key)
	}
	return PurgeResult{Sent: true, Frozen: frozen}, classify(err)
}
