package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/transport/api"
)

type namesCmd struct {
	Import namesImportCmd `cmd:"" help:"Give nodes a name, an operator and a place, from a CSV or YAML file."`
	List   namesListCmd   `cmd:"" default:"withargs" help:"List every name that a node has or has had."`
}

type namesImportCmd struct {
	File   string  `arg:"" help:"It has the columns or keys node, name, operator, place and, if need be, since; - is standard input."`
	Since  instant `help:"Let the names that have no since hold from this earlier time. Default: from now on." placeholder:"TIME"`
	DryRun bool    `help:"Check the file and show what would change, but record nothing."`
	outputFlags
	connectFlags
}

func (c *namesImportCmd) Run(ctx context.Context, app *kong.Context) error {
	file := namesFile{zone: c.TZ, since: c.Since.time}
	if err := file.read(c.File); err != nil {
		return err
	}
	if len(file.ignored) > 0 {
		fmt.Fprintf(app.Stderr, "Note: these columns are not read: %q.\n", file.ignored)
	}
	return c.ask(func(register *api.Client) error {
		result, err := register.NameNodes(ctx, api.Naming{Names: file.names, DryRun: c.DryRun})
		if err != nil {
			return err
		}
		if len(result.Changed) > 0 || c.Format != tableFormat {
			err = printList(app.Stdout, c.Format, nameColumns(c.TZ.cells(c.Format)), statsRows(result.Changed))
		}
		verb := "Recorded"
		if c.DryRun {
			verb = "Would record"
		}
		fmt.Fprintf(app.Stderr, "%s %s; %d unchanged.\n", verb, plural.Count(len(result.Changed), "name"), len(file.names)-len(result.Changed))
		if idle := result.Idle; len(idle) > 0 {
			const shown = 5
			fmt.Fprintf(app.Stderr, "Note: nobody is at %s%s now. If you expected somebody, check the spelling against \"roamlog nodes\".\n",
				listCell(idle[:min(len(idle), shown)]), when(len(idle) > shown, fmt.Sprintf(" and %d more", len(idle)-shown)))
		}
		return err
	})
}

type namesListCmd struct {
	outputFlags
	connectFlags
}

func (c *namesListCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		return printList(app.Stdout, c.Format, nameColumns(c.TZ.cells(c.Format)), register.NodeNames(ctx))
	})
}

func nameColumns(timeCell timeFormat) []column[api.NodeName] {
	return slices.Concat(
		[]column[api.NodeName]{{name: "node", cell: func(n api.NodeName) string { return string(n.Node) }}},
		labelColumns(func(n api.NodeName) events.NodeLabel { return n.Label }),
		[]column[api.NodeName]{{name: "since", cell: func(n api.NodeName) string { return timeCell(n.Since) }}})
}

func labelColumns[T any](label func(T) events.NodeLabel) []column[T] {
	return []column[T]{
		{name: "name", cell: func(v T) string { return string(label(v).Name) }},
		{name: "operator", cell: func(v T) string { return string(label(v).Operator) }},
		{name: "place", cell: func(v T) string { return string(label(v).Place) }},
	}
}
