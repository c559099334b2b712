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
	InParts bool   `help:"With --node: write as many numbered files as its subscribers need."`
	Out     string `short:"o" required:"" help:"The file to write, which must be new; - is standard output." placeholder:"FILE"`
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
	case f.InParts && f.Node == "":
		return q, errors.New("--in-parts: only the answer about a --node comes in parts")
	case f.InParts && f.Out == "-":
		return q, errors.New("--in-parts writes several files: give --out a name, which each gets with its number")
	case f.At.time.IsZero():
	case q.Period != api.Period{}:
		return q, errors.New("give --at for an instant, or --from and --to for a period")
	default:
		q.From, q.To = f.At.time, f.At.time
	}
	return q, nil
}

// A fetcher asks the register for the text of a signed file.
type fetcher func(*api.Client, api.Question) ([]byte, error)

func (f *provenFlags) write(ctx context.Context, stdout io.Writer, kind signedFile, fetch fetcher) error {
	q, err := f.question()
	if err != nil {
		return err
	}
	save := func(q api.Question, w io.Writer) (x *proof.Extract, _ error) {
		err := f.ask(func(register *api.Client) error {
			if q.After == "" {
				defer secondCheck{subject: q.Subject, node: q.Node, typed: cmp.Or(f.At.typedTime, f.To.typedTime), time: q.To}.note(ctx, os.Stderr, register, f.TZ)
			}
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
		return x, err
	}
	switch {
	case f.InParts:
		return writeParts(stdout, f.Out, q, save)
	case f.Out == "-":
		_, err := save(q, stdout)
		return err
	}
	x, err := saver(save).toFile(q, f.Out)
	if err != nil {
		return err
	}
	return describeExtract(stdout, kind.name, "written to "+f.Out, x, f.TZ)
}

// A saver writes the answer to a question, unless that does not verify.
type saver func(api.Question, io.Writer) (*proof.Extract, error)

// toFile opens the file first, so that no access is recorded for an answer that has
// nowhere to go.
func (save saver) toFile(q api.Question, path string) (*proof.Extract, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	x, err := save(q, file)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	return x, nil
}
