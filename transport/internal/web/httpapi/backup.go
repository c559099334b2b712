package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/api"
)

// maxSegmentsAtOnce bounds the segments that are being compressed. Further
// requests wait, so that back-ups cannot take every core from signalling.
const maxSegmentsAtOnce = 1

func (s *server) backupRoutes(routes huma.API) {
	huma.Register(routes, route(http.MethodGet, "/v1/backup", "getJournal", "Tell what a back-up would hold now"), s.getJournal)

	op := route(http.MethodGet, "/v1/backup/events", "getSegment", "Read events in the form of a back-up", http.StatusGone)
	op.Responses = map[string]*huma.Response{"200": {
		Description: "A Zstandard stream in which each event follows its length in four big-endian bytes.",
		Content:     map[string]*huma.MediaType{api.SegmentType: {}},
	}}
	baseline := route(http.MethodGet, "/v1/backup/baseline", "getBaseline", "Read what stands in for the expired events", http.StatusGone)
	baseline.Responses = map[string]*huma.Response{"200": {
		Description: "A Zstandard stream in which each part follows its length in four big-endian bytes.",
		Content:     map[string]*huma.MediaType{api.SegmentType: {}},
	}}
	turns := make(chan struct{}, maxSegmentsAtOnce)
	huma.Register(routes, baseline, func(ctx context.Context, in *baselineInput) (*segmentOutput, error) {
		return inTurn(ctx, turns, func() (*segmentOutput, error) { return s.getBaseline(ctx, in) })
	})
	huma.Register(routes, op, func(ctx context.Context, in *segmentInput) (*segmentOutput, error) {
		select {
		case turns <- struct{}{}:
			defer func() { <-turns }()
			return s.getSegment(ctx, in)
		case <-ctx.Done():
			return nil, s.failure(ctx.Err())
		}
	})
}

func (s *server) backupSource() backup.Source {
	return backup.FromJournal("journal", s.Directory.Journal)
}

func (s *server) getJournal(context.Context, *struct{}) (*answer[api.Journal], error) {
	source := s.backupSource()
	identity, err := json.Marshal(source.Identity)
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.Journal]{api.Journal{Identity: identity, Last: source.Last, Expired: source.First - 1}}, nil
}

type baselineInput struct {
	Expired uint64 `query:"expired" required:"true" doc:"As GET /v1/backup gave it."`
}

func expiredMeanwhile(location string, source backup.Source) error {
	return atFault(http.StatusGone, location, fmt.Sprintf("the events up to %d have expired: begin the back-up again", source.First-1))
}

func (s *server) getBaseline(ctx context.Context, in *baselineInput) (*segmentOutput, error) {
	source := s.backupSource()
	if in.Expired != source.First-1 {
		return nil, expiredMeanwhile("query.expired", source)
	}
	var body bytes.Buffer
	if err := backup.EncodeRemains(ctx, &body, source); err != nil {
		return nil, s.failure(err)
	}
	return &segmentOutput{api.SegmentType, body.Bytes()}, nil
}

type segmentInput struct {
	First uint64 `query:"first" required:"true" minimum:"1"`
	Last  uint64 `query:"last" required:"true" minimum:"1" doc:"Included. One request takes at most 32,768 events."`
}

type segmentOutput struct {
	ContentType string `header:"Content-Type"`
	Body        []byte
}

// getSegment compresses all before it answers, so that an event which cannot be
// read is named in a problem document rather than cutting the answer short.
func (s *server) getSegment(ctx context.Context, in *segmentInput) (*segmentOutput, error) {
	source := s.backupSource()
	switch {
	case in.Last > source.Last:
		return nil, invalid("query.last", fmt.Errorf("the journal ends at %d", source.Last))
	case in.First < source.First:
		return nil, expiredMeanwhile("query.first", source)
	case in.Last < in.First || in.Last-in.First >= api.MaxSegment:
		return nil, invalid("query.last", fmt.Errorf("expected from 1 to %d events", api.MaxSegment))
	}
	var body bytes.Buffer
	if err := backup.Encode(ctx, &body, source, in.First, in.Last); err != nil {
		return nil, s.failure(err)
	}
	return &segmentOutput{api.SegmentType, body.Bytes()}, nil
}
