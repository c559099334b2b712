package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

type extractCmd struct{ provenFlags }

func (c *extractCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.write(ctx, app.Stdout, extractFile, func(register *api.Client, q api.Question) ([]byte, error) {
		text, err := register.Prove(ctx, q)
		if err != nil {
			return nil, err
		}
		var indented bytes.Buffer
		err = json.Indent(&indented, text, "", "  ")
		return indented.Bytes(), err
	})
}

// A signedFile is a kind of file that holds an extract.
type signedFile struct {
	name string
	read func(io.Reader, proof.PublicKey) (*proof.Extract, error)
}

var extractFile = signedFile{"Extract", proof.ReadExtract}

// provenFlags ask a question whose answer is signed, and written to a file.
type provenFlags struct {
	subjectArgs
	Node subscriber.Node `help:"In place of an IMSI: whoever this node served." placeholder:"NODE"`
	At   instant         `help:"An instant, in place of --from and --to." placeholder:"TIME"`
	periodFlags
	Out string `short:"o" required:"" help:"The file to write, which must be new; - is standard output." placeholder:"FILE"`
	connectFlags
}

func (f *provenFlags) question() (q api.Question, err error) {
	if q.Subject, err = f.subject(); f.Node != "" && f.subjectArgs == (subjectArgs{}) {
		q.Node = f.Node
	} else if err != nil || f.Node != "" {
		return q, errors.New("give one of an IMSI, --msisdn, --imei, --iccid and --node")
	}
	switch q.Period = f.period(); {
	case strings.TrimSpace(f.Case) == "":
		return q, errors.New("an extract is signed for a case: give its reference with --case")
	case f.At.time.IsZero():
	case q.Period != api.Period{}:
		return q, errors.New("give --at for an instant, or --from and --to for a period")
	default:
		q.From, q.To = f.At.time, f.At.time
	}
	return q, nil
}

// write opens the file first, so that no access is recorded for an answer that has
// nowhere to go. It writes nothing that does not verify.
func (f *provenFlags) write(ctx context.Context, stdout io.Writer, kind signedFile, fetch func(*api.Client, api.Question) ([]byte, error)) error {
	q, err := f.question()
	if err != nil {
		return err
	}
	var x *proof.Extract
	writeTo := func(w io.Writer) error {
		return f.ask(func(register *api.Client) error {
			defer secondCheck{subject: q.Subject, node: q.Node, typed: cmp.Or(f.At.typedTime, f.To.typedTime), time: q.To}.note(ctx, os.Stderr, register, f.TZ)
			text, err := fetch(register, q)
			if err != nil {
				return err
			}
			key, err := register.PublicKey(ctx)
			if err != nil {
				return err
			}
			if x, err = kind.read(bytes.NewReader(text), key); err != nil {
				return fmt.Errorf("the register's answer does not verify: %w", err)
			}
			_, err = w.Write(text)
			return err
		})
	}
	if f.Out == "-" {
		return writeTo(stdout)
	}
	file, err := os.OpenFile(f.Out, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	if err = errors.Join(writeTo(file), file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(f.Out))
	}
	return describeExtract(stdout, kind.name, "written to "+f.Out, x, f.TZ)
}
