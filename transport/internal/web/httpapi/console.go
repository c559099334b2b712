package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/timetext"
	"github.com/roamlog/roamlog/subscriber"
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
	huma.Register(routes, anonymous("/terms", "consoleTerms"), s.consoleTerms)
	huma.Register(routes, anonymous("/time", "consoleTime"), s.consoleTime)
	huma.Register(routes, anonymous("/figures", "consoleFigures"), s.consoleFigures)
	huma.Register(routes, anonymous("/activity", "consoleActivity"), s.consoleActivity)
	huma.Register(routes, recorded("/events", "consoleEvents"), s.consoleEvents)
	huma.Register(routes, recorded("/pending", "consolePending"), s.consolePending)
	huma.Register(routes, recorded("/accesses", "consoleAccessLog"), s.consoleAccessLog)
	huma.Register(routes, recorded("/holders", "consoleHolders"), s.consoleHolders)
	huma.Register(routes, recorded("/history", "consoleHolderHistory"), s.consoleHolderHistory)
	huma.Register(routes, recorded("/stays", "consoleHolderStays"), s.consoleHolderStays)
	huma.Register(routes, recorded("/subscribers/{imsi}/stays", "consoleStays"), s.consoleStays)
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
		return []events.Role{events.Provisioner, events.Auditor, events.Consumer, events.Analyst}
	case get + "/terms", get + "/subscribers/{imsi}", get + "/profiles/{name}":
		return []events.Role{events.Provisioner, events.Auditor}
	case post + "/subscribers", post + "/profiles", post + "/import":
		return []events.Role{events.Provisioner}
	case get + "/time", get + "/activity", get + "/events", get + "/pending", get + "/accesses", get + "/holders", get + "/history", get + "/stays",
		get + "/subscribers/{imsi}/stays", get + "/subscribers/{imsi}/history", get + "/subscribers/{imsi}/accesses":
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
	return &answer[consoleSession]{consoleSession{who.token, who.role, cmp.Or(s.Directory.Journal.Identity().Role, "hlr")}}, nil
}

// consoleTerms are what the pages would otherwise have to repeat of the register's code.
type consoleTerms struct {
	EventTypes []events.Type       `json:"event_types"`
	Defaults   *subscriber.Profile `json:"defaults"`
}

func (*server) consoleTerms(context.Context, *struct{}) (*answer[consoleTerms], error) {
	defaults, _ := subscriber.Profile{}.Complete() // the defaults are valid
	return &answer[consoleTerms]{consoleTerms{slices.Sorted(slices.Values(events.Types())), defaults}}, nil
}

type consoleTimeInput struct {
	At   string `query:"at" default:"now"`
	Zone string `query:"tz" default:"UTC"`
}

// A consoleSpan is the first and the last instant of what a text names.
type consoleSpan struct {
	First time.Time `json:"first"`
	Last  time.Time `json:"last"`
}

// consoleTime reads a time as the user typed it, by the register's clock. The pages
// then deal in instants alone, so what they draw is what they ask about.
func (s *server) consoleTime(_ context.Context, in *consoleTimeInput) (*answer[consoleSpan], error) {
	zone, err := timetext.Zone(in.Zone)
	if err != nil {
		return nil, invalid("query.tz", err)
	}
	span, err := timetext.ParseIn(in.At, s.Now(), zone)
	if err != nil {
		return nil, invalid("query.at", err)
	}
	return &answer[consoleSpan]{consoleSpan(span)}, nil
}
