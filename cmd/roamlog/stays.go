package main

import (
	"context"
	"io"
	"iter"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
)

type staysCmd struct {
	subjectArgs
	periodFlags
	answerFlags
}

func (c *staysCmd) Run(ctx context.Context, app *kong.Context) error {
	subject, err := c.subject()
	if err != nil {
		return err
	}
	return c.answer(app.Stdout, func(w io.Writer, register *api.Client) error {
		defer secondCheck{subject: subject, typed: c.To.typedTime, time: c.To.time}.note(ctx, app.Stderr, register, c.TZ)
		return printStays(w, c.Format, c.TZ, register.Stays(ctx, subject, c.period()))
	})
}

func printStays(w io.Writer, f format, z zone, stays iter.Seq2[api.Stay, error]) error {
	columns, stays := columnsInUse(stays, stayColumns(z.cells(f)),
		[]column[api.Stay]{{name: "plmn", cell: func(s api.Stay) string { return string(s.PLMN) }}},
		labelColumns(func(s api.Stay) events.NodeLabel { return s.Label }))
	return printSourced(w, f, columns, func(s api.Stay) string { return s.Register }, stays)
}

func stayColumns(timeCell timeFormat) []column[api.Stay] {
	return []column[api.Stay]{
		{name: "imsi", cell: func(s api.Stay) string { return string(s.IMSI) }},
		{name: "domain", cell: func(s api.Stay) string { return string(s.Domain) }},
		{name: "node", cell: func(s api.Stay) string { return string(s.Node) }},
		{name: "country", cell: func(s api.Stay) string { return s.Country }},
		{name: "from", cell: func(s api.Stay) string { return timeCell(s.From) }},
		{name: "until", cell: func(s api.Stay) string { return timeCell(s.Until) }},
		{name: "ended", cell: func(s api.Stay) string { return string(s.Ended) }},
		{name: "observed", cell: func(s api.Stay) string { return when(s.Observed, "true") }},
	}
}
