package maphlr

import (
	"context"
	"encoding/hex"
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/nodeerr"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// sendRoutingInfo follows TS 29.002, 10.1 and 21.2.4.
func (h *HLR) sendRoutingInfo(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
	var p parameters
	c, service := p.call(arg, d.Version())
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	var releases bool // the VMSC has Release Resources
	allocate := func(ctx context.Context, v *commands.Visit) (subscriber.Number, error) {
		res, err := h.provideRoamingNumber(ctx, v, arg)
		if err != nil {
			return "", err
		}
		releases = res.ReleaseResourcesSupported
		return subscriber.ParseNumber(res.RoamingNumber.Digits)
	}
	var told gsmmap.SubscriberInfo
	ask := func(ctx context.Context, v *commands.Visit, asked commands.Interrogation) (_ events.Disclosure, err error) {
		told, err = h.provideSubscriberInfo(ctx, v, gsmmap.RequestedInfo{LocationInformation: asked.Location, SubscriberState: asked.State}, asked)
		return disclosureOf(&told), err
	}
	route, err := h.Register.RouteCallWithInfo(ctx, mapnode.OriginOf(d), c, allocate, ask)
	if err != nil {
		return nil, h.callError(d, err)
	}
	res := &gsmmap.SendRoutingInfoRes{
		IMSI: gsmmap.IMSI(route.IMSI), ExtendedRoutingInfo: routingInfo(route),
		CUGSubscriptionFlag: route.HasCUG, BasicService: &service, VMSCAddress: optionalAddress(route.MSC),
		ReleaseResourcesSupported: releases && route.MSC != "",
	}
	if route.Info.FromNode {
		res.SubscriberInfo = &told
	} else if route.Asked.State || route.Info.Node != "" {
		res.SubscriberInfo = new(infoOnRecord(route.Info, route.Asked))
	}
	if plmnSpecific(service) { // whose code must not leave the network (10.1.3)
		res.BasicService = nil
	}
	if route.CUG != nil {
		res.CUGCheckInfo = &gsmmap.CUGCheckInfo{CUGInterlock: route.CUG.Interlock, CUGOutgoingAccess: route.CUG.OutgoingAccess}
	}
	return res, nil
}

// call also returns the call's basic service.
func (p *parameters) call(arg *gsmmap.SendRoutingInfoArg, v gsmmap.Version) (commands.RouteCall, gsmmap.BasicServiceCode) {
	service := arg.NetworkSignalInfo.BasicService()
	if arg.BasicServiceGroup != nil && *arg.BasicServiceGroup != (gsmmap.BasicServiceCode{}) {
		service = *arg.BasicServiceGroup
	}
	c := commands.RouteCall{
		MSISDN: p.number("MSISDN", arg.MSISDN), GMSC: p.optionalNumber("GMSC address", arg.GMSCOrGSMSCFAddress),
		Service: groupOfCall(service), Forwardings: arg.NumberOfForwarding, RoamingRetry: arg.MTRoamingRetrySupported,
		SuppressBarring: arg.SuppressIncomingCallBarring && arg.GSMSCFInitiatedCall,
		OptimalRouteing: arg.ORInterrogation || arg.InterrogationType != nil && *arg.InterrogationType != gsmmap.BasicCall,
	}
	if info := arg.CUGCheckInfo; info != nil {
		c.CUG = &commands.CUGCall{Interlock: info.CUGInterlock, OutgoingAccess: info.CUGOutgoingAccess}
	}
	if info := arg.CamelInfo; info != nil && v >= gsmmap.V3 {
		c.SuppressTCSI = info.SuppressTCSI
		for bit := range info.SupportedCamelPhases.All() {
			if bit <= gsmmap.CamelPhase4 {
				c.CAMEL |= subscriber.FeaturesOf(subscriber.CAMELPhase(int(bit) + 1))
			}
		}
	}
	return c, service
}

func plmnSpecific(service gsmmap.BasicServiceCode) bool {
	t, b := service.ExtTeleservice, service.ExtBearerService
	return t != nil && *t&0xf0 == gsmmap.AllPLMNSpecificTS || b != nil && *b&0xf0 == gsmmap.AllPLMNSpecificBS
}

// callError has Call Barred stand in for CUG-Reject, which version 1 lacks.
func (h *HLR) callError(d *dialogue.Dialogue, err error) error {
	err = h.enquiryError(d, err, gsmmap.FacilityNotSupported)
	if refusal, ok := errors.AsType[*gsmmap.UserError](err); ok && refusal.Code == gsmmap.CUGReject && d.Version() == gsmmap.V1 {
		return &gsmmap.UserError{Code: gsmmap.CallBarred}
	}
	return err
}

// groupOfCall takes the code of a service or of its group.
func groupOfCall(service gsmmap.BasicServiceCode) subscriber.ServiceGroup {
	switch bearer := service.ExtBearerService; {
	case bearer == nil:
		return subscriber.TeleserviceOf(byte(*service.ExtTeleservice)&0xf0 | 1).Group()
	case *bearer == gsmmap.AllDataCircuitAsynchronous:
		return subscriber.BearerGroupOf(byte(gsmmap.GeneralDataCDA))
	case *bearer == gsmmap.AllDataCircuitSynchronous:
		return subscriber.BearerGroupOf(byte(gsmmap.GeneralDataCDS))
	default:
		return subscriber.BearerGroupOf(byte(*bearer))
	}
}

func routingInfo(route commands.CallRoute) *gsmmap.ExtendedRoutingInfo {
	var forwarding *gsmmap.ForwardingData
	if f := route.Forwarding; f != nil {
		forwarding = &gsmmap.ForwardingData{
			ForwardedToNumber: optionalAddress(f.To), ForwardedToSubaddress: subaddress(f.Subaddress), ForwardingOptions: new(forwardingOptions(*f)),
		}
	}
	if route.TCSI == nil && route.OCSI == nil {
		return &gsmmap.ExtendedRoutingInfo{RoamingNumber: optionalAddress(route.RoamingNumber), ForwardingData: forwarding}
	}
	camel := gsmmap.GMSCCamelSubscriptionInfo{TBCSMCamelTDPCriteriaList: tCriteria(route.TCSI), OBCSMCamelTDPCriteriaList: oCriteria(route.OCSI)}
	if route.TCSI != nil {
		camel.TCSI = tCSI(route.TCSI)
	}
	if route.OCSI != nil {
		camel.OCSI = oCSI(route.OCSI)
	}
	return &gsmmap.ExtendedRoutingInfo{CamelRoutingInfo: &gsmmap.CamelRoutingInfo{ForwardingData: forwarding, GMSCCamelSubscriptionInfo: camel}}
}

// provideRoamingNumber follows TS 29.002, 10.2. The subscriber has one number for
// all services, so the VLR derives the bearer capability from the call's own.
func (h *HLR) provideRoamingNumber(ctx context.Context, v *commands.Visit, call *gsmmap.SendRoutingInfoArg) (*gsmmap.ProvideRoamingNumberRes, error) {
	arg := &gsmmap.ProvideRoamingNumberArg{
		IMSI: gsmmap.IMSI(v.IMSI), MSCNumber: optionalAddress(v.MSC), MSISDN: optionalAddress(v.MSISDN),
		NetworkSignalInfo: call.NetworkSignalInfo, GMSCAddress: call.GMSCOrGSMSCFAddress, CallReferenceNumber: call.CallReferenceNumber,
		SuppressionOfAnnouncement: call.SuppressionOfAnnouncement, AlertingPattern: call.AlertingPattern,
		SuppressVTCSI: call.SuppressVTCSI, CallPriority: call.CallPriority, PagingArea: visitdata.PagingArea(v.PagingArea),
		MTRoamingRetrySupported: call.MTRoamingRetrySupported,
	}
	arg.LMSI, _ = hex.DecodeString(string(v.LMSI))
	if call.CamelInfo != nil {
		arg.SupportedCamelPhasesInInterrogatingNode = call.CamelInfo.SupportedCamelPhases
	}
	res, err := dialogue.Request(ctx, h.Provider, h.openVisited(gsmmap.RoamingNumberEnquiry, v), gsmmap.ProvideRoamingNumber, arg)
	if refusal, ok := errors.AsType[*gsmmap.UserError](err); ok {
		return nil, &commands.NodeError{Cause: noRoamingNumber(refusal), Err: err}
	}
	return res, nodeerr.Of(err)
}

// noRoamingNumber returns why a VLR has refused.
func noRoamingNumber(refusal *gsmmap.UserError) events.Cause {
	if param, ok := refusal.Param.(*gsmmap.AbsentSubscriberParam); ok && param.AbsentSubscriberReason != nil {
		if *param.AbsentSubscriberReason == gsmmap.AbsentPurgedMS { // which a GMSC is given as a detach (17.7.7)
			return events.Detached
		}
		for _, cause := range []events.Cause{events.Detached, events.RestrictedArea, events.NoPagingResponse, events.MTRoamingRetry} {
			if absentReasons[cause] == *param.AbsentSubscriberReason {
				return cause
			}
		}
	}
	switch refusal.Code {
	case gsmmap.AbsentSubscriber:
		return events.Absent
	case gsmmap.FacilityNotSupported:
		return events.NotSupportedByVLR
	default:
		return events.Refused
	}
}
