// Package pace spreads background work over time.
//
// Go's scheduler lets a busy goroutine keep its processor for 10 ms, and looks at
// the network only when a processor has nothing else to do. With few processors,
// a burst of indexing would so hold up every answer. Yielding does not help, since
// the scheduler takes the goroutine up again before it polls; sleeping does.
package pace

import (
	"context"
	"time"
)

// Work goes on for a slice, and then rests. Several jobs at once must still fit
// into what a loaded register has to spare, so each gets a ninth of a processor.
const slice, rest = 250 * time.Microsecond, 2 * time.Millisecond

// A Pacer belongs to one goroutine. A nil one never rests.
type Pacer struct{ since time.Time }

// Unless returns a Pacer, or nil for work that is in a hurry.
func Unless(hurried bool) *Pacer {
	if hurried {
		return nil
	}
	return &Pacer{since: time.Now()}
}

// Step is called between small pieces of work, and rests when that is due.
func (p *Pacer) Step() {
	if p != nil && time.Since(p.since) >= slice {
		time.Sleep(rest)
		p.since = time.Now()
	}
}

// Pause waits for d or the end of ctx, and reports whether ctx still goes on.
func Pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// Until calls try until it succeeds, and returns its last error if that has not
// happened within limit, or when ctx ends. The pauses grow from 1 ms to 50 ms.
func Until(ctx context.Context, limit time.Duration, try func() error) error {
	deadline := time.Now().Add(limit)
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		if err := try(); err == nil || time.Now().After(deadline) || !Pause(ctx, pause) {
			return err
		}
	}
}
