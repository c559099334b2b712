package hlrdb

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
)

// ReadImage is [Read] for the bytes of a database and of its write-ahead log, which may
// be empty. It writes no file, so no key reaches the disk.
func ReadImage(ctx context.Context, database, log []byte, take func(Subscriber) error) error {
	image, err := applyLog(bytes.Clone(database), log)
	if err != nil {
		return err
	}
	// SQLite opens no database in memory whose header says that it keeps a log.
	const versions, withoutLog = 18, 1
	copy(image[min(versions, len(image)):], []byte{withoutLog, withoutLog})

	db, err := sql.Open("sqlite", ":memory:?_pragma=temp_store(memory)")
	if err != nil {
		return err
	}
	defer db.Close()
	conn, err := db.Conn(ctx) // each connection has a memory of its own
	if err != nil {
		return err
	}
	defer conn.Close()
	err = conn.Raw(func(driver any) error {
		return driver.(interface{ Deserialize([]byte) error }).Deserialize(image)
	})
	if err != nil {
		return err
	}
	return scan(ctx, conn, "the file", take)
}

// The layout of a write-ahead log, from section 4 of SQLite's "Database File Format".
const (
	logMagic    = 0x377f0682 // one more if the checksums are of big-endian words
	logHeader   = 32
	frameHeader = 24
)

var errLog = errors.New("the write-ahead log is damaged, or is that of another database")

// applyLog writes the log's committed pages into a database. As for SQLite, the log ends
// at the first frame that is torn, or is left from before it was last emptied.
func applyLog(image, log []byte) ([]byte, error) {
	if len(log) == 0 {
		return image, nil
	}
	word := func(b []byte) int64 { return int64(binary.BigEndian.Uint32(b)) }
	if len(log) < logHeader || word(log)&^1 != logMagic {
		return nil, errLog
	}
	sum := checksum{order: binary.LittleEndian}
	if word(log)&1 == 1 {
		sum.order = binary.BigEndian
	}
	size, salt, most := word(log[8:]), log[16:24], int64(len(image)+len(log))
	if sum.add(log[:24]); !sum.is(log[24:]) || size != pageSize(image) {
		return nil, errLog
	}
	var uncommitted [][]byte
	for rest := log[logHeader:]; int64(len(rest)) >= frameHeader+size; rest = rest[frameHeader+size:] {
		frame := rest[:frameHeader+size]
		sum.add(frame[:8])
		sum.add(frame[frameHeader:])
		if word(frame) == 0 || !bytes.Equal(frame[8:16], salt) || !sum.is(frame[16:]) {
			break
		}
		uncommitted = append(uncommitted, frame)
		length := word(frame[4:]) * size // of the database, in the frame that commits
		if length == 0 {
			continue
		}
		if length > most {
			return nil, errLog
		}
		image = append(image, make([]byte, max(0, length-int64(len(image))))...)[:length]
		for _, frame := range uncommitted {
			copy(image[min((word(frame)-1)*size, length):], frame[frameHeader:])
		}
		uncommitted = nil
	}
	return image, nil
}

// pageSize is -1 for a database whose header has none.
func pageSize(image []byte) int64 {
	const at, least, largest = 16, 512, 65536
	if len(image) < at+2 {
		return -1
	}
	switch size := int64(binary.BigEndian.Uint16(image[at:])); {
	case size == 1:
		return largest
	case size >= least && size&(size-1) == 0:
		return size
	}
	return -1
}

// A checksum runs through the log's header and all its frames.
type checksum struct {
	order binary.ByteOrder
	a, b  uint32
}

func (c *checksum) add(data []byte) {
	for ; len(data) >= 8; data = data[8:] {
		c.a += c.order.Uint32(data) + c.b
		c.b += c.order.Uint32(data[4:]) + c.a
	}
}

func (c *checksum) is(stored []byte) bool {
	return c.a == binary.BigEndian.Uint32(stored) && c.b == binary.BigEndian.Uint32(stored[4:])
}
