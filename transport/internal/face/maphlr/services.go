package maphlr

import (
	"cmp"
	"context"
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

var onlyV2 = dialogue.Versions{Lowest: gsmmap.V2, Highest: gsmmap.V2}

func (h *HLR) serveHandsets() {
	serveControl(h, gsmmap.RegisterSS, (*Handset).RegisterSS)
	serveControl(h, gsmmap.EraseSS, (*Handset).EraseSS)
	serveControl(h, gsmmap.ActivateSS, (*Handset).ActivateSS)
	serveControl(h, gsmmap.DeactivateSS, (*Handset).DeactivateSS)
	serveControl(h, gsmmap.InterrogateSS, (*Handset).InterrogateSS)
	serveControl(h, gsmmap.RegisterPassword, (*Handset).RegisterPassword)
	dialogue.Handle(h.Provider, gsmmap.NetworkUnstructuredSS, onlyV2, gsmmap.ProcessUnstructuredSSRequest, h.processUSSD)
}

func serveControl[Arg, Res any](h *HLR, op gsmmap.Operation[Arg, Res], perform func(*Handset, context.Context, *Arg) (*Res, error)) {
	dialogue.Handle(h.Provider, gsmmap.NetworkFunctionalSS, onlyV2, op, func(ctx context.Context, d *dialogue.Dialogue, arg *Arg) (*Res, error) {
		s, err := h.handset(d, gsmmap.AddressString{})
		if err != nil {
			return nil, err
		}
		s.Password = func(ctx context.Context, step gsmmap.GuidanceInfo) (*gsmmap.Password, error) {
			// It is linked to Register Password alone (TS 29.002, 11.8).
			return dialogue.Ask(ctx, d, gsmmap.GetPassword, &step, op.Code == gsmmap.RegisterPassword.Code)
		}
		return perform(s, ctx, arg)
	})
}

func (h *HLR) processUSSD(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.USSDArg) (*gsmmap.USSDRes, error) {
	s, err := h.handset(d, arg.MSISDN)
	if err != nil {
		return nil, err
	}
	// Callers of a slow application must not count as an overload of the register.
	d.LeaveBacklog()
	defer d.JoinBacklog()
	s.Prompt = func(ctx context.Context, op ussd.Operation, arg *gsmmap.USSDArg) (*gsmmap.USSDRes, error) {
		d.JoinBacklog()
		defer d.LeaveBacklog()
		return dialogue.Ask(ctx, d, op, arg, false)
	}
	return s.ProcessUSSD(ctx, arg)
}

// handset finds the subscriber in the dialogue's destination reference (7.3.1). That
// is an IMSI, which some nodes label as an ordinary number, or else an MSISDN.
func (h *HLR) handset(d *dialogue.Dialogue, msisdn gsmmap.AddressString) (*Handset, error) {
	const usualIMSI = 14 // digits at least
	var p parameters
	s := &Handset{Register: h.Register, USSD: h.USSD, By: mapnode.OriginOf(d), Report: func(cause string, err error) {
		h.Faults.Report(faults.Kind{Layer: "hlr", Cause: cause}, d.Remote().String(), err)
	}}
	switch to := d.References().DestinationReference; {
	case to.Plan == gsmmap.PlanE212 || len(to.Digits) >= usualIMSI:
		s.Who.IMSI = p.imsi(gsmmap.IMSI(to.Digits))
	case to.Digits == "" && msisdn.Digits == "":
		return nil, h.refuse(d, gsmmap.DataMissing, errors.New("the dialogue names no subscriber"))
	default:
		s.Who.MSISDN = p.number("MSISDN", cmp.Or(msisdn, to))
	}
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	return s, nil
}

// ReachHandset runs a USSD session that an application has begun (11.10 and 11.11).
// talk returns the error of its first prompt as it is.
func (h *HLR) ReachHandset(ctx context.Context, v *commands.Visit, talk func(ussd.Prompt) error) error {
	open := h.openVisited(gsmmap.NetworkUnstructuredSS, v)
	open.Highest = gsmmap.V2
	return dialogue.Converse(ctx, h.Provider, open, gsmmap.UnstructuredSSRequest, func(d *dialogue.Dialogue) error {
		if err := d.Refer(mapnode.About(v.IMSI, h.number())); err != nil {
			return err
		}
		return talk(func(ctx context.Context, op ussd.Operation, arg *gsmmap.USSDArg) (*gsmmap.USSDRes, error) {
			return dialogue.Ask(ctx, d, op, arg, false)
		})
	})
}
