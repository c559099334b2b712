package maphlr

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// sendRoutingInfoForSM follows TS 29.002, 12.1.
func (h *HLR) sendRoutingInfoForSM(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.RoutingInfoForSMArg) (*gsmmap.RoutingInfoForSMRes, error) {
	var p parameters
	c := commands.RouteMessage{
		Identity: p.identity(arg.IMSI, arg.MSISDN), Centre: p.centre(arg.ServiceCentreAddress),
		Priority: arg.SMRPPRI, GPRS: arg.GPRSSupportIndicator, NoAlert: arg.SingleAttemptDelivery || arg.SMDeliveryNotIntended != nil,
	}
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	route, err := h.Register.RouteMessage(ctx, mapnode.OriginOf(d), c)
	refused, _ := errors.AsType[*commands.EnquiryError](err)
	absent := refused != nil && refused.Cause == events.Absent
	if err != nil && !absent {
		return nil, h.enquiryError(d, err, gsmmap.FacilityNotSupported)
	}
	if err := informServiceCentre(d, route, c.GPRS, absent); err != nil {
		return nil, err
	}
	if absent {
		return nil, absentForSM(d.Version(), route.Waiting, c.GPRS)
	}
	return &gsmmap.RoutingInfoForSMRes{IMSI: gsmmap.IMSI(route.IMSI), LocationInfoWithLMSI: deliveringNodes(route)}, nil
}

// centre takes an AddressString, which may be longer than a node's ISDN-AddressString.
func (p *parameters) centre(a gsmmap.AddressString) subscriber.Node {
	if n := len(a.Digits); n == 0 || n > gsmmap.MaxAddressDigits || strings.Trim(a.Digits, "0123456789") != "" {
		p.note("service centre address", fmt.Errorf("it has 1 to %d decimal digits", gsmmap.MaxAddressDigits))
	}
	return subscriber.Node(a.Digits)
}

func deliveringNodes(route commands.MessageRoute) gsmmap.LocationInfoWithLMSI {
	if route.MSC == "" {
		return gsmmap.LocationInfoWithLMSI{NetworkNodeNumber: optionalAddress(route.SGSN), GPRSNodeIndicator: true}
	}
	nodes := gsmmap.LocationInfoWithLMSI{NetworkNodeNumber: optionalAddress(route.MSC)}
	nodes.LMSI, _ = hex.DecodeString(string(route.LMSI))
	if route.SGSN != "" {
		nodes.AdditionalNumber = &gsmmap.AdditionalNumber{SGSNNumber: optionalAddress(route.SGSN)}
	}
	return nodes
}

// informServiceCentre follows the answer if a flag is set, so that the gateway
// knows which outcomes are news to us (12.6).
func informServiceCentre(d *dialogue.Dialogue, route commands.MessageRoute, gprs, absent bool) error {
	var arg gsmmap.InformServiceCentreArg
	set := func(flag gsmmap.MWFlag, is bool) {
		if is {
			arg.MWStatus = arg.MWStatus.With(flag)
		}
	}
	w := route.Waiting
	if !gprs && route.SGSN != "" {
		w.ViaMSC = w.ViaSGSN // the gateway takes the one node that it is given for an MSC
	}
	set(gsmmap.MNRFSet, w.ViaMSC != "")
	set(gsmmap.MCEFSet, w.MemoryFull)
	set(gsmmap.MNRGSet, w.ViaSGSN != "" && gprs)
	if d.Version() == gsmmap.V1 || arg.MWStatus.Len() == 0 && !route.Listed {
		return nil
	}
	set(gsmmap.SCAddressNotIncluded, !route.Listed)
	if !absent {
		arg.AbsentSubscriberDiagnosticSM, arg.AdditionalAbsentSubscriberDiagnosticSM = diagnosticsOf(w, gprs)
	}
	return dialogue.NotifyAfter(d, gsmmap.InformServiceCentre, &arg)
}

func absentForSM(v gsmmap.Version, w events.MessageWaiting, gprs bool) error {
	if v < gsmmap.V3 {
		return &gsmmap.UserError{Code: gsmmap.AbsentSubscriber}
	}
	var param gsmmap.AbsentSubscriberSMParam
	param.AbsentSubscriberDiagnosticSM, param.AdditionalAbsentSubscriberDiagnosticSM = diagnosticsOf(w, gprs)
	return &gsmmap.UserError{Code: gsmmap.AbsentSubscriberSM, Param: &param}
}

// diagnostics holds each reason's codes for an MSC and for an SGSN.
var diagnostics = map[events.Cause]struct{ msc, sgsn gsmmap.DiagnosticSM }{
	events.NoPagingResponse: {gsmmap.NoPagingResponseViaMSC, gsmmap.NoPagingResponseViaSGSN},
	events.Detached:         {gsmmap.DiagnosticIMSIDetached, gsmmap.DiagnosticGPRSDetached},
	events.RestrictedArea:   {gsmmap.RoamingRestriction, gsmmap.RoamingRestriction},
	events.Deregistered:     {gsmmap.DeregisteredForNonGPRS, gsmmap.DeregisteredForGPRS},
	events.NotOnMAP:         {gsmmap.DeregisteredForNonGPRS, gsmmap.DeregisteredForGPRS},
	events.Purged:           {gsmmap.PurgedForNonGPRS, gsmmap.PurgedForGPRS},
	events.Unidentified:     {gsmmap.UnidentifiedViaMSC, gsmmap.UnidentifiedViaSGSN},
}

// diagnosticsOf gives an additional diagnostic only beside a first.
func diagnosticsOf(w events.MessageWaiting, gprs bool) (first, additional *gsmmap.DiagnosticSM) {
	if codes, ok := diagnostics[w.ViaMSC]; ok {
		first = &codes.msc
	}
	if codes, ok := diagnostics[w.ViaSGSN]; ok && gprs {
		additional = &codes.sgsn
	}
	if first == nil {
		return additional, nil
	}
	return first, additional
}

