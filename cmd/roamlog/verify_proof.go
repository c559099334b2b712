package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/internal/timetext"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/transport/api"
)

// maxKeyFile is many times the size of a public key.
const maxKeyFile = 4 << 10

// verifyProofs checks an extract or a report, a checkpoint or both. With both, the journal
// must continue each, which ties the extract to the checkpoint.
func (c *verifyCmd) verifyProofs(ctx context.Context, w io.Writer) error {
	if c.PublicKey == "" {
		return errors.New("give the register's public key with --public-key: roamlog key prints it")
	}
	key, err := readPublicKey(c.PublicKey)
	if err != nil {
		return fmt.Errorf("--public-key: %w", err)
	}
	var earlier []proof.Checkpoint
	if c.Extract != "" {
		x, err := c.verifyFile(w, key)
		if err != nil {
			return err
		}
		earlier = append(earlier, x.Checkpoint)
	}
	if c.Checkpoint == "" {
		return nil
	}
	held, err := readSigned(c.Checkpoint, key, proof.ReadCheckpoint)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "Checkpoint: %s\n", describeCheckpoint(held, c.TZ))
	how, err := c.checkContinues(ctx, key, append(earlier, held))
	if err == nil {
		fmt.Fprintf(w, "Journal:    continues the checkpoint%s, %s\n", when(c.Extract != "", " and the extract"), how)
	}
	return err
}

// readPublicKey takes a key, or the name of a file that holds one.
func readPublicKey(given string) (proof.PublicKey, error) {
	key, notKey := proof.ParsePublicKey(given)
	if notKey == nil {
		return key, nil
	}
	file, err := os.Open(given)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%w, or the name of a file that exists", notKey)
	} else if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := textfile.ReadAll(file, maxKeyFile)
	if err == nil {
		key, err = proof.ParsePublicKey(string(textfile.Decode(text)))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", given, err)
	}
	return key, nil
}

// verifyFile tells a report from an extract by its content, whatever its name.
func (c *verifyCmd) verifyFile(w io.Writer, key proof.PublicKey) (*proof.Extract, error) {
	kind := extractFile
	x, err := readSigned(c.Extract, key, func(r io.Reader, key proof.PublicKey) (*proof.Extract, error) {
		in := bufio.NewReader(r)
		start, _ := in.Peek(in.Size()) // a failure shows again in reading
		if bytes.HasPrefix(start, []byte("%PDF")) {
			return nil, errors.New("it is a PDF, which does not hold the signed extract: check the report's HTML file")
		}
		if bytes.HasPrefix(start, []byte("roamlog/")) {
			return nil, errors.New("it is a checkpoint: give it with --checkpoint")
		}
		if i := bytes.IndexAny(start, "<{"); i >= 0 && start[i] == '<' {
			kind = reportFile
		}
		return kind.read(in, key)
	})
	if err != nil {
		return nil, err
	}
	z := c.TZ
	if a := x.Answer; z.chosen == nil && a != nil && a.Report != nil {
		z.chosen, _ = timetext.Zone(a.Report.Zone) // so that the times read as on the page, or else in UTC
	}
	return x, describeExtract(w, kind.name, "verified", x, z)
}

func readSigned[T any](path string, key proof.PublicKey, read func(io.Reader, proof.PublicKey) (T, error)) (signed T, _ error) {
	file, err := os.Open(path)
	if err != nil {
		return signed, err
	}
	defer file.Close()
	if signed, err = read(file, key); err != nil {
		return signed, fmt.Errorf("%s does not verify: %w", path, err)
	}
	return signed, nil
}

// checkContinues asks the register only if it is remote or running: the events
// themselves are the better witness.
func (c *verifyCmd) checkContinues(ctx context.Context, key proof.PublicKey, earlier []proof.Checkpoint) (how string, _ error) {
	if c.URL == "" {
		err := replay.VerifyCheckpoints(ctx, c.Data, c.KeyFile, replay.Options{}, earlier...)
		if errors.Is(err, journal.ErrNotExist) {
			err = fmt.Errorf("%w: give a data directory with --data, or a running register with --url", err)
		}
		if !errors.Is(err, journal.ErrLocked) {
			return "recomputed from its events", err
		}
	}
	return "by the running register's proof", c.ask(func(register *api.Client) error {
		sizes := make([]uint64, len(earlier))
		for i := range earlier {
			sizes[i] = earlier[i].Size
		}
		head, err := register.Head(ctx, sizes...)
		for i := 0; i < len(earlier) && err == nil; i++ {
			err = head.Continues(earlier[i], key)
		}
		return err
	})
}
