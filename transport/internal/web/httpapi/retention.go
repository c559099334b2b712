package httpapi

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
)

// Retention holds what its routes need.
type Retention struct {
	// Guard must be the one through which events expire. It may be nil if none do.
	Guard *commands.RetentionGuard
	// Preview and Confirm are those of the job that expires events, if there is one.
	Preview func(ctx context.Context, period time.Duration) (api.Expiry, error)
	Confirm func(context.Context, events.Origin) error
}

func (s *server) retentionRoutes(routes huma.API) {
	if s.Retention.Guard == nil {
		s.Retention.Guard = commands.NewRetentionGuard(s.Register)
	}
	put := route(http.MethodPut, "/v1/holds/{imsi}", "placeHold", "Exempt a subscriber's events from retention",
		http.StatusBadRequest, http.StatusConflict, http.StatusRequestEntityTooLarge)
	put.MaxBodyBytes = maxBody
	huma.Register(routes, put, s.placeHold)
	huma.Register(routes, route(http.MethodGet, "/v1/holds", "listHolds", "List the legal holds"), s.listHolds)
	huma.Register(routes, route(http.MethodDelete, "/v1/holds/{imsi}", "releaseHold", "Let a subscriber's events expire again", http.StatusNotFound), s.releaseHold)
	if s.Retention.Preview == nil {
		return
	}
	preview := route(http.MethodGet, "/v1/retention", "previewExpiry", "Tell what a period of retention would delete")
	preview.Metadata = map[string]any{namesNobody: true}
	huma.Register(routes, preview, s.previewExpiry)
	huma.Register(routes, route(http.MethodPost, "/v1/retention/confirm", "confirmExpiry", "Confirm the clock and the period, so that expiry waits no longer"), s.confirmExpiry)
}

type previewInput struct {
	Seconds uint64 `query:"period_seconds" maximum:"9000000000" doc:"By default, the register's own period."`
}

func (s *server) previewExpiry(ctx context.Context, in *previewInput) (*answer[api.Expiry], error) {
	expiry, err := s.Retention.Preview(ctx, time.Duration(in.Seconds)*time.Second)
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.Expiry]{expiry}, nil
}

func (s *server) confirmExpiry(ctx context.Context, _ *struct{}) (*struct{}, error) {
	if err := s.Retention.Confirm(ctx, callerOf(ctx).origin()); err != nil {
		return nil, s.failure(err)
	}
	return nil, nil
}

type holdInput struct {
	IMSIParam
	Body api.Grounds
}

func (s *server) placeHold(ctx context.Context, in *holdInput) (*struct{}, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	// An IMSI need not be provisioned, but a hold on a phone number would keep nothing.
	if head, err := s.Queries.Subscriber(ctx, in.IMSI); err == nil && head.Version == 0 && s.mistakenFor(ctx, in.IMSI) == "msisdn" {
		return nil, invalid("path.imsi", fmt.Errorf("%s is a phone number, and a hold is on an IMSI: \"roamlog stays --msisdn\" names those who had it", in.IMSI))
	}
	return nil, s.holdFailure(s.Retention.Guard.PlaceHold(ctx, callerOf(ctx).origin(), in.IMSI, in.Body.Reason))
}

func (s *server) releaseHold(ctx context.Context, in *IMSIParam) (*struct{}, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	return nil, s.holdFailure(s.Retention.Guard.ReleaseHold(ctx, callerOf(ctx).origin(), in.IMSI))
}

func (s *server) holdFailure(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, commands.ErrNoHold):
		return atFault(http.StatusNotFound, "path.imsi", err.Error())
	case errors.Is(err, commands.ErrTooManyHolds):
		return atFault(http.StatusConflict, "path.imsi", err.Error())
	}
	return s.failure(err)
}

func (s *server) listHolds(ctx context.Context, _ *struct{}) (*answer[api.HoldList], error) {
	holds, err := s.Queries.Holds(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	list := make([]api.Hold, 0, len(holds))
	for _, imsi := range slices.Sorted(maps.Keys(holds)) {
		h := holds[imsi]
		list = append(list, api.Hold{IMSI: imsi, Grounds: api.Grounds{Reason: string(h.Reason)}, Placed: h.Placed, PlacedBy: h.PlacedBy})
	}
	return &answer[api.HoldList]{api.HoldList{Holds: list}}, nil
}
