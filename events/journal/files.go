package journal

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/batchrepr"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// This file reads Pebble's tables and logs one at a time, without the database.
// The database stops at the first damage, and its cache can hide what the disk holds.

// An entry is a key that one file sets. Of two with the same key, the one with
// the higher age was written later. Its bytes are valid until the next.
type entry struct {
	key, value []byte
	age        uint64
}

// seq returns the number of the event in e, or 0 if it holds none.
func (e entry) seq() uint64 {
	if len(e.key) != recordKeySize || e.key[0] != recordPrefix {
		return 0
	}
	return seqOf(e.key)
}

// A table is one of Pebble's sorted files.
type table struct{ *sstable.Reader }

func openTable(ctx context.Context, disk vfs.FS, path string) (table, error) {
	file, err := disk.Open(path)
	if err != nil {
		return table{}, err
	}
	var opts pebble.Options
	opts.EnsureDefaults()
	var reader *sstable.Reader
	readable, err := sstable.NewSimpleReadable(file)
	if err == nil {
		reader, err = sstable.NewReader(ctx, readable, opts.MakeReaderOptions())
	}
	if err != nil {
		return table{}, errors.Join(err, file.Close())
	}
	return table{reader}, nil
}

// each visits the entries from a key on, until visit returns false or a block is damaged.
func (t table) each(from []byte, visit func(entry) bool) error {
	it, err := t.NewIter(sstable.NoTransforms, nil, nil, sstable.AssertNoBlobHandles)
	if err != nil {
		return err
	}
	defer it.Close()
	for kv := it.SeekGE(from, 0); kv != nil; kv = it.Next() {
		if kind := kv.Kind(); kind != pebble.InternalKeyKindSet && kind != pebble.InternalKeyKindSetWithDelete {
			continue
		}
		value, _, err := kv.Value(nil)
		if err != nil || !visit(entry{kv.K.UserKey, value, uint64(kv.SeqNum())}) {
			return err
		}
	}
	return it.Error()
}

// eachIntact visits every entry that is outside the damaged blocks.
func (t table) eachIntact(visit func(entry)) {
	var from []byte
	var last uint64
	for t.each(from, func(e entry) bool { last = max(last, e.seq()); visit(e); return true }) != nil {
		if last = t.pastDamage(last); last == 0 {
			return
		}
		from = appendKey(nil, last)
	}
}

// pastDamage returns the first number after seq from which the table can be read
// again, or 0. A block's bounds are not known, so it doubles its step and then bisects.
func (t table) pastDamage(seq uint64) uint64 {
	readable := func(seq uint64) bool { return t.each(appendKey(nil, seq), func(entry) bool { return false }) == nil }
	bad, good := seq, seq+1
	for step := uint64(1); !readable(good); step *= 2 {
		if good > math.MaxUint64/4 {
			return 0
		}
		bad, good = good, good+step
	}
	for bad+1 < good {
		if middle := bad + (good-bad)/2; readable(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
	return good
}

// eachInLog visits the entries of every intact batch in a log. They stay valid.
func eachInLog(disk vfs.FS, path string, visit func(entry)) error {
	number, err := strconv.ParseUint(strings.TrimSuffix(disk.PathBase(path), ".log"), 10, 64)
	if err != nil {
		return err
	}
	file, err := disk.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	rest, err := io.ReadAll(file) // What came before a failure to read is still of use.
	var batch []byte
	for size := len(rest); len(rest) > 0; {
		c, ok := parseChunk(rest, uint32(number))
		if !ok {
			// The padding at the end of a block may lie within a batch. Anything else breaks it.
			if room := logBlock - (size-len(rest))%logBlock; room >= syncedChunkHead {
				batch = nil
			}
			rest = rest[1:]
			continue
		}
		if rest = rest[c.size:]; c.first {
			batch = []byte{}
		}
		if batch != nil {
			batch = append(batch, c.payload...)
		}
		if c.last {
			eachInBatch(batch, visit)
			batch = nil
		}
	}
	return err
}

// A log is a series of blocks, and a batch is cut into chunks that fit them. A
// chunk's head has a checksum, the payload's length, a type, and the log's number,
// which tells it from what an earlier use of the file left. Types 5 to 8 mean a
// whole batch, and its first, a middle and its last chunk. Types 9 to 12 mean the
// same, with eight more bytes in the head.
const (
	logBlock                   = 32 << 10
	chunkHead, syncedChunkHead = 11, 19
)

type chunk struct {
	payload     []byte
	size        int
	first, last bool
}

func parseChunk(b []byte, log uint32) (c chunk, ok bool) {
	if len(b) < chunkHead || b[6] < 5 || b[6] > 12 || binary.LittleEndian.Uint32(b[7:]) != log {
		return c, false
	}
	head, part := chunkHead, (b[6]-5)%4
	if b[6] >= 9 {
		head = syncedChunkHead
	}
	if c.size = head + int(binary.LittleEndian.Uint16(b[4:])); c.size > len(b) {
		return c, false
	}
	c.payload, c.first, c.last = b[head:c.size], part <= 1, part == 0 || part == 3
	sum := crc32.Checksum(b[6:c.size], crc32.MakeTable(crc32.Castagnoli))
	return c, (sum>>15|sum<<17)+0xa282ead8 == binary.LittleEndian.Uint32(b) // Pebble stores it rotated and offset.
}

func eachInBatch(batch []byte, visit func(entry)) {
	header, ok := batchrepr.ReadHeader(batch)
	for entries := batchrepr.Read(batch); ok; {
		var kind pebble.InternalKeyKind
		var e entry
		if kind, e.key, e.value, ok, _ = entries.Next(); ok && kind == pebble.InternalKeyKindSet {
			e.age = uint64(header.SeqNum)
			visit(e)
		}
	}
}

// isIdentity reports whether e holds the journal's identity.
func (e entry) isIdentity() bool { return bytes.Equal(e.key, identityKey) }
