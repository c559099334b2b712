package maphlr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// The octets that a vector takes in a result, and the most that surround a list. A
// quintuplet has an XRES of eight octets here, and an EPS vector is no longer.
const (
	tripletSize    = 36
	quintupletSize = 84
	listOverhead   = 6
)

func (h *HLR) serveAuthentication() {
	v1, later := dialogue.Versions{Highest: gsmmap.V1}, dialogue.Versions{Lowest: gsmmap.V2, Highest: gsmmap.V3}
	dialogue.Handle(h.Provider, gsmmap.InfoRetrieval, v1, gsmmap.SendParameters, h.sendParameters)
	dialogue.Handle(h.Provider, gsmmap.InfoRetrieval, later, gsmmap.SendAuthenticationInfo, h.sendAuthenticationInfo)
	dialogue.Handle(h.Provider, gsmmap.AuthenticationFailureReportContext, later, gsmmap.AuthenticationFailureReport, h.authenticationFailureReport)
}

// sendAuthenticationInfo follows TS 29.002, 8.5.2. Each result fits one UDT. All
// vectors are at hand after one sync, so "immediate response preferred" is
// ignored, as 8.5.2.3 has it.
func (h *HLR) sendAuthenticationInfo(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.SendAuthenticationInfoArg) (*gsmmap.SendAuthenticationInfoRes, error) {
	if d.Version() < gsmmap.V3 {
		triplets, err := h.triplets(ctx, d, arg.IMSI)
		return &gsmmap.SendAuthenticationInfoRes{AuthenticationSetList: gsmmap.AuthenticationSetList{TripletList: triplets}}, err
	}
	c, err := quintupletRequest(d, arg)
	if err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, err)
	}
	if c.Kind == subscriber.EPSVectors && len(arg.RequestingPLMNID) != len(servingNetwork{}) {
		return nil, h.refuse(d, gsmmap.DataMissing, errors.New("EPS vectors are bound to the requesting PLMN, which is not given"))
	}
	vectors, err := h.Register.SendAuthenticationInfo(ctx, mapnode.OriginOf(d), c)
	if err != nil {
		return nil, h.userError(d, err)
	}
	if len(vectors) == 0 {
		return new(gsmmap.SendAuthenticationInfoRes), nil
	}
	size, result := quintupletSize+len(vectors[0].Response())-len(vectors[0].XRES), quintuplets
	switch {
	case vectors[0].IsTriplet():
		size, result = tripletSize, tripletsResult
	case c.Kind == subscriber.EPSVectors:
		result = servingNetwork(arg.RequestingPLMNID).epsVectors
	}
	if arg.SegmentationProhibited {
		vectors = vectors[:min(len(vectors), fitting(d, size))]
	}
	for n := fitting(d, size); n < len(vectors); n = fitting(d, size) {
		if _, err := dialogue.NextRound(ctx, d, gsmmap.SendAuthenticationInfo, result(vectors[:n])); err != nil {
			return nil, err
		}
		vectors = vectors[n:]
	}
	return result(vectors), nil
}

// fitting returns how many vectors of a size the next message has room for.
func fitting(d *dialogue.Dialogue, size int) int { return max((d.Room()-listOverhead)/size, 1) }

// requester names the node of a dialogue, for operations that give no number.
func requester(d *dialogue.Dialogue) (subscriber.Domain, subscriber.Node) {
	node := mapnode.OriginOf(d).Title
	if node == "" {
		node = subscriber.Node(d.Remote().String())
	}
	if d.Remote().SSN == sccp.SGSN {
		return subscriber.PS, node
	}
	return subscriber.CS, node
}

func quintupletRequest(d *dialogue.Dialogue, arg *gsmmap.SendAuthenticationInfoArg) (commands.SendAuthenticationInfo, error) {
	var p parameters
	c := commands.SendAuthenticationInfo{IMSI: p.imsi(arg.IMSI), Kind: subscriber.Quintuplets, Count: arg.NumberOfRequestedVectors}
	if c.Count < 1 {
		p.note("number of vectors", fmt.Errorf("it is %d", c.Count))
	}
	if arg.SegmentationProhibited {
		c.Count = min(c.Count, fitting(d, quintupletSize))
	}
	c.Domain, c.Node = requester(d)
	if t := arg.RequestingNodeType; t != nil {
		if c.Domain = subscriber.PS; t.IsVLR() {
			c.Domain = subscriber.CS
		}
		// A combined node asks first for the vectors that it needs now.
		if *t == gsmmap.RequestingMME || *t == gsmmap.RequestingMMESGSN && !arg.AdditionalVectorsAreForEPS {
			c.Kind = subscriber.EPSVectors
		}
	}
	if info := arg.ResynchronisationInfo; info != nil {
		c.Resync = new(commands.Resync)
		p.octets("RAND", c.Resync.RAND[:], info.RAND)
		p.octets("AUTS", c.Resync.AUTS[:], info.AUTS)
	}
	return c, p.err
}

// octets fills dst with a parameter that must be of its length.
func (p *parameters) octets(name string, dst, octets []byte) {
	if copy(dst, octets); len(octets) != len(dst) {
		p.note(name, fmt.Errorf("it has %d octets, not %d", len(octets), len(dst)))
	}
}

