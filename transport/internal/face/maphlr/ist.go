package maphlr

import (
	"cmp"
	"context"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// istAlert follows TS 29.002, 10.13. An MSC that screening refuses is answered as if the
// subscriber were withdrawn, which tells it nothing and ends the calls.
func (h *HLR) istAlert(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.ISTAlertArg) (*gsmmap.ISTAlertRes, error) {
	var p parameters
	imsi := p.imsi(arg.IMSI)
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	switch answer, err := h.Register.ISTAlert(ctx, mapnode.OriginOf(d), imsi); {
	case err != nil:
		return nil, h.enquiryError(d, err, gsmmap.UnknownSubscriber)
	case answer.Terminate:
		return &gsmmap.ISTAlertRes{CallTerminationIndicator: new(gsmmap.TerminateAllCallActivities)}, nil
	default:
		return &gsmmap.ISTAlertRes{ISTAlertTimer: answer.Minutes, ISTInformationWithdraw: answer.Minutes == 0}, nil
	}
}

var istRefused = faults.Kind{Layer: "hlr", Cause: "ist_command_failed"}

// istCommand follows 10.14. A failure is only counted: the VLR has taken the barring, and
// the answer to its MSC's next alert ends the calls too.
func (h *HLR) istCommand(ctx context.Context, d commands.Delivery) {
	var msc subscriber.Number
	err := h.Register.Read(ctx, func(views *projections.Views) uint64 {
		sub := views.Subscriber(d.IMSI)
		msc = sub.CS.MSC
		return sub.Seq
	})
	open := h.open(gsmmap.ServiceTermination, d)
	open.Remote = sccp.E164(cmp.Or(string(msc), string(d.Node)), sccp.MSC)
	if err == nil {
		// Later changes wait behind this one, so it does not wait long for a route.
		limited, stop := context.WithTimeout(ctx, gsmmap.TimerS.Duration())
		defer stop()
		_, err = dialogue.Request(limited, h.Provider, open, gsmmap.ISTCommand, &gsmmap.ISTAlertArg{IMSI: gsmmap.IMSI(d.IMSI)})
	}
	if err != nil {
		h.Faults.Report(istRefused, open.Remote.String(), err)
	}
}
