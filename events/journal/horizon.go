package journal

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/subscriber"
)

// ErrExpired reports an event that retention has deleted. It is an [ErrNoEvent].
var ErrExpired = fmt.Errorf("%w: it has expired", ErrNoEvent)

// A Horizon parts the expired events from the rest, always between two commands.
// Of those up to it only the kept ones are left, and baselines stand in for the
// others. It is zero until something expires.
type Horizon struct {
	// Seq and Time are those of the last event behind the horizon.
	Seq  uint64    `json:"seq"`
	Time time.Time `json:"time"`
	// TrueTime is when that event was really recorded, if a wrong clock has set that apart from Time.
	TrueTime time.Time `json:"true_time,omitzero"`
	// Happened is when the latest expired event of a subscriber happened, on a
	// monitor. Elsewhere it is zero.
	Happened time.Time `json:"happened,omitzero"`
	// Expiry is the number of the event that recorded the latest deletion.
	Expiry uint64 `json:"expiry"`
	// Swept is set once the deleted events are gone from the files too.
	Swept bool `json:"swept,omitempty"`
	// Residue is what proofs need of the expired events.
	Residue []byte `json:"-"`
}

// Before returns the time of recording from which no event has expired, or zero.
func (h Horizon) Before() time.Time {
	if h.Seq == 0 {
		return time.Time{}
	}
	return cmp.Or(h.TrueTime, h.Time).Add(time.Microsecond)
}

// The first bytes of the keys that expiry writes. They sort before the records.
const (
	horizonPrefix  = 'H'
	residuePrefix  = 'R'
	baselinePrefix = 'b'
)

// Horizon returns how far events have expired. Its Residue must not be changed.
func (j *Journal) Horizon() Horizon { return *j.horizon.Load() }

func readHorizon(db *store.DB) (h Horizon, _ error) {
	it, err := db.Range([]byte{horizonPrefix}, []byte{residuePrefix + 1})
	if err != nil {
		return h, err
	}
	if it.First() {
		err = json.Unmarshal(it.Value(), &h)
		for it.Next() {
			h.Residue = append(h.Residue, it.Value()...)
		}
	}
	if err = cmp.Or(it.Close(), err); err != nil {
		return h, fmt.Errorf("read the horizon: %w", err)
	}
	return h, nil
}

func (j *Journal) loadHorizon() error {
	h, err := readHorizon(j.db)
	j.horizon.Store(&h)
	return err
}

func baselineKey(imsi subscriber.IMSI) []byte { return append([]byte{baselinePrefix}, imsi...) }

// Baseline returns what stands in for a subscriber's expired events, or for ""
// the register-wide ones. It is nil if none has expired.
func (j *Journal) Baseline(imsi subscriber.IMSI) ([]byte, error) {
	value, closer, err := j.db.Get(baselineKey(imsi))
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("read the baseline of %q: %w", imsi, err)
	}
	defer closer.Close()
	return bytes.Clone(value), nil
}

// Kept yields the records that are left behind the horizon, in order. Each
// record's Event is valid until the next.
func (j *Journal) Kept() iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		err := j.each(appendKey(nil, 0), appendKey(nil, j.Horizon().Seq+1), func(key, value []byte) bool {
			return yield(parseRecord(seqOf(key), value))
		})
		if err != nil {
			yield(Record{}, err)
		}
	}
}

// each visits entries as they were at one instant, until visit returns false.
func (j *Journal) each(from, to []byte, visit func(key, value []byte) bool) error {
	it, err := j.db.Range(from, to)
	if err != nil {
		return err
	}
	defer it.Close()
	for it.First(); it.Valid(); it.Next() {
		if !visit(it.Key(), it.Value()) {
			return nil
		}
	}
	return it.Error()
}

// Remains yields all that lies behind the horizon, for [ParseRemnant] and
// [Journal.Inherit]: the horizon, its residue, the baselines and the kept records.
// Each is the key's length in one byte, the key and the value, and is valid until
// the next. It ends with [ErrExpired] unless the stored horizon is seq.
func (j *Journal) Remains(seq uint64) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		var remnant []byte
		err := j.each([]byte{horizonPrefix}, appendKey(nil, seq+1), func(key, value []byte) bool {
			var h Horizon
			if first := remnant == nil; first && (key[0] != horizonPrefix || json.Unmarshal(value, &h) != nil || h.Seq != seq) {
				yield(nil, readError(seq+1, ErrExpired))
				return false
			}
			remnant = append(append(append(remnant[:0], byte(len(key))), key...), value...)
			return yield(remnant, nil)
		})
		if err != nil {
			yield(nil, err)
		}
	}
}

// A Remnant is one of [Journal.Remains]. At most one field is set.
type Remnant struct {
	Horizon  *Horizon // without its Residue
	Baseline []byte
	Kept     *Record
}

func cutRemnant(b []byte) (key, value []byte, _ error) {
	if len(b) < 2 || b[0] == 0 || int(b[0]) >= len(b) {
		return nil, nil, errors.New("a part of the baseline is cut short")
	}
	return b[1 : 1+int(b[0])], b[1+int(b[0]):], nil
}

// ParseRemnant returns a remnant that shares b.
func ParseRemnant(b []byte) (r Remnant, _ error) {
	key, value, err := cutRemnant(b)
	switch {
	case err != nil, key[0] == residuePrefix:
	case key[0] == horizonPrefix:
		r.Horizon = new(Horizon)
		err = json.Unmarshal(value, r.Horizon)
	case key[0] == baselinePrefix:
		r.Baseline = value
	case key[0] == recordPrefix && len(key) == 1+binary.Size(uint64(0)):
		r.Kept = new(Record)
		*r.Kept, err = parseRecord(seqOf(key), value)
	default:
		err = fmt.Errorf("the baseline has a part of the unknown kind %q", key[0])
	}
	return r, err
}
