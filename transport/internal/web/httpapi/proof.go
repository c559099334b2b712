package httpapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/transport/api"
)

// Proofs holds what its routes need. Without a tree there are none.
type Proofs struct{ Tree *proof.Tree }

func (s *server) proofRoutes(routes huma.API) {
	if s.Proofs.Tree == nil {
		return
	}
	huma.Register(routes, route(http.MethodGet, "/v1/key", "getKey", "Show the public key that checks checkpoints and extracts"), s.signingKey)
	huma.Register(routes, route(http.MethodGet, "/v1/checkpoint", "getCheckpoint", "Sign a checkpoint of the journal", http.StatusGone), s.checkpoint)
	huma.Register(routes, route(http.MethodGet, subscriberPath+"/extract", "getExtract", "List a subscriber's events with proofs, but no stays", http.StatusNotFound), s.extract)
	s.extractRoutes(routes)
}

func (s *server) signingKey(context.Context, *struct{}) (*answer[api.SigningKey], error) {
	return &answer[api.SigningKey]{api.SigningKey{PublicKey: s.Proofs.Tree.PublicKey()}}, nil
}

type checkpointInput struct {
	Since []uint64 `query:"since" maxItems:"16" doc:"The sizes of earlier checkpoints, separated by commas. Each that the journal reaches gets a consistency proof."`
}

func (s *server) checkpoint(ctx context.Context, in *checkpointInput) (*answer[*proof.Head], error) {
	head, err := inTurn(ctx, s.scans, func() (*proof.Head, error) { return s.Proofs.Tree.Head(ctx, in.Since) })
	if err != nil {
		return nil, s.proofFailure(err)
	}
	return &answer[*proof.Head]{head}, nil
}

type extractInput struct {
	IMSIParam
	PeriodParams
}

// extract keeps to format 1 where it can, since programs of the first release read no other.
func (s *server) extract(ctx context.Context, in *extractInput) (*answer[*proof.Extract], error) {
	from, to, badPeriod := in.period()
	if err := cmp.Or(in.check(), badPeriod); err != nil {
		return nil, err
	}
	past, err := s.settle(ctx, projections.Period{From: from, To: to})
	if err != nil {
		return nil, err
	}
	if from = past.From; !to.IsZero() {
		to = past.To
	}
	head, err := s.Queries.Subscriber(ctx, in.IMSI)
	if err != nil {
		return nil, s.failure(err)
	}
	if head.Version == 0 {
		return nil, s.withoutHistory(ctx, head)
	}
	scope := proof.Scope{IMSI: in.IMSI, Case: callerOf(ctx).asks.Case, From: from, To: to}
	times, err := s.Queries.Chronology(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	x, err := inTurn(ctx, s.scans, func() (*proof.Extract, error) { return s.Proofs.Tree.Prove(ctx, past.checkpoint, head, scope, times) })
	if err != nil {
		return nil, s.proofFailure(err)
	}
	return recordAndAnswer(ctx, s, x, in.IMSI)
}

func (s *server) proofFailure(err error) error {
	switch {
	case errors.Is(err, proof.ErrBuilding):
		return &huma.ErrorModel{Status: http.StatusServiceUnavailable, Detail: err.Error()}
	case errors.Is(err, proof.ErrExpired):
		return &huma.ErrorModel{Status: http.StatusGone, Detail: err.Error()}
	case errors.Is(err, proof.ErrTooLarge):
		return invalid("query.from", err)
	}
	return s.failure(err)
}
