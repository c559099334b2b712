package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/transport/api"
)

type retentionCmd struct {
	Period  string `arg:"" optional:"" help:"Such as 180d or 72h. Default: the register's own."`
	Confirm bool   `env:"-" help:"Say that the register's clock and period are right, so that it deletes what it holds back."`
	connectFlags
}

func (c *retentionCmd) Run(ctx context.Context, app *kong.Context) (err error) {
	var period time.Duration
	switch {
	case c.Period != "" && c.Confirm:
		return errors.New("--confirm concerns the register's own period: to change that, start it with --retention")
	case c.Period != "":
		if period, err = parseRetention(c.Period); err != nil {
			return errors.Unwrap(errors.Unwrap(err)) // it is no flag here
		}
	}
	return c.ask(func(register *api.Client) error {
		due, err := register.PreviewExpiry(ctx, period)
		if err != nil {
			return err
		}
		printExpiry(app.Stdout, c.TZ, due)
		if !c.Confirm {
			printExpiryWait(app.Stdout, c.TZ, due.WaitsUntil)
			return nil
		}
		if err = register.ConfirmExpiry(ctx); err == nil {
			fmt.Fprintln(app.Stdout, "Confirmed.")
		}
		return err
	})
}

func printExpiry(w io.Writer, z zone, due *api.Expiry) {
	const day = 24 * 60 * 60
	period := (time.Duration(due.PeriodSeconds) * time.Second).String()
	if due.PeriodSeconds%day == 0 {
		period = fmt.Sprintf("%dd", due.PeriodSeconds/day)
	}
	switch {
	case due.PeriodSeconds == 0:
		fmt.Fprintf(w, "The register keeps all of its %s.\n", plural.Count(due.Events, "event"))
	case due.Expiring == 0:
		fmt.Fprintf(w, "A period of %s deletes none of the %s yet.\n", period, plural.Count(due.Events, "event"))
	default:
		fmt.Fprintf(w, "A period of %s deletes %d of the %s, unless they are held: those from %s to %s.\n",
			period, due.Expiring, plural.Count(due.Events, "event"), z.text(due.Oldest), z.text(due.Before))
	}
}

func printExpiryWait(w io.Writer, z zone, until time.Time) {
	if !until.IsZero() {
		fmt.Fprintf(w, "Expiry waits until %s, in case the clock or the period is wrong. If both are right, run: roamlog retention --confirm\n", z.text(until))
	}
}
