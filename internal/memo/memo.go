// Package memo caches results that many callers would compute again, such as the
// encoding of a profile that thousands of subscribers share. The keys in use are
// few, so a full table is simply emptied, and no order of use is kept.
package memo

import "sync"

// maxEntries bounds a Table, which is emptied when it is full.
const maxEntries = 4096

// A Table is safe for concurrent use, and its zero value is empty. Its values
// are shared, and must not be changed.
type Table[K comparable, V any] struct {
	mu      sync.RWMutex
	entries map[K]*V
}

// Get returns what was put under a key, or nil.
func (t *Table[K, V]) Get(key K) *V {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.entries[key]
}

// Put remembers a value.
func (t *Table[K, V]) Put(key K, value *V) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.entries == nil || len(t.entries) == maxEntries {
		t.entries = map[K]*V{}
	}
	t.entries[key] = value
}
