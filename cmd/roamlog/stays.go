package main

import (
	"context"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
)

type staysCmd struct {
	subjectArgs
	periodFlags
	outputFlags
	connectFlags
}

func (c *staysCmd) Run(ctx context.Context, app *kong.Context) error {
	subject, err := c.subject()
	if err != nil {
		return err
	}
	return c.ask(func(register *api.Client) error {
		source := func(s api.Stay) string { return s.Register }
		return printSourced(app.Stdout, c.Format, stayColumns(ctx, register, c.TZ.cells(c.Format)), source, register.Stays(ctx, subject, c.period()))
	})
}

func stayColumns(ctx context.Context, register *api.Client, timeCell timeFormat) []column[api.Stay] {
	return withLabels(ctx, register, []column[api.Stay]{
		{name: "imsi", cell: func(s api.Stay) string { return string(s.IMSI) }},
		{name: "domain", cell: func(s api.Stay) string { return string(s.Domain) }},
		{name: "node", cell: func(s api.Stay) string { return string(s.Node) }},
		{name: "country", cell: func(s api.Stay) string { return s.Country }},
		{name: "from", cell: func(s api.Stay) string { return timeCell(s.From) }},
		{name: "until", cell: func(s api.Stay) string { return timeCell(s.Until) }},
		{name: "ended", cell: func(s api.Stay) string { return string(s.Ended) }},
		{name: "observed", cell: func(s api.Stay) string { return when(s.Observed, "true") }},
	}, func(s api.Stay) events.NodeLabel { return s.Label })
}
