package projections

import (
	"encoding/binary"
	"iter"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// A subscriber's events are chained backwards in the journal, but are read
// forwards. Landmarks let a reader enter a long chain near the place it wants,
// at the price of one index key for every landmarkEvery events.
const landmarkEvery = 32

type landmark struct {
	version, seq uint64
	time         time.Time
}

func landmarksOf(imsi subscriber.IMSI) []byte {
	return binary.BigEndian.AppendUint64([]byte{landmarkPrefix}, uint64(packed.KeyOf(imsi)))
}

func addLandmark(batch store.Batch, e *events.Event) error {
	if e.Version == 0 || e.Version%landmarkEvery != 0 {
		return nil
	}
	value := binary.BigEndian.AppendUint64(nil, e.Seq)
	value = binary.BigEndian.AppendUint64(value, uint64(e.Time.UnixMicro()))
	return batch.Set(binary.BigEndian.AppendUint64(landmarksOf(e.IMSI), e.Version), value, nil)
}

// landmarks visits a subscriber's landmarks from a version on, as far as the
// index has them.
func (x *Index) landmarks(imsi subscriber.IMSI, from uint64, visit func(landmark) bool) {
	x.db.Each(landmarksOf(imsi), binary.BigEndian.AppendUint64(nil, from), func(version, value []byte) (bool, error) {
		return visit(landmark{
			version: binary.BigEndian.Uint64(version),
			seq:     binary.BigEndian.Uint64(value),
			time:    time.UnixMicro(int64(binary.BigEndian.Uint64(value[8:]))),
		}), nil
	})
}

// skipBefore returns a version, not below after, up to which all of a
// subscriber's events are earlier than t.
func (x *Index) skipBefore(imsi subscriber.IMSI, after uint64, t time.Time) uint64 {
	x.landmarks(imsi, after, func(l landmark) bool {
		if l.time.Before(t) {
			after = l.version
		}
		return l.time.Before(t)
	})
	return after
}

// history yields the events of head's history that follow a version.
func (x *Index) history(head *Subscriber, after uint64) iter.Seq2[*events.Event, error] {
	return func(yield func(*events.Event, error) bool) {
		for after < head.Version {
			stretch, err := x.stretch(head, after)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, e := range slices.Backward(stretch) {
				if !yield(e, nil) {
					return
				}
			}
			after += uint64(len(stretch))
		}
	}
}

// maxStretch bounds the events in memory where the index lags far behind.
const maxStretch = 1 << 12

// stretch returns, newest first, some events that directly follow a version.
func (x *Index) stretch(head *Subscriber, after uint64) ([]*events.Event, error) {
	end := landmark{version: head.Version, seq: head.Seq}
	if end.version-after > landmarkEvery {
		x.landmarks(head.IMSI, after+1, func(l landmark) bool {
			if l.version < end.version {
				end = l
			}
			return false
		})
	}
	var stretch []*events.Event
	for version, seq := end.version, end.seq; version > after; version-- {
		record, err := x.journal.Get(seq)
		if err != nil {
			return nil, err
		}
		seq = record.Previous
		if version-after > maxStretch {
			continue
		}
		e, err := record.Decode()
		if err != nil {
			return nil, err
		}
		stretch = append(stretch, e)
	}
	return stretch, nil
}
