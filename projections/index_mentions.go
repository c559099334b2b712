package projections

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"iter"
	"sync"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections/internal/index"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// A mention ties something that a question may start from to a subscriber or an
// event. Its index key is all there is: kind, what, and target. Mentions are
// rare, so their scattered keys cost little.
type mention struct {
	kind   byte
	what   packed.Key
	target uint64
}

// The kinds of mention.
const (
	numberOf  = 'n' // an MSISDN, and an IMSI that had it
	deviceOf  = 'd' // an IMEI, and an IMSI that was in it
	cardOf    = 'c' // the hash of an ICCID, and an IMSI that was on it
	accessOf  = 'a' // an IMSI, or 0 for everyone, and an event that tells who read it
	anyAccess = 'A' // nothing, and any such event
)

// deviceDigits leaves out the check digit or software version.
const deviceDigits = 14

func device(imei subscriber.IMEI) subscriber.IMEI { return imei[:min(len(imei), deviceDigits)] }

// cardKey is a hash, since an ICCID has too many digits for a key. Two cards that
// share one are told apart by their subscribers' records.
func cardKey(iccid subscriber.ICCID) packed.Key {
	sum := sha256.Sum256([]byte(iccid))
	return packed.Key(binary.BigEndian.Uint64(sum[:]))
}

// identitiesOf returns the mentions of a number and a device, where given.
func identitiesOf(imsi subscriber.IMSI, msisdn subscriber.Number, imei subscriber.IMEI) (list []mention) {
	if msisdn != "" {
		list = append(list, mention{numberOf, packed.KeyOf(msisdn), uint64(packed.KeyOf(imsi))})
	}
	if imei != "" {
		list = append(list, mention{deviceOf, packed.KeyOf(device(imei)), uint64(packed.KeyOf(imsi))})
	}
	return list
}

func mentionsIn(e *events.Event) (list []mention) {
	switch d := e.Data.(type) {
	case *events.SubscriberProvisioned:
		return identitiesOf(e.IMSI, d.MSISDN, "")
	case *events.SubscriptionChanged:
		return identitiesOf(e.IMSI, d.MSISDN, "")
	case *events.VisitorDataChanged:
		return identitiesOf(e.IMSI, d.MSISDN, "")
	case *events.DeviceChanged:
		return identitiesOf(e.IMSI, "", d.IMEI)
	case *events.ICCIDChanged:
		return []mention{{cardOf, cardKey(d.ICCID), uint64(packed.KeyOf(e.IMSI))}}
	case *events.Accessed:
		list = append(list, mention{anyAccess, 0, e.Seq})
		if d.Everyone {
			list = append(list, mention{accessOf, 0, e.Seq})
		}
		for _, imsi := range d.Subscribers {
			list = append(list, mention{accessOf, packed.KeyOf(imsi), e.Seq})
		}
	}
	return list
}

func (m mention) prefix() []byte {
	return binary.BigEndian.AppendUint64([]byte{m.kind}, uint64(m.what))
}

// saveMentions writes each key once, however often a segment repeats it.
func saveMentions(batch store.Batch, all map[mention]bool) error {
	for m := range all {
		if err := batch.Set(binary.BigEndian.AppendUint64(m.prefix(), m.target), nil, nil); err != nil {
			return err
		}
	}
	return nil
}

// targets returns up to limit targets of the mentions like m, from m's own on,
// and perhaps some twice. hint is text that each such event contains.
func (x *Index) targets(m mention, hint string, limit int) ([]uint64, error) {
	var found []uint64
	covered := x.db.Each(m.prefix(), binary.BigEndian.AppendUint64(nil, m.target), func(target, _ []byte) (bool, error) {
		found = append(found, binary.BigEndian.Uint64(target))
		return len(found) < limit, nil
	})
	if covered == 0 {
		found = nil
	}
	for other, err := range x.unindexedMentions(covered, hint) {
		if err != nil || len(found) >= limit {
			return found, err
		}
		if other.kind == m.kind && other.what == m.what && other.target >= m.target {
			found = append(found, other.target)
		}
	}
	return found, nil
}

// recentMentions are those of the events after the index's last segment. Each
// question reads only what is new since the one before.
type recentMentions struct {
	mu            sync.Mutex
	after, latest uint64
	list          []mention
}

// maxRecentMentions bounds them. Beyond it the journal is read each time.
const maxRecentMentions = 1 << 16

// unindexedMentions yields the mentions in the events after covered: at least in
// those that contain hint.
func (x *Index) unindexedMentions(covered uint64, hint string) iter.Seq2[mention, error] {
	return func(yield func(mention, error) bool) {
		known, latest := x.recent.catchUp(x, covered)
		for _, m := range known {
			if !yield(m, nil) {
				return
			}
		}
		for e, err := range x.unindexed(latest, hint) {
			if err != nil {
				yield(mention{}, err)
				return
			}
			for _, m := range mentionsIn(e) {
				if !yield(m, nil) {
					return
				}
			}
		}
	}
}

// catchUp returns the mentions after covered, and the last event that they cover.
// It stops at an event that cannot be read, which the caller then meets itself.
func (r *recentMentions) catchUp(x *Index, covered uint64) ([]mention, uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.after != covered {
		r.after, r.latest, r.list = covered, covered, nil
	}
	for e, err := range x.unindexed(r.latest, "") {
		if err != nil || e.Seq > covered+2*index.SegmentSize || len(r.list) >= maxRecentMentions {
			break
		}
		r.latest, r.list = e.Seq, append(r.list, mentionsIn(e)...)
	}
	return r.list, r.latest
}

// unindexed yields those events after covered that contain hint.
func (x *Index) unindexed(covered uint64, hint string) iter.Seq2[*events.Event, error] {
	return func(yield func(*events.Event, error) bool) {
		text := []byte(hint)
		for record, err := range x.journal.Scan(covered+1, x.journal.Last()) {
			if err != nil {
				yield(nil, err)
				return
			}
			if bytes.Contains(record.Event, text) && !yield(record.Decode()) {
				return
			}
		}
	}
}