func quintuplets(vectors []subscriber.Vector) *gsmmap.SendAuthenticationInfoRes {
	list := make([]gsmmap.AuthenticationQuintuplet, len(vectors))
	for i := range vectors {
		v := &vectors[i]
		list[i] = gsmmap.AuthenticationQuintuplet{RAND: v.RAND[:], XRES: v.Response(), CK: v.CK[:], IK: v.IK[:], AUTN: v.AUTN[:]}
	}
	return &gsmmap.SendAuthenticationInfoRes{AuthenticationSetList: gsmmap.AuthenticationSetList{QuintupletList: list}}
}

func tripletsResult(vectors []subscriber.Vector) *gsmmap.SendAuthenticationInfoRes {
	list := make([]gsmmap.AuthenticationTriplet, len(vectors))
	for i := range vectors {
		v := &vectors[i]
		list[i] = gsmmap.AuthenticationTriplet{RAND: v.RAND[:], SRES: v.SRES[:], Kc: v.Kc[:]}
	}
	return &gsmmap.SendAuthenticationInfoRes{AuthenticationSetList: gsmmap.AuthenticationSetList{TripletList: list}}
}

// A servingNetwork is the MCC and MNC of an MME, to which its vectors are bound.
type servingNetwork [3]byte

func (n servingNetwork) epsVectors(vectors []subscriber.Vector) *gsmmap.SendAuthenticationInfoRes {
	list := make([]gsmmap.EPCAV, len(vectors))
	for i := range vectors {
		v := &vectors[i]
		kasme := v.KASME(n)
		list[i] = gsmmap.EPCAV{RAND: v.RAND[:], XRES: v.Response(), AUTN: v.AUTN[:], KASME: kasme[:]}
	}
	return &gsmmap.SendAuthenticationInfoRes{EPSAuthenticationSetList: list}
}

// triplets returns as many as fit, or a MAP error: versions 1 and 2 name no number.
func (h *HLR) triplets(ctx context.Context, d *dialogue.Dialogue, imsi gsmmap.IMSI) ([]gsmmap.AuthenticationTriplet, error) {
	var p parameters
	c := commands.SendAuthenticationInfo{IMSI: p.imsi(imsi), Kind: subscriber.Triplets, Count: fitting(d, tripletSize)}
	if p.err != nil {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	}
	c.Domain, c.Node = requester(d)
	vectors, err := h.Register.SendAuthenticationInfo(ctx, mapnode.OriginOf(d), c)
	if err != nil {
		return nil, h.userError(d, err)
	}
	return tripletsResult(vectors).AuthenticationSetList.TripletList, nil
}

// sendParameters gives a VLR of version 1 its triplets, and nothing else that the
// operation can ask for, which includes the SIM's key.
func (h *HLR) sendParameters(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.SendParametersArg) (*gsmmap.SentParameterList, error) {
	if !slices.Contains(arg.RequestParameterList, gsmmap.RequestAuthenticationSet) {
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, errors.New("sendParameters is served for triplets only"))
	}
	triplets, err := h.triplets(ctx, d, arg.SubscriberID.IMSI)
	list := make(gsmmap.SentParameterList, len(triplets))
	for i := range triplets {
		list[i].AuthenticationSet = &triplets[i]
	}
	return &list, err
}

var (
	authenticationFailures = map[gsmmap.AuthenticationFailureCause]events.Cause{
		gsmmap.WrongUserResponse: events.WrongUserResponse, gsmmap.WrongNetworkSignature: events.WrongNetworkSignature,
	}
	// An access type that is not here is ignored (17.7.1).
	accessTypes = map[gsmmap.AccessType]events.AccessType{
		0: "call", 1: "emergency_call", 2: "location_updating", 3: "supplementary_service", 4: "short_message",
		5: "gprs_attach", 6: "routing_area_updating", 7: "service_request",
		8: "pdp_context_activation", 9: "pdp_context_deactivation", 10: "gprs_detach",
	}
)

// authenticationFailureReport follows 8.5.3. A node of Release 99 gives no more
// than the IMSI and the cause.
func (h *HLR) authenticationFailureReport(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.AuthenticationFailureReportArg) (*gsmmap.Extensions, error) {
	var p parameters
	imsi := p.imsi(arg.IMSI)
	report := events.AuthenticationFailed{Cause: authenticationFailures[arg.FailureCause], Reattempt: *cmp.Or(arg.Reattempt, new(false))}
	if report.Cause == "" {
		p.note("failure cause", fmt.Errorf("%d is not defined", arg.FailureCause))
	}
	if arg.AccessType != nil {
		report.Access = accessTypes[*arg.AccessType]
	}
	switch vlr, sgsn := p.optionalNumber("VLR number", arg.VLRNumber), p.optionalNumber("SGSN number", arg.SGSNNumber); {
	case p.err != nil:
		return nil, h.refuse(d, gsmmap.UnexpectedDataValue, p.err)
	case vlr != "":
		report.Domain, report.Node = subscriber.CS, subscriber.Node(vlr)
	case sgsn != "":
		report.Domain, report.Node = subscriber.PS, subscriber.Node(sgsn)
	default:
		report.Domain, report.Node = requester(d)
	}
	if err := h.Register.ReportAuthenticationFailure(ctx, mapnode.OriginOf(d), imsi, report); err != nil {
		return nil, h.userError(d, err)
	}
	return nil, nil
}
