package replay

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"iter"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/replay/backup"
)

// Backup copies the journal of a stopped register into the back-up in dir. It
// returns [journal.ErrLocked] while the register runs, and [journal.ErrNotExist]
// if path is no data directory.
func Backup(ctx context.Context, path, dir string, o Options) (backup.Report, error) {
	o = o.withDefaults()
	j, err := journal.Open(o.FS.PathJoin(path, journalFolder), journal.Options{ReadOnly: true, FS: o.FS, Log: o.Log})
	if err != nil {
		return backup.Report{}, err
	}
	report, err := backup.Write(ctx, dir, backup.FromJournal("the journal in "+path, j), o.Progress)
	if err == nil {
		if err := NoteBackup(path, report.Last, o); err != nil { // as on a read-only disk
			o.Log.Warn("the register will not know of this back-up", "error", err)
		}
	}
	return report, errors.Join(err, j.Close())
}

// Backup is the function [Backup] for a directory that is in use.
func (d *Directory) Backup(ctx context.Context, dir string) (backup.Report, error) {
	source, pacer := backup.FromJournal("the journal in "+d.path, d.Journal), newBusyPacer(d.Journal)
	read := source.Read
	source.Read = func(ctx context.Context, first, last uint64) iter.Seq2[[]byte, error] {
		return func(yield func([]byte, error) bool) {
			read(ctx, first, last)(func(event []byte, err error) bool { pacer.step(); return yield(event, err) })
		}
	}
	report, err := backup.Write(ctx, dir, source, func(_, _ uint64) {})
	if err != nil {
		return report, err
	}
	return report, d.NoteBackup(report.Last)
}

// backupNoteFile tells when the data directory was last backed up.
const backupNoteFile = "last-backup"

// A BackupNote tells when a back-up ended, and the last event that it holds.
type BackupNote struct {
	Time time.Time `json:"time"`
	Last uint64    `json:"last"`
}

// NoteBackup records in the data directory at path, which may be in use, that a
// back-up of its events up to last has just ended.
func NoteBackup(path string, last uint64, o Options) error {
	disk := o.withDefaults().FS
	text, _ := json.Marshal(BackupNote{time.Now().UTC(), last}) // The present time has a JSON form.
	// The note holds no secret, and root may be writing it for another user's register.
	name := disk.PathJoin(path, backupNoteFile)
	draft := name + "." + rand.Text()
	file, err := disk.Create(draft, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = disk.Rename(draft, name)
	}
	if err != nil {
		return errors.Join(err, disk.Remove(draft))
	}
	return nil
}

// NoteBackup is the function [NoteBackup] for this directory.
func (d *Directory) NoteBackup(last uint64) error { return NoteBackup(d.path, last, d.options) }

// LastBackup returns the latest note, which is zero if there is none that can be read.
func (d *Directory) LastBackup() (note BackupNote) {
	file, err := d.options.FS.Open(d.options.FS.PathJoin(d.path, backupNoteFile))
	if err != nil {
		return note
	}
	defer file.Close()
	if json.NewDecoder(file).Decode(&note) != nil {
		return BackupNote{}
	}
	return note
}
