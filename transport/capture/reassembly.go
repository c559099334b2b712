package capture

import (
	"bytes"
	"slices"
	"time"
)

// An expiringMap keeps an entry for at least its lifetime in capture time, unless
// more than capacity others come meanwhile. It has two generations of entries, and
// drops the older one whole, so that no entry needs a time of its own.
type expiringMap[K comparable, V any] struct {
	lifetime time.Duration
	capacity int
	dropped  func(V)

	young, old map[K]V
	born       time.Time
}

// take removes an entry and returns it, or the zero value.
func (t *expiringMap[K, V]) take(key K, now time.Time) V {
	if age := now.Sub(t.born).Abs(); t.young == nil || age > t.lifetime || len(t.young) >= t.capacity {
		if t.age(); age > 2*t.lifetime {
			t.age()
		}
		t.born = now
	}
	value, ok := t.young[key]
	if !ok {
		value = t.old[key]
	}
	delete(t.young, key)
	delete(t.old, key)
	return value
}

// put stores an entry. The caller must have called take for its key just before.
func (t *expiringMap[K, V]) put(key K, value V) { t.young[key] = value }

func (t *expiringMap[K, V]) age() {
	for _, value := range t.old {
		t.dropped(value)
	}
	t.young, t.old = map[K]V{}, t.young
}

func (t *expiringMap[K, V]) clear() {
	t.age()
	t.age()
}

// The bounds of reassembly, in each of IP, SCTP and SCCP. A message beyond them
// counts as incomplete.
const (
	partialLifetime = 15 * time.Second
	maxPartial      = 1024
	maxFragments    = 256
	maxWhole        = 64 << 10
)

// A fragment is a part of an IP, SCTP or SCCP message. The fragment that follows it
// has its next as place.
type fragment struct {
	place, next uint32
	first, last bool
	data        []byte
}

// A reassembler joins fragments that come in any order, and any number of times.
type reassembler[K comparable] struct{ expiringMap[K, []fragment] }

func newReassembler[K comparable](lost func()) reassembler[K] {
	return reassembler[K]{expiringMap[K, []fragment]{lifetime: partialLifetime, capacity: maxPartial, dropped: func([]fragment) { lost() }}}
}

// add returns a message if p completes it, and otherwise nil.
func (r *reassembler[K]) add(key K, now time.Time, p fragment) []byte {
	if p.first && p.last {
		return p.data
	}
	p.data = bytes.Clone(p.data)
	fragments := slices.DeleteFunc(r.take(key, now), func(q fragment) bool { return q.place == p.place })
	size := len(p.data)
	for _, q := range fragments {
		size += len(q.data)
	}
	if len(fragments) == maxFragments || size > maxWhole {
		r.dropped(fragments)
		fragments = nil
	}
	// The difference is signed, since SCTP's sequence numbers wrap around.
	i, _ := slices.BinarySearchFunc(fragments, p, func(a, b fragment) int { return int(int32(a.place - b.place)) })
	fragments = slices.Insert(fragments, i, p)

	var whole []byte
	if from, to, ok := runAround(fragments, i); ok {
		for _, q := range fragments[from : to+1] {
			whole = append(whole, q.data...)
		}
		fragments = slices.Delete(fragments, from, to+1)
	}
	if len(fragments) > 0 {
		r.put(key, fragments)
	}
	return whole
}

// runAround finds the first and last fragment of the message that fragment i is in.
func runAround(fragments []fragment, i int) (from, to int, complete bool) {
	from, to = i, i
	for !fragments[from].first && from > 0 && fragments[from-1].next == fragments[from].place {
		from--
	}
	for !fragments[to].last && to+1 < len(fragments) && fragments[to].next == fragments[to+1].place {
		to++
	}
	return from, to, fragments[from].first && fragments[to].last
}
