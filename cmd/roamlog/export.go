package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/alecthomas/kong"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/secretfile"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/export"
)

const standardOutput = "-"

type exportCmd struct {
	Out    string `short:"o" default:"-" help:"The file to write. Default: standard output." placeholder:"FILE"`
	Format string `env:"ROAMLOG_EXPORT_FORMAT" help:"parquet, csv or jsonl. Default: by the file's name, or jsonl on standard output." placeholder:"FORMAT"`
	periodFlags
	First        uint64        `help:"Start at this sequence number, to go on after an earlier export." placeholder:"SEQ"`
	Type         []events.Type `help:"Only events of these types, such as LocationUpdated." placeholder:"TYPE"`
	PseudonymKey *string       `help:"Replace subscribers' identifiers by pseudonyms under the key in this file: 32 or more random characters." placeholder:"FILE"`
	connectFlags
}

func (c *exportCmd) Run(ctx context.Context, app *kong.Context) error {
	options, err := c.options()
	if err != nil {
		return err
	}
	if _, err := os.Lstat(c.Out); err == nil && c.Out != standardOutput && c.First > 1 {
		return fmt.Errorf("%s exists, and an export that goes on from --first would replace it: name a new file", c.Out)
	}
	return c.ask(func(register *api.Client) error {
		var extent api.Extent
		filter := api.EventFilter{First: c.First, HistoryFilter: api.HistoryFilter{From: c.From.time, To: c.To.time, Types: c.Type}}
		list := register.Events(ctx, filter, func(first *api.EventList) error {
			extent = first.Extent
			fmt.Fprint(app.Stderr, when(first.Pseudonymous, "Note: the register has replaced every identifier by a pseudonym.\n"))
			warnOfExpiredEvents(app, c.TZ, first)
			return nil
		})
		var n int
		if c.Out == standardOutput {
			n, err = export.Write(app.Stdout, list, options)
		} else {
			n, err = export.WriteFile(c.Out, list, options)
		}
		if ctx.Err() != nil && err != nil {
			return errors.New("the export was interrupted")
		}
		if err == nil {
			fmt.Fprintf(app.Stderr, "Events exported: %d. To go on later, give --first %d.\n", n, max(c.First, extent.Last+1))
		}
		return err
	})
}

func warnOfExpiredEvents(app *kong.Context, z zone, first *api.EventList) {
	if !first.ExpiredBefore.IsZero() {
		fmt.Fprintf(app.Stderr, "roamlog: warning: the events recorded before %s have expired, and are left out\n", z.exact(first.ExpiredBefore))
	}
}

func (c *exportCmd) options() (o export.Options, err error) {
	switch {
	case c.Format != "":
		o.Format, err = export.ParseFormat(c.Format)
	case c.Out == standardOutput:
		o.Format = export.JSONLines
	default:
		if o.Format, err = export.FormatOf(c.Out); err != nil {
			err = fmt.Errorf("it is needed, since %s ends in none of .parquet, .csv and .jsonl", c.Out)
		}
	}
	if err != nil {
		return o, fmt.Errorf("--format: %w", err)
	}
	if c.PseudonymKey == nil { // an empty name is an error, and not an export in the clear
		return o, nil
	}
	key, err := secretfile.Read(vfs.Default, *c.PseudonymKey)
	if err == nil {
		o.Pseudonyms, err = export.NewPseudonyms([]byte(key))
	}
	if err != nil {
		return o, fmt.Errorf("--pseudonym-key: %w; make one with: openssl rand -hex 32 > FILE", err)
	}
	return o, nil
}
