package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/transport/api"
)

type statsCmd struct {
	Of string `arg:"" optional:"" enum:"all,countries,nodes,flows,refusals" default:"all" help:"Which counts: ${enum}."`
	outputFlags
	connectFlags
}

func (c *statsCmd) Run(ctx context.Context, app *kong.Context) error {
	if c.Of == "all" && c.Format == csvFormat {
		return errors.New("CSV holds one table: name countries, nodes, flows or refusals")
	}
	return c.ask(func(register *api.Client) error {
		stats, err := register.Stats(ctx)
		if err != nil {
			return err
		}
		if stats.Behind > 0 {
			fmt.Fprintf(app.Stderr, "roamlog: warning: flows and refusals are still being counted, with %s to go\n", plural.Count(stats.Behind, "event"))
		}
		if stats.OtherFlows > 0 {
			fmt.Fprintf(app.Stderr, "roamlog: warning: the flows had no room for %s\n", plural.Count(stats.OtherFlows, "move"))
		}
		return c.print(app.Stdout, stats)
	})
}

func (c *statsCmd) print(w io.Writer, stats *api.Stats) error {
	if c.Of == "all" && c.Format == jsonFormat {
		return printOne(w, c.Format, nil, stats)
	}
	since := when(!stats.Since.IsZero(), " since "+c.TZ.text(stats.Since))
	populations := []column[api.Population]{
		{name: "node", cell: func(p api.Population) string { return string(p.Node) }},
		{name: "network", cell: func(p api.Population) string { return p.Network }},
		{name: "country", cell: func(p api.Population) string { return p.Country }},
		{name: "domain", cell: func(p api.Population) string { return string(p.Domain) }},
		{name: "subscribers", cell: func(p api.Population) string { return strconv.Itoa(p.Subscribers) }},
	}
	var failure error
	for i, table := range []struct {
		name, title string
		print       func() error
	}{
		{"countries", "Subscribers by country", func() error { return printList(w, c.Format, populations[2:], statsRows(stats.Countries)) }},
		{"nodes", "Subscribers by node", func() error {
			columns, nodes := columnsInUse(statsRows(stats.Nodes), populations, labelColumns(func(p api.Population) events.NodeLabel { return p.Label }))
			return printList(w, c.Format, columns, nodes)
		}},
		{"flows", "Flows between networks" + since, func() error { return printList(w, c.Format, flowColumns(), statsRows(stats.Flows)) }},
		{"refusals", "Refusals" + since, func() error { return printList(w, c.Format, refusalColumns(), statsRows(stats.Refusals)) }},
	} {
		switch c.Of {
		case table.name:
			return table.print()
		case "all":
			fmt.Fprintln(w, when(i > 0, "\n")+table.title)
			failure = cmp.Or(failure, table.print())
		}
	}
	return failure
}

func statsRows[T any](rows []T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

func flowColumns() []column[api.Flow] {
	return []column[api.Flow]{
		{name: "from", cell: func(f api.Flow) string { return f.From.Network }},
		{name: "from_country", cell: func(f api.Flow) string { return f.From.Country }},
		{name: "to", cell: func(f api.Flow) string { return f.To.Network }},
		{name: "to_country", cell: func(f api.Flow) string { return f.To.Country }},
		{name: "domain", cell: func(f api.Flow) string { return string(f.Domain) }},
		{name: "moves", cell: func(f api.Flow) string { return strconv.FormatUint(f.Moves, 10) }},
	}
}

func refusalColumns() []column[api.RefusalCount] {
	return []column[api.RefusalCount]{
		{name: "type", cell: func(r api.RefusalCount) string { return string(r.Type) }},
		{name: "cause", cell: func(r api.RefusalCount) string { return string(r.Cause) }},
		{name: "count", cell: func(r api.RefusalCount) string { return strconv.FormatUint(r.Count, 10) }},
	}
}
