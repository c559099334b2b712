package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/transport/api"
)

type extractCmd struct {
	IMSI imsiArg `arg:"" help:"The subscriber, who may have been withdrawn."`
	Out  string  `short:"o" required:"" help:"The file to write, which must be new; - is standard output." placeholder:"FILE"`
	periodFlags
	connectFlags
}

func (c *extractCmd) Run(ctx context.Context, app *kong.Context) error {
	if strings.TrimSpace(c.Case) == "" {
		return errors.New("an extract is signed for a case: give its reference with --case")
	}
	if c.Out == "-" {
		_, err := c.write(ctx, app.Stdout)
		return err
	}
	file, err := os.OpenFile(c.Out, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	x, err := c.write(ctx, file)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(c.Out))
	}
	describeExtract(app.Stdout, "written to "+c.Out, x)
	return nil
}

func (c *extractCmd) write(ctx context.Context, w io.Writer) (x *proof.Extract, err error) {
	err = c.ask(func(register *api.Client) error {
		x, err = register.Extract(ctx, c.IMSI.imsi, c.From.time, c.To.time)
		return err
	})
	if err != nil {
		return nil, err
	}
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return x, out.Encode(x)
}

func describeExtract(w io.Writer, verdict string, x *proof.Extract) {
	from, to := "the beginning", "the signing"
	if !x.From.IsZero() {
		from = timeCell(x.From)
	}
	if !x.To.IsZero() {
		to = timeCell(x.To)
	}
	fmt.Fprintf(w, "Extract:    %s\nSubscriber: %s\nCase:       %s\nPeriod:     from %s to %s\nEvents:     %d, versions %s\n",
		verdict, x.IMSI, x.Case, from, to, len(x.Events), x.Versions)
	if x.Expired > 0 {
		fmt.Fprintf(w, "Expired:    versions up to %d, which may have been in the period\n", x.Expired)
	}
	for _, u := range x.Uncertain {
		fmt.Fprintf(w, "Uncertain:  %s\n", tableCell(u.String()))
	}
	fmt.Fprintf(w, "Signed:     %s\n", describeCheckpoint(x.Checkpoint))
}

func describeCheckpoint(c proof.Checkpoint) string {
	return fmt.Sprintf("%s, for %d events of journal %s%s", timeCell(c.Time), c.Size, c.Journal, when(c.Generation != "", ", generation "+c.Generation))
}
