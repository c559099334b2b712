package cluster

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/events/journal"
)

// format is the version of the log's messages that this program writes.
const format = 1

// An entry of the log is the events of one group commit, or none. It takes one
// message, or several parts if it is too large for one, and counts only when its
// last part is there: parts that a claim follows are void.
//
// A message is the SHA-256 of the rest in hexadecimal, a head in JSON, a newline,
// and a part of the records. Each head tells the whole state of the cluster, so
// a member can begin to read anywhere.
type head struct {
	Format int `json:"format"`
	// Previous is the sum of the message before.
	Previous string `json:"previous"`
	term
	// The entry has the events that follow After, up to Through.
	After   uint64 `json:"after"`
	Through uint64 `json:"through"`
	Part    int    `json:"part,omitempty"`
	More    bool   `json:"more,omitempty"`
	// Loss is set while the restart after a loss of data is still due.
	Loss bool `json:"loss,omitempty"`
	// Released ends the term, in favour of Successor or else of anyone.
	Released  bool   `json:"released,omitempty"`
	Successor string `json:"successor,omitempty"`
}

// A term is one member's time as the active one. Its first entry is the claim.
type term struct {
	Epoch  uint64 `json:"epoch"`
	Member string `json:"node"`
	// Instance is drawn by each process, so that no two ever write the same bytes.
	Instance string `json:"instance"`
}

// A message is one of the log's, whose sum has been checked.
type message struct {
	head
	seq  uint64
	sum  string
	part []byte
}

const sumLength = 2 * sha256.Size

func sumOf(body []byte) string {
	sum := sha256.Sum256(body)
	return hex.EncodeToString(sum[:])
}

// seal returns the bytes of m, and sets its sum.
func (m *message) seal() []byte {
	m.Format = format
	text, _ := json.Marshal(m.head) // it has only strings and numbers
	data := make([]byte, sumLength, sumLength+len(text)+1+len(m.part))
	data = append(append(append(data, text...), '\n'), m.part...)
	m.sum = sumOf(data[sumLength:])
	copy(data, m.sum)
	return data
}

func parseMessage(seq uint64, data []byte) (message, error) {
	if len(data) < sumLength || string(data[:sumLength]) != sumOf(data[sumLength:]) {
		return message{}, fmt.Errorf("%w: its message %d is damaged, or was written by something else. %s", ErrDiverged, seq, renewLog)
	}
	text, part, _ := bytes.Cut(data[sumLength:], []byte{'\n'})
	m := message{seq: seq, sum: string(data[:sumLength]), part: part}
	if err := json.Unmarshal(text, &m.head); err != nil || m.Format > format {
		return message{}, fmt.Errorf("%w: its message %d was %w", ErrDiverged, seq, journal.ErrNewerFormat)
	}
	return m, nil
}

// appendRecord adds the distance back to a record's previous one and the length
// of its event, as varints, and then the event.
func appendRecord(dst []byte, r journal.Record) []byte {
	dst = binary.AppendUvarint(dst, r.Seq-r.Previous)
	return append(binary.AppendUvarint(dst, uint64(len(r.Event))), r.Event...)
}

var errMalformed = errors.New("its records are malformed")

// parseRecords returns the records of a whole entry, which share b.
func parseRecords(h head, b []byte) (records []journal.Record, _ error) {
	for seq := h.After + 1; seq <= h.Through; seq++ {
		distance, n := binary.Uvarint(b)
		if n <= 0 || distance == 0 || distance > seq {
			return nil, errMalformed
		}
		length, m := binary.Uvarint(b[n:])
		if b = b[n+max(m, 0):]; m <= 0 || length > uint64(len(b)) {
			return nil, errMalformed
		}
		records, b = append(records, journal.Record{Seq: seq, Previous: seq - distance, Event: b[:length]}), b[length:]
	}
	if len(b) > 0 {
		return nil, errMalformed
	}
	return records, nil
}
