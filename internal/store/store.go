// Package store holds what the Pebble databases of a data directory share.
//
// Pebble ends the process when its disk fails, and a register has to go on
// answering. So a [DB] runs on a file system that hides the first failure from
// Pebble, writes nothing after it, and reports it to the database's owner.
package store

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/time/rate"
)

// ErrUnwritable is part of every error that tells of a failure to write.
var ErrUnwritable = errors.New("the disk is full or failing")

// ErrNearlyFull reports that only the reserve of the disk is left, which is for
// work that makes room.
var ErrNearlyFull = errors.New("the disk is nearly full")

// A DB is a Pebble database that outlives the failure of its disk. Pebble is not
// told of a failure, so a write counts only if Err is nil after it.
type DB struct {
	engine
	fuse *fuse
}

// Open opens the database in dir. opts.FS and log may be nil.
func Open(dir string, opts *pebble.Options, log *slog.Logger) (*DB, error) {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	fuse := newFuse(cmp.Or(opts.FS, vfs.Default), dir)
	opts.FS, opts.Logger = fuse, logger{log}
	// Named, so that a newer Pebble does not silently upgrade the files.
	opts.FormatMajorVersion = pebble.FormatTableFormatV6
	sometimes := &rate.Sometimes{Interval: time.Minute}
	report := func(err error) {
		if fuse.err() == nil { // else the owner reports the cause
			sometimes.Do(func() { log.Error("stored data cannot be read", "folder", dir, "error", err) })
		}
	}
	opts.EventListener = &pebble.EventListener{
		BackgroundError: report,
		// The reader gets an error too. By default Pebble would end the process.
		DataCorruption: func(info pebble.DataCorruptionInfo) { report(info.Details) },
	}
	db, err := pebble.Open(dir, opts)
	if err != nil {
		return nil, cmp.Or(fuse.err(), err)
	}
	if err := fuse.err(); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &DB{pebbleEngine{db}, fuse}, nil
}

// Err returns the first failure to write. Nothing since has reached the disk.
func (db *DB) Err() error { return db.fuse.err() }

// FS returns the file system through which a failure to write shows in Err.
func (db *DB) FS() vfs.FS { return db.fuse }

type logger struct{ log *slog.Logger }

func (l logger) Infof(format string, args ...any) {
	l.log.Debug("storage", "detail", fmt.Sprintf(format, args...))
}

func (l logger) Errorf(format string, args ...any) {
	l.log.Error("storage", "detail", fmt.Sprintf(format, args...))
}

// Fatalf must not return. With the disk's failures kept from it, Pebble calls it
// only when one of its own invariants is broken.
func (l logger) Fatalf(format string, args ...any) {
	l.Errorf(format, args...)
	panic(fmt.Sprintf(format, args...))
}
