package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

type nodesCmd struct {
	Number subscriber.Node  `arg:"" optional:"" help:"List who this VLR or SGSN holds; with --from or --to, who stayed there."`
	At     instant          `help:"Who it held at this time. Without a zone, that of --tz." placeholder:"TIME"`
	State  api.HoldingState `help:"Only those in this state: serving, purged, cancel_pending or retained."`
	periodFlags
	outputFlags
	connectFlags
}

func (c *nodesCmd) Run(ctx context.Context, app *kong.Context) error {
	filter := api.HoldingFilter{At: c.At.time, State: c.State}
	filtered, during := filter != api.HoldingFilter{}, c.period() != api.Period{}
	switch {
	case c.Number == "list" && !filtered && !during: // as for the other nouns; --at now asks about a node of that name
		c.Number = ""
	case c.Number == "" && (filtered || during):
		return errors.New("--at, --state, --from and --to need a node's number")
	case filtered && during:
		return errors.New("give --at and --state for an instant, or --from and --to for a period")
	}
	return c.ask(func(register *api.Client) error {
		if c.Number == "" {
			columns := withLabels(ctx, register, nodeColumns(), func(n api.Node) events.NodeLabel { return n.Label })
			return printList(app.Stdout, c.Format, columns, register.Nodes(ctx))
		}
		if during {
			return printList(app.Stdout, c.Format, stayColumns(ctx, register, c.TZ.cells(c.Format)), register.StaysAt(ctx, c.Number, c.period()))
		}
		columns := withLabels(ctx, register, holdingColumns(), func(h api.Holding) events.NodeLabel { return h.Label })
		return printList(app.Stdout, c.Format, columns, register.Holdings(ctx, c.Number, filter))
	})
}

func nodeColumns() []column[api.Node] {
	return []column[api.Node]{
		{name: "node", cell: func(n api.Node) string { return string(n.Node) }},
		{name: "domain", cell: func(n api.Node) string { return string(n.Domain) }},
		{name: "serving", cell: func(n api.Node) string { return strconv.Itoa(n.Serving) }},
		{name: "purged", cell: func(n api.Node) string { return strconv.Itoa(n.Purged) }},
		{name: "cancel_pending", cell: func(n api.Node) string { return strconv.Itoa(n.CancelPending) }},
		{name: "retained", cell: func(n api.Node) string { return strconv.Itoa(n.Retained) }},
	}
}

func holdingColumns() []column[api.Holding] {
	return []column[api.Holding]{
		{name: "imsi", cell: func(h api.Holding) string { return string(h.IMSI) }},
		{name: "msisdn", cell: func(h api.Holding) string { return string(h.MSISDN) }},
		{name: "domain", cell: func(h api.Holding) string { return string(h.Domain) }},
		{name: "state", cell: func(h api.Holding) string { return string(h.State) }},
	}
}
