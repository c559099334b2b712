package outbox

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

func TestOvertakenCancelsDoNotPileUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		s := newScheduler(ctx, func(ctx context.Context, _ *task) events.Cause {
			<-ctx.Done() // as while there is no route
			return events.Unreachable
		})
		defer s.drain()
		defer stop()
		for seq := range uint64(3 * NarrowWindow) {
			s.add([]writer.Due{{IMSI: "001010000000001", Operation: projections.PendingOperation{Seq: seq, Node: "99901"}}})
		}
		synctest.Wait()
		if queued := s.queues["99901"].tasks; len(queued) != 1 || queued[0].operation.Seq != 3*NarrowWindow-1 {
			t.Errorf("%d tasks wait, and not only the newest", len(queued))
		}
	})
}
