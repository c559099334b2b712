package httpapi

import (
	"context"
	"encoding/hex"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	passwordPath = subscriberPath + "/barring-password"
	facilityPath = "/v1/vlr/facilities"
)

// A facilityRelay is a VLR's face towards the HLRs.
type facilityRelay interface {
	PassOn(context.Context, subscriber.IMSI, vlr.ProcedureID, []byte) ([]byte, vlr.ProcedureID, error)
}

func (s *server) serviceRoutes(routes huma.API) {
	put := route(http.MethodPut, passwordPath, "setBarringPassword", "Let a subscriber control call barring, with a password",
		http.StatusBadRequest, http.StatusNotFound, http.StatusRequestEntityTooLarge)
	put.Description, put.MaxBodyBytes = "It also unblocks one who has given too many wrong passwords.", maxBody
	huma.Register(routes, put, s.setPassword)
	huma.Register(routes, route(http.MethodDelete, passwordPath, "deleteBarringPassword", "Leave call barring to the operator alone", http.StatusNotFound), s.deletePassword)
	if s.VLR.Register != nil {
		post := route(http.MethodPost, facilityPath, "passOn", "Pass a visitor's supplementary service or USSD on to its HLR",
			http.StatusBadRequest, http.StatusNotFound, http.StatusRequestEntityTooLarge)
		post.Description, post.MaxBodyBytes = "An error component is a result like any other, with status 200.", maxBody
		huma.Register(routes, post, s.passOn)
	}
}

func serviceRoles(pattern string) []events.Role {
	switch pattern {
	case http.MethodPut + " " + passwordPath, http.MethodDelete + " " + passwordPath:
		return []events.Role{events.Provisioner}
	case http.MethodPost + " " + facilityPath:
		return []events.Role{events.MSC}
	}
	return nil
}

type passwordInput struct {
	IMSIParam
	Body api.BarringPassword
}

func (s *server) setPassword(ctx context.Context, in *passwordInput) (*struct{}, error) {
	if err := in.Body.Password.Check(); err != nil {
		return nil, s.failure(err)
	}
	return nil, s.changePassword(ctx, &in.IMSIParam, in.Body.Password)
}

func (s *server) deletePassword(ctx context.Context, in *IMSIParam) (*struct{}, error) {
	return nil, s.changePassword(ctx, in, "")
}

func (s *server) changePassword(ctx context.Context, of *IMSIParam, password subscriber.BarringPassword) error {
	if err := of.check(); err != nil {
		return err
	}
	switch err := s.Register.SetBarringPassword(ctx, callerOf(ctx).origin(), of.IMSI, password); {
	case errors.Is(err, commands.ErrUnknownSubscriber):
		return unknownSubscriber(of.IMSI)
	case err != nil:
		return s.failure(err)
	}
	return nil
}

func (s *server) passOn(ctx context.Context, in *struct{ Body api.Facility }) (*answer[api.Facility], error) {
	imsi, err := subscriber.ParseIMSI(string(in.Body.IMSI))
	if err != nil {
		return nil, atFault(http.StatusBadRequest, "body.imsi", err.Error())
	}
	component, err := hex.DecodeString(in.Body.Component)
	if err != nil {
		return nil, atFault(http.StatusBadRequest, "body.component", "it is an even number of hexadecimal digits")
	}
	relay, ok := s.VLR.Peers.(facilityRelay)
	if !ok {
		return nil, s.failure(errors.New("the VLR has no signalling"))
	}
	switch component, id, err := relay.PassOn(ctx, imsi, vlr.ProcedureID(in.Body.Procedure), component); {
	case errors.Is(err, commands.ErrUnknownSubscriber):
		return nil, atFault(http.StatusNotFound, "body.imsi", "there is no visitor "+string(imsi))
	case errors.Is(err, vlr.ErrUnknownProcedure):
		return nil, atFault(http.StatusNotFound, "body.procedure", "no session waits for this answer: it has had one, or has waited too long")
	case err != nil:
		return nil, s.failure(err)
	default:
		return &answer[api.Facility]{api.Facility{IMSI: imsi, Component: hex.EncodeToString(component), Procedure: string(id)}}, nil
	}
}
