package commands

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	// maxTokens bounds the tokens that are not revoked.
	maxTokens = 1024
	// secretPrefix lets people and scanners recognise a secret that has strayed.
	secretPrefix = "roamlog_"
)

// The refusals that concern tokens.
var (
	ErrTokenExists   = errors.New("a token has that name already; an expired one keeps it until it is revoked")
	ErrUnknownToken  = errors.New("there is no such token")
	ErrTooManyTokens = fmt.Errorf("there are %d tokens already", maxTokens)
	ErrAdminToken    = errors.New("admin is the token in admin.token: to replace it, delete that file and restart the register")
)

// tokenName has no capitals, so that no two holders differ only by them.
var tokenName = regexp.MustCompile(`^[a-z0-9][a-z0-9._@-]{0,63}$`)

// IssueToken returns the secret of a new token. Only its hash is recorded.
func (r *Register) IssueToken(ctx context.Context, by events.Origin, name events.TokenName, role events.Role) (secret string, _ error) {
	return r.IssueTokenUntil(ctx, by, name, role, time.Time{})
}

// IssueTokenUntil is [Register.IssueToken] for a token that expires, unless the time is zero.
func (r *Register) IssueTokenUntil(ctx context.Context, by events.Origin, name events.TokenName, role events.Role, expires time.Time) (secret string, _ error) {
	if !tokenName.MatchString(string(name)) {
		return "", &subscriber.FieldError{Field: "name", Err: errors.New("a token's name has 1 to 64 small letters, digits and . _ @ -, and starts with a letter or digit")}
	}
	if !slices.Contains([]events.Role{events.Admin, events.Provisioner, events.Auditor, events.Analyst, events.Consumer, events.MSC}, role) {
		return "", &subscriber.FieldError{Field: "role", Err: errors.New("expected admin, provisioner, auditor, analyst, consumer or msc")}
	}
	secret = secretPrefix + rand.Text()
	issued := events.TokenIssued{Name: name, Role: role, Hash: events.HashToken(secret), Expires: expires.UTC().Truncate(time.Microsecond)}
	if _, err := writer.ExecuteWide(ctx, r.writer, by, issueToken, issued); err != nil {
		return "", err
	}
	return secret, nil
}

func issueToken(registry *projections.Registry, c events.TokenIssued, in writer.Situation) (none, []events.Data, error) {
	switch {
	case !c.Expires.IsZero() && !c.Expires.After(in.Now):
		return none{}, nil, &subscriber.FieldError{Field: "expires", Err: fmt.Errorf("%s has passed already", c.Expires.Format(time.RFC3339))}
	case c.Name == events.AdminToken, registry.Tokens.Has(c.Name):
		return none{}, nil, ErrTokenExists
	case len(registry.Tokens) >= maxTokens:
		return none{}, nil, ErrTooManyTokens
	}
	return none{}, []events.Data{&c}, nil
}

// RevokeToken returns [ErrUnknownToken] or [ErrAdminToken] where they apply.
func (r *Register) RevokeToken(ctx context.Context, by events.Origin, name events.TokenName) error {
	_, err := writer.ExecuteWide(ctx, r.writer, by, revokeToken, name)
	return err
}

func revokeToken(registry *projections.Registry, name events.TokenName, _ writer.Situation) (none, []events.Data, error) {
	switch {
	case name == events.AdminToken:
		return none{}, nil, ErrAdminToken
	case !registry.Tokens.Has(name):
		return none{}, nil, ErrUnknownToken
	}
	return none{}, []events.Data{&events.TokenRevoked{Name: name}}, nil
}
