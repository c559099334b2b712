package httpapi

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
)

func (s *server) tokenRoutes(routes huma.API) {
	post := route(http.MethodPost, "/v1/tokens", "issueToken", "Issue a token, and show its secret once",
		http.StatusBadRequest, http.StatusConflict, http.StatusRequestEntityTooLarge)
	post.DefaultStatus, post.MaxBodyBytes = http.StatusCreated, maxBody
	huma.Register(routes, post, s.issueToken)
	huma.Register(routes, route(http.MethodGet, "/v1/tokens", "listTokens", "List the named tokens"), s.listTokens)
	huma.Register(routes, route(http.MethodDelete, "/v1/tokens/{name}", "revokeToken", "Revoke a token", http.StatusNotFound, http.StatusConflict), s.revokeToken)
}

func (s *server) issueToken(ctx context.Context, in *struct{ Body api.Grant }) (*answer[api.NewToken], error) {
	defer s.TokensChanged() // a command that is cut short may still take effect
	secret, err := s.Register.IssueTokenUntil(ctx, callerOf(ctx).origin(), in.Body.Name, in.Body.Role, in.Body.Expires)
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.NewToken]{api.NewToken{Grant: in.Body, Secret: api.Secret(secret)}}, nil
}

func (s *server) listTokens(ctx context.Context, _ *struct{}) (*answer[api.TokenList], error) {
	tokens, err := s.Queries.Tokens(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	list := make([]api.Token, len(tokens))
	for i, t := range tokens {
		list[i] = api.Token{Grant: api.Grant{Name: t.Name, Role: t.Role, Expires: t.Expires}, Issued: t.Issued, IssuedBy: t.IssuedBy, Expired: t.Expired(s.Now())}
	}
	return &answer[api.TokenList]{api.TokenList{Tokens: list}}, nil
}

type tokenParam struct {
	Name events.TokenName `path:"name" example:"billing"`
}

func (s *server) revokeToken(ctx context.Context, in *tokenParam) (*struct{}, error) {
	defer s.TokensChanged()
	if err := s.Register.RevokeToken(ctx, callerOf(ctx).origin(), in.Name); err != nil {
		return nil, s.failure(err)
	}
	return nil, nil
}
