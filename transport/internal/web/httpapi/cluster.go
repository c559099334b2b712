package httpapi

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/nats/cluster"
)

// Cluster holds what its routes need. Member is nil on a single machine.
type Cluster struct {
	Member *cluster.Member
	Status func() api.Status
}

func (s *server) clusterRoutes(routes huma.API) {
	if s.Cluster.Status == nil {
		return
	}
	status := route(http.MethodGet, "/v1/status", "getStatus", "Show the register's members, their roles and their lag, and the signalling links")
	status.Metadata = map[string]any{namesNobody: true}
	huma.Register(routes, status, func(context.Context, *struct{}) (*answer[api.Status], error) {
		return &answer[api.Status]{s.Cluster.Status()}, nil
	})
	huma.Register(routes, route(http.MethodPost, "/v1/handover", "handOver", "Make a standby the active member", http.StatusConflict), s.handOver)
}

func (s *server) handOver(ctx context.Context, in *struct{ Body *api.Handover }) (*answer[api.Status], error) {
	if s.Cluster.Member == nil {
		return nil, &huma.ErrorModel{Status: http.StatusConflict, Detail: "this register is a single machine: it runs without --replicas"}
	}
	var to string
	if in.Body != nil {
		to = in.Body.To
	}
	s.Log.Info("a handover is ordered", "token", callerOf(ctx).token, "to", to)
	switch err := s.Cluster.Member.Handover(ctx, to); {
	case errors.Is(err, cluster.ErrNoSuccessor):
		return nil, &huma.ErrorModel{Status: http.StatusConflict, Detail: err.Error()}
	case err != nil:
		return nil, s.failure(err)
	}
	return &answer[api.Status]{s.Cluster.Status()}, nil
}

// standBy has a standby tell how far it is behind, and refuse all but reading.
func (s *server) standBy(header http.Header, method string) *huma.ErrorModel {
	if s.Cluster.Member == nil {
		return nil
	}
	refusal := s.Cluster.Member.Refusal()
	if refusal == nil {
		return nil
	}
	s.tellLag(header)
	if method == http.MethodGet || method == http.MethodHead {
		return nil
	}
	header.Set("Retry-After", "1")
	return &huma.ErrorModel{Status: http.StatusServiceUnavailable, Detail: refusal.Error()}
}

// writeAccess also tells the lag of a member that has ceased to be active since
// the request came, and whose answer may therefore be stale.
func (s *server) writeAccess(ctx context.Context, who caller, access events.Accessed) error {
	if s.Cluster.Member == nil {
		return s.Register.RecordAccess(ctx, who.origin(), access)
	}
	spooled, err := s.Cluster.Member.RecordAccess(ctx, who.origin(), access)
	if spooled && who.header != nil && who.header.Get(api.BehindHeader) == "" {
		s.tellLag(who.header)
	}
	return err
}

func (s *server) tellLag(header http.Header) {
	lag := s.Cluster.Member.Lag()
	header.Set(api.BehindHeader, strconv.FormatUint(lag.Events, 10))
	if !lag.AsOf.IsZero() {
		header.Set(api.AsOfHeader, lag.AsOf.Format(time.RFC3339Nano))
	}
	if lag.Active != "" {
		header.Set(api.ActiveHeader, lag.Active)
	}
}
