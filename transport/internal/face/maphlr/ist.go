package maphlr

import (
	"context"

	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// istAlert follows TS 29.002, 10.13.
func (h *HLR) istAlert(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.ISTAlertArg) (*gsmmap.ISTAlertRes, error) {
	var p parameters
	imsi := p.imsi(arg.IMSI)
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	switch answer, err := h.Register.ISTAlert(ctx, mapnode.OriginOf(d), imsi); {
	case err != nil:
		return nil, h.enquiryError(d, err, gsmmap.FacilityNotSupported)
	case answer.Terminate:
		return &gsmmap.ISTAlertRes{CallTerminationIndicator: new(gsmmap.TerminateAllCallActivities)}, nil
	default:
		return &gsmmap.ISTAlertRes{ISTAlertTimer: answer.Minutes, ISTInformationWithdraw: answer.Minutes == 0}, nil
	}
}
