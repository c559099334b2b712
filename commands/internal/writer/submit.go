package writer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/store"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Subject names the subscriber of a command.
type Subject interface {
	subscriber.IMSI | subscriber.Number
}

// Execute runs a procedure, and returns its reply once all that the reply can
// reveal is durable. If ctx ends first, the command may still take effect. For
// an MSISDN that nobody has, the procedure gets an empty record.
func Execute[S Subject, C, Reply any](ctx context.Context, w *Writer, by events.Origin, who S, p Procedure[C, Reply], c C) (Reply, error) {
	return Submit(w, by, who, p, c).Await(ctx)
}

// A Decision is a procedure's outcome, which is secret until its group is durable.
type Decision[Reply any] struct {
	Reply Reply
	Err   error
	group *group
}

// Await returns the outcome once it may be revealed.
func (d Decision[Reply]) Await(ctx context.Context) (reply Reply, err error) {
	if err := d.group.wait(ctx); err != nil {
		return reply, err
	}
	return d.Reply, d.Err
}

// Submit is [Execute] without the wait.
func Submit[S Subject, C, Reply any](w *Writer, by events.Origin, who S, p Procedure[C, Reply], c C) Decision[Reply] {
	w.mu.Lock()
	defer w.mu.Unlock()
	in, err := w.begin(by)
	if err != nil {
		return Decision[Reply]{Err: err}
	}
	imsi := subscriber.IMSI(who)
	if msisdn, ok := any(who).(subscriber.Number); ok {
		imsi = in.Others.Holder(msisdn)
	}
	sub := &w.subject
	w.views.Load(sub, imsi)
	reply, data, refusal := p(sub, c, in)
	if len(data) > 0 {
		if err := w.record(sub, w.number(sub, in, append(data, steps.StaleOperations(sub, data)...))); err != nil {
			return Decision[Reply]{Err: err}
		}
	}
	revealed := sub.Seq
	if w.consulted.looked {
		revealed = w.views.Seq()
	}
	return Decision[Reply]{reply, refusal, w.settling(revealed)}
}

// ExecuteWide is [Execute] for the register as a whole.
func ExecuteWide[C, Reply any](ctx context.Context, w *Writer, by events.Origin, p WideProcedure[C, Reply], c C) (Reply, error) {
	return SubmitWide(w, by, p, c).Await(ctx)
}

// SubmitWide is [ExecuteWide] without the wait.
func SubmitWide[C, Reply any](w *Writer, by events.Origin, p WideProcedure[C, Reply], c C) Decision[Reply] {
	return submitWide(w, by, p, c, nil)
}

// ExecuteInReserve is [ExecuteWide] for the few commands that are taken even when the
// disk is nearly full: those of retention, which makes room, and a peer's Reset.
func ExecuteInReserve[C, Reply any](ctx context.Context, w *Writer, by events.Origin, p WideProcedure[C, Reply], c C) (Reply, error) {
	return submitWide(w, by, p, c, store.ErrNearlyFull).Await(ctx)
}

func submitWide[C, Reply any](w *Writer, by events.Origin, p WideProcedure[C, Reply], c C, despite error) Decision[Reply] {
	w.mu.Lock()
	defer w.mu.Unlock()
	in, err := w.beginDespite(by, despite)
	if err != nil {
		return Decision[Reply]{Err: err}
	}
	reply, data, refusal := p(w.views.Registry(), c, in)
	if err := w.recordWide(in, data); err != nil {
		return Decision[Reply]{Err: err}
	}
	return Decision[Reply]{reply, refusal, w.settling(w.views.Seq())}
}

// SubmitObserved is [Submit] for what a monitor saw happen at some time. Such events
// leave nothing pending.
func SubmitObserved(w *Writer, by events.Origin, imsi subscriber.IMSI, at time.Time, describe func(*projections.Subscriber) []events.Data) Decision[None] {
	w.mu.Lock()
	defer w.mu.Unlock()
	in, err := w.begin(by)
	if err != nil {
		return Decision[None]{Err: err}
	}
	sub := w.views.Subscriber(imsi)
	run := w.number(sub, in, describe(sub))
	for _, e := range run {
		e.Observed = at
	}
	if err := w.record(sub, run); err != nil {
		return Decision[None]{Err: err}
	}
	return Decision[None]{group: w.settling(sub.Seq)}
}

// begin begins a command, or tells why none is taken.
func (w *Writer) begin(by events.Origin) (Situation, error) { return w.beginDespite(by, nil) }

// beginDespite passes over one error of Config.Writable.
func (w *Writer) beginDespite(by events.Origin, despite error) (Situation, error) {
	if err := cmp.Or(w.refusal, w.standby); err != nil {
		return Situation{}, err
	}
	if w.open.full() {
		return Situation{}, errGroupFull
	}
	if err := w.config.Writable(); err != nil && !errors.Is(err, despite) {
		return Situation{}, fmt.Errorf("%w: %w", ErrOverloaded, err)
	}
	now, step := w.readClock()
	if step != nil {
		if err := w.recordStep(step); err != nil {
			return Situation{}, err
		}
	}
	w.consulted = consulted{views: w.views}
	return Situation{By: by, Now: now, Random: w.config.Random(), Others: &w.consulted}, nil
}

// number makes events of one command's data, for a subscriber or, if that is
// nil, for the register.
func (w *Writer) number(sub *projections.Subscriber, in Situation, data []events.Data) []*events.Event {
	run := make([]*events.Event, len(data))
	at, behind := in.Now, time.Time{}
	if at.Before(w.views.Time()) {
		at, behind = w.views.Time(), in.Now
	}
	for i, d := range data {
		run[i] = &events.Event{Data: d, Header: events.Header{
			Seq: w.views.Seq() + 1 + uint64(i), Time: at, Clock: behind, Type: events.TypeOf(d), More: i < len(data)-1, Origin: in.By,
		}}
		if sub != nil {
			run[i].IMSI, run[i].Version = sub.IMSI, sub.Version+1+uint64(i)
		}
	}
	return run
}

// record adds one command's events to the views and the open group: all of them
// or none.
func (w *Writer) record(sub *projections.Subscriber, run []*events.Event) error {
	due := sub.Due()
	if err := w.open.add(sub.Seq, run, func() error { return w.views.Apply(sub, run...) }); err != nil {
		return err
	}
	w.noteDue(sub.IMSI, due, sub.Due())
	w.added(len(run))
	return nil
}

func (w *Writer) recordWide(in Situation, data []events.Data) error {
	run, last := w.number(nil, in, data), w.views.Seq()
	err := w.open.add(w.views.Registry().Seq, run, func() error {
		for _, e := range run {
			if err := w.views.ApplyWide(e); err != nil {
				return err
			}
		}
		return nil
	})
	owed := w.views.Registry().Restarts.Owed
	if i := slices.IndexFunc(owed, func(e projections.PendingOperation) bool { return e.Seq > last }); i >= 0 {
		w.noteDue("", nil, owed[i:])
	}
	w.added(len(run))
	return err
}
