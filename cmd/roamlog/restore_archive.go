package main

import (
	"archive/tar"
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
)

// unpackDataDirectory copies the journal and the master key from a tar archive,
// which may be compressed with gzip, into dir. Of an archive that is cut short it
// takes what is there.
func unpackDataDirectory(archive, dir string) error {
	file, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer file.Close()
	buffered := bufio.NewReader(file)
	var in io.Reader = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		if in, err = gzip.NewReader(buffered); err != nil {
			return err
		}
	}
	if err := os.Mkdir(filepath.Join(dir, "journal"), 0o700); err != nil {
		return err
	}
	entries, journal := tar.NewReader(in), ""
	for header, err := entries.Next(); err == nil; header, err = entries.Next() {
		folder, name := path.Dir(header.Name), path.Base(header.Name)
		switch {
		case !header.FileInfo().Mode().IsRegular() || !filepath.IsLocal(name):
		case name == "master.key":
			err = unpackFile(entries, filepath.Join(dir, name))
		case path.Base(folder) != "journal":
		case journal != "" && journal != folder:
			err = fmt.Errorf("it holds both %s and %s: unpack it, and name one data directory", journal, folder)
		default:
			journal, err = folder, unpackFile(entries, filepath.Join(dir, "journal", name))
		}
		if err != nil {
			return err
		}
	}
	if journal == "" {
		return errors.New("it is not a tar archive of a data directory")
	}
	return nil
}

// unpackFile fails only if the copy cannot be written.
func unpackFile(from io.Reader, name string) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, from)
	if _, ours := errors.AsType[*os.PathError](err); !ours {
		err = nil
	}
	return errors.Join(err, file.Close())
}
