package mapvlr

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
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
		number, err = v.register.ProvideRoamingNumber(ctx, imsi, visitdata.PagingAreaOf(arg.PagingArea))
	}
	if absent, ok := errors.AsType[*vlr.AbsentError](err); ok {
		why := &gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: new(absences[absent.Reach].call)}
		return nil, &gsmmap.UserError{Code: gsmmap.AbsentSubscriber, Param: why}
	}
	return &gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.International(string(number))}, v.Answer(d, err, gsmmap.AbsentSubscriber)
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
