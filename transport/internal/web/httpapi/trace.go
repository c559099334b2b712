package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
)

const tracePath = subscriberPath + "/trace"

func (s *server) traceRoutes(routes huma.API) {
	put := route(http.MethodPut, tracePath, "startTrace", "Have the home network trace a subscriber",
		http.StatusBadRequest, http.StatusNotFound, http.StatusRequestEntityTooLarge)
	put.Description = "It replaces any other trace. The serving nodes are told afterwards, and the history has their answers."
	put.MaxBodyBytes = maxBody
	huma.Register(routes, put, s.startTrace)
	huma.Register(routes, route(http.MethodGet, tracePath, "getTrace", "Show a subscriber's trace", http.StatusNotFound), s.getTrace)
	huma.Register(routes, route(http.MethodDelete, tracePath, "stopTrace", "Stop tracing a subscriber", http.StatusNotFound), s.stopTrace)
}

type traceInput struct {
	IMSIParam
	Body subscriber.Trace
}

func (s *server) startTrace(ctx context.Context, in *traceInput) (*answer[subscriber.Trace], error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	trace, err := s.Register.StartTrace(ctx, callerOf(ctx).origin(), in.IMSI, in.Body)
	return &answer[subscriber.Trace]{trace}, s.traceFailure(in.IMSI, err)
}

func (s *server) getTrace(ctx context.Context, in *IMSIParam) (*answer[subscriber.Trace], error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	switch sub, err := s.Queries.Subscriber(ctx, in.IMSI); {
	case err != nil:
		return nil, s.failure(err)
	case !sub.Subscribed():
		return nil, unknownSubscriber(in.IMSI)
	case sub.Trace.Active == nil:
		return nil, s.traceFailure(in.IMSI, commands.ErrNotTraced)
	default:
		return &answer[subscriber.Trace]{*sub.Trace.Active}, nil
	}
}

func (s *server) stopTrace(ctx context.Context, in *IMSIParam) (*struct{}, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	return nil, s.traceFailure(in.IMSI, s.Register.StopTrace(ctx, callerOf(ctx).origin(), in.IMSI))
}

// traceFailure gives err, which may be nil, its status.
func (s *server) traceFailure(imsi subscriber.IMSI, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, commands.ErrUnknownSubscriber):
		return unknownSubscriber(imsi)
	case errors.Is(err, commands.ErrNotTraced):
		return atFault(http.StatusNotFound, "path.imsi", fmt.Sprintf("subscriber %s is not being traced", imsi))
	}
	return s.failure(err)
}
