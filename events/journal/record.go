package journal

import (
	"encoding/binary"
	"errors"

	"github.com/roamlog/roamlog/events"
)

// A Record is one stored event.
//
// Its key is 'e' and Seq in eight big-endian bytes. Its value is the distance
// back to Previous as a varint, then Event.
type Record struct {
	Seq uint64
	// Previous is the Seq of the same subscriber's previous event, or 0.
	// Register-wide events form a chain of their own.
	Previous uint64
	// Event is in the form of events.Append.
	Event []byte
}

// Decode returns the event.
func (r Record) Decode() (*events.Event, error) {
	e, err := events.Decode(r.Event)
	if err != nil {
		return nil, readError(r.Seq, err)
	}
	return e, nil
}

const recordPrefix, recordKeySize = 'e', 1 + 8

func appendKey(dst []byte, seq uint64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, recordPrefix), seq)
}

func seqOf(key []byte) uint64 { return binary.BigEndian.Uint64(key[1:]) }

func (r Record) appendValue(dst []byte) []byte {
	return append(binary.AppendUvarint(dst, r.Seq-r.Previous), r.Event...)
}

func parseRecord(seq uint64, value []byte) (Record, error) {
	distance, n := binary.Uvarint(value)
	if n <= 0 || distance == 0 || distance > seq {
		return Record{}, &DamageError{seq, errors.New("it points to no earlier event")}
	}
	return Record{Seq: seq, Previous: seq - distance, Event: value[n:]}, nil
}
