package sccp

import (
	"sync"
	"sync/atomic"
)

// NoteHeard records that a title is reached by a route. Calling titles are noted
// by themselves; this is for a node whose number is not its calling address.
func (e *Endpoint) NoteHeard(title string, route Route) {
	if title != "" && e.heard.note(title, route) {
		e.changes.raise()
	}
}

// generationSize bounds a heardTable at twice as many titles.
const generationSize = 1 << 15

// A heardTable holds the route on which each title was last heard. When its
// recent generation is full, the older one is forgotten. That keeps the
// titles in use as an LRU list would, without a write for every message.
type heardTable struct {
	mu            sync.RWMutex
	recent, older map[string]Route
	anyOnSSN      atomic.Bool // a node that routes on point code and subsystem has been heard
}

// note records a route, and reports whether that changed the table.
func (t *heardTable) note(title string, route Route) bool {
	t.mu.RLock()
	known := t.recent[title] == route
	t.mu.RUnlock()
	if known {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.recent == nil || len(t.recent) == generationSize {
		t.recent, t.older = map[string]Route{}, t.recent
	}
	if t.recent[title] = route; route.onSSN {
		t.anyOnSSN.Store(true)
	}
	return true
}

// lookup returns the zero Route for a title that has not been heard.
func (t *heardTable) lookup(title string) Route {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if route, ok := t.recent[title]; ok {
		return route
	}
	return t.older[title]
}

// A broadcast wakes all who wait for the next change.
type broadcast struct{ current atomic.Pointer[chan struct{}] }

// next returns a channel that the next raise closes.
func (b *broadcast) next() <-chan struct{} {
	for {
		if c := b.current.Load(); c != nil {
			return *c
		}
		c := make(chan struct{})
		b.current.CompareAndSwap(nil, &c)
	}
}

func (b *broadcast) raise() {
	if c := b.current.Swap(nil); c != nil {
		close(*c)
	}
}
