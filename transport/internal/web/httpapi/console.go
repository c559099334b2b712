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
	// A change reads its body itself, since it has nulls where no schema allows them.
	change := func(method, path, id string) huma.Operation {
		return huma.Operation{Method: method, Path: consolePath + path, OperationID: id, Hidden: true, MaxBodyBytes: maxBody}
	}
	huma.Register(routes, anonymous("/session", "consoleSession"), s.consoleSession)
	huma.Register(routes, anonymous("/figures", "consoleFigures"), s.consoleFigures)
	huma.Register(routes, anonymous("/activity", "consoleActivity"), s.consoleActivity)
	huma.Register(routes, recorded("/events", "consoleEvents"), s.consoleEvents)
	huma.Register(routes, recorded("/owed", "consoleOwed"), s.consoleOwed)
	huma.Register(routes, recorded("/subscribers/{imsi}/history", "consoleHistory"), s.consoleHistory)
	huma.Register(routes, recorded("/subscribers/{imsi}/accesses", "consoleAccesses"), s.consoleAccesses)
	huma.Register(routes, recorded("/subscribers/{imsi}", "consoleSubscription"), s.consoleSubscription)
	huma.Register(routes, change(http.MethodPost, "/subscribers", "consoleSaveSubscription"), s.consoleSaveSubscription)
	huma.Register(routes, anonymous("/profiles/{name}", "consoleProfile"), s.consoleProfile)
	huma.Register(routes, change(http.MethodPost, "/profiles", "consoleSaveProfile"), s.consoleSaveProfile)
	s.mux.HandleFunc("POST "+consolePath+"/import", s.consoleImport)
}

func consoleRoles(pattern string) []events.Role {
	const get, post = "GET " + consolePath, "POST " + consolePath
	switch pattern {
	case get + "/session", get + "/figures": // /metrics shows the figures to anyone
		return []events.Role{events.Provisioner, events.Auditor, events.Consumer}
	case get + "/subscribers/{imsi}", get + "/profiles/{name}":
		return []events.Role{events.Provisioner, events.Auditor}
	case post + "/subscribers", post + "/profiles", post + "/import":
		return []events.Role{events.Provisioner}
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
