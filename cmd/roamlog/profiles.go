package main

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

type profilesCmd struct {
	Set    profilesSetCmd    `cmd:"" help:"Create or replace a shared profile, and change its followers with it."`
	Show   profilesShowCmd   `cmd:"" help:"Show a shared profile. Its JSON can be edited and set again."`
	List   profilesListCmd   `cmd:"" help:"List the shared profiles, and how many follow each."`
	Delete profilesDeleteCmd `cmd:"" help:"Delete a shared profile that nobody follows."`
}

type sharedProfileArg struct {
	Name subscriber.ProfileName `arg:"" help:"The profile's name."`
}

// Validate is called by kong.
func (a sharedProfileArg) Validate() error {
	if a.Name == "" {
		return nil // kong says that it is missing
	}
	return a.Name.Check()
}

type profilesSetCmd struct {
	sharedProfileArg
	File string `arg:"" help:"The profile in JSON or YAML, or - for standard input."`
	outputFlags
	connectFlags
}

func (c *profilesSetCmd) Run(ctx context.Context, app *kong.Context) error {
	document, err := readProfileFile(c.File)
	if err != nil {
		return err
	}
	return c.ask(func(register *api.Client) error {
		change, err := register.PutProfile(ctx, c.Name, document)
		if err != nil {
			return err
		}
		if change.Conflicting > 0 {
			fmt.Fprintf(app.Stderr, "roamlog: warning: %s own fields do not go with the profile\n",
				plural.Of(change.Conflicting, "subscriber is left as it was, because its", "subscribers are left as they were, because their"))
		}
		return printOne(app.Stdout, c.Format, []column[*api.ProfileChange]{
			{name: "name", cell: func(p *api.ProfileChange) string { return string(p.Name) }},
			{name: "result", cell: func(p *api.ProfileChange) string { return p.Result }},
			{name: "updated", cell: func(p *api.ProfileChange) string { return strconv.Itoa(p.Updated) }},
			{name: "conflicting", cell: func(p *api.ProfileChange) string { return strconv.Itoa(p.Conflicting) }},
		}, change)
	})
}

type profilesShowCmd struct {
	sharedProfileArg
	outputFlags
	connectFlags
}

func (c *profilesShowCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		p, err := register.Profile(ctx, c.Name)
		if err != nil {
			return err
		}
		if c.Format == jsonFormat {
			return printOne(app.Stdout, c.Format, nil, p)
		}
		var fields map[string]json.RawMessage
		if err := json.Unmarshal([]byte(p.String()), &fields); err != nil {
			return err
		}
		columns := sharedProfileColumns()
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			text := string(fields[name])
			_ = json.Unmarshal(fields[name], &text) // a string loses its quotes, and the rest stays JSON
			columns = append(columns, column[api.ProfileSummary]{name: name, cell: func(api.ProfileSummary) string { return text }})
		}
		return printOne(app.Stdout, c.Format, columns, p.ProfileSummary)
	})
}

type profilesListCmd struct {
	outputFlags
	connectFlags
}

func (c *profilesListCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		return printList(app.Stdout, c.Format, sharedProfileColumns(), register.Profiles(ctx))
	})
}

func sharedProfileColumns() []column[api.ProfileSummary] {
	return []column[api.ProfileSummary]{
		{name: "name", cell: func(p api.ProfileSummary) string { return string(p.Name) }},
		{name: "followers", cell: func(p api.ProfileSummary) string { return strconv.Itoa(p.Followers) }},
	}
}

type profilesDeleteCmd struct {
	sharedProfileArg
	connectFlags
}

func (c *profilesDeleteCmd) Run(ctx context.Context) error {
	return c.ask(func(register *api.Client) error { return register.DeleteProfile(ctx, c.Name) })
}
