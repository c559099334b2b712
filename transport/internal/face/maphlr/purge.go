package maphlr

import (
	"context"
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func (h *HLR) purgeMS(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.PurgeMSArg) (*gsmmap.PurgeMSRes, error) {
	var p parameters
	c := commands.PurgeMS{
		IMSI: p.imsi(arg.IMSI),
		VLR:  subscriber.Node(p.optionalNumber("VLR number", arg.VLRNumber)),
		SGSN: subscriber.Node(p.optionalNumber("SGSN number", arg.SGSNNumber)),
	}
	switch {
	case p.err != nil:
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	case c.VLR == "" && c.SGSN == "":
		return nil, h.refuse(d, gsmmap.DataMissing, errors.New("purge has neither VLR nor SGSN number"))
	}
	result, err := h.Register.PurgeMS(ctx, mapnode.OriginOf(d), c)
	if errors.Is(err, commands.ErrUnknownSubscriber) && d.Version() == gsmmap.V2 {
		return nil, nil // version 2 has no errors, and the VLR has done no wrong
	}
	if err != nil {
		return nil, h.userError(d, err)
	}
	return &gsmmap.PurgeMSRes{FreezeTMSI: result.FreezeTMSI, FreezePTMSI: result.FreezePTMSI}, nil
}
