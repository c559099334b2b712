package projections

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections/internal/index"
)

// An Index makes questions about the past fast. It follows the journal a
// segment at a time, away from the path of a command, and queries read the
// journal for what it has not reached: a lagging index is slow, never wrong.
type Index struct {
	journal gaplessJournal
	db      index.DB
	recent  recentMentions
}

// The first byte of each kind of key, besides those of mentions.
const (
	landmarkPrefix = 'l'
	arrivalsPrefix = 'v'
	sightedPrefix  = 'o'
)

// indexRetry is the pause after the index could not be written.
const indexRetry = time.Minute

// OpenIndex opens or creates the index of j in dir. One that is damaged, or was
// not built from j by this version, is started afresh. If the disk allows
// neither, queries do without it. fs and log may be nil.
func OpenIndex(dir string, j *journal.Journal, fs vfs.FS, log *slog.Logger) *Index {
	x := newIndex(dir, j, fs, log)
	x.db.Open(nil)
	return x
}

// VerifyIndex checks that the index in dir, if there is one, holds what j gives
// and no more. It changes nothing, and returns the last event indexed.
func VerifyIndex(ctx context.Context, dir string, j *journal.Journal, disk vfs.FS) (covered uint64, err error) {
	return newIndex(dir, j, disk, nil).db.Verify(ctx)
}

func newIndex(dir string, j *journal.Journal, fs vfs.FS, log *slog.Logger) *Index {
	x := &Index{journal: gaplessJournal{j}}
	x.db.Config = index.Config{Journal: j, Dir: dir, FS: cmp.Or(fs, vfs.Default), Log: cmp.Or(log, slog.New(slog.DiscardHandler)), Fill: x.fillSegment}
	return x
}

// Close saves and releases the index.
func (x *Index) Close() error { return x.db.Close() }

// CatchUp indexes every whole segment that the journal has.
func (x *Index) CatchUp(ctx context.Context) error { return x.db.CatchUp(ctx) }

// Renew replaces the index by one that holds nothing of the expired events. The
// old one answers while the new is built beside it. No expiry may run meanwhile.
func (x *Index) Renew(ctx context.Context) error { return x.db.Renew(ctx) }

// Follow keeps the index up with the journal until ctx ends. It rebuilds one that
// turns out to be damaged, and waits for a disk that fails.
func (x *Index) Follow(ctx context.Context) error {
	for {
		err := x.followIntact(ctx)
		if errors.Is(err, index.ErrUnwritable) {
			x.db.Log.Warn("indexing is paused", "error", err, "for", indexRetry)
			pace.Pause(ctx, indexRetry)
		} else if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		default:
			x.db.Open(context.Cause(x.db.Damaged()))
		}
	}
}

func (x *Index) followIntact(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(x.db.Damaged(), cancel)()
	for x.journal.Wait(ctx, x.db.NextEnd()) == nil && ctx.Err() == nil {
		if err := x.db.AddSegment(); err != nil {
			return err
		}
	}
	return nil
}

func (x *Index) fillSegment(batch store.Batch, first, last uint64) error {
	arrived, mentions, pacer := arrivals{}, map[mention]bool{}, pacerAt(x.journal.Journal, last)
	for record, err := range x.journal.Scan(first, last) {
		pacer.Step()
		e, malformed := record.Decode()
		if err := cmp.Or(err, malformed); err != nil {
			return err
		}
		arrived.note(e)
		for _, m := range mentionsIn(e) {
			mentions[m] = true
		}
		if err := addLandmark(batch, e); err != nil {
			return err
		}
	}
	return errors.Join(arrived.save(batch, last), saveMentions(batch, mentions))
}

// pacerAt paces the work on a segment that ends at an event, unless the next is
// waiting already.
func pacerAt(j *journal.Journal, end uint64) *pace.Pacer {
	return pace.Unless(j.Last() >= end+index.SegmentSize)
}
