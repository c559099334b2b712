package projections

import (
	"encoding/binary"
	"math"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// arrivals lists who registered at each node during one segment. A node can
// hold only those who once registered there, so these are the subscribers whose
// past a question about the node has to consult.
type arrivals map[arrivalKey]*roaring64.Bitmap

// Observed visits are kept apart, since their place in the journal tells nothing
// of their time.
type arrivalKey struct {
	node     subscriber.Node
	observed bool
}

func (vs arrivals) note(e *events.Event) {
	switch d := e.Data.(type) {
	case *events.LocationUpdated:
		vs.add(arrivalKey{d.Node, !e.Observed.IsZero()}, e.IMSI)
	case *events.VisitorUpdated:
		vs.add(arrivalKey{node: d.VLR}, e.IMSI)
	}
}

func (vs arrivals) add(at arrivalKey, imsi subscriber.IMSI) {
	set := vs[at]
	if set == nil {
		set = roaring64.New()
		vs[at] = set
	}
	set.Add(uint64(packed.KeyOf(imsi)))
}

func (v arrivalKey) prefix() []byte {
	kind := byte(arrivalsPrefix)
	if v.observed {
		kind = sightedPrefix
	}
	return append(append([]byte{kind}, v.node...), 0)
}

func (vs arrivals) save(batch store.Batch, segmentEnd uint64) error {
	for at, set := range vs {
		value, err := set.ToBytes()
		if err != nil {
			return err
		}
		if err := batch.Set(binary.BigEndian.AppendUint64(at.prefix(), segmentEnd), value, nil); err != nil {
			return err
		}
	}
	return nil
}

// arrivalsUntil returns at least those who registered at a node up to an event,
// and all who were ever observed there.
func (x *Index) arrivalsUntil(node subscriber.Node, seq uint64) (*roaring64.Bitmap, error) {
	all := roaring64.New()
	gather := func(at arrivalKey, until uint64) (covered uint64) {
		return x.db.Each(at.prefix(), nil, func(segmentEnd, value []byte) (bool, error) {
			set := roaring64.New()
			if err := set.UnmarshalBinary(value); err != nil {
				return false, err
			}
			all.Or(set)
			return binary.BigEndian.Uint64(segmentEnd) < until, nil
		})
	}
	recorded, observed := arrivalKey{node, false}, arrivalKey{node, true}
	covered := min(gather(recorded, seq), gather(observed, math.MaxUint64))
	recent := arrivals{recorded: all, observed: all}
	for e, err := range x.unindexed(covered, string(node)) {
		if err != nil {
			return nil, err
		}
		recent.note(e)
	}
	return all, nil
}
