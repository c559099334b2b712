package httpapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// VLR holds what its routes need. It is zero in any other role.
type VLR struct{ *vlr.Register }

// vlrRoutes must come before the routes that a VLR refuses.
func (s *server) vlrRoutes(routes huma.API) {
	if s.VLR.Register == nil {
		return
	}
	refuseAll(routes, actsAsHLR, "this register is a VLR: its records come from HLRs, through POST /v1/vlr/location-updates, and POST /v1/vlr/purges deletes one")
	post := func(path, id, summary, description string, failures ...int) huma.Operation {
		op := route(http.MethodPost, "/v1/vlr/"+path, id, summary, append(failures, http.StatusBadRequest, http.StatusRequestEntityTooLarge)...)
		op.Description, op.MaxBodyBytes = description, maxBody
		return op
	}
	huma.Register(routes, post("location-updates", "updateLocation", "Update a visitor's location, or answer what an update has asked",
		"A reject is a result like any other, with status 200.", http.StatusNotFound), s.updateLocation)
	huma.Register(routes, post("radio-contacts", "radioContact", "Tell of an authenticated radio contact",
		"It restarts the implicit detach timer, and updates the HLR if the restoration indicators ask for that."), s.radioContact)
	huma.Register(routes, post("detaches", "detach", "Mark a visitor as detached", "", http.StatusNotFound), s.detach)
	huma.Register(routes, post("purges", "purge", "Delete a visitor's record, and tell its HLR",
		"For a visitor who is purged already, it frees the frozen TMSI.", http.StatusNotFound), s.purge)
	huma.Register(routes, post("incoming-calls", "incomingCall", "Find whom a roaming number was lent for, and take it back", "", http.StatusNotFound), s.incomingCall)
	huma.Register(routes, post("unanswered-pages", "unansweredPage", "Find whether a visitor who was paged in vain has moved",
		"The call can then be forwarded or retried."), s.unansweredPage)
	huma.Register(routes, post("missed-messages", "missMessage", "Tell that a short message could not reach a visitor",
		"The HLR gets a Ready for SM when the visitor is next heard.", http.StatusNotFound), s.missMessage)
}

// visitRoles leaves a purge, which is an operator's order, to admins.
func visitRoles(pattern string) []events.Role {
	switch pattern {
	case http.MethodPut + " " + groupsPath:
		return []events.Role{events.Provisioner}
	case "POST /v1/vlr/location-updates", "POST /v1/vlr/radio-contacts", "POST /v1/vlr/detaches", "POST /v1/vlr/incoming-calls",
		"POST /v1/vlr/unanswered-pages", "POST /v1/vlr/missed-messages":
		return []events.Role{events.MSC}
	}
	return nil
}

func (s *server) updateLocation(ctx context.Context, in *struct{ Body api.LocationUpdate }) (*answer[api.UpdateResult], error) {
	by, body := callerOf(ctx).origin(), &in.Body
	var f fields
	if body.Procedure != "" {
		a := f.deviceAnswer(body)
		if f.err != nil {
			return nil, f.err
		}
		return s.updateResult(s.VLR.Answer(ctx, by, vlr.ProcedureID(body.Procedure), a))
	}
	c := f.locationUpdate(body)
	if f.err != nil {
		return nil, f.err
	}
	return s.updateResult(s.VLR.UpdateArea(ctx, by, c))
}

func (s *server) radioContact(ctx context.Context, in *struct{ Body api.RadioContact }) (*answer[api.UpdateResult], error) {
	var f fields
	c := f.heard(in.Body.VisitorID, in.Body.Cell)
	switch {
	case in.Body.Established && in.Body.Released:
		f.note("released", errors.New("it cannot go with established"))
	case in.Body.Established:
		c.Type = events.ContactEstablished
	case in.Body.Released:
		c.Type = events.ContactReleased
	default:
		c.Type = events.Contact
	}
	if f.err != nil {
		return nil, f.err
	}
	return s.updateResult(s.VLR.UpdateArea(ctx, callerOf(ctx).origin(), c))
}

