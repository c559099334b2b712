package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/transport/api"
)

type verifyCmd struct {
	File       string `arg:"" optional:"" help:"A report or an extract to check, offline, in place of the data directory."`
	Extract    string `group:"Proofs" help:"Another way to give that file." placeholder:"FILE"`
	Checkpoint string `group:"Proofs" help:"Check that the journal, stopped or running, continues this checkpoint." placeholder:"FILE"`
	PublicKey  string `group:"Proofs" help:"The register's public key as roamlog key printed it, or a file that holds it." placeholder:"KEY|FILE"`
	KeyFile    string `group:"Proofs" help:"The master key of a stopped register (DIR/master.key)." placeholder:"FILE"`
	connectFlags
}

func (c *verifyCmd) Run(ctx context.Context) error {
	if c.File != "" && c.Extract != "" && c.File != c.Extract {
		return errors.New("give one file to check, with or without --extract")
	}
	if info, err := os.Stat(c.File); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a directory: give a data directory with --data", c.File)
	}
	if c.Extract = cmp.Or(c.File, c.Extract); c.Extract != "" || c.Checkpoint != "" {
		return c.verifyProofs(ctx, os.Stdout)
	}
	if c.URL != "" {
		return c.verifyServed(ctx)
	}
	verdict, err := replay.Verify(ctx, c.Data, replay.Options{})
	if errors.Is(err, journal.ErrLocked) {
		return c.verifyServed(ctx)
	}
	if _, damaged := errors.AsType[*journal.DamageError](err); damaged {
		return c.needsRestore(err)
	}
	if err != nil {
		return err
	}
	return printVerdict(verdict, describeView(verdict.Index))
}

// verifyServed has the running register check itself.
func (c *verifyCmd) verifyServed(ctx context.Context) error {
	return c.ask(func(register *api.Client) error {
		register.HTTP.Timeout = 0 // It takes as long as a replay.
		found, err := register.Verify(ctx)
		if err != nil {
			return err
		}
		if found.Damage != "" {
			return c.needsRestore(errors.New(found.Damage))
		}
		verdict := replay.Verdict{Events: found.Events, Subscribers: found.Subscribers, Snapshot: replay.ViewVerdict{Seq: found.SnapshotSeq}}
		if found.SnapshotTrouble != "" {
			verdict.Snapshot.Err = errors.New(found.SnapshotTrouble)
		}
		return printVerdict(verdict, "not checked while the register runs")
	})
}

func (c *verifyCmd) needsRestore(damage error) error {
	return fmt.Errorf("%w\nKeep this directory, and make a new one with: roamlog restore --from BACK-UP --from %s --data NEW", damage,
		cmp.Or(when(c.URL != "", "DIRECTORY"), c.Data))
}

func printVerdict(verdict replay.Verdict, index string) error {
	fmt.Printf("Journal:  sound, %s, %s\n", plural.Count(verdict.Events, "event"), plural.Count(verdict.Subscribers, "subscriber"))
	fmt.Printf("Snapshot: %s\nIndex:    %s\n", describeView(verdict.Snapshot), index)
	if verdict.Snapshot.Err != nil || verdict.Index.Err != nil {
		return errors.New("a view is bad, but nothing is lost: run roamlog rebuild")
	}
	return nil
}

func describeView(v replay.ViewVerdict) string {
	switch {
	case v.Err != nil:
		return fmt.Sprintf("bad: %v", v.Err)
	case v.Seq == 0:
		return "none yet"
	default:
		return fmt.Sprintf("equals its replay, up to event %d", v.Seq)
	}
}

// needsStop says what to do about a directory that is in use.
func needsStop(err error) error {
	if errors.Is(err, journal.ErrLocked) {
		return fmt.Errorf("%w: stop the register first", err)
	}
	return err
}
