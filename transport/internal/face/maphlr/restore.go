package maphlr

import (
	"context"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// serveData adds Restore Data to the context of location updating.
func (h *HLR) serveData() {
	dialogue.Handle(h.Provider, gsmmap.NetworkLocUp, dialogue.Versions{Lowest: gsmmap.V2, Highest: gsmmap.V3}, gsmmap.RestoreData, h.restoreData)
}

// restoreData follows TS 29.002, 8.10.3.
func (h *HLR) restoreData(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.RestoreDataArg) (*gsmmap.RestoreDataRes, error) {
	var p parameters
	c := commands.RestoreData{IMSI: p.imsi(arg.IMSI), LMSI: lmsiOf(arg.LMSI), WantsSGSN: arg.RestorationIndicator}
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	c.Features = visitdata.VLRFeatures(d.Version(), arg.VLRCapability)
	done, err := h.Register.RestoreData(ctx, mapnode.OriginOf(d), c, h.sender(ctx, d))
	if err != nil {
		return nil, h.userError(d, err)
	}
	return &gsmmap.RestoreDataRes{HLRNumber: h.number(), MSNotReachable: done.NotReachable}, nil
}
