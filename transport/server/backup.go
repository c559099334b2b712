package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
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
	const retry = time.Minute
	for {
		pause := s.config.Backup.interval()
		// An empty journal may yet take the identity of a cluster's.
		if s.dir.Journal.Wait(ctx, 1) == nil && !s.addToBackup(ctx) {
			pause = min(pause, retry)
		}
		if !pace.Pause(ctx, pause) {
			return nil
		}
	}
}

// finishBackup adds what came since the last interval, at a clean stop.
func (s *Server) finishBackup(ctx context.Context) {
	if s.dir.Journal.Last() > s.dir.LastBackup().Last {
		s.addToBackup(ctx)
	}
}

func (s *Server) addToBackup(ctx context.Context) (ok bool) {
	report, err := s.dir.Backup(ctx, s.config.Backup.Dir)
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
