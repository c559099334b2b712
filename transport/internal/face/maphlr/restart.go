package maphlr

import (
	"context"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// reset follows TS 29.002, 19.3.2. It proposes version 2: version 3 adds nothing
// for an HLR, and a refusal that gets lost could not be told from success.
func (h *HLR) reset(ctx context.Context, d commands.Delivery) error {
	open := h.open(gsmmap.ResetContext, d)
	open.Highest = gsmmap.V2
	arg := &gsmmap.ResetArg{SendingNodenumber: gsmmap.SendingNodeNumber{HLRNumber: h.number()}}
	return dialogue.Announce(ctx, h.Provider, open, gsmmap.Reset, arg)
}

// forwardCheckSS puts the indication before an update's result (19.1.1.4).
func forwardCheckSS(d *dialogue.Dialogue, done commands.Completion) error {
	if !done.CheckSS {
		return nil
	}
	return dialogue.Notify(d, gsmmap.ForwardCheckSSIndication, nil)
}
