package replay

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections"
)

// The folders that exist only during a rebuild.
const newViewsFolder, oldViewsFolder = viewsFolder + ".new", viewsFolder + ".old"

// Rebuild opens an existing data directory, and computes every view again from
// the journal alone. The old views stay until the new ones are whole: if the
// journal is damaged, the snapshot may be all that still lets the register start.
func Rebuild(ctx context.Context, path string, o Options) (*Directory, error) {
	d, err := openJournal(path, o.withDefaults(), false)
	if err != nil {
		return nil, err
	}
	if err := d.buildViews(ctx); err != nil {
		err = fmt.Errorf("the views stay as they were: %w", err)
		return nil, errors.Join(err, d.options.FS.RemoveAll(d.viewPath("")), d.Close())
	}
	if err := d.swapViews(); err != nil {
		return nil, errors.Join(fmt.Errorf("replace the views: %w", err), d.Close())
	}
	d.Index = projections.OpenIndex(d.viewPath(indexFolder), d.Journal, d.options.FS, d.options.Log)
	return d, nil
}

func (d *Directory) buildViews(ctx context.Context) error {
	d.views = newViewsFolder
	if err := errors.Join(d.removeSpareViews(), store.MakeDir(d.options.FS, d.viewPath(""))); err != nil {
		return err
	}
	err := d.loadViews(ctx)
	if err == nil {
		err = d.Snapshot(ctx, staticViews{d.Views})
	}
	if err == nil {
		err = d.Index.CatchUp(ctx)
	}
	err = errors.Join(err, d.Index.Close())
	d.Index = nil
	return err
}

// swapViews may be interrupted between its two steps. That leaves no views, beside
// a journal that has just been read whole.
func (d *Directory) swapViews() error {
	disk, built := d.options.FS, d.viewPath("")
	d.views = ""
	if err := disk.Rename(d.viewPath(""), disk.PathJoin(d.path, oldViewsFolder)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := errors.Join(disk.Rename(built, d.viewPath("")), store.SyncDir(disk, d.path)); err != nil {
		return err
	}
	return d.removeSpareViews()
}

// removeSpareViews deletes what a rebuild leaves, which retention would not sweep.
func (d *Directory) removeSpareViews() error {
	disk := d.options.FS
	return errors.Join(disk.RemoveAll(disk.PathJoin(d.path, newViewsFolder)), disk.RemoveAll(disk.PathJoin(d.path, oldViewsFolder)))
}
