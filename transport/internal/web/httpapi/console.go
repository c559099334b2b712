package httpapi

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/internal/web/console"
)

const consolePath = "/v1/console"

// consoleRoutes serves the pages, and what they need beyond the public API. Those
// routes change with the pages, so the OpenAPI document does not promise them;
// roles and the access log hold as on any other.
func (s *server) consoleRoutes(routes huma.API) {
	console.Mount(s.mux)
	recorded := func(path, id string) huma.Operation {
		return huma.Operation{Method: http.MethodGet, Path: consolePath + path, OperationID: id, Hidden: true}
	}
	anonymous := func(path, id string) huma.Operation {
		op := recorded(path, id)
		op.Metadata = map[string]any{namesNobody: true}
		return op
	}
	huma.Register(routes, anonymous("/session", "consoleSession"), s.consoleSession)
	huma.Register(routes, anonymous("/figures", "consoleFigures"), s.consoleFigures)
	huma.Register(routes, anonymous("/activity", "consoleActivity"), s.consoleActivity)
	huma.Register(routes, recorded("/events", "consoleEvents"), s.consoleEvents)
	huma.Register(routes, recorded("/owed", "consoleOwed"), s.consoleOwed)
	huma.Register(routes, recorded("/subscribers/{imsi}/history", "consoleHistory"), s.consoleHistory)
	huma.Register(routes, recorded("/subscribers/{imsi}/accesses", "consoleAccesses"), s.consoleAccesses)
}

func consoleRoles(pattern string) []events.Role {
	const get = "GET " + consolePath
	switch pattern {
	case get + "/session", get + "/figures": // /metrics shows the figures to anyone
		return []events.Role{events.Provisioner, events.Auditor, events.Consumer}
	case get + "/activity", get + "/events", get + "/owed", get + "/subscribers/{imsi}/history", get + "/subscribers/{imsi}/accesses":
		return []events.Role{events.Auditor}
	}
	return nil
}

// A consoleSession tells whose a token is, and what the register is to the network.
type consoleSession struct {
	Name     events.TokenName `json:"name"`
	Role     events.Role      `json:"role"`
	Register string           `json:"register"`
}

func (s *server) consoleSession(ctx context.Context, _ *struct{}) (*answer[consoleSession], error) {
	who := callerOf(ctx)
	return &answer[consoleSession]{consoleSession{who.token, who.role, s.Directory.Journal.Identity().Role}}, nil
}
