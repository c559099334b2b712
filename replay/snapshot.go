package replay

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections"
)

const (
	// snapshotRetry is the pause after a snapshot has failed.
	snapshotRetry = time.Minute
	// snapshotChunk is how much is written and handed to the disk at a time, so
	// that the journal's sync never queues behind a whole snapshot.
	snapshotChunk = 256 << 10
	draftSuffix   = ".new"
)

// snapshotInterval is the number of events from one snapshot to the next. A start
// then takes time in proportion to the subscribers, and snapshots write about as
// much as the journal does.
func snapshotInterval(subscribers int) uint64 { return uint64(max(250_000, subscribers/2)) }

// readSnapshot returns empty views if there is no snapshot.
func (d *Directory) readSnapshot() (*projections.Views, error) {
	file, err := d.options.FS.Open(d.viewPath(snapshotFile))
	if errors.Is(err, fs.ErrNotExist) {
		return projections.NewViews(), nil
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return projections.ReadSnapshot(bufio.NewReaderSize(file, snapshotChunk), d.Journal)
}

// SnapshotSeq returns the last event in the snapshot, after which a start replays.
func (d *Directory) SnapshotSeq() uint64 { return d.snapshotSeq.Load() }

// KeepSnapshots takes a snapshot of source whenever one is due, until ctx ends.
func (d *Directory) KeepSnapshots(ctx context.Context, source projections.Source) error {
	for {
		var subscribers int
		err := source.Read(ctx, func(v *projections.Views) uint64 {
			subscribers, _ = v.Counts()
			return 0
		})
		if err == nil {
			err = d.Journal.Wait(ctx, d.SnapshotSeq()+snapshotInterval(subscribers))
		}
		if err != nil {
			return err
		}
		if err := d.Snapshot(ctx, source); err != nil && ctx.Err() == nil {
			d.options.Log.Warn("the next start will take longer", "error", err)
			pace.Pause(ctx, snapshotRetry)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
}

// Snapshot saves the views in source, unless the snapshot has every durable
// event. The old one stays until the new one is whole and durable.
func (d *Directory) Snapshot(ctx context.Context, source projections.Source) error {
	d.snapshotting.Lock()
	defer d.snapshotting.Unlock()
	if d.SnapshotSeq() == d.Journal.Last() {
		return nil
	}
	disk, path := d.options.FS, d.viewPath(snapshotFile)
	draft := path + draftSuffix
	seq, err := d.writeSnapshot(ctx, draft, source)
	if err == nil {
		err = disk.Rename(draft, path)
	}
	if err == nil {
		err = store.SyncDir(disk, disk.PathDir(path))
	}
	if err != nil {
		_ = disk.Remove(draft) // or the next one replaces it
		return fmt.Errorf("write snapshot: %w", err)
	}
	d.snapshotSeq.Store(seq)
	return nil
}

func (d *Directory) writeSnapshot(ctx context.Context, path string, source projections.Source) (uint64, error) {
	disk := d.options.FS
	if err := store.MakeDir(disk, disk.PathDir(path)); err != nil {
		return 0, err
	}
	file, err := disk.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return 0, err
	}
	file = vfs.NewSyncingFile(file, vfs.SyncingFileOptions{BytesPerSync: snapshotChunk})
	w := bufio.NewWriterSize(pacedFile{file, d, newBusyPacer(d.Journal)}, snapshotChunk)
	seq, err := projections.WriteSnapshot(ctx, w, &sameViews{source: source}, d.Journal)
	if err == nil {
		err = errors.Join(w.Flush(), file.Sync())
	}
	return seq, errors.Join(err, file.Close())
}

// A pacedFile stops short of the room at which commands would be refused, and
// leaves them their turns.
type pacedFile struct {
	vfs.File
	dir   *Directory
	pacer busyPacer
}

func (f pacedFile) Write(b []byte) (int, error) {
	if err := f.dir.checkRoom(ample); err != nil {
		return 0, err
	}
	f.pacer.step()
	return f.File.Write(b)
}

// sameViews fails once its source has replaced the views, as a member does that
// ceases to be active: a snapshot is made of many looks at the same ones.
type sameViews struct {
	source projections.Source
	first  *projections.Views
}

func (s *sameViews) Read(ctx context.Context, look func(*projections.Views) uint64) error {
	var replaced error
	err := s.source.Read(ctx, func(v *projections.Views) uint64 {
		if s.first = cmp.Or(s.first, v); s.first != v {
			replaced = errors.New("the views were reloaded meanwhile")
			return 0
		}
		return look(v)
	})
	return cmp.Or(err, replaced)
}

// staticViews are a source that nobody applies events to.
type staticViews struct{ *projections.Views }

func (s staticViews) Read(_ context.Context, look func(*projections.Views) uint64) error {
	look(s.Views)
	return nil
}
