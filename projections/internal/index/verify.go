package index

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/cockroachdb/pebble/v2"
)

// Verify checks that the index, if there is one, holds what the journal gives and
// no more. It is called instead of [DB.Open], and returns the last event indexed.
func (x *DB) Verify(ctx context.Context) (covered uint64, err error) {
	if _, err := x.FS.Stat(x.Dir); errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	if err := x.open(true); errors.Is(err, pebble.ErrDBDoesNotExist) || errors.Is(err, errOutdated) {
		return 0, nil // its creation or renewal was interrupted, and it will not be used
	} else if err != nil {
		return 0, err
	}
	defer x.db.Close()
	covered, extra := x.covered.Load(), 0
	for first, last := uint64(1), x.segmentEnd(0); last <= covered; first, last = last+1, last+SegmentSize {
		entries, err := x.verifySegment(first, last)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return 0, fmt.Errorf("events %d to %d: %w", first, last, err)
		}
		extra -= entries
	}
	it, err := x.db.Range([]byte{markKey + 1}, nil)
	if err != nil {
		return 0, err
	}
	for it.First(); it.Valid(); it.Next() {
		extra++
	}
	if err = it.Close(); err == nil && extra != 0 {
		err = fmt.Errorf("it has %d entries that no event accounts for", extra)
	}
	return covered, err
}

func (x *DB) verifySegment(first, last uint64) (entries int, err error) {
	batch := x.db.NewBatch()
	defer batch.Close()
	if err := x.fillSegment(batch, first, last); err != nil {
		return 0, err
	}
	for wanted := batch.Reader(); ; entries++ {
		_, key, want, _, err := wanted.Next()
		if err != nil || key[0] == markKey { // which comes last
			return entries, err
		}
		got, closer, err := x.db.Get(key)
		if err != nil {
			return 0, err
		}
		if same := bytes.Equal(got, want); closer.Close() != nil || !same {
			return 0, fmt.Errorf("entry %x differs", key)
		}
	}
}
