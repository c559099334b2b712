package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"

	"github.com/alecthomas/kong"
	"github.com/dustin/go-humanize"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/api"
)

type backupCmd struct {
	Dir string `arg:"" help:"An empty folder, or an earlier back-up to add to."`
	connectFlags
}

func (c *backupCmd) Run(ctx context.Context, app *kong.Context) error {
	if c.URL == "" && within(c.Dir, c.Data) {
		return fmt.Errorf("%s is inside the data directory, and would be lost with it: name an empty folder on another disk", c.Dir)
	}
	show, finish := eventProgress(app.Stderr, "backing up")
	report, err := c.write(ctx, show)
	finish()
	if errors.Is(err, backup.ErrForeign) || errors.Is(err, backup.ErrParted) || errors.Is(err, backup.ErrDamaged) || errors.Is(err, backup.ErrOutdated) {
		return fmt.Errorf("%w: keep that back-up as it is, and name a new folder", err)
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(app.Stdout, "Backed up %s (%s): %s now holds %d.\n",
		plural.Count(report.Added, "new event"), humanize.IBytes(uint64(report.Bytes)), c.Dir, report.Last)
	fmt.Fprintln(app.Stdout, "It holds neither the admin token nor the master key. Restoring needs that key: keep a copy, apart from the back-up.")
	return nil
}

// write reads the data directory itself if no register is using it.
func (c *backupCmd) write(ctx context.Context, show func(done, total uint64)) (report backup.Report, err error) {
	if c.URL == "" {
		report, err = replay.Backup(ctx, c.Data, c.Dir, replay.Options{Progress: show})
		if !errors.Is(err, journal.ErrLocked) && !errors.Is(err, journal.ErrNotExist) {
			return report, err
		}
	}
	err = c.ask(func(client *api.Client) error {
		source, err := remoteJournal(ctx, client)
		if err == nil {
			report, err = backup.Write(ctx, c.Dir, source, show)
		}
		// An earlier release has no route for the note, and a standby takes no POST.
		if err == nil && client.NoteBackup(ctx, report.Last) != nil && (c.URL != "" || replay.NoteBackup(c.Data, report.Last, replay.Options{}) != nil) {
			fmt.Fprintln(os.Stderr, "Note: the register could not be told of this back-up, so its status will not show it.")
		}
		return err
	})
	return report, err
}

// remoteJournal returns a running register's journal as it is now.
func remoteJournal(ctx context.Context, client *api.Client) (backup.Source, error) {
	j, err := client.Journal(ctx)
	if err != nil {
		return backup.Source{}, err
	}
	source := backup.Source{Name: "the register's journal", First: j.Expired + 1, Last: j.Last, Remains: remoteRemains(client, j.Expired)}
	if err := json.Unmarshal(j.Identity, &source.Identity); err != nil {
		return backup.Source{}, fmt.Errorf("read the journal's identity: %w", err)
	}
	source.Read = func(ctx context.Context, first, last uint64) iter.Seq2[[]byte, error] {
		return func(yield func([]byte, error) bool) {
			for from, more := first, true; more && from <= last; from += api.MaxSegment {
				var err error
				if more, err = readSegment(ctx, client, source.Identity, from, min(last, from+api.MaxSegment-1), yield); err != nil {
					yield(nil, err)
				}
			}
		}
	}
	return source, nil
}

// readSegment yields nothing unless the same generation of the same journal
// still answers at that address afterwards.
func readSegment(ctx context.Context, client *api.Client, of journal.Identity, first, last uint64, yield func([]byte, error) bool) (more bool, _ error) {
	segment, err := client.Segment(ctx, first, last)
	if err != nil {
		return false, err
	}
	defer segment.Close()
	now, err := remoteJournal(ctx, client)
	if err != nil {
		return false, err
	}
	if now.Identity.ID != of.ID || now.Identity.Generation != of.Generation {
		return false, errors.New("it was replaced during the back-up")
	}
	for event, err := range backup.Decode(segment) {
		if err != nil || !yield(event, nil) {
			return false, err
		}
		first++
	}
	if first != last+1 {
		return false, fmt.Errorf("the register sent the events up to %d, not %d", first-1, last)
	}
	return true, nil
}

// eventProgress shows a job whose length is known only once it is under way.
func eventProgress(out io.Writer, what string) (show func(done, total uint64), finish func()) {
	var bar *progress
	show = func(done, total uint64) {
		if bar == nil {
			bar = newProgress(out, what, int64(total))
		}
		bar.set(int64(done))
	}
	return show, func() {
		if bar != nil {
			bar.finish()
		}
	}
}
