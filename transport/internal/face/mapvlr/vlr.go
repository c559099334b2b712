// Package mapvlr is the face on MAP of a VLR: it turns operations into commands, and
// the VLR's requests and pending operations into operations. It decides nothing.
package mapvlr

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/nodeerr"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// A VLR serves MAP operations. It is [vlr.Peers] and a [commands.OperationSender].
type VLR struct {
	mapnode.Node
	register *vlr.Register
	support  visitdata.Support
	relays   relays
}

// New has the provider serve a VLR's operations. The VLR discards the
// unsupported services, and tells the HLR so.
func New(config mapnode.Config, register *vlr.Register, unsupported []subscriber.ServiceName) *VLR {
	v := &VLR{Node: mapnode.Node{Config: config, Subsystem: sccp.VLR, Layer: "vlr"}, register: register}
	v.support = visitdata.Support{Features: visitdata.Everything, Unsupported: unsupported, Serves: func(zones []int) bool {
		return slices.ContainsFunc(zones, func(zone int) bool { return !register.Zones[zone].Empty() })
	}}
	if register.SuperCharger {
		v.support.Features |= subscriber.FeaturesOf(subscriber.SuperCharger)
	}
	if register.RoamingForwarding {
		v.support.Features |= subscriber.FeaturesOf(subscriber.MTRoamingForwarding)
	}
	if len(register.Zones) == 0 {
		v.support.Unsupported = append(slices.Clip(unsupported), subscriber.RegionalService)
	}
	p := v.Provider
	dialogue.Handle(p, gsmmap.LocationCancellation, mapnode.From(gsmmap.V1), gsmmap.CancelLocation, v.cancelLocation)
	dialogue.Handle(p, gsmmap.VCSGLocationCancel, mapnode.From(gsmmap.V3), gsmmap.CancelVCSGLocation, v.cancelVCSGLocation)
	dialogue.Handle(p, gsmmap.InterVLRInfoRetrieval, mapnode.From(gsmmap.V2), gsmmap.SendIdentification, v.identify)
	dialogue.Handle(p, gsmmap.RoamingNumberEnquiry, mapnode.From(gsmmap.V1), gsmmap.ProvideRoamingNumber, v.provideRoamingNumber)
	dialogue.Handle(p, gsmmap.SubscriberInfoEnquiry, mapnode.From(gsmmap.V3), gsmmap.ProvideSubscriberInfo, v.provideSubscriberInfo)
	dialogue.Handle(p, gsmmap.Tracing, mapnode.From(gsmmap.V1), gsmmap.ActivateTraceMode, v.activateTrace)
	dialogue.Handle(p, gsmmap.Tracing, mapnode.From(gsmmap.V1), gsmmap.DeactivateTraceMode, v.deactivateTrace)
	p.Offer(gsmmap.SubscriberDataMngt, mapnode.From(gsmmap.V1), dialogue.Serve(gsmmap.InsertSubscriberData, v.insertData).Lasting())
	p.Offer(gsmmap.SubscriberDataMngt, mapnode.From(gsmmap.V1), dialogue.Serve(gsmmap.DeleteSubscriberData, v.deleteData).Lasting())
	p.Offer(gsmmap.ResetContext, mapnode.From(gsmmap.V1), dialogue.Heed(gsmmap.Reset, v.reset))
	return v
}

// cancelLocation follows TS 29.002, 8.1.3.
func (v *VLR) cancelLocation(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.CancelLocationArg) (*gsmmap.CancelLocationRes, error) {
	imsi, err := mapnode.IMSIOf(arg.Identity.Subscriber())
	if err == nil {
		next := successorOf(arg.NewVLRNumber, arg.NewMSCNumber, arg.NewLMSI)
		c := vlr.CancelLocation{IMSI: imsi, Why: events.UpdateProcedure, NewVLR: next.VLR, NewMSC: next.MSC, NewLMSI: next.LMSI}
		if arg.MTRFSupportedAndNotAuthorized {
			c.MTRF = events.MTRFNotAuthorized
		} else if arg.MTRFSupportedAndAuthorized {
			c.MTRF = events.MTRFAuthorized
		}
		if t := arg.CancellationType; t != nil && *t == gsmmap.SubscriptionWithdraw {
			c.Why = events.SubscriptionWithdraw
		}
		err = v.register.CancelLocation(ctx, mapnode.OriginOf(d), c)
	}
	return nil, v.Answer(d, err, gsmmap.UnidentifiedSubscriber)
}

// cancelVCSGLocation has no error for a subscriber who is gone already.
func (v *VLR) cancelVCSGLocation(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.CancelVCSGLocationArg) (*gsmmap.Extensions, error) {
	imsi, err := mapnode.IMSIOf(arg.Identity.Subscriber())
	if err == nil {
		err = v.register.CancelGroups(ctx, mapnode.OriginOf(d), imsi)
	}
	if errors.Is(err, commands.ErrUnknownSubscriber) {
		return nil, nil
	}
	return nil, v.Answer(d, err, gsmmap.UnidentifiedSubscriber)
}

