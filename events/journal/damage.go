package journal

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/batchrepr"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/wal"

	"github.com/roamlog/roamlog/internal/store"
)

// A DamageError names the first event that is not as it was written.
type DamageError struct {
	Seq uint64
	Err error
}

func (e *DamageError) Error() string { return fmt.Sprintf("event %d is damaged: %v", e.Seq, e.Err) }
func (e *DamageError) Unwrap() error { return e.Err }

// Pebble takes a log that was cut short, or is damaged anywhere in its last
// 32 KiB, for one whose last write was torn, and drops the rest without a word.
// So the watermark is also kept in a file. It is written after the events are
// synced, and therefore needs no sync of its own to be true: a power loss can
// only leave it too low.
const watermarkFile = "WATERMARK"

// appendWatermark adds the complement, by which a torn file is known.
func appendWatermark(b []byte, seq uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, seq), ^seq)
}

func readWatermark(disk vfs.FS, dir string) (uint64, error) {
	file, err := disk.Open(disk.PathJoin(dir, watermarkFile))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	defer file.Close()
	b, err := io.ReadAll(io.LimitReader(file, 16))
	if len(b) < 16 || !bytes.Equal(b, appendWatermark(nil, binary.BigEndian.Uint64(b))) {
		return 0, err
	}
	return binary.BigEndian.Uint64(b), err
}

// checkComplete makes sure that the files reach the watermark. It comes before
// Pebble's recovery, which would delete the damaged log.
func checkComplete(disk vfs.FS, dir string, watermark uint64) error {
	if watermark == 0 {
		return nil
	}
	last, err := lastIntact(disk, dir, lastKey)
	return cmp.Or(err, checkReaches(last, watermark))
}

func checkReaches(last, watermark uint64) error {
	if last < watermark {
		return &DamageError{last + 1, fmt.Errorf("the journal breaks off there, but had reached event %d", watermark)}
	}
	return nil
}

// locate adds to a failure to open the journal which event it hits first, if any.
func locate(disk vfs.FS, dir string, watermark uint64, cause error) error {
	_, located := errors.AsType[*DamageError](cause)
	if located || errors.Is(cause, ErrNewerFormat) || errors.Is(cause, ErrHalfRestored) || errors.Is(cause, store.ErrUnwritable) {
		return cause
	}
	last, err := lastIntact(disk, dir, lastReadable)
	if errors.Is(err, errUnreadable) || err == nil && last < watermark {
		return &DamageError{last + 1, cause}
	}
	return cause
}

// lastIntact follows the events through the tables and then through the logs,
// and changes neither.
func lastIntact(disk vfs.FS, dir string, lastInTables func(*store.DB) (uint64, error)) (uint64, error) {
	db, err := store.Open(dir, &pebble.Options{FS: withoutLogs{disk}, ReadOnly: true, DisableConsistencyCheck: true, DisableTableStats: true}, nil)
	if err != nil {
		return 0, err
	}
	defer db.Close()
	last, err := lastInTables(db)
	if err != nil {
		return last, err
	}
	logs, err := wal.Scan(wal.Dir{FS: disk, Dirname: dir})
	for _, log := range logs {
		last = followLog(log, last)
	}
	return last, err
}

func lastKey(db *store.DB) (last uint64, _ error) {
	it, err := db.Range([]byte{recordPrefix}, []byte{recordPrefix + 1})
	if err != nil {
		return 0, err
	}
	if it.Last() {
		last = seqOf(it.Key())
	}
	h, err := readHorizon(db)
	return max(last, h.Seq), cmp.Or(it.Close(), err)
}

var errUnreadable = errors.New("the next event cannot be read")

func lastReadable(db *store.DB) (last uint64, _ error) {
	h, _ := readHorizon(db) // if that is what is damaged, so are the first events
	for last = h.Seq; ; last++ {
		_, closer, err := db.Get(appendKey(nil, last+1))
		if errors.Is(err, pebble.ErrNotFound) {
			return last, nil
		}
		if err != nil || closer.Close() != nil {
			return last, errUnreadable
		}
	}
}

// followLog returns how far a log continues the events up to last.
func followLog(log wal.LogicalLog, last uint64) uint64 {
	records := log.OpenForRead()
	defer records.Close()
	var batch bytes.Buffer
	var next []byte
	for {
		record, _, err := records.NextRecord()
		if batch.Reset(); err == nil {
			_, err = batch.ReadFrom(record)
		}
		if err != nil {
			return last
		}
		for entries, more := batchrepr.Read(batch.Bytes()), true; more; {
			var key []byte
			_, key, _, more, _ = entries.Next()
			if next = appendKey(next[:0], last+1); bytes.Equal(key, next) {
				last++
			}
		}
	}
}

type withoutLogs struct{ vfs.FS }

func (w withoutLogs) List(dir string) ([]string, error) {
	names, err := w.FS.List(dir)
	return slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, ".log") }), err
}
