package maphlr

import (
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func (h *HLR) serveRouting() {
	all := dialogue.Versions{Lowest: gsmmap.V1, Highest: gsmmap.V3}
	dialogue.Handle(h.Provider, gsmmap.LocationInfoRetrieval, all, gsmmap.SendRoutingInfo, h.sendRoutingInfo)
	dialogue.Handle(h.Provider, gsmmap.ShortMsgGateway, all, gsmmap.SendRoutingInfoForSM, h.sendRoutingInfoForSM)
	dialogue.Handle(h.Provider, gsmmap.ShortMsgGateway, all, gsmmap.ReportSMDeliveryStatus, h.reportSMDeliveryStatus)
	dialogue.Handle(h.Provider, gsmmap.MWDMngt, dialogue.Versions{Lowest: gsmmap.V2, Highest: gsmmap.V3}, gsmmap.ReadyForSM, h.readyForSM)
	h.Provider.Offer(gsmmap.MWDMngt, dialogue.Versions{Lowest: gsmmap.V1, Highest: gsmmap.V1}, dialogue.Heed(gsmmap.NoteSubscriberPresent, h.noteSubscriberPresent))
	dialogue.Handle(h.Provider, gsmmap.AnyTimeInfoEnquiry, all, gsmmap.AnyTimeInterrogation, h.anyTimeInterrogation)
	dialogue.Handle(h.Provider, gsmmap.AnyTimeInfoHandling, all, gsmmap.AnyTimeSubscriptionInterrogation, h.anyTimeSubscriptionInterrogation)
	dialogue.Handle(h.Provider, gsmmap.AnyTimeInfoHandling, all, gsmmap.AnyTimeModification, h.anyTimeModification)
	dialogue.Handle(h.Provider, gsmmap.ISTAlerting, all, gsmmap.ISTAlert, h.istAlert)
	dialogue.Handle(h.Provider, gsmmap.LocationSvcGateway, all, gsmmap.SendRoutingInfoForLCS, h.sendRoutingInfoForLCS)
	dialogue.Handle(h.Provider, gsmmap.IMSIRetrieval, dialogue.Versions{Lowest: gsmmap.V2, Highest: gsmmap.V2}, gsmmap.SendIMSI, h.sendIMSI)
}

// identity prefers the IMSI, beside which an MSISDN is a dummy (TS 29.002, 12.1.3).
func (p *parameters) identity(imsi gsmmap.IMSI, msisdn gsmmap.AddressString) commands.Identity {
	if imsi != "" {
		return commands.Identity{IMSI: p.imsi(imsi)}
	}
	return commands.Identity{MSISDN: p.number("MSISDN", msisdn)}
}

// enquiryError returns the MAP error for that of an enquiry. An asker that
// screening turns away gets notAllowed, whoever it asked about.
func (h *HLR) enquiryError(d *dialogue.Dialogue, err error, notAllowed gsmmap.ErrorCode) error {
	if screened, ok := errors.AsType[*commands.ScreenedError](err); ok {
		h.Faults.Report(faults.Kind{Layer: "screening", Cause: string(screened.Rule)}, d.Remote().String(), err)
		return &gsmmap.UserError{Code: notAllowed}
	}
	if refused, ok := errors.AsType[*commands.EnquiryError](err); ok {
		return enquiryRefusal(refused.Cause)
	}
	if errors.Is(err, commands.ErrUnknownSubscriber) {
		h.Faults.Report(unknownSubscriber, d.Remote().String(), err)
		return &gsmmap.UserError{Code: gsmmap.UnknownSubscriber}
	}
	return h.userError(d, err)
}

var absentReasons = map[events.Cause]gsmmap.AbsentSubscriberReason{
	events.Deregistered:     gsmmap.AbsentIMSIDetach,
	events.NotOnMAP:         gsmmap.AbsentIMSIDetach,
	events.Detached:         gsmmap.AbsentIMSIDetach,
	events.RestrictedArea:   gsmmap.AbsentRestrictedArea,
	events.NoPagingResponse: gsmmap.AbsentNoPageResponse,
	events.Purged:           gsmmap.AbsentPurgedMS,
	events.MTRoamingRetry:   gsmmap.AbsentMTRoamingRetry,
}

var cugRejectCauses = map[events.Cause]gsmmap.CUGRejectCause{
	events.BarredWithinCUG:      gsmmap.IncomingCallsBarredWithinCUG,
	events.NotMemberOfCUG:       gsmmap.SubscriberNotMemberOfCUG,
	events.ServiceOutsideCUG:    gsmmap.RequestedBasicServiceViolatesCUGConstraints,
	events.ForwardingOutsideCUG: gsmmap.CalledPartySSInteractionViolation,
}

var plainRefusals = map[events.Cause]gsmmap.ErrorCode{
	events.TeleserviceNotProvisioned:   gsmmap.TeleserviceNotProvisioned,
	events.BearerServiceNotProvisioned: gsmmap.BearerServiceNotProvisioned,
	events.Absent:                      gsmmap.AbsentSubscriber,
	events.TooManyForwardings:          gsmmap.ForwardingViolation,
	events.NoOptimalRouteing:           gsmmap.ORNotAllowed,
	events.NotSupportedByVLR:           gsmmap.FacilityNotSupported,
}

func enquiryRefusal(cause events.Cause) error {
	if code, ok := plainRefusals[cause]; ok {
		return &gsmmap.UserError{Code: code}
	}
	if reason, ok := absentReasons[cause]; ok {
		return &gsmmap.UserError{Code: gsmmap.AbsentSubscriber, Param: &gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: &reason}}
	}
	if reject, ok := cugRejectCauses[cause]; ok {
		return &gsmmap.UserError{Code: gsmmap.CUGReject, Param: &gsmmap.CUGRejectParam{CUGRejectCause: &reject}}
	}
	switch cause {
	case events.IncomingCallsBarred:
		return &gsmmap.UserError{Code: gsmmap.CallBarred, Param: &gsmmap.CallBarredParam{CallBarringCause: new(gsmmap.BarringServiceActive)}}
	case events.OperatorDeterminedBarring:
		return &gsmmap.UserError{Code: gsmmap.CallBarred, Param: &gsmmap.CallBarredParam{CallBarringCause: new(gsmmap.OperatorBarring)}}
	default: // the VLR has failed
		return &gsmmap.UserError{Code: gsmmap.SystemFailure, Param: &gsmmap.SystemFailureParam{NetworkResource: new(gsmmap.ResourceVLR)}}
	}
}

// openVisited addresses the node that an enquiry is passed on to.
func (h *HLR) openVisited(name gsmmap.ContextName, v *commands.Visit) dialogue.Open {
	var to commands.Delivery
	to.Domain, to.Node = v.Domain, v.Node
	return h.open(name, to)
}

// optionalAddress returns the zero address, which is absent, for no digits.
func optionalAddress[Digits ~string](digits Digits) gsmmap.AddressString {
	if digits == "" {
		return gsmmap.AddressString{}
	}
	return gsmmap.International(string(digits))
}
