// Package replay looks after a data directory: it opens one, and verifies,
// rebuilds, expires, backs up and restores it.
//
// A directory is a journal, and views that are computed from it. [Open] loads the
// snapshot and replays the events after it; a view that is of no use is computed
// again, so only damage to the journal can stop a start. Every task that reads
// events folds them with the code that serves them, so what [Verify] and [Restore]
// accept can be served.
package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections"
)

// The folders of a data directory. Everything under viewsFolder is derived.
const (
	journalFolder = "journal"
	viewsFolder   = "views"
	indexFolder   = "index"
	snapshotFile  = "snapshot"
)

// Options are the optional settings of [Open], [Rebuild] and [Verify].
type Options struct {
	// FS replaces the operating system's file system.
	FS  vfs.FS
	Log *slog.Logger
	// Progress is told now and then how many events have been replayed.
	Progress func(done, total uint64)
}

func (o Options) withDefaults() Options {
	if o.FS == nil {
		o.FS = vfs.Default
	}
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	if o.Progress == nil {
		o.Progress = func(_, _ uint64) {}
	}
	return o
}

// A Directory is an open data directory, which no other process can open.
type Directory struct {
	Journal *journal.Journal
	Index   *projections.Index
	// Views were up to date with Journal when the directory was opened.
	Views *projections.Views

	path    string
	views   string // the folder of the views, if it is not viewsFolder
	options Options

	snapshotting sync.Mutex
	snapshotSeq  atomic.Uint64
	shortage     atomic.Pointer[error] // set while the disk is nearly full
	checks       checks
}

// Open opens the data directory at path, or creates it. Views without a journal
// are refused: an empty register would tell the network that nobody is known.
func Open(ctx context.Context, path string, o Options) (*Directory, error) {
	o = o.withDefaults()
	if err := store.MakeDir(o.FS, filepath.Clean(path)); err != nil {
		return nil, setting.Errorf("data", "create data directory: %w", err)
	}
	_, noViews := o.FS.Stat(o.FS.PathJoin(path, viewsFolder))
	d, err := openJournal(path, o, noViews != nil)
	if errors.Is(err, journal.ErrNotExist) {
		return nil, fmt.Errorf("%w, although %s has been served: put it back, or restore into a new directory", err, path)
	}
	if err != nil {
		return nil, err
	}
	if err := d.loadViews(ctx); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	if err := d.removeSpareViews(); err != nil {
		o.Log.Warn("the files of an interrupted rebuild are still there", "error", err)
	}
	return d, nil
}

func openJournal(path string, o Options, create bool) (*Directory, error) {
	j, err := journal.Open(o.FS.PathJoin(path, journalFolder), journal.Options{Create: create, FS: o.FS, Log: o.Log})
	if err != nil {
		return nil, err
	}
	return &Directory{Journal: j, path: path, options: o}, nil
}

func (d *Directory) loadViews(ctx context.Context) error {
	d.Index = projections.OpenIndex(d.viewPath(indexFolder), d.Journal, d.options.FS, d.options.Log)
	views, saved, err := d.replayViews(ctx)
	d.Views = views
	d.snapshotSeq.Store(saved)
	return err
}

// replayViews also returns the last event of the snapshot that it began with.
func (d *Directory) replayViews(ctx context.Context) (_ *projections.Views, saved uint64, _ error) {
	views, err := d.readSnapshot()
	if err != nil {
		d.options.Log.Warn("replaying the whole journal: the snapshot is of no use", "cause", err)
		views = projections.NewViews()
	}
	if saved = views.Seq(); saved == 0 {
		if views, err = projections.ViewsAtHorizon(d.Journal); err != nil {
			return nil, 0, fmt.Errorf("replay: %w", err)
		}
	}
	return views, saved, catchUp(ctx, d.Journal, views, d.options.Progress)
}

func (d *Directory) viewPath(name string) string {
	return d.options.FS.PathJoin(d.path, cmp.Or(d.views, viewsFolder), name)
}

// Close releases the directory.
func (d *Directory) Close() error {
	d.checks.end()
	var err error
	if d.Index != nil {
		err = d.Index.Close()
	}
	return errors.Join(err, d.Journal.Close())
}
