package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/transport/api"
)

func (s *server) storageRoutes(routes huma.API) {
	// It is a GET because it changes nothing, and a standby has a disk to check too.
	verify := route(http.MethodGet, "/v1/verification", "verify", "Check the journal and the snapshot", http.StatusConflict)
	verify.Metadata = map[string]any{namesNobody: true}
	huma.Register(routes, verify, s.verify)
	huma.Register(routes, route(http.MethodPost, "/v1/backup/finished", "noteBackup", "Tell that a back-up has ended"), s.noteBackup)
}

func (s *server) verify(ctx context.Context, _ *struct{}) (*answer[api.Verification], error) {
	verdict, err := s.Directory.Verify(ctx)
	switch _, damaged := errors.AsType[*journal.DamageError](err); {
	case damaged:
		return &answer[api.Verification]{api.Verification{Damage: err.Error()}}, nil
	case errors.Is(err, replay.ErrVerifying):
		return nil, &huma.ErrorModel{Status: http.StatusConflict, Detail: err.Error()}
	case err != nil:
		return nil, s.failure(err)
	}
	found := api.Verification{Events: verdict.Events, Subscribers: verdict.Subscribers, SnapshotSeq: verdict.Snapshot.Seq}
	if err := verdict.Snapshot.Err; err != nil {
		found.SnapshotTrouble = err.Error()
	}
	return &answer[api.Verification]{found}, nil
}

func (s *server) noteBackup(_ context.Context, in *struct{ Body api.FinishedBackup }) (*answer[api.FinishedBackup], error) {
	if last := s.Directory.Journal.Last(); in.Body.Last > last {
		return nil, invalid("body.last", fmt.Errorf("the journal ends at %d", last))
	}
	if err := s.Directory.NoteBackup(in.Body.Last); err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.FinishedBackup]{in.Body}, nil
}
