// Package secretfile reads and writes files that hold one secret, such as a key or
// a token. A file is written under a temporary name and then moved into place, so
// that it is whole or absent after a crash.
package secretfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/internal/textfile"
)

const maxSize = 4096

// Read returns the secret without the white space, byte-order mark or UTF-16
// that an editor may have added.
func Read(fs vfs.FS, path string) (string, error) {
	f, err := fs.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxSize))
	if err != nil {
		return "", fmt.Errorf("read %s: %w", path, err)
	}
	return strings.TrimSpace(string(textfile.Decode(text))), nil
}

// Write stores a secret so that only the owner can read it, and a crash leaves
// all of it or none.
func Write(fs vfs.FS, path, secret string) error {
	return write(fs, path, path+".tmp", secret, fs.Rename)
}

// Create is [Write] that leaves a file alone, even one that another process is
// making at the same moment. Call [Read] to learn which secret was kept.
func Create(fs vfs.FS, path, secret string) error {
	return write(fs, path, path+"."+rand.Text()+".tmp", secret, func(temporary, path string) error {
		if err := fs.Link(temporary, path); err != nil && !errors.Is(err, os.ErrExist) {
			return fs.Rename(temporary, path) // this file system has no links
		}
		return fs.Remove(temporary)
	})
}

func write(fs vfs.FS, path, temporary, secret string, place func(temporary, path string) error) error {
	f, err := create(fs, temporary)
	if err != nil {
		return err
	}
	_, err = io.WriteString(f, secret+"\n")
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	if err := place(temporary, path); err != nil {
		return err
	}
	return store.SyncDir(fs, fs.PathDir(path))
}

type file interface {
	io.WriteCloser
	Sync() error
}

// create goes around Pebble's interface on a real disk, since that has no modes.
func create(fs vfs.FS, path string) (file, error) {
	if fs != vfs.Default {
		return fs.Create(path, vfs.WriteCategoryUnspecified)
	}
	_ = os.Remove(path) // left by a crash, perhaps with another mode
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
}
