package projections

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
)

// A Token is what the register knows of a named token.
type Token struct {
	Name     events.TokenName
	Role     events.Role
	Issued   time.Time
	IssuedBy events.TokenName
	Expires  time.Time `json:",omitzero"`
}

// Expired reports whether the token is refused at a time. It keeps its name until it is revoked.
func (t Token) Expired(now time.Time) bool { return !t.Expires.IsZero() && !now.Before(t.Expires) }

// Tokens are those that are issued and not revoked.
type Tokens map[events.TokenHash]Token

// Has reports whether a token has the name.
func (t Tokens) Has(name events.TokenName) bool {
	for _, token := range t {
		if token.Name == name {
			return true
		}
	}
	return false
}

func (t *Tokens) fold(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.TokenIssued:
		if *t == nil {
			*t = Tokens{}
		}
		(*t)[d.Hash] = Token{Name: d.Name, Role: d.Role, Issued: e.At().UTC(), IssuedBy: e.Origin.Token, Expires: d.Expires.UTC()}
	case *events.TokenRevoked:
		maps.DeleteFunc(*t, func(_ events.TokenHash, token Token) bool { return token.Name == d.Name })
	default:
		return false
	}
	return true
}

// Tokens lists the tokens by name.
func (q *Queries) Tokens(ctx context.Context) (list []Token, err error) {
	err = q.source.Read(ctx, func(v *Views) uint64 {
		list = slices.Collect(maps.Values(v.Registry().Tokens))
		return v.Registry().Seq
	})
	slices.SortFunc(list, func(a, b Token) int { return cmp.Compare(a.Name, b.Name) })
	return list, err
}

// Admission calls look with the tokens that are not revoked, expired ones too. look
// must be brief, and must not keep them.
//
// Alone among the queries it never waits for the disk, so that operators can
// get in when that has stalled or failed. This is safe: nobody is told a secret
// before its event is durable, and a revocation may well bite early.
func (q *Queries) Admission(ctx context.Context, look func(Tokens)) error {
	return q.source.Read(ctx, func(v *Views) uint64 {
		look(v.Registry().Tokens)
		return 0
	})
}
