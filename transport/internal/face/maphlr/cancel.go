package maphlr

import (
	"context"
	"encoding/hex"
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// cancelLocation follows TS 29.002, 8.1.3.
func (h *HLR) cancelLocation(ctx context.Context, d commands.Delivery) error {
	arg := &gsmmap.CancelLocationArg{
		Identity:         gsmmap.Identity{IMSI: gsmmap.IMSI(d.IMSI)},
		CancellationType: new(gsmmap.UpdateProcedure),
	}
	if lmsi, _ := hex.DecodeString(string(d.LMSI)); len(lmsi) > 0 {
		arg.Identity = gsmmap.Identity{IMSIWithLMSI: &gsmmap.IMSIWithLMSI{IMSI: gsmmap.IMSI(d.IMSI), LMSI: lmsi}}
	}
	if d.Cancel == events.SubscriptionWithdraw {
		*arg.CancellationType = gsmmap.SubscriptionWithdraw
	}
	if arg.MTRFSupportedAndNotAuthorized = d.MTRF == events.MTRFNotAuthorized; d.MTRF == events.MTRFAuthorized {
		if move, ok := d.Event.Data.(*events.LocationUpdated); ok {
			arg.MTRFSupportedAndAuthorized, arg.NewMSCNumber, arg.NewVLRNumber = true, optionalAddress(move.MSC), optionalAddress(move.Node)
			arg.NewLMSI, _ = hex.DecodeString(string(move.LMSI))
		}
	}
	_, err := dialogue.Request(ctx, h.Provider, h.open(gsmmap.LocationCancellation, d), gsmmap.CancelLocation, arg)
	if refusal, ok := errors.AsType[*gsmmap.UserError](err); ok && refusal.Code == gsmmap.UnidentifiedSubscriber {
		err = nil // version 1's way to say that the record is gone already
	}
	return err
}
