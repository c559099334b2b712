package mapvlr

import (
	"cmp"
	"context"
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// home addresses a subscriber's HLR (TS 29.002, 6.1.3.3).
func (v *VLR) home(imsi subscriber.IMSI) sccp.Address {
	title, mobile := v.register.HomeOf(imsi)
	if mobile {
		return sccp.Mobile(string(title), string(imsi), sccp.HLR)
	}
	return sccp.E164(string(title), sccp.HLR)
}

// A download gathers what an HLR sends within an update or a restoration.
type download struct {
	*VLR
	soFar vlr.HLRAnswer
}

// UpdateLocation implements [vlr.Peers] (TS 29.002, 8.1.2 and 8.10.3).
func (v *VLR) UpdateLocation(ctx context.Context, q vlr.HLRRequest) (_ vlr.HLRAnswer, err error) {
	got := &download{VLR: v}
	open := v.Open(gsmmap.NetworkLocUp, v.home(q.IMSI))
	open.Services = []dialogue.Service{
		dialogue.Serve(gsmmap.InsertSubscriberData, got.insert),
		dialogue.Serve(gsmmap.ActivateTraceMode, got.trace),
		dialogue.Heed(gsmmap.ForwardCheckSSIndication, func(context.Context, *dialogue.Dialogue, *gsmmap.Nothing) { got.soFar.CheckSS = true }),
	}
	if q.Restore {
		err = converse(ctx, got, open, gsmmap.RestoreData, &gsmmap.RestoreDataArg{IMSI: gsmmap.IMSI(q.IMSI), VLRCapability: v.support.Capability("")},
			func(res *gsmmap.RestoreDataRes) gsmmap.AddressString {
				got.soFar.MessagesWait = res.MSNotReachable
				return res.HLRNumber
			})
	} else {
		err = converse(ctx, got, open, gsmmap.UpdateLocation, v.updateArg(q), func(res *gsmmap.UpdateLocationRes) gsmmap.AddressString {
			got.soFar.WantsDevice, got.soFar.WantsPagingArea = res.ADDCapability, res.PagingAreaCapability
			return res.HLRNumber
		})
	}
	if err != nil {
		return vlr.HLRAnswer{}, v.homeFailure(open.Remote, err)
	}
	return got.soFar, nil
}

// converse runs a download's dialogue. read returns the HLR's number, which need
// not be the title that it was reached by, and is the one that a purge goes to.
func converse[Arg, Res any](ctx context.Context, got *download, open dialogue.Open, op gsmmap.Operation[Arg, Res], arg *Arg, read func(*Res) gsmmap.AddressString) error {
	return dialogue.Converse(ctx, got.Provider, open, op, func(d *dialogue.Dialogue) error {
		res, err := dialogue.Call(ctx, d, op, arg)
		if err != nil {
			return err
		}
		number, err := subscriber.ParseNumber(read(res).Digits)
		got.soFar.HLR = subscriber.Node(number)
		got.Endpoint.NoteHeard(string(number), d.Route())
		return err
	})
}

func (v *VLR) updateArg(q vlr.HLRRequest) *gsmmap.UpdateLocationArg {
	arg := &gsmmap.UpdateLocationArg{
		IMSI: gsmmap.IMSI(q.IMSI), MSCNumber: gsmmap.International(string(q.MSC)), VLRNumber: v.Address(),
		VLRCapability: v.support.Capability(q.Age), InformPreviousNetworkEntity: q.InformPrevious,
		PagingArea: visitdata.PagingArea(q.PagingArea),
	}
	// The flag has two places, and goes where the news is (8.1.2.3).
	if q.IMEI != "" {
		arg.ADDInfo = &gsmmap.ADDInfo{IMEISV: gsmmap.IMEI(q.IMEI), SkipSubscriberDataUpdate: q.SkipData}
	} else {
		arg.SkipSubscriberDataUpdate = q.SkipData
	}
	return arg
}

func (got *download) insert(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
	insertion, res, err := got.changesOf(d).Insert(arg)
	if err != nil {
		return nil, got.Answer(d, err, 0)
	}
	data, err := got.soFar.Data.Insert(insertion)
	if err != nil {
		return nil, got.Answer(d, &vlr.DataError{Err: err}, 0)
	}
	got.soFar.Data = data
	return res, nil
}

func (got *download) trace(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.ActivateTraceModeArg) (*gsmmap.ActivateTraceModeRes, error) {
	trace, err := visitdata.TraceOf(arg)
	if err == nil {
		got.soFar.Trace = &trace
	}
	return nil, got.Answer(d, err, 0)
}

// homeFailure tells an HLR's refusal of the subscriber from any other failure
// (TS 29.002, 19.1.1.3).
func (v *VLR) homeFailure(hlr sccp.Address, err error) error {
	refusal, _ := errors.AsType[*gsmmap.UserError](err)
	switch {
	case refusal != nil && refusal.Code == gsmmap.UnknownSubscriber:
		return &commands.RefusedError{Cause: events.UnknownInHLR}
	case refusal == nil || refusal.Code != gsmmap.RoamingNotAllowed:
		v.Report("hlr_failed", hlr, err)
		return err
	}
	switch why, _ := refusal.Param.(*gsmmap.RoamingNotAllowedParam); {
	case why != nil && why.AdditionalRoamingNotAllowedCause != nil:
		return &commands.RefusedError{Cause: events.AccessNotAllowed}
	case why != nil && why.RoamingNotAllowedCause == gsmmap.RoamingOperatorDeterminedBarring:
		return &commands.RefusedError{Cause: events.OperatorDeterminedBarring}
	}
	return &commands.RefusedError{Cause: events.PLMNRoamingNotAllowed}
}

// mostVectors is what a VLR may ask for.
const mostVectors = 5

// SendAuthenticationInfo implements [vlr.Peers] (TS 29.002, 8.5.2).
func (v *VLR) SendAuthenticationInfo(ctx context.Context, imsi subscriber.IMSI, resync *commands.Resync) (vectors []subscriber.Challenge, _ error) {
	arg := &gsmmap.SendAuthenticationInfoArg{IMSI: gsmmap.IMSI(imsi), NumberOfRequestedVectors: mostVectors, RequestingNodeType: new(gsmmap.RequestingVLR)}
	if resync != nil {
		arg.ResynchronisationInfo = &gsmmap.ResynchronisationInfo{RAND: resync.RAND[:], AUTS: resync.AUTS[:]}
	}
	open := v.Open(gsmmap.InfoRetrieval, v.home(imsi))
	err := dialogue.Converse(ctx, v.Provider, open, gsmmap.SendAuthenticationInfo, func(d *dialogue.Dialogue) (err error) {
		if d.Version() == gsmmap.V1 {
			vectors, err = askForTriplets(ctx, d, arg.IMSI)
		} else {
			vectors, err = gatherVectors(ctx, d, arg)
		}
		return err
	})
	if len(vectors) > 0 { // those that came before a failure are good
		return vectors[:min(len(vectors), mostVectors)], nil
	}
	return nil, v.homeFailure(open.Remote, cmp.Or(err, errors.New("it has no vectors for a visitor: does it have the SIM's keys?")))
}

// gatherVectors asks for more as long as the HLR keeps the dialogue open and gives some.
func gatherVectors(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.SendAuthenticationInfoArg) (vectors []subscriber.Challenge, _ error) {
	res, err := dialogue.Call(ctx, d, gsmmap.SendAuthenticationInfo, arg)
	for ; err == nil; res, err = dialogue.CallAgain(ctx, d, gsmmap.SendAuthenticationInfo) {
		more, unreadable := visitdata.ChallengesOf(res.AuthenticationSetList)
		if vectors = append(vectors, more...); len(more) == 0 || len(vectors) >= mostVectors || d.Err() != nil || d.Version() < gsmmap.V3 {
			return vectors, unreadable
		}
	}
	return vectors, err
}

// askForTriplets is for version 1, which has no Send Authentication Info.
func askForTriplets(ctx context.Context, d *dialogue.Dialogue, imsi gsmmap.IMSI) ([]subscriber.Challenge, error) {
	sent, err := dialogue.Call(ctx, d, gsmmap.SendParameters, &gsmmap.SendParametersArg{
		SubscriberID: gsmmap.SubscriberID{IMSI: imsi}, RequestParameterList: []gsmmap.RequestParameter{gsmmap.RequestAuthenticationSet},
	})
	if err != nil {
		return nil, err
	}
	var sets gsmmap.AuthenticationSetList
	for _, parameter := range *sent {
		if parameter.AuthenticationSet != nil && len(sets.TripletList) < mostVectors {
			sets.TripletList = append(sets.TripletList, *parameter.AuthenticationSet)
		}
	}
	return visitdata.ChallengesOf(sets)
}

// UpdateVCSGLocation implements [vlr.Peers] (TS 23.012, 4.1.2.10).
func (v *VLR) UpdateVCSGLocation(ctx context.Context, imsi subscriber.IMSI, msisdn subscriber.Number) (groups []subscriber.CSGMembership, _ error) {
	insert := func(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
		soFar, err := v.changesOf(d).InsertFromCSS(arg)
		if soFar != nil {
			groups = soFar
		}
		return nil, v.Answer(d, err, 0)
	}
	open := v.Open(gsmmap.VCSGLocationUpdate, sccp.E164(string(v.register.CSS), sccp.CSS))
	open.Services = []dialogue.Service{dialogue.Serve(gsmmap.InsertSubscriberData, insert)}
	arg := &gsmmap.UpdateVCSGLocationArg{IMSI: gsmmap.IMSI(imsi), VLRNumber: v.Address()}
	if msisdn != "" {
		arg.MSISDN = gsmmap.International(string(msisdn))
	}
	_, err := dialogue.Request(ctx, v.Provider, open, gsmmap.UpdateVCSGLocation, arg)
	if err != nil {
		v.Report("css_failed", open.Remote, err)
	}
	return groups, err
}
