package server

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/transport/api"
)

// keepStorage starts the care of the disk. It is called when the register exists
// but has yet to be given its onClose, so that the last snapshot follows the last
// event.
func (s *Server) keepStorage() {
	s.onClose(func() error {
		if s.dir.Journal.Err() == nil {
			if err := s.dir.Snapshot(context.Background(), s.register); err != nil {
				s.config.Log.Warn("the next start will take longer", "error", err)
			}
		}
		return nil
	})
	s.background("taking snapshots", func(ctx context.Context) error { return s.dir.KeepSnapshots(ctx, s.register) })
	s.background("watching the disk", s.dir.WatchDisk)
	s.background("scrubbing the journal", s.dir.KeepScrubbing)
	if s.config.Backup.Dir != "" {
		s.onCloseWithin(s.finishBackup)
		s.background("backing up", s.keepBackup)
	}
	s.observeStorage()
}

func (s *Server) observeStorage() {
	flag := func(name, help string, set func() bool) {
		s.gauge(name, help, func() uint64 {
			if set() {
				return 1
			}
			return 0
		})
	}
	seconds := func(t time.Time) uint64 { return uint64(max(t.Unix(), 0)) }
	s.gauge("roamlog_snapshot_seq", "Number of the last event in the snapshot. A start replays those after it.", s.dir.SnapshotSeq)
	s.gauge("roamlog_disk_free_bytes", "Room left on the disk of the data directory.", s.dir.FreeBytes)
	flag("roamlog_journal_writable", "1 unless the disk is nearly full or has failed.", func() bool { return s.dir.Writable() == nil })
	flag("roamlog_journal_damaged", "1 if the latest scrub or verification found damage.", func() bool { return s.storageStatus().Damage != "" })
	flag("roamlog_backup_failing", "1 if the latest addition to --backup-dir failed.", func() bool { return s.backupTrouble.Load() != nil })
	s.gauge("roamlog_scrub_timestamp_seconds", "When the journal's files were last read whole; 0 if not since the start.", func() uint64 {
		return seconds(s.storageStatus().Scrubbed)
	})
	s.gauge("roamlog_backup_timestamp_seconds", "When the last back-up ended, however it was made; 0 if none is known.", func() uint64 {
		return seconds(s.dir.LastBackup().Time)
	})
}

func (s *Server) storageStatus() api.Storage {
	note := s.dir.LastBackup()
	scrubbed, damage := s.dir.Damage()
	status := api.Storage{Scrubbed: scrubbed, BackedUp: note.Time, BackedUpEvents: note.Last}
	if damage != nil {
		status.Damage = damage.Error()
	}
	if trouble := s.backupTrouble.Load(); trouble != nil {
		status.BackupTrouble = *trouble
	}
	return status
}

// carryOver records the holds and revocations that a restoration left out. It runs
// after the restart, whose margin depends on the time of the last event kept, and
// before retention. If it is cut short, the same call finishes it.
func (s *Server) carryOver(ctx context.Context, c *journal.Carried) error {
	if c == nil {
		return nil
	}
	by, guard := events.Origin{Interface: events.Internal}, commands.NewRetentionGuard(s.register)
	for _, name := range c.Revoked {
		if err := s.register.RevokeToken(ctx, by, name); err != nil && !errors.Is(err, commands.ErrUnknownToken) {
			return fmt.Errorf("carry over the revocation of the token %s: %w", name, err)
		}
	}
	if s.member == nil { // A member has no embedded NATS.
		s.tokensToStream()()
	}
	for _, hold := range c.Holds {
		if err := guard.PlaceHold(ctx, by, hold.Subscriber, string(hold.Reason)); err != nil {
			return fmt.Errorf("carry over the hold on %s: %w", hold.Subscriber, err)
		}
	}
	s.config.Log.Info("holds and revocations are carried over", "holds", len(c.Holds), "revoked", c.Revoked)
	return nil
}
