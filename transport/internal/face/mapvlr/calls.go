package mapvlr

import (
	"context"
	"encoding/hex"
	"errors"
	"math"
	"time"

	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// absences gives each way of being out of reach its two codes.
var absences = map[vlr.Reach]struct {
	call  gsmmap.AbsentSubscriberReason
	state gsmmap.NotReachableReason
}{
	vlr.OutOfReach:   {gsmmap.AbsentIMSIDetach, gsmmap.NotReachableIMSIDetached},
	vlr.InBarredArea: {gsmmap.AbsentRestrictedArea, gsmmap.NotReachableRestrictedArea},
	vlr.RecordPurged: {gsmmap.AbsentPurgedMS, gsmmap.NotReachableMSPurged},
}

// provideRoamingNumber follows TS 29.002, 10.2.
func (v *VLR) provideRoamingNumber(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.ProvideRoamingNumberArg) (*gsmmap.ProvideRoamingNumberRes, error) {
	var number subscriber.Number
	imsi, err := mapnode.IMSIOf(arg.IMSI)
	if err == nil {
		number, err = v.register.OfferCall(ctx, offerOf(imsi, arg))
	}
	if absent, ok := errors.AsType[*vlr.AbsentError](err); ok {
		why := &gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: new(absences[absent.Reach].call)}
		return nil, &gsmmap.UserError{Code: gsmmap.AbsentSubscriber, Param: why}
	}
	res := &gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.International(string(number))}
	if arg.MTRFIndicator {
		res.VMSCAddress = gsmmap.International(string(v.register.MSC))
	}
	return res, v.Answer(d, err, gsmmap.AbsentSubscriber)
}

// offerOf ignores what does not apply to a forwarded call (10.2.3).
func offerOf(imsi subscriber.IMSI, arg *gsmmap.ProvideRoamingNumberArg) vlr.CallOffer {
	if arg.MTRFIndicator {
		return vlr.CallOffer{IMSI: imsi, Forwarded: true}
	}
	c := vlr.CallOffer{IMSI: imsi, PagingArea: visitdata.PagingAreaOf(arg.PagingArea)}
	if gmsc, err := subscriber.ParseNumber(arg.GMSCAddress.Digits); err == nil && arg.MTRoamingRetrySupported {
		c.GMSC, c.CallReference = gmsc, hex.EncodeToString(arg.CallReferenceNumber)
	}
	return c
}

// ForwardCall implements [vlr.RoamingForwarder] (TS 29.002, 21.2.8).
func (v *VLR) ForwardCall(ctx context.Context, imsi subscriber.IMSI, next vlr.Successor) (subscriber.Number, error) {
	arg := &gsmmap.ProvideRoamingNumberArg{
		IMSI: gsmmap.IMSI(imsi), MSCNumber: gsmmap.International(string(next.MSC)),
		MTRFIndicator: true, OldMSCNumber: gsmmap.International(string(v.register.MSC)),
	}
	arg.LMSI, _ = hex.DecodeString(string(next.LMSI)) // we wrote it
	open := v.Open(gsmmap.RoamingNumberEnquiry, sccp.E164(string(next.VLR), sccp.VLR))
	res, err := dialogue.Request(ctx, v.Provider, open, gsmmap.ProvideRoamingNumber, arg)
	if err != nil {
		v.Report("new_vlr_failed", open.Remote, err)
		return "", err
	}
	return subscriber.ParseNumber(res.RoamingNumber.Digits)
}

// successorOf leaves out a number that is bad, since the operation can do without it.
func successorOf(newVLR, newMSC gsmmap.AddressString, lmsi gsmmap.LMSI) (next vlr.Successor) {
	next.VLR, _ = mapnode.NodeOf("new VLR number", newVLR)
	next.MSC, _ = subscriber.ParseNumber(newMSC.Digits)
	next.LMSI = subscriber.LMSI(hex.EncodeToString(lmsi))
	return next
}

// provideSubscriberInfo follows TS 29.002, 8.11.2. It tells what is stored, and
// pages nobody.
func (v *VLR) provideSubscriberInfo(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.ProvideSubscriberInfoArg) (*gsmmap.SubscriberInfoRes, error) {
	imsi, err := mapnode.IMSIOf(arg.IMSI)
	if err != nil {
		return nil, v.Answer(d, err, 0)
	}
	sub, err := v.register.Visitor(ctx, imsi)
	if err != nil {
		return nil, v.Answer(d, err, 0)
	}
	var info gsmmap.SubscriberInfo
	if arg.RequestedInfo.SubscriberState {
		info.SubscriberState = stateOf(v.register.ReachOf(sub))
	}
	if arg.RequestedInfo.IMEI {
		info.IMEI = gsmmap.IMEI(sub.IMEI)
	}
	if arg.RequestedInfo.LocationInformation {
		info.LocationInformation = &gsmmap.LocationInformation{VLRNumber: v.Address()}
		if sub.CS.Node != "" {
			info.LocationInformation = v.location(sub.Visitor.LAI, sub.CS.Updated)
			info.LocationInformation.MSCNumber = gsmmap.International(string(sub.CS.MSC))
		}
	}
	return &gsmmap.SubscriberInfoRes{SubscriberInfo: info}, nil
}

func stateOf(reach vlr.Reach) *gsmmap.SubscriberState {
	if absence, absent := absences[reach]; absent {
		return &gsmmap.SubscriberState{NetDetNotReachable: &absence.state}
	}
	return &gsmmap.SubscriberState{AssumedIdle: reach == vlr.Idle, CamelBusy: reach == vlr.Busy, NotProvidedFromVLR: reach == vlr.Unheard}
}

// location tells where a visitor was heard, and how many minutes ago.
func (v *VLR) location(area subscriber.LocationArea, heard time.Time) *gsmmap.LocationInformation {
	return &gsmmap.LocationInformation{
		AgeOfLocationInformation:         new(int(min(max(time.Since(heard)/time.Minute, 0), math.MaxInt16))),
		VLRNumber:                        v.Address(),
		CellGlobalIDOrServiceAreaIDOrLAI: gsmmap.CellOrArea{LAIFixedLength: visitdata.LAI(area)},
	}
}
