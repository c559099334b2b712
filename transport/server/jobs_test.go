package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/internal/pace"
)

func TestAJobIsStartedAgainAndShownWhileItStaysDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := newSupervisor(slog.New(slog.DiscardHandler), prometheus.NewRegistry())
		mended, starts := time.Now().Add(time.Minute), 0
		stop := v.start(t.Context(), "indexing", func(ctx context.Context) error {
			if starts++; time.Now().Before(mended) {
				return errors.New("no space left on device")
			}
			<-ctx.Done()
			return ctx.Err()
		})
		for _, c := range []struct {
			after time.Duration
			want  string
		}{{firstPause + 1, "<nil>"}, {time.Second, "indexing keeps failing: no space left on device"}, {3 * time.Minute, "<nil>"}} {
			if time.Sleep(c.after); fmt.Sprint(v.err()) != c.want {
				t.Errorf("after a further %v: %v", c.after, v.err())
			}
		}
		if stop(); starts < 4 || starts > 12 {
			t.Errorf("it was started %d times in a minute", starts)
		}
	})
}

func TestAJobThatTakesLongToFailIsDownToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := newSupervisor(slog.New(slog.DiscardHandler), prometheus.NewRegistry())
		defer v.start(t.Context(), "the sweep", func(ctx context.Context) error {
			pace.Pause(ctx, 5*time.Minute)
			return errors.New("a block is damaged")
		})()
		if time.Sleep(22 * time.Minute); v.err() == nil {
			t.Error("it seems well")
		}
	})
}
