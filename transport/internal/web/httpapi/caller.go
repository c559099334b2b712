package httpapi

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/projections"
)

// A caller is the holder of a valid token.
type caller struct {
	token events.TokenName
	role  events.Role
	// asks is what the access log would say of the request, but for its answer.
	asks events.Accessed
	// header is that of the answer, if the request came by HTTP.
	header http.Header
}

func (c caller) origin() events.Origin { return events.Origin{Interface: events.API, Token: c.token} }

type callerKey struct{}

func withCaller(ctx context.Context, c caller) context.Context {
	return context.WithValue(ctx, callerKey{}, c)
}

// callerOf returns who made a request under /v1.
func callerOf(ctx context.Context) caller { return ctx.Value(callerKey{}).(caller) }

// admit returns a request under /v1 with its caller, if that may take the route.
func (s *server) admit(w http.ResponseWriter, r *http.Request, pattern string) (*http.Request, *huma.ErrorModel) {
	who, refusal := s.authenticate(r)
	if refusal != nil {
		w.Header().Set("WWW-Authenticate", `Bearer realm="roamlog"`)
		return r, refusal
	}
	r = r.Clone(r.Context())
	if who.asks.Case, refusal = takeCase(r); refusal == nil && pattern != "" {
		refusal = who.authorize(pattern, r)
	}
	if who.header = w.Header(); refusal == nil && pattern != "" {
		refusal = s.standBy(who.header, r.Method)
	}
	w.Header().Set("Cache-Control", "no-store")
	r.Header.Set("Content-Type", "application/json") // whatever curl's default says
	return r.WithContext(withCaller(r.Context(), who)), refusal
}

// authenticate compares digests, so that its time tells nothing of the token,
// not even its length.
func (s *server) authenticate(r *http.Request) (caller, *huma.ErrorModel) {
	const location = "header.Authorization"
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if token = textfile.Argument(token); token == "" || !strings.EqualFold(scheme, "Bearer") {
		return caller{}, atFault(http.StatusUnauthorized, location, "a bearer token is needed, such as the one in admin.token")
	}
	hash := events.HashToken(token)
	if hash == events.HashToken(s.AdminToken) {
		return caller{token: events.AdminToken, role: events.Admin}, nil
	}
	var named projections.Token
	if err := s.Queries.Admission(r.Context(), func(tokens projections.Tokens) { named = tokens[hash] }); err != nil {
		return caller{}, s.failure(err)
	}
	if named.Name == "" {
		return caller{}, atFault(http.StatusUnauthorized, location, "the register does not know this token")
	}
	if named.Expired(s.Now()) {
		return caller{}, atFault(http.StatusUnauthorized, location, fmt.Sprintf("the token %s expired at %s", named.Name, named.Expires.Format(time.RFC3339)))
	}
	return caller{token: named.Name, role: named.Role}, nil
}
