package httpapi

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands/monitor"
	"github.com/roamlog/roamlog/transport/api"
)

// Monitor holds what its routes need. It is zero in an HLR.
type Monitor struct{ *monitor.Observer }

// monitorRoutes must come before the routes that a monitor refuses.
func (s *server) monitorRoutes(routes huma.API) {
	if s.Monitor.Observer != nil {
		refuseAll(routes, actsAsHLR, "this register is a monitor: it records what captures show, and neither provisions nor sends")
	}
	op := route(http.MethodPost, "/v1/observations", "observe", "Record what a capture shows, in a monitor",
		http.StatusBadRequest, http.StatusConflict, http.StatusRequestEntityTooLarge)
	op.Description = "Each event needs type, imsi, observed, origin.transaction and data. One that is recorded already is passed over."
	op.MaxBodyBytes, op.SkipValidateBody = maxBody, true // the events have no numbers yet
	huma.Register(routes, op, s.recordObservations)
}

// refuseAll refuses some of the operations that are registered after it.
func refuseAll(routes huma.API, refused func(*huma.Operation) bool, why string) {
	routes.UseMiddleware(func(ctx huma.Context, next func(huma.Context)) {
		if !refused(ctx.Operation()) {
			next(ctx)
			return
		}
		_ = huma.WriteErr(routes, ctx, http.StatusConflict, why) // it fails only if the client has gone
	})
}

// actsAsHLR reports whether an operation changes subscriptions, or has something sent.
func actsAsHLR(op *huma.Operation) bool {
	under := func(prefix string) bool { return strings.HasPrefix(op.Path, prefix) }
	return op.Method != http.MethodGet && slices.ContainsFunc([]string{"/v1/subscribers", "/v1/bulk", "/v1/profiles", "/v1/resets", consolePath}, under)
}

func (s *server) recordObservations(ctx context.Context, in *struct{ Body api.Observations }) (*answer[api.Ingested], error) {
	if s.Monitor.Observer == nil {
		role := "an HLR"
		if s.VLR.Register != nil || s.CSS.Register != nil {
			role = "no monitor"
		}
		return nil, huma.Error409Conflict("this register is " + role + `, and takes no captures: they go to "roamlog serve --role monitor", with a data directory of its own`)
	}
	all := in.Body.Events
	if len(all) > api.MaxObservations {
		return nil, invalid("body.events", fmt.Errorf("at most %d are allowed", api.MaxObservations))
	}
	recorded, err := s.Monitor.Observe(ctx, callerOf(ctx).token, all)
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.Ingested]{api.Ingested{Recorded: recorded, Known: len(all) - recorded}}, nil
}
