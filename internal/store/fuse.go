package store

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/pace"
)

// A fuse is a file system that blows at the first failure to change its folder.
// The folder then stays as a kill at that moment would have left it, which is a
// state that Pebble recovers from.
//
// Passing the error on would not do: Pebble panics when it cannot write its log
// or its manifest, with locks held and on goroutines of its own, and retries a
// failed flush for ever while writers wait. So it is left to finish in memory
// what it has begun. That is bounded, since its owner writes no more.
type fuse struct {
	vfs.FS
	dir     string
	spare   *vfs.MemFS // the files created since, by their base names
	failure atomic.Pointer[error]
	logged  atomic.Int64 // bytes written to logs
}

func newFuse(disk vfs.FS, dir string) *fuse {
	return &fuse{FS: disk, dir: filepath.Clean(dir), spare: vfs.NewMem()}
}

func (f *fuse) err() error {
	if err := f.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// try makes a change unless the fuse has blown, and reports whether it was made.
func (f *fuse) try(change func() error) bool {
	if f.err() != nil {
		return false
	}
	if err := change(); err != nil {
		f.failure.CompareAndSwap(nil, new(fmt.Errorf("%w: %w", ErrUnwritable, err)))
		return false
	}
	return true
}

// guards leaves out other folders, such as that of a checkpoint.
func (f *fuse) guards(name string) bool { return filepath.Dir(name) == f.dir }

func (f *fuse) create(name string, onDisk func() (vfs.File, error)) (file vfs.File, err error) {
	if !f.guards(name) {
		return onDisk()
	}
	if !f.try(func() error { file, err = onDisk(); return err }) {
		return f.spare.Create(f.PathBase(name), vfs.WriteCategoryUnspecified)
	}
	return &fusedFile{
		File: file, fuse: f, table: strings.HasSuffix(name, ".sst"), log: strings.HasSuffix(name, ".log"),
		pacer: pace.Unless(false), loggedBefore: f.logged.Load(),
	}, nil
}

// Create syncs the folder before it makes a marker. Pebble syncs the names of a
// new manifest and of the marker that points to it together, so a power loss
// could keep the marker alone, and the database would not open.
func (f *fuse) Create(name string, c vfs.DiskWriteCategory) (vfs.File, error) {
	return f.create(name, func() (vfs.File, error) {
		if strings.HasPrefix(f.PathBase(name), "marker.") {
			if err := SyncDir(f.FS, f.PathDir(name)); err != nil {
				return nil, err
			}
		}
		return f.FS.Create(name, c)
	})
}

func (f *fuse) ReuseForWrite(old, name string, c vfs.DiskWriteCategory) (vfs.File, error) {
	return f.create(name, func() (vfs.File, error) { return f.FS.ReuseForWrite(old, name, c) })
}

func (f *fuse) OpenReadWrite(name string, c vfs.DiskWriteCategory, opts ...vfs.OpenOption) (vfs.File, error) {
	return f.create(name, func() (vfs.File, error) { return f.FS.OpenReadWrite(name, c, opts...) })
}

func (f *fuse) Open(name string, opts ...vfs.OpenOption) (vfs.File, error) {
	if file, err := f.spare.Open(f.PathBase(name)); err == nil {
		return file, nil
	}
	return f.FS.Open(name, opts...)
}

func (f *fuse) OpenDir(name string) (vfs.File, error) {
	dir, err := f.FS.OpenDir(name)
	if err != nil || filepath.Clean(name) != f.dir {
		return dir, err
	}
	return &fusedFile{File: dir, fuse: f}, nil
}

func (f *fuse) Rename(old, name string) error {
	if !f.guards(name) {
		return f.FS.Rename(old, name)
	}
	f.try(func() error { return f.FS.Rename(old, name) })
	return nil
}

func (f *fuse) Remove(name string) error {
	if !f.guards(name) {
		return f.FS.Remove(name)
	}
	f.try(func() error {
		if err := f.FS.Remove(name); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
	return f.spare.RemoveAll(f.PathBase(name))
}

func (f *fuse) Unwrap() vfs.FS { return f.FS }

type fusedFile struct {
	vfs.File
	fuse *fuse
	// A table is the one kind of file that Pebble reads back while it runs, so it
	// has to know that one is incomplete. It then writes another.
	table bool
	log   bool

	pacer        *pace.Pacer
	loggedBefore int64
}

func (f *fusedFile) change(change func() error) error {
	if !f.fuse.try(change) && f.table {
		return f.fuse.err()
	}
	return nil
}

// giveWay keeps the flush or compaction that writes a table from holding up
// commits. It does not rest while there are none, nor when they come so fast that
// they would soon have to wait for it.
func (f *fusedFile) giveWay(size int) {
	const flood = 8 << 20
	if f.log {
		f.fuse.logged.Add(int64(size))
	} else if meanwhile := f.fuse.logged.Load() - f.loggedBefore; f.table && 0 < meanwhile && meanwhile < flood {
		f.pacer.Step()
	}
}

func (f *fusedFile) Write(b []byte) (int, error) {
	f.giveWay(len(b))
	return len(b), f.change(func() error { _, err := f.File.Write(b); return err })
}

func (f *fusedFile) WriteAt(b []byte, offset int64) (int, error) {
	return len(b), f.change(func() error { _, err := f.File.WriteAt(b, offset); return err })
}

func (f *fusedFile) Sync() error     { return f.change(f.File.Sync) }
func (f *fusedFile) SyncData() error { return f.change(f.File.SyncData) }

func (f *fusedFile) SyncTo(length int64) (full bool, err error) {
	err = f.change(func() error { full, err = f.File.SyncTo(length); return err })
	return full, err
}

// Preallocate is only a hint, which not every file system takes.
func (f *fusedFile) Preallocate(offset, length int64) error {
	if f.fuse.err() == nil {
		_ = f.File.Preallocate(offset, length)
	}
	return nil
}

func (f *fusedFile) Close() error {
	err := f.File.Close()
	return f.change(func() error { return err })
}