// reportSMDeliveryStatus follows TS 29.002, 12.3.
func (h *HLR) reportSMDeliveryStatus(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.ReportSMDeliveryStatusArg) (*gsmmap.ReportSMDeliveryStatusRes, error) {
	if arg.SMDeliveryOutcome == nil && d.Version() > gsmmap.V1 {
		return nil, h.refuse(d, gsmmap.DataMissing, errors.New("delivery report has no outcome"))
	}
	var first subscriber.Domain
	switch {
	case arg.DeliveryOutcomeIndicator:
		first = subscriber.PS
	case arg.GPRSSupportIndicator || arg.AdditionalSMDeliveryOutcome != nil:
		first = subscriber.CS
	}
	var p parameters
	c := commands.ReportDelivery{
		Identity: p.identity(arg.IMSI, arg.MSISDN), Centre: p.centre(arg.ServiceCentreAddress), NoAlert: arg.SingleAttemptDelivery,
		Outcomes: []commands.Outcome{p.outcome(first, cmp.Or(arg.SMDeliveryOutcome, new(gsmmap.OutcomeAbsentSubscriber)), arg.AbsentSubscriberDiagnosticSM)},
	}
	if arg.AdditionalSMDeliveryOutcome != nil {
		c.Outcomes = append(c.Outcomes, p.outcome(subscriber.PS, arg.AdditionalSMDeliveryOutcome, arg.AdditionalAbsentSubscriberDiagnosticSM))
	}
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	switch err := h.Register.ReportDelivery(ctx, mapnode.OriginOf(d), c); {
	case errors.Is(err, commands.ErrWaitingListFull):
		return nil, &gsmmap.UserError{Code: gsmmap.MessageWaitingListFull}
	case err != nil:
		return nil, h.enquiryError(d, err, gsmmap.UnknownSubscriber)
	}
	return nil, nil
}

func (p *parameters) outcome(d subscriber.Domain, outcome *gsmmap.SMDeliveryOutcome, diagnostic *gsmmap.DiagnosticSM) commands.Outcome {
	o := commands.Outcome{Domain: d}
	switch *outcome {
	case gsmmap.OutcomeSuccessfulTransfer:
	case gsmmap.OutcomeMemoryCapacityExceeded:
		o.MemoryFull = true
	case gsmmap.OutcomeAbsentSubscriber:
		o.Absence = events.Absent
		for cause, codes := range diagnostics {
			if diagnostic != nil && (*diagnostic == codes.msc || *diagnostic == codes.sgsn) {
				o.Absence = cause
			}
		}
	default:
		p.note("delivery outcome", fmt.Errorf("%d is none", *outcome))
	}
	return o
}

// readyForSM follows TS 29.002, 12.4.
func (h *HLR) readyForSM(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.ReadyForSMArg) (*gsmmap.ReadyForSMRes, error) {
	var p parameters
	c := commands.ReadyForSM{IMSI: p.imsi(arg.IMSI), Domain: subscriber.CS, MemoryAvailable: arg.AlertReason == gsmmap.MemoryAvailable}
	if arg.AlertReason != gsmmap.MSPresent && !c.MemoryAvailable {
		p.note("alert reason", fmt.Errorf("%d is none", arg.AlertReason))
	}
	switch {
	case p.err != nil:
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	case arg.AdditionalAlertReasonIndicator:
		return nil, h.refuse(d, gsmmap.FacilityNotSupported, errors.New("no short messages are routed by IMS"))
	case arg.AlertReasonIndicator || d.Remote().SSN == sccp.SGSN:
		c.Domain = subscriber.PS
	}
	if err := h.Register.ReadyForSM(ctx, mapnode.OriginOf(d), c); err != nil {
		return nil, h.userError(d, err)
	}
	return nil, nil
}

// noteSubscriberPresent is readyForSM in version 1, where a failure can only be counted.
func (h *HLR) noteSubscriberPresent(ctx context.Context, d *dialogue.Dialogue, imsi *gsmmap.IMSI) {
	_, _ = h.readyForSM(ctx, d, &gsmmap.ReadyForSMArg{IMSI: *imsi})
}

// dummyMSISDN stands in for a subscriber without one (TS 23.003, 3.3).
const dummyMSISDN = "000000000000000"

// alertServiceCentre follows TS 29.002, 12.5. The centre's address leads to its
// interworking MSC.
func (h *HLR) alertServiceCentre(ctx context.Context, d commands.Delivery) error {
	changed, ok := d.Event.Data.(*events.MessageWaitingChanged)
	if !ok {
		return fmt.Errorf("event %d gives rise to no alert", d.Seq)
	}
	arg := &gsmmap.AlertServiceCentreArg{MSISDN: optionalAddress(changed.MSISDN), ServiceCentreAddress: optionalAddress(d.Node)}
	if changed.MSISDN == "" {
		arg.MSISDN, arg.IMSI = gsmmap.International(dummyMSISDN), gsmmap.IMSI(d.IMSI)
	}
	open := h.open(gsmmap.ShortMsgAlert, d)
	open.Highest, open.Remote = gsmmap.V2, sccp.E164(string(d.Node), sccp.MSC)
	return dialogue.Converse(ctx, h.Provider, open, gsmmap.AlertServiceCentre, func(centre *dialogue.Dialogue) error {
		if centre.Version() == gsmmap.V1 {
			return dialogue.Tell(ctx, centre, gsmmap.AlertServiceCentreWithoutResult, arg)
		}
		_, err := dialogue.Call(ctx, centre, gsmmap.AlertServiceCentre, arg)
		return err
	})
}
