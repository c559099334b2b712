package sccp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// A StaticRoute sends the titles that begin with a prefix to a point code.
// Routes with the same prefix are alternatives, in order of preference.
type StaticRoute struct {
	Prefix    string    `yaml:"prefix"` // empty for every title
	PointCode PointCode `yaml:"point-code"`
	// Via, if set, names the only peer or connection to use.
	Via string `yaml:"via"`
}

func sortRoutes(routes []StaticRoute, node *m3ua.Node) ([]StaticRoute, error) {
	for i, r := range routes {
		switch {
		case !isNumber(r.Prefix):
			return nil, setting.InEntry("routes", i, fmt.Errorf("prefix %q is not up to 15 digits", r.Prefix))
		case r.PointCode == 0:
			return nil, setting.InEntry("routes", i, errors.New("it has no point code"))
		case r.Via != "" && !node.HasName(r.Via):
			return nil, setting.InEntry("routes", i, &setting.ValueError{Value: r.Via, Err: fmt.Errorf("no peer or connection is named %q", r.Via)})
		}
	}
	return slices.SortedStableFunc(slices.Values(routes), func(a, b StaticRoute) int { return len(b.Prefix) - len(a.Prefix) }), nil
}

// AwaitRoute returns the party for a dialogue that we open. It goes by the
// address's point code if that is what it routes on; else by the configured
// route with the longest prefix; else to where its title was last heard; else
// by the only active association. While that way is down or unavailable, or
// there is none, it waits. It returns [ErrClosed], or [ErrNoRoute] together
// with the context's error.
func (e *Endpoint) AwaitRoute(ctx context.Context, to Address) (Party, error) {
	for {
		// Subscribing before the search misses no change.
		changed := e.changes.next()
		if e.closed.Load() {
			return Party{}, ErrClosed
		}
		if path, ok := e.choose(&to); ok {
			return Party{to, Route{path}}, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return Party{}, fmt.Errorf("route to %v: %w: %w", to, ErrNoRoute, ctx.Err())
		}
	}
}

func (e *Endpoint) choose(to *Address) (m3ua.Path, bool) {
	title := to.Title.Digits
	if to.HasPointCode && (to.RouteOnSSN || title == "") {
		return e.node.PathTo(to.PointCode, "")
	}
	if i := slices.IndexFunc(e.routes, func(r StaticRoute) bool { return strings.HasPrefix(title, r.Prefix) }); i >= 0 {
		return e.chooseAmong(e.routes[i:])
	}
	if last, ok := e.heard.lookup(title); ok {
		return e.chooseAgain(last)
	}
	return e.node.OnlyPath(e.config.AssumedPointCode)
}

// chooseAgain returns the way to a title that was heard on last. A peer that
// has connected from another point code is no stand-in: it may be the VLR to
// which a subscriber has moved, and would obey the cancel meant for the old one.
func (e *Endpoint) chooseAgain(last m3ua.Path) (m3ua.Path, bool) {
	if path, ok := e.node.Resolve(last); ok || last.Prohibited() {
		return path, ok
	}
	path, ok := e.node.OnlyPath(last.Remote)
	return path, ok && (path.Remote == last.Remote || path.Outgoing())
}

// chooseAmong tries the first route and its alternatives.
func (e *Endpoint) chooseAmong(routes []StaticRoute) (m3ua.Path, bool) {
	for _, r := range routes {
		if r.Prefix == routes[0].Prefix {
			if path, ok := e.node.PathTo(r.PointCode, r.Via); ok {
				return path, true
			}
		}
	}
	return m3ua.Path{}, false
}

// NoteHeard records that a title is reached by a route. Calling titles are noted
// by themselves; this is for a node whose number is not its calling address.
func (e *Endpoint) NoteHeard(title string, route Route) {
	if title != "" && e.heard.note(title, route.path) {
		e.changes.raise()
	}
}

// generationSize bounds a heardTable at twice as many titles.
const generationSize = 1 << 15

// A heardTable holds the path on which each title was last heard. When its
// recent generation is full, the older one is forgotten. That keeps the
// titles in use as an LRU list would, without a write for every message.
type heardTable struct {
	mu            sync.RWMutex
	recent, older map[string]m3ua.Path
}

// note records a path, and reports whether that changed the table.
func (t *heardTable) note(title string, path m3ua.Path) bool {
	t.mu.RLock()
	known := t.recent[title] == path
	t.mu.RUnlock()
	if known {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.recent == nil || len(t.recent) == generationSize {
		t.recent, t.older = map[string]m3ua.Path{}, t.recent
	}
	t.recent[title] = path
	return true
}

func (t *heardTable) lookup(title string) (m3ua.Path, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	path, ok := t.recent[title]
	if !ok {
		path, ok = t.older[title]
	}
	return path, ok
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
