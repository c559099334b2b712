package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/nats/federation"
)

// Ranges holds what its routes need. It is zero in a register that has all IMSIs.
type Ranges struct{ Link *federation.Link }

func (r Ranges) divided() bool { return r.Link != nil }

// rangesRoutes must come before the routes that name an IMSI.
func (s *server) rangesRoutes(routes huma.API) {
	if s.Ranges.divided() {
		s.Ranges.Link.Serve(s.disclose)
		routes.UseMiddleware(func(ctx huma.Context, next func(huma.Context)) {
			if refusal := s.misdirected(ctx); refusal != nil {
				_ = huma.WriteErr(routes, ctx, refusal.Status, "", refusal.Errors[0]) // it fails only if the client has gone
				return
			}
			next(ctx)
		})
	}
	list := route(http.MethodGet, "/v1/registers", "listRegisters", "List the registers that divide the IMSIs, and whether they answer")
	list.Metadata = map[string]any{namesNobody: true}
	huma.Register(routes, list, s.listRegisters)
	huma.Register(routes, route(http.MethodDelete, "/v1/registers/{name}", "forgetRegister", "Stop asking a register that is gone for good",
		http.StatusNotFound, http.StatusConflict), s.forgetRegister)
}

func rangeRoles(pattern string) []events.Role {
	if pattern == "GET /v1/registers" {
		return []events.Role{events.Provisioner, events.Auditor}
	}
	return nil
}

// misdirected refuses a request about an IMSI outside the ranges, unless other
// registers are asked, or this one has history of it and is not to provision it.
func (s *server) misdirected(ctx huma.Context) *huma.ErrorModel {
	op := ctx.Operation()
	imsi, _ := subscriber.ParseIMSI(ctx.Param("imsi")) // the operation refuses a bad one
	if imsi == "" || !strings.HasPrefix(op.Path, subscriberPath) {
		return nil
	}
	outside := s.rangeCheck(ctx.Context())
	switch op.OperationID {
	case "getHistory", "getStays":
		return nil
	case "putSubscriber", "patchSubscriber":
		if err := outside(imsi); err != nil {
			return atFault(http.StatusUnprocessableEntity, "path.imsi", err.Error())
		}
		return nil
	}
	if op.OperationID == "getSubscriber" && ctx.Query("at") != "" {
		return nil
	}
	if head, err := s.Queries.Subscriber(ctx.Context(), imsi); err == nil && head.Version == 0 {
		if err := outside(imsi); err != nil {
			return atFault(http.StatusNotFound, "path.imsi", err.Error())
		}
	}
	return nil
}

// rangeCheck returns a function that refuses an IMSI outside the ranges. It
// reads the directory once at most.
func (s *server) rangeCheck(ctx context.Context) func(subscriber.IMSI) error {
	link := s.Ranges.Link
	directory := sync.OnceValue(func() federation.Directory {
		d, _ := link.Directory(ctx) // without it, the refusal names no owner
		return d
	})
	return func(imsi subscriber.IMSI) error {
		if link == nil || link.Ranges.Contain(imsi) {
			return nil
		}
		owner := "no register is known to have it"
		if owners := directory().Owners(imsi); len(owners) > 0 {
			owner = "it belongs to register " + strings.Join(owners, " and ")
		}
		return fmt.Errorf("%s is outside the IMSI ranges of register %s: %s", imsi, link.Name, owner)
	}
}

func (s *server) listRegisters(ctx context.Context, _ *struct{}) (*answer[api.RegisterList], error) {
	link := s.Ranges.Link
	if link == nil {
		return &answer[api.RegisterList]{api.RegisterList{Registers: []api.Register{}}}, nil
	}
	d, err := link.Directory(ctx)
	if err != nil {
		return nil, huma.Error503ServiceUnavailable(err.Error())
	}
	registers := make([]api.Register, len(d))
	var pings sync.WaitGroup
	for i, name := range d.Names() {
		r, e := &registers[i], d[name]
		*r = api.Register{Name: name, Ranges: e.Ranges.Texts(), Former: e.Former.Texts(), Outside: e.OutOfRange, Overlaps: d.Overlapping(name), Answers: true}
		pings.Go(func() {
			if err := link.Ping(ctx, name); err != nil {
				r.Answers, r.Cause = false, err.Error()
			}
		})
	}
	pings.Wait()
	return &answer[api.RegisterList]{api.RegisterList{Registers: registers}}, nil
}

type registerParam struct {
	Name string `path:"name" example:"south"`
}

func (s *server) forgetRegister(ctx context.Context, in *registerParam) (*struct{}, error) {
	err := federation.ErrUnknownRegister
	if s.Ranges.divided() {
		err = s.Ranges.Link.Forget(ctx, in.Name)
	}
	switch {
	case errors.Is(err, federation.ErrUnknownRegister):
		return nil, atFault(http.StatusNotFound, "path.name", err.Error())
	case errors.Is(err, federation.ErrStillAnswers):
		return nil, atFault(http.StatusConflict, "path.name", err.Error())
	case err != nil:
		return nil, huma.Error503ServiceUnavailable(err.Error())
	}
	s.Log.Warn("register forgotten: answers now leave out its history", "register", in.Name, "token", callerOf(ctx).token)
	return nil, nil
}
