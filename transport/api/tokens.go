package api

import (
	"context"
	"iter"
	"net/http"
	"net/url"
	"time"

	"github.com/roamlog/roamlog/events"
)

// A Grant is the body of a request for a new token.
type Grant struct {
	Name    events.TokenName `json:"name" example:"billing" doc:"The origin of every event that the token causes."`
	Role    events.Role      `json:"role" enum:"admin,provisioner,auditor,analyst,consumer,msc"`
	Expires time.Time        `json:"expires,omitzero" required:"false" doc:"From when it is refused. Default: never."`
}

// A Token is a named token that is not revoked.
type Token struct {
	Grant
	Issued   time.Time        `json:"issued"`
	IssuedBy events.TokenName `json:"issued_by" example:"admin"`
	Expired  bool             `json:"expired,omitempty"`
}

// A NewToken is the only answer that holds a token's secret.
type NewToken struct {
	Grant
	Secret Secret `json:"secret" doc:"The register keeps only its hash, and cannot show it again."`
}

// A TokenList holds all tokens, by name.
type TokenList struct {
	Tokens []Token `json:"tokens" nullable:"false"`
}

// IssueToken makes a token.
func (c *Client) IssueToken(ctx context.Context, g Grant) (*NewToken, error) {
	token, _, err := call[NewToken](ctx, c, request{method: http.MethodPost, path: "/v1/tokens", body: g})
	return token, err
}

// Tokens lists the named tokens. That of the data directory is not among them.
func (c *Client) Tokens(ctx context.Context) iter.Seq2[Token, error] {
	return whole(ctx, c, "/v1/tokens", func(l *TokenList) []Token { return l.Tokens })
}

// RevokeToken ends a token, and its connections to NATS.
func (c *Client) RevokeToken(ctx context.Context, name events.TokenName) error {
	_, _, err := call[struct{}](ctx, c, request{method: http.MethodDelete, path: "/v1/tokens/" + url.PathEscape(string(name))})
	return err
}
