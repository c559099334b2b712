package simulator

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"
)

// giveUpAfter is how many procedures in a row must find the HLR unreachable, in
// one worker, for the run to end.
const giveUpAfter = 2

var errNoCancel = errors.New("the previous node was not cancelled")

// A run is one pass over a Population.
type run struct {
	*Population
	tally
	start  time.Time
	giveUp context.CancelCauseFunc
	// cancelWait ends when the first cancel fails to come, and then nobody waits
	// for another: an HLR that sends none must not stall every move.
	cancelWait    context.Context
	endCancelWait context.CancelFunc
}

// A worker performs one procedure at a time, for the subscribers whose index is
// its own modulo the number of workers. So no subscriber has two at once, their
// state needs no lock, and the draws do not depend on timing.
type worker struct {
	*run
	index      int
	random     *rand.Rand
	unanswered int
	overdue    *time.Timer // runs while the worker waits for a cancel
}

func (p *Population) run(ctx context.Context, work func(context.Context, *worker)) (Report, error) {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	r := &run{Population: p, start: time.Now(), giveUp: giveUp}
	r.cancelWait, r.endCancelWait = context.WithCancel(ctx)
	defer r.endCancelWait()
	cancelsBefore := p.cancels()

	var workers sync.WaitGroup
	for index, random := range p.random {
		workers.Go(func() {
			// Every wait selects on its context, and a shared channel would be contended.
			ctx, cancel := context.WithCancel(ctx)
			defer cancel()
			w := &worker{run: r, index: index, random: random, overdue: time.AfterFunc(p.load.CancelWait, r.endCancelWait)}
			w.overdue.Stop()
			work(ctx, w)
		})
	}
	workers.Wait()
	r.report.Elapsed = time.Since(r.start)

	defer time.AfterFunc(p.load.CancelWait, r.endCancelWait).Stop()
	for i := range p.states {
		r.awaitLastCancel(ctx, i, nil)
	}
	r.report.Cancels = p.cancels() - cancelsBefore
	r.report.P50, r.report.P99, r.report.Max = r.latency.percentile(50), r.latency.percentile(99), r.latency.longest
	if ctx.Err() == nil && r.latency.total == 0 && r.firstFailure != nil {
		return r.report, fmt.Errorf("every update failed: %w", r.firstFailure)
	}
	return r.report, context.Cause(ctx)
}

// awaitLastCancel waits until the node that a subscriber last left has been
// cancelled. The timer overdue, unless it is nil, runs for as long as that takes.
func (r *run) awaitLastCancel(ctx context.Context, i int, overdue *time.Timer) {
	left := r.states[i].left
	if left == 0 || ctx.Err() != nil {
		return
	}
	if overdue != nil {
		overdue.Reset(r.load.CancelWait)
		defer overdue.Stop()
	}
	if r.host(left).AwaitCancel(r.cancelWait, r.load.Subscribers.IMSI(i)) != nil && ctx.Err() == nil {
		r.failed(errNoCancel)
	}
	r.states[i].left = 0
}

// draw picks one of the worker's subscribers, and a group of hosts.
func (w *worker) draw() (i, group int) {
	workers := len(w.Population.random)
	own := (len(w.states) - w.index + workers - 1) / workers
	group = len(w.groups) - 1
	for x := w.random.Float64(); group > 0 && x >= w.shares[group]; group-- {
		x -= w.shares[group]
	}
	return w.index + workers*w.random.IntN(own), group
}

// awaitTurn waits until the nth move is due, and reports whether the run still
// lasts. In a closed loop the time is zero.
func (w *worker) awaitTurn(ctx context.Context, pace Pace, n int) (due time.Time, ok bool) {
	var offset time.Duration
	if pace.Rate > 0 {
		offset = time.Duration(float64(n) / pace.Rate * float64(time.Second))
		due = w.start.Add(offset)
	}
	elapsed := time.Since(w.start)
	if pace.Duration > 0 && max(offset, elapsed) >= pace.Duration {
		return due, false
	}
	if offset > elapsed {
		select {
		case <-time.After(offset - elapsed):
		case <-ctx.Done():
		}
	}
	return due, ctx.Err() == nil
}

// move registers a subscriber at another host. After a failure nobody knows
// where the HLR has it, so its next update is not counted as a move.
func (w *worker) move(ctx context.Context, i, group int, due time.Time) {
	w.awaitLastCancel(ctx, i, w.overdue)
	from := w.states[i].locations[group]
	to := w.groups[group].other(w.random, from.host)
	if due.IsZero() {
		due = time.Now()
	}
	result, err := w.host(to).Update(ctx, w.load.Subscribers.IMSI(i))
	if !w.succeeded(ctx, err) {
		w.states[i].locations[group] = location{}
		return
	}
	w.updated(from.host != 0, result.Downloaded, time.Since(due))
	w.states[i].locations[group] = location{host: to, retained: result.Retained}
	if !from.retained && !w.load.NoCancels {
		w.states[i].left = from.host
	}
}

func (w *worker) purge(ctx context.Context, i, group int) {
	here := &w.states[i].locations[group]
	if here.host == 0 || here.purged {
		return
	}
	w.awaitLastCancel(ctx, i, w.overdue)
	here.purged = true
	result, err := w.host(here.host).Purge(ctx, w.load.Subscribers.IMSI(i))
	if w.succeeded(ctx, err) && result.Sent {
		w.purged()
	}
}

// succeeded counts a failure, unless the end of the run caused it.
func (w *worker) succeeded(ctx context.Context, err error) bool {
	if err != nil && ctx.Err() == nil {
		w.failed(err)
	}
	if !errors.Is(err, ErrUnreachable) {
		w.unanswered = 0
	} else if w.unanswered++; w.unanswered == giveUpAfter {
		w.giveUp(err)
	}
	return err == nil
}
