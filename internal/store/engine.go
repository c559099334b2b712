package store

import (
	"context"
	"io"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/batchrepr"
)

// An engine is what we use of a [pebble.DB].
//
// It is an interface for the sake of build time. The compiler translates Pebble's
// generic types again in every package that can reach them through a field or a
// signature, which takes over a second each time, and most packages reach a journal.
type engine interface {
	Get(key []byte) ([]byte, io.Closer, error)
	// Range returns an iterator over the keys from from on, and before to unless that is nil.
	Range(from, to []byte) (Iterator, error)
	NewBatch() Batch
	Flush() error
	AsyncFlush() (<-chan struct{}, error)
	Compact(ctx context.Context, from, to []byte, parallel bool) error
	SSTables(...pebble.SSTablesOption) ([][]pebble.SSTableInfo, error)
	Close() error
}

// A Batch is what we use of a [pebble.Batch].
type Batch interface {
	Set(key, value []byte, _ *pebble.WriteOptions) error
	Delete(key []byte, _ *pebble.WriteOptions) error
	DeleteRange(from, to []byte, _ *pebble.WriteOptions) error
	Len() int
	Reader() batchrepr.Reader
	Commit(*pebble.WriteOptions) error
	Reset()
	Close() error
}

// An Iterator is what we use of a [pebble.Iterator].
type Iterator interface {
	First() bool
	Last() bool
	SeekGE(key []byte) bool
	Next() bool
	Valid() bool
	Key() []byte
	Value() []byte
	Error() error
	Close() error
}

type pebbleEngine struct{ *pebble.DB }

func (e pebbleEngine) NewBatch() Batch { return e.DB.NewBatch() }

func (e pebbleEngine) Range(from, to []byte) (Iterator, error) {
	return e.NewIter(&pebble.IterOptions{LowerBound: from, UpperBound: to})
}
