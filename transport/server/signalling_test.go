package server

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
)

// overlapping is dialogues of which each ends only after the next has begun.
type overlapping struct {
	left  int
	lasts time.Duration
}

func (o *overlapping) Len() int { return min(o.left, 1) }

func (o *overlapping) Settle(ctx context.Context) {
	if pace.Pause(ctx, o.lasts); ctx.Err() == nil {
		o.left--
	}
}

func TestHandoverWaitsForALull(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		overlapping
		want time.Duration
	}{
		"an update from abroad": {overlapping{1, 800 * ms}, 800 * ms},
		"a stalled dialogue":    {overlapping{1, time.Minute}, handoverGrace},
		"light traffic":         {overlapping{3, 40 * ms}, 120 * ms},
		"steady traffic":        {overlapping{1000, 40 * ms}, 40*ms + briefGrace},
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			within(handoverGrace, func(ctx context.Context) { settleForLull(ctx, &c.overlapping) })
			if got := time.Since(start); got != c.want {
				t.Errorf("%s is waited for %v, want %v", name, got, c.want)
			}
		})
	}
}
