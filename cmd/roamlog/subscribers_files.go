package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simfile"
)

type importSubscribersCmd struct {
	File      *os.File               `arg:"" help:"A SIM file, a workbook, an export or osmo-hlr's database; - for standard input."`
	Columns   []string               `help:"The columns of a file without a header, such as imsi,-,ki,opc; - drops one." placeholder:"NAME"`
	OP        api.Secret             `help:"The operator's key, for a file that has Ki but no OPc." placeholder:"HEX" name:"op"`
	Profile   subscriber.ProfileName `help:"The shared profile for rows that name none." placeholder:"NAME"`
	Algorithm subscriber.Algorithm   `help:"That of the keys in rows that name none, such as comp128v3. Default: milenage." placeholder:"NAME"`
	DryRun    bool                   `help:"Tell what would be created and changed, and change nothing."`
	outputFlags
	connectFlags
}

func (c *importSubscribersCmd) Run(ctx context.Context, app *kong.Context) error {
	defer c.File.Close()
	file, err := simfile.ReadFile(ctx, c.File, simfile.Options{Columns: c.Columns, OP: c.OP, Profile: c.Profile, Algorithm: c.Algorithm})
	if err != nil {
		return nothingImported(err)
	}
	if len(file.Dropped) > 0 {
		fmt.Fprintf(app.Stderr, "Columns that are not imported: %s\n", strings.Join(file.Dropped, ", "))
	}
	if file.InUse {
		fmt.Fprintln(app.Stderr, "Warning: the database is in use, so its sequence numbers may still rise. Stop osmo-hlr and import it again before you take over.")
	}
	for _, remark := range file.Remarks {
		fmt.Fprintf(app.Stderr, "Subscriber %s.\n", remark)
	}
	return c.ask(func(register *api.Client) error {
		tally, err := c.send(ctx, app, register, file)
		if err != nil {
			return err
		}
		return printTally(app, c.Format, api.CreateOrUpdate, c.DryRun, tally)
	})
}

func (c *importSubscribersCmd) send(ctx context.Context, app *kong.Context, register *api.Client, file *simfile.File) (tally api.Tally, err error) {
	err = withProgress(app, "checking", len(file.Rows), func(progress func(int)) error {
		if c.DryRun {
			tally, err = file.Rehearse(ctx, register, progress)
			return err
		}
		return file.Check(ctx, register, progress)
	})
	if err != nil || c.DryRun {
		return tally, nothingImported(err)
	}
	err = withProgress(app, "importing", len(file.Rows), func(progress func(int)) error {
		tally, err = file.Import(ctx, register, progress)
		return err
	})
	if err != nil {
		fmt.Fprintf(app.Stderr, "At least %d of %d subscribers are imported. Run the command again for the rest.\n",
			tally.Created+tally.Changed+tally.Unchanged, len(file.Rows))
	}
	return tally, err
}

func nothingImported(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("nothing was imported:\n%w", cause)
}

type exportSubscribersCmd struct {
	selectionArgs
	Format simfile.Format `env:"ROAMLOG_SUBSCRIBERS_EXPORT_FORMAT" help:"csv marks digits as text for spreadsheets; plain-csv does not; jsonl is JSON Lines." enum:"csv,plain-csv,jsonl,json" default:"csv"`
	connectFlags
}

func (c *exportSubscribersCmd) Run(ctx context.Context, app *kong.Context) error {
	imsis, err := c.IMSI.counted(c.Count)
	if err != nil {
		return err
	}
	if c.Format == "json" { // as the other subcommands call it
		c.Format = simfile.JSONLines
	}
	return c.ask(func(register *api.Client) error {
		return simfile.Export(app.Stdout, c.Format, register.SubscribersIn(ctx, imsis))
	})
}