// reset follows TS 29.002, 8.10.1.
func (v *VLR) reset(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.ResetArg) {
	var c vlr.PeerReset
	var err error
	if sender := arg.SendingNodenumber; sender.CSSNumber == (gsmmap.AddressString{}) {
		c.HLR, err = mapnode.NodeOf("HLR number", sender.HLRNumber)
	}
	for _, first := range arg.HLRList {
		c.IMSIs = append(c.IMSIs, subscriber.IMSI(first))
	}
	if err == nil {
		err = v.register.Reset(ctx, mapnode.OriginOf(d), c)
	}
	if err != nil {
		v.Report("failed_reset", d.Remote(), err)
	}
}

// Deliver implements [commands.OperationSender].
func (v *VLR) Deliver(ctx context.Context, d commands.Delivery) (r commands.Receipt, err error) {
	switch e := d.Event.Data.(type) {
	case *events.VisitorRemoved:
		r.Thaw, err = v.purge(ctx, d)
	case *events.MobilityReportOrdered:
		err = v.noteMMEvent(ctx, d, e)
	case *events.PresenceReportOrdered:
		err = v.reportPresence(ctx, d)
	case *events.ChallengeFailed:
		err = v.reportFailure(ctx, d, e)
	default:
		err = fmt.Errorf("a VLR has no operation %s", d.Operation)
	}
	r.Origin = events.Origin{Interface: events.MAP, Title: d.Node}
	return r, nodeerr.Of(err)
}

// purge follows TS 29.002, 8.1.6. An HLR of version 2 has no say about the TMSI,
// which then stays frozen.
func (v *VLR) purge(ctx context.Context, d commands.Delivery) (thaw bool, _ error) {
	open := mapnode.Guarded(v.Open(gsmmap.MSPurging, sccp.E164(string(d.Node), sccp.HLR)), d)
	err := dialogue.Converse(ctx, v.Provider, open, gsmmap.PurgeMS, func(talk *dialogue.Dialogue) error {
		res, err := dialogue.Call(ctx, talk, gsmmap.PurgeMS, &gsmmap.PurgeMSArg{IMSI: gsmmap.IMSI(d.IMSI), VLRNumber: v.Address()})
		thaw = err == nil && talk.Version() >= gsmmap.V3 && !res.FreezeTMSI
		return err
	})
	if nodeerr.Is(err, gsmmap.UnknownSubscriber) {
		return true, nil
	}
	return thaw, err
}

// noteMMEvent follows TS 29.002, 8.1.8.
func (v *VLR) noteMMEvent(ctx context.Context, d commands.Delivery, e *events.MobilityReportOrdered) error {
	arg := &gsmmap.NoteMMEventArg{
		ServiceKey: gsmmap.ServiceKey(e.ServiceKey), EventMet: gsmmap.MMCode(e.Event.Code()),
		IMSI: gsmmap.IMSI(d.IMSI), MSISDN: gsmmap.International(string(e.MSISDN)),
		LocationInformation:  v.location(e.LAI, d.Event.At()),
		SupportedCamelPhases: v.support.Capability("").SupportedCamelPhases,
	}
	open := mapnode.Guarded(v.Open(gsmmap.MMEventReporting, sccp.E164(string(d.Node), sccp.GSMSCF)), d)
	_, err := dialogue.Request(ctx, v.Provider, open, gsmmap.NoteMMEvent, arg)
	return err
}

// reportPresence follows TS 29.002, 12.4.
func (v *VLR) reportPresence(ctx context.Context, d commands.Delivery) error {
	imsi, open := gsmmap.IMSI(d.IMSI), mapnode.Guarded(v.Open(gsmmap.MWDMngt, sccp.E164(string(d.Node), sccp.HLR)), d)
	return dialogue.Converse(ctx, v.Provider, open, gsmmap.ReadyForSM, func(talk *dialogue.Dialogue) error {
		if talk.Version() == gsmmap.V1 {
			return dialogue.Tell(ctx, talk, gsmmap.NoteSubscriberPresent, &imsi)
		}
		_, err := dialogue.Call(ctx, talk, gsmmap.ReadyForSM, &gsmmap.ReadyForSMArg{IMSI: imsi, AlertReason: gsmmap.MSPresent})
		return err
	})
}

// reportFailure follows TS 29.002, 8.5.3.
func (v *VLR) reportFailure(ctx context.Context, d commands.Delivery, e *events.ChallengeFailed) error {
	const locationUpdating gsmmap.AccessType = 2
	arg := &gsmmap.AuthenticationFailureReportArg{IMSI: gsmmap.IMSI(d.IMSI), Reattempt: &e.Reattempt, AccessType: new(locationUpdating), VLRNumber: v.Address()}
	arg.RAND, _ = hex.DecodeString(e.RAND) // we wrote it
	if e.Cause == events.WrongNetworkSignature {
		arg.FailureCause = gsmmap.WrongNetworkSignature
	}
	open := mapnode.Guarded(v.Open(gsmmap.AuthenticationFailureReportContext, v.home(d.IMSI)), d)
	_, err := dialogue.Request(ctx, v.Provider, open, gsmmap.AuthenticationFailureReport, arg)
	return err
}
