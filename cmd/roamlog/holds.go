package main

import (
	"context"
	"iter"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/api"
)

type holdsCmd struct {
	Add     holdsAddCmd     `cmd:"" help:"Keep a subscriber's remaining and future events from expiring."`
	List    holdsListCmd    `cmd:"" help:"List the legal holds."`
	Release holdsReleaseCmd `cmd:"" help:"End a hold. The events that it kept expire in the next round."`
}

type holdsAddCmd struct {
	IMSI   imsiArg `arg:"" help:"The subscriber, who need not be provisioned."`
	Reason string  `required:"" help:"Why, such as the number of a court's order." placeholder:"TEXT"`
	connectFlags
}

func (c *holdsAddCmd) Run(ctx context.Context) error {
	return c.ask(func(register *api.Client) error {
		return register.PlaceHold(ctx, c.IMSI.imsi, api.Grounds{Reason: c.Reason})
	})
}

type holdsListCmd struct {
	outputFlags
	connectFlags
}

func (c *holdsListCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		return printList(app.Stdout, c.Format, []column[api.Hold]{
			{name: "imsi", cell: func(h api.Hold) string { return string(h.IMSI) }},
			{name: "placed", cell: func(h api.Hold) string { return c.TZ.cells(c.Format)(h.Placed) }},
			{name: "placed_by", cell: func(h api.Hold) string { return string(h.PlacedBy) }},
			{name: "reason", cell: func(h api.Hold) string { return h.Reason }},
		}, register.Holds(ctx))
	})
}

type holdsReleaseCmd struct {
	IMSI imsiArg `arg:"" help:"The subscriber."`
	connectFlags
}

func (c *holdsReleaseCmd) Run(ctx context.Context) error {
	return c.ask(func(register *api.Client) error { return register.ReleaseHold(ctx, c.IMSI.imsi) })
}

// remoteRemains reads what a running register has behind its horizon.
func remoteRemains(client *api.Client, expired uint64) func(context.Context) iter.Seq2[[]byte, error] {
	return func(ctx context.Context) iter.Seq2[[]byte, error] {
		return func(yield func([]byte, error) bool) {
			baseline, err := client.Baseline(ctx, expired)
			if err != nil {
				yield(nil, err)
				return
			}
			defer baseline.Close()
			backup.Decode(baseline)(yield)
		}
	}
}