func (s *server) updateResult(r vlr.AreaResult, err error) (*answer[api.UpdateResult], error) {
	if errors.Is(err, vlr.ErrUnknownProcedure) {
		return nil, atFault(http.StatusNotFound, "body.procedure", err.Error())
	}
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.UpdateResult]{resultOf(&r)}, nil
}

func (s *server) detach(ctx context.Context, in *struct{ Body api.Detach }) (*struct{}, error) {
	return nil, s.actOn(in.Body.VisitorID, func(who vlr.VisitorID) error {
		return s.VLR.Detach(ctx, callerOf(ctx).origin(), who, in.Body.Implicit)
	})
}

func (s *server) purge(ctx context.Context, in *struct{ Body api.VisitorID }) (*struct{}, error) {
	return nil, s.actOn(in.Body, func(who vlr.VisitorID) error { return s.VLR.Purge(ctx, callerOf(ctx).origin(), who) })
}

func (s *server) missMessage(ctx context.Context, in *struct{ Body api.VisitorID }) (*struct{}, error) {
	return nil, s.actOn(in.Body, func(who vlr.VisitorID) error { return s.VLR.MissMessage(ctx, callerOf(ctx).origin(), who) })
}

func (s *server) actOn(id api.VisitorID, act func(vlr.VisitorID) error) error {
	var f fields
	who := f.visitor(id)
	if f.err != nil {
		return f.err
	}
	switch err := act(who); {
	case errors.Is(err, commands.ErrUnknownSubscriber):
		field := "body.imsi"
		if who.IMSI == "" {
			field = "body.tmsi"
		}
		return atFault(http.StatusNotFound, field, "there is no visitor "+cmp.Or(string(who.IMSI), string(who.TMSI)))
	case err != nil:
		return s.failure(err)
	}
	return nil
}

func (s *server) incomingCall(ctx context.Context, in *struct{ Body api.RoamingNumber }) (*answer[api.IncomingCall], error) {
	var f fields
	number := f.number("msrn", in.Body.MSRN)
	if f.err != nil {
		return nil, f.err
	}
	call, err := s.VLR.IncomingCall(ctx, number)
	if errors.Is(err, vlr.ErrUnknownRoamingNumber) {
		return nil, atFault(http.StatusNotFound, "body.msrn", err.Error())
	}
	return s.callAnswer(call, err)
}

func (s *server) unansweredPage(ctx context.Context, in *struct{ Body api.UnansweredPage }) (*answer[api.IncomingCall], error) {
	imsi, err := subscriber.ParseIMSI(string(in.Body.IMSI))
	if err != nil {
		return nil, invalid("body.imsi", err)
	}
	return s.callAnswer(s.VLR.UnansweredPage(ctx, imsi))
}

func (s *server) callAnswer(call vlr.IncomingCall, err error) (*answer[api.IncomingCall], error) {
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.IncomingCall]{api.IncomingCall{
		VisitorID: api.VisitorID{IMSI: call.IMSI, TMSI: call.TMSI}, State: string(call.Reach), Page: call.Page, RoamingRetry: call.RoamingRetry,
		GMSC: call.GMSC, CallReference: call.CallReference, ForwardTo: call.ForwardTo,
	}}, nil
}

func visitorOf(v *projections.Visitor) *api.Visitor {
	return &api.Visitor{
		HLR: v.HLR, SGSN: v.SGSN, OldTMSI: v.OldTMSI,
		ConfirmedByRadioContact: v.RadioConfirmed, DataConfirmedByHLR: v.DataConfirmed, LocationConfirmedInHLR: v.LocationConfirmed,
		Attached: v.Attached, Connected: v.Connected, Dormant: v.Dormant, CancelReceived: v.CancelReceived,
		Refused: v.Refused, Restricted: v.Restricted, MessagesWait: v.MessagesWait, Due: v.Due.UTC(),
		PeriodicSeconds: v.PeriodicSeconds, Age: v.Age, CSSRegistered: v.CSSRegistered, CSGs: v.CSGs,
	}
}
