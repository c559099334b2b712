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

func (h *HLR) updateLocation(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
	var p parameters
	c := commands.UpdateLocation{
		IMSI:           p.imsi(arg.IMSI),
		Domain:         subscriber.CS,
		Node:           subscriber.Node(p.number("VLR number", arg.VLRNumber)),
		MSC:            p.optionalNumber("MSC number", arg.MSCNumber), // version 1 may give a roaming number instead
		LMSI:           lmsiOf(arg.LMSI),
		IMEI:           imeiOf(arg.ADDInfo),
		InformPrevious: arg.InformPreviousNetworkEntity,
		PagingArea:     visitdata.PagingAreaOf(arg.PagingArea),
		SkipData:       skipData(arg.SkipSubscriberDataUpdate, arg.ADDInfo),
		WantsSGSN:      arg.RestorationIndicator,
	}
	if c.Features = visitdata.VLRFeatures(d.Version(), arg.VLRCapability); c.Features.Has(subscriber.SuperCharger) {
		c.StoredAge = storedAge(arg.VLRCapability.SuperChargerSupportedInServingNetworkEntity)
	}
	if err := h.update(ctx, d, c, p); err != nil {
		return nil, err
	}
	return &gsmmap.UpdateLocationRes{HLRNumber: h.number(), ADDCapability: true, PagingAreaCapability: true}, nil
}

func (h *HLR) updateGprsLocation(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.UpdateGprsLocationArg) (*gsmmap.UpdateGprsLocationRes, error) {
	var p parameters
	c := commands.UpdateLocation{
		IMSI:           p.imsi(arg.IMSI),
		Domain:         subscriber.PS,
		Node:           subscriber.Node(p.number("SGSN number", arg.SGSNNumber)),
		IMEI:           imeiOf(arg.ADDInfo),
		InformPrevious: arg.InformPreviousNetworkEntity,
		SkipData:       skipData(arg.SkipSubscriberDataUpdate || arg.UEReachableIndicator, arg.ADDInfo),
	}
	// An S4-SGSN says so when the subscriber has attached anew, and has left any MME.
	c.InitialAttach = arg.EPSInfo.ISRInformation.Has(gsmmap.ISRInitialAttachIndicator)
	if address, ok := arg.SGSNAddress.Addr(); ok {
		c.SGSNAddress = subscriber.IP(address.String())
	} else {
		p.note("SGSN address", errors.New("it is neither IPv4 nor IPv6"))
	}
	if c.Features = visitdata.SGSNFeatures(arg.SGSNCapability); c.Features.Has(subscriber.SuperCharger) {
		c.StoredAge = storedAge(arg.SGSNCapability.SuperChargerSupportedInServingNetworkEntity)
	}
	if err := h.update(ctx, d, c, p); err != nil {
		return nil, err
	}
	return &gsmmap.UpdateGprsLocationRes{HLRNumber: h.number(), ADDCapability: true}, nil
}

// update runs a location update in either domain, and returns its MAP error.
func (h *HLR) update(ctx context.Context, d *dialogue.Dialogue, c commands.UpdateLocation, p parameters) error {
	if p.err != nil {
		return h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	by := mapnode.OriginOf(d)
	if by.Title != c.Node {
		// We will address the node by its number, not by what it called from.
		h.Endpoint.NoteHeard(string(c.Node), d.Route())
	}
	done, err := h.Register.UpdateLocation(ctx, by, c, h.sender(ctx, d))
	if err != nil {
		return h.userError(d, err)
	}
	return forwardCheckSS(d, done)
}

// sender sends a download within the node's own dialogue.
func (h *HLR) sender(ctx context.Context, d *dialogue.Dialogue) commands.Sender {
	return func(data commands.Download) (a subscriber.Acceptance, err error) {
		if data.Trace != nil {
			err = h.activateFramedTrace(ctx, d, data)
		}
		if err == nil && data.Profile != nil {
			a, err = h.download(ctx, d, data)
		}
		return a, nodeerr.Of(err)
	}
}

// refusal follows TS 29.002, 19.1.1.4. Only GPRS has a diagnostic for a domain
// without a subscription.
func refusal(cause events.Cause) error {
	param := &gsmmap.RoamingNotAllowedParam{RoamingNotAllowedCause: gsmmap.PLMNRoamingNotAllowed}
	switch cause {
	case events.NoCircuitSubscription:
		return &gsmmap.UserError{Code: gsmmap.UnknownSubscriber}
	case events.NoPacketSubscription:
		return unknown(gsmmap.GPRSEPSSubscriptionUnknown)
	case events.NotServing: // of Restore Data, by 8.10.3.1
		return &gsmmap.UserError{Code: gsmmap.SystemFailure}
	case events.AccessNotAllowed:
		param.AdditionalRoamingNotAllowedCause = new(gsmmap.SupportedRATTypesNotAllowed)
	case events.OperatorDeterminedBarring:
		param.RoamingNotAllowedCause = gsmmap.RoamingOperatorDeterminedBarring
	}
	return &gsmmap.UserError{Code: gsmmap.RoamingNotAllowed, Param: param}
}

// lmsiOf drops the value zero, which means "not in use" (TS 29.002, 8.1.3.3).
func lmsiOf(octets gsmmap.LMSI) subscriber.LMSI {
	if len(octets) != 4 || [4]byte(octets) == [4]byte{} {
		return ""
	}
	return subscriber.LMSI(hex.EncodeToString(octets))
}

// imeiOf drops a bad IMEI: a faulty handset must not keep its user from service.
func imeiOf(info *gsmmap.ADDInfo) subscriber.IMEI {
	if info == nil {
		return ""
	}
	imei, _ := subscriber.ParseIMEI(string(info.IMEISV))
	return imei
}

// skipData reads the flag from either of its places (TS 29.002, 8.1.2.3).
func skipData(flag bool, info *gsmmap.ADDInfo) bool {
	return flag || info != nil && info.SkipSubscriberDataUpdate
}
