package gsup

import (
	"context"
	"errors"
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// ErrTimeout means that a request had no answer in time.
var ErrTimeout = errors.New("no answer in time")

// GSUP has no transaction identifier: an answer belongs to the oldest open
// request of its operation and IMSI. If the peer is a proxy, that is the oldest
// to the node that the answer names as its source.
type callKey struct {
	request Type
	imsi    subscriber.IMSI
}

// A Call is a request that has been sent.
type Call struct {
	done   chan struct{}
	waited time.Duration
	next   *Call  // of the same key
	to     string // the node behind a proxy, or ""
	result Result
	err    error
}

// A Result is all that the results of our requests tell.
type Result struct{ Freeze bool }

// Start sends a request. Callers bound how many they have open.
func (l *Link) Start(m *Message) (*Call, error) {
	c, key := &Call{done: make(chan struct{}), to: NameOf(m.Destination)}, callKey{m.Type, m.IMSI}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.sendLocked(m); l.err != nil {
		return nil, l.err
	}
	last := l.calls[key]
	if last == nil {
		l.calls[key] = c
		return c, nil
	}
	for last.next != nil {
		last = last.next
	}
	last.next = c
	return c, nil
}

// Wait returns the result, or a [Cause], [ErrTimeout], [ErrClosed] or the error of ctx.
func (c *Call) Wait(ctx context.Context) (Result, error) {
	select {
	case <-c.done:
		return c.result, c.err
	case <-ctx.Done():
		return Result{}, ctx.Err()
	}
}

// Request is [Link.Start] and [Call.Wait].
func (l *Link) Request(ctx context.Context, m *Message) (Result, error) {
	c, err := l.Start(m)
	if err != nil {
		return Result{}, err
	}
	return c.Wait(ctx)
}

// answered ends the call that a message answers, and reports whether there is one.
func (l *Link) answered(m *Message) bool {
	key := callKey{m.Type.as(roleRequest), m.IMSI}
	l.mu.Lock()
	defer l.mu.Unlock()
	c := l.calls[key]
	if c == nil {
		return false
	}
	for named, from := c, NameOf(m.Source); named != nil; named = named.next {
		if named.to == from {
			c = named
			break
		}
	}
	if c.result.Freeze = m.Freeze; m.Type&roleBits == roleError {
		c.err = m.Cause
	}
	l.finish(key, c)
	return true
}

// failCalls shows each call to due once.
func (l *Link) failCalls(err error, due func(*Call) bool) {
	for key, c := range l.calls {
		for ; c != nil; c = c.next {
			if due(c) {
				c.err = err
				l.finish(key, c)
			}
		}
	}
}

func (l *Link) finish(key callKey, c *Call) {
	switch before := l.calls[key]; {
	case before != c:
		for before.next != c {
			before = before.next
		}
		before.next = c.next
	case c.next == nil:
		delete(l.calls, key)
	default:
		l.calls[key] = c.next
	}
	close(c.done)
}
