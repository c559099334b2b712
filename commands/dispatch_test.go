package commands

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A network is a sender that a test drives: it finds a route once routed is
// closed, and hands each operation that it sends to the test.
type network struct {
	routed chan struct{}
	sent   chan sentOperation
}

type sentOperation struct {
	Delivery
	answer chan error
}

func (r *rig) dispatch() *network {
	n := &network{routed: make(chan struct{}), sent: make(chan sentOperation, 2*outbox.WideWindow)}
	ctx, stop := context.WithCancel(context.Background())
	done := start(func() error { return r.Dispatch(ctx, n) })
	r.t.Cleanup(func() {
		stop()
		r.must(<-done)
	})
	return n
}

func (r *rig) dispatchRouted() *network {
	n := r.dispatch()
	close(n.routed)
	return n
}

func (n *network) Deliver(ctx context.Context, d Delivery) (Receipt, error) {
	return Receipt{}, n.deliver(ctx, d)
}

func (n *network) deliver(ctx context.Context, d Delivery) error {
	select {
	case <-n.routed:
	case <-ctx.Done():
		return &NodeError{Cause: events.Unreachable, Err: ctx.Err()}
	}
	op := sentOperation{d, make(chan error)}
	if err := d.Guard(func() error { n.sent <- op; return nil }); err != nil {
		return err
	}
	select {
	case err := <-op.answer:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *rig) endsWith(want ...events.Data) {
	r.t.Helper()
	var got facts
	for _, e := range r.recorded() {
		got = append(got, e.Data)
	}
	if diff := cmp.Diff(want, got[len(got)-len(want):]); diff != "" {
		r.t.Errorf("last events (-want +got):\n%s", diff)
	}
}

var errSilence = &NodeError{Cause: events.NoAnswer, Err: errors.New("timed out")}

func TestWhatWasOwedAtStartIsDelivered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad)))
		op := <-r.dispatchRouted().sent
		if op.IMSI != imsi || op.Node != home || op.Cancel != events.UpdateProcedure {
			t.Errorf("sent %+v", op.Delivery)
		}
		op.answer <- nil
		r.endsWith(&events.VLRCancelled{Node: home})
	})
}

func TestACancelIsRetriedWithBackOffAndGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		n := r.dispatchRouted()
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad)))
		var seconds []int
		for begin := time.Now(); len(seconds) < DefaultPolicy().Attempts; {
			(<-n.sent).answer <- errSilence
			seconds = append(seconds, int(time.Since(begin).Seconds()))
		}
		if !slices.Equal(seconds, []int{0, 1, 3, 7, 15, 31, 63, 127}) {
			t.Errorf("attempts at %v", seconds)
		}
		r.endsWith(&events.CancelAbandoned{Domain: cs, Node: home, Cause: events.NoAnswer})
	})
}

func TestWaitingForARouteEndsAfterADay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.dispatch()
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad)))
		time.Sleep(outbox.GiveUpAfter - time.Second)
		r.endsWith(moved(home, abroad))
		time.Sleep(time.Second)
		r.endsWith(&events.CancelAbandoned{Domain: cs, Node: home, Cause: events.Unreachable})
	})
}

func TestAnOvertakenCancelIsNeverSent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		n := r.dispatch()
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad), r.moveTo(home)))
		close(n.routed)
		if op := <-n.sent; op.Node != abroad || len(r.recorded()) != 5 || len(n.sent) > 0 {
			t.Errorf("sent %+v and %d more", op.Delivery, len(n.sent))
		}
	})
}

func TestAReturningSubscriberLetsTheCancelLand(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		n := r.dispatchRouted()
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad)))
		op := <-n.sent
		back := start(func() error { return r.moveTo(home) })
		op.answer <- nil
		r.must(<-back)
		r.endsWith(&events.VLRCancelled{Node: home}, moved(abroad, home))
	})
}

// A pausedContext holds up the first wait on it until resume is closed.
type pausedContext struct {
	context.Context
	resume chan struct{}
}

func (c pausedContext) Done() <-chan struct{} {
	<-c.resume
	return c.Context.Done()
}

func TestAndOneThatLeavesWhileItWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		n := r.dispatchRouted()
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad)))
		first := <-n.sent
		ctx := pausedContext{t.Context(), make(chan struct{})}
		back := start(func() error {
			return r.update(ctx, UpdateLocation{IMSI: imsi, Domain: cs, Node: home}, accept)
		})
		first.answer <- errSilence
		retry := <-n.sent
		close(ctx.resume)
		synctest.Wait()
		retry.answer <- nil
		r.must(<-back)
		r.endsWith(&events.VLRCancelled{Node: home}, moved(abroad, home))
	})
}

func TestButNotForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		n := r.dispatchRouted()
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad)))
		op := <-n.sent
		r.must(r.moveTo(home))
		op.answer <- nil
		r.endsWith(
			&events.CancelAbandoned{Domain: cs, Node: home, Cause: events.Overtaken},
			moved(abroad, home),
			&events.VLRCancelled{Node: home, Late: true},
		)
	})
}

func TestASilentNodeDoesNotHoldUpOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		n := r.dispatchRouted()
		for i := range 2 * outbox.NarrowWindow {
			c := UpdateLocation{IMSI: subscriber.IMSI(fmt.Sprintf("00101%010d", 100+i)), Domain: cs}
			r.must(r.provision(c.IMSI))
			for _, c.Node = range []subscriber.Node{further, home} {
				r.must(r.update(t.Context(), c, accept))
			}
		}
		r.must(errors.Join(r.moveTo(abroad), r.moveTo(home)))
		synctest.Wait()
		sent := map[subscriber.Node]int{}
		for len(n.sent) > 0 {
			sent[(<-n.sent).Node]++
		}
		if sent[further] != outbox.NarrowWindow || sent[abroad] != 1 {
			t.Errorf("sent %v", sent)
		}
	})
}

func TestAnOvertakenCancelIsNoSignOfLife(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		n := r.dispatch()
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad), r.moveTo(home)))
		for i := range 2 * outbox.NarrowWindow {
			c := UpdateLocation{IMSI: subscriber.IMSI(fmt.Sprintf("00101%010d", 100+i)), Domain: cs}
			r.must(r.provision(c.IMSI))
			for _, c.Node = range []subscriber.Node{home, further} {
				r.must(r.update(t.Context(), c, accept))
			}
		}
		synctest.Wait()
		close(n.routed)
		synctest.Wait()
		if sent := len(n.sent) - 1; sent != outbox.NarrowWindow { // one goes abroad
			t.Errorf("sent %d to a node that has never answered", sent)
		}
	})
}
