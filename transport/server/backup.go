package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/secretfile"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/replay/backup"
)

// Backup holds the settings of the back-up that a register keeps by itself.
type Backup struct {
	// Dir is an empty folder or an earlier back-up of the journal; "" keeps none.
	Dir string
	// Interval is the pause between two additions; 0 is an hour.
	Interval time.Duration
}

func (b Backup) interval() time.Duration { return cmp.Or(b.Interval, time.Hour) }

func (b Backup) check(c *Config) error {
	dir, errDir := filepath.Abs(b.Dir)
	data, errData := filepath.Abs(c.Data)
	rel, errRel := filepath.Rel(data, dir)
	switch period := c.Retention.Period; {
	case b.Dir == "" && b.Interval != 0:
		return setting.Errorf("backup-interval", "there is no --backup-dir to write to")
	case b.Dir == "":
	case b.interval() < time.Second:
		return setting.Errorf("backup-interval", "%s: want at least 1s", b.Interval)
	case period > 0 && b.interval() > period/2:
		return setting.Errorf("backup-interval", "%s: events would expire before they are backed up: want at most half of --retention", b.interval())
	case cmp.Or(errDir, errData, errRel) == nil && filepath.IsLocal(rel):
		return setting.Errorf("backup-dir", "%s is inside the data directory, and would be lost with it: name a folder on another disk", b.Dir)
	}
	return nil
}

// keepBackup adds to the back-up at each interval. A failure is shown and tried
// again, but does not end the job: the register is as fit to serve as before.
func (s *Server) keepBackup(ctx context.Context) error {
	const retry, doubtPause = time.Minute, 250 * time.Millisecond
	// An empty journal may yet take the identity of a cluster's.
	for s.dir.Journal.Wait(ctx, 1) == nil {
		pause := s.config.Backup.interval()
		if doubt := s.doubt(); doubt != nil { // Events of a fork would spoil the back-up for good.
			s.backupTrouble.Store(new("nothing is added for now: " + doubt.Error()))
			pause = doubtPause
		} else if !s.addToBackup(ctx) {
			pause = min(pause, retry)
		}
		if !pace.Pause(ctx, pause) {
			break
		}
	}
	return nil
}

// finishBackup adds what came since the last interval, at a clean stop.
func (s *Server) finishBackup(ctx context.Context) {
	switch doubt := s.doubt(); {
	case s.dir.Journal.Last() == 0:
	case doubt != nil:
		s.config.Log.Warn("nothing is added to the back-up at this stop", "cause", doubt)
	default:
		s.addToBackup(ctx)
	}
}

// backupFolderFile, in the data directory, names the folder that --backup-dir last wrote to.
const backupFolderFile = "backup-folder"

// writeBackup leaves two things to an operator: to begin anew where a back-up has
// vanished, and to bring a restored copy's generation into the original's back-up.
func (s *Server) writeBackup(ctx context.Context) (report backup.Report, _ error) {
	dir, err := filepath.Abs(s.config.Backup.Dir)
	if err != nil {
		return report, err
	}
	note := filepath.Join(s.config.Data, backupFolderFile)
	noted, _ := secretfile.Read(vfs.Default, note) // Without a note, every folder is a new one.
	saved, err := backup.Open(dir)
	switch ours, theirs := s.dir.Journal.Identity(), saved.Identity; {
	case noted == dir && errors.Is(err, backup.ErrNotExist):
		return report, fmt.Errorf("%s no longer holds the back-up. If its disk is not mounted, mount it. "+
			"To begin anew, run `roamlog backup %[1]s` once, or give --backup-dir a new folder", dir)
	case noted != dir && theirs.ID == ours.ID && theirs.Generation != ours.Generation && saved.Last <= ours.Lineage.Shared(theirs.Lineage):
		return report, fmt.Errorf("%s is the back-up of the register that this one was restored from. For a rehearsal, give --backup-dir a new folder. "+
			"If this one replaces that register, run `roamlog backup %[1]s` once", dir)
	}
	if report, err = s.dir.Backup(ctx, s.config.Backup.Dir); err == nil && noted != dir {
		err = secretfile.Write(vfs.Default, note, dir)
	}
	return report, err
}

func (s *Server) addToBackup(ctx context.Context) (ok bool) {
	report, err := s.writeBackup(ctx)
	switch {
	case err == nil:
		s.backupTrouble.Store(nil)
		s.config.Log.Debug("backed up", "events", report.Added, "last", report.Last)
		return true
	case ctx.Err() != nil:
		return false
	case errors.Is(err, backup.ErrForeign), errors.Is(err, backup.ErrParted), errors.Is(err, backup.ErrDamaged), errors.Is(err, backup.ErrOutdated):
		err = fmt.Errorf("%w: keep that back-up as it is, and give --backup-dir a new folder", err)
	}
	if earlier := s.backupTrouble.Swap(new(err.Error())); earlier == nil || *earlier != err.Error() {
		s.config.Log.Error("the back-up is not current", "error", err)
	}
	return false
}
