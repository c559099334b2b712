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
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

type nodesCmd struct {
	Number subscriber.Node  `arg:"" optional:"" help:"List who this VLR, SGSN or MME holds; with --from or --to, who stayed there."`
	At     instant          `help:"Who it held at this time. Without a zone, that of --tz." placeholder:"TIME"`
	State  api.HoldingState `help:"Only those in this state: serving, purged, cancel_pending or retained." enum:",serving,purged,cancel_pending,retained" default:"" placeholder:"STATE"`
	periodFlags
	answerFlags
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
	return c.answer(app.Stdout, func(w io.Writer, register *api.Client) error {
		if c.Number == "" {
			columns, nodes := columnsInUse(register.Nodes(ctx), nodeColumns(),
				[]column[api.Node]{{name: "plmn", cell: func(n api.Node) string { return string(n.PLMN) }}},
				labelColumns(func(n api.Node) events.NodeLabel { return n.Label }))
			return printList(w, c.Format, columns, nodes)
		}
		defer secondCheck{node: c.Number, typed: cmp.Or(c.At.typedTime, c.To.typedTime), time: cmp.Or(c.At.time, c.To.time)}.note(ctx, app.Stderr, register, c.TZ)
		if during {
			return printStays(w, c.Format, c.TZ, register.StaysAt(ctx, c.Number, c.period()))
		}
		columns, held := columnsInUse(register.Holdings(ctx, c.Number, filter), holdingColumns(),
			labelColumns(func(h api.Holding) events.NodeLabel { return h.Label }))
		if c.State != "" {
			return printList(w, c.Format, columns, held)
		}
		return printHoldings(w, c.Format, columns, held)
	})
}

// printHoldings prints those whom a node served first, and in a table apart from the others.
func printHoldings(w io.Writer, f format, columns []column[api.Holding], list iter.Seq2[api.Holding, error]) error {
	var served int
	var others []api.Holding
	err := printList(w, f, columns, func(yield func(api.Holding, error) bool) {
		for h, err := range list {
			if err == nil && h.State != api.Serving {
				others = append(others, h)
			} else if served++; !yield(h, err) {
				return
			}
		}
		for i := 0; f != tableFormat && i < len(others) && yield(others[i], nil); {
			i++
		}
	})
	if err != nil || f != tableFormat || len(others) == 0 {
		return err
	}
	fmt.Fprintf(w, "\nThe node served %s. It still had a record of %s, who had left or been purged:\n",
		plural.Count(served, "subscriber"), cmp.Or(when(len(others) == 1, "this one"), fmt.Sprint("these ", len(others))))
	return printList(w, f, columns, statsRows(others))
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
