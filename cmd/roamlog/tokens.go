package main

import (
	"context"
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
)

type tokensCmd struct {
	Add    tokensAddCmd    `cmd:"" help:"Issue a token, and print its secret once."`
	List   tokensListCmd   `cmd:"" help:"List the named tokens."`
	Revoke tokensRevokeCmd `cmd:"" help:"Revoke a token, and disconnect it from NATS."`
}

type tokensAddCmd struct {
	Name    events.TokenName `arg:"" help:"Who holds it. Events that it causes carry this name."`
	Role    events.Role      `required:"" env:"ROAMLOG_TOKEN_ROLE" enum:"admin,provisioner,auditor,analyst,consumer,msc" help:"What it may do: ${enum}." placeholder:"ROLE"`
	Expires deadline         `env:"ROAMLOG_TOKEN_EXPIRES" help:"Refuse it after so long, such as 30d or 8h, or from this time on. Default: never." placeholder:"LENGTH|TIME"`
	outputFlags
	connectFlags
}

func (c *tokensAddCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		token, err := register.IssueToken(ctx, api.Grant{Name: c.Name, Role: c.Role, Expires: c.Expires.time})
		if err != nil {
			return err
		}
		if c.Format != tableFormat {
			return printOne(app.Stdout, c.Format, []column[*api.NewToken]{
				{name: "name", cell: func(t *api.NewToken) string { return string(t.Name) }},
				{name: "role", cell: func(t *api.NewToken) string { return string(t.Role) }},
				{name: "secret", cell: func(t *api.NewToken) string { return string(t.Secret) }},
			}, token)
		}
		// Standard output has the secret alone, to go into a file or a variable.
		fmt.Fprintf(app.Stderr, "issued %s with the role %s%s; its secret cannot be shown again\n", token.Name, token.Role,
			when(!token.Expires.IsZero(), ", until "+c.TZ.text(token.Expires)))
		_, err = fmt.Fprintln(app.Stdout, string(token.Secret))
		return err
	})
}

type tokensListCmd struct {
	outputFlags
	connectFlags
}

func (c *tokensListCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		columns := []column[api.Token]{
			{name: "name", cell: func(t api.Token) string { return string(t.Name) }},
			{name: "role", cell: func(t api.Token) string { return string(t.Role) }},
			{name: "issued", cell: func(t api.Token) string { return c.TZ.cells(c.Format)(t.Issued) }},
			{name: "issued_by", cell: func(t api.Token) string { return string(t.IssuedBy) }},
		}
		columns, tokens := columnsInUse(register.Tokens(ctx), columns,
			[]column[api.Token]{{name: "expires", cell: func(t api.Token) string { return c.TZ.cells(c.Format)(t.Expires) }}},
			[]column[api.Token]{{name: "state", cell: func(t api.Token) string { return when(t.Expired, "expired") }}})
		return printList(app.Stdout, c.Format, columns, tokens)
	})
}

type tokensRevokeCmd struct {
	Name events.TokenName `arg:"" help:"The token's name."`
	connectFlags
}

func (c *tokensRevokeCmd) Run(ctx context.Context) error {
	return c.ask(func(register *api.Client) error { return register.RevokeToken(ctx, c.Name) })
}
