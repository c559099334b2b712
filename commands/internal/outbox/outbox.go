// Package outbox sends the operations that a register owes the network, such as
// Cancel Location, until each is acknowledged or given up.
//
// The outbox keeps nothing that matters. Pending operations are part of the views,
// so they survive a crash, and only an event ends one. The writer tells the outbox
// of each that comes due. A scheduler queues them by node, so that a dead node holds
// up no other, and [ByProtocol] leads each to the face that speaks with its node. An
// operation is checked against the views once more as it leaves, since a subscriber
// may have come back while it waited.
package outbox

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	// GiveUpAfter ends a pending operation whatever attempts it has left, since waiting
	// for a route or for its turn uses none.
	GiveUpAfter = 24 * time.Hour
	// MaxPause caps the back-off.
	MaxPause = 5 * time.Minute
	// CancelGrace is how long a returning subscriber waits for the answer to a
	// Cancel Location that is on its way to the same node.
	CancelGrace = 2 * time.Second
)

// Config holds the operator's choices that concern pending operations.
type Config struct {
	Attempts                  int
	RetryAfter, ResetInterval time.Duration
	// Audience describes the node at which a subscriber is registered.
	Audience func(subscriber.IMSI, subscriber.Domain, projections.Location) subscriber.Audience
	Log      *slog.Logger // may be nil
}

// An Outbox sends the pending operations of one writer's views.
type Outbox struct {
	config    Config
	writer    *writer.Writer
	resets    *rate.Limiter
	warnings  rate.Sometimes
	scheduler atomic.Pointer[scheduler] // of the latest Dispatch
}

// New returns an outbox, which is idle until [Outbox.Dispatch].
func New(w *writer.Writer, config Config) *Outbox {
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	return &Outbox{warnings: rate.Sometimes{Interval: time.Minute}, config: config, writer: w, resets: rate.NewLimiter(rate.Every(config.ResetInterval), 1)}
}

// Dispatch has sender deliver all that is pending, and all that comes to be, until
// ctx ends. Operations that are then unfinished stay pending.
func (o *Outbox) Dispatch(ctx context.Context, sender OperationSender) error {
	s := newScheduler(ctx, func(ctx context.Context, t *task) events.Cause { return o.attempt(ctx, sender, t) })
	o.scheduler.Store(s)
	err := o.writer.Watch(ctx, s.add)
	if err == nil {
		<-ctx.Done()
	}
	s.drain()
	if ctx.Err() != nil {
		return nil //nolint:nilerr // being stopped is no failure
	}
	return err
}

// InFlight returns a channel that is closed when the operation on its way to a node
// about a subscriber has ended, or nil if there is none. No operation leaves while a
// procedure runs, so within one the answer stays true.
func (o *Outbox) InFlight(imsi subscriber.IMSI, d subscriber.Domain, node subscriber.Node) <-chan struct{} {
	if s := o.scheduler.Load(); s != nil {
		return s.inFlight(flight{imsi, d, node})
	}
	return nil
}

// attempt tries a pending operation once, then records its end or schedules a retry.
func (o *Outbox) attempt(ctx context.Context, sender OperationSender, t *task) (failure events.Cause) {
	s := t.scheduler
	defer s.attemptEnded(t)
	receipt := Receipt{Origin: events.Origin{Interface: events.Internal}}
	failure = events.Unreachable
	if time.Now().Before(t.deadline) {
		got, err := o.deliver(ctx, sender, t)
		if errors.Is(err, errTooSoon) {
			s.retry(t, o.config.ResetInterval)
			return events.Overtaken
		}
		if failure = CauseOf(err); err == nil {
			receipt = got
		}
	}
	policy := &o.config
	t.attempts++
	switch {
	case failure == events.Overtaken, failure != "" && s.ctx.Err() != nil:
		return failure
	case failure == "", failure == events.Refused, t.attempts >= policy.Attempts, !time.Now().Before(t.deadline):
		// Nobody waits for the outcome: if it is lost, the operation is run again.
		if err := o.finish(t, failure, receipt); err != nil && s.ctx.Err() == nil {
			o.warn("the outcome of an operation is not recorded, so it will be sent again", t, err)
			s.retry(t, policy.RetryAfter)
		}
	default:
		s.retry(t, min(policy.RetryAfter<<min(t.attempts-1, 20), MaxPause))
	}
	return failure
}

func (o *Outbox) finish(t *task, failure events.Cause, receipt Receipt) error {
	ended := outcome{t.operation, failure, receipt.Acceptance, receipt.Thaw}
	if t.operation.Operation == events.Reset {
		return writer.SubmitWide(o.writer, receipt.Origin, finishReset, ended).Err
	}
	return writer.Submit(o.writer, receipt.Origin, t.imsi, finishOperation, ended).Err
}

func (o *Outbox) warn(what string, t *task, err error) {
	o.warnings.Do(func() {
		o.config.Log.Warn(what, "operation", t.operation.Operation, "node", t.operation.Node, "error", err)
	})
}

var errTooSoon = errors.New("another Reset has just been sent")

// paced guards a Reset, which nothing overtakes. The pace is kept at the moment
// of sending, or all that waited for a route would leave together.
func (o *Outbox) paced() func(send func() error) error {
	admitted := false
	return func(send func() error) error {
		if admitted = admitted || o.resets.Allow(); !admitted {
			return errTooSoon
		}
		return send()
	}
}

func (o *Outbox) deliver(ctx context.Context, sender OperationSender, t *task) (Receipt, error) {
	d := Delivery{IMSI: t.imsi, Errand: t.operation, Guard: func(send func() error) error {
		return o.whilePending(t, func(projections.Location) error {
			t.scheduler.noteSent(t)
			return send()
		})
	}}
	// A retry is often overtaken, and should not wait for a route first. The
	// first try at a cancel, which every move has, is spared the look.
	if d.Operation == events.Reset {
		d.Guard = o.paced()
	} else if t.attempts > 0 || d.Operation != events.CancelLocation || d.MTRF == events.MTRFAuthorized {
		if err := o.describe(t, &d); err != nil {
			return Receipt{}, err
		}
	}
	return sender.Deliver(ctx, d)
}

func (o *Outbox) describe(t *task, d *Delivery) error {
	err := o.whilePending(t, func(here projections.Location) error {
		if d.Operation == events.NoteSubscriberDataModified { // it tells of services as they stand in the HLR
			d.Audience = o.config.Audience(d.IMSI, subscriber.CS, projections.Location{})
		} else if here.Serves(d.Node) {
			d.Audience, d.Restriction = o.config.Audience(d.IMSI, d.Domain, here), here.Restriction
		}
		return nil
	})
	if err != nil || d.Operation == events.CancelLocation && d.MTRF != events.MTRFAuthorized {
		return err
	}
	record, err := o.writer.Record(d.Seq)
	if err == nil {
		d.Event, err = record.Decode()
	}
	if err != nil {
		o.warn("the event behind an operation cannot be read", t, err)
		if d.Operation == events.CancelLocation { // which matters more than naming the new VLR
			d.MTRF = events.MTRFNotAuthorized
			return nil
		}
	}
	return err
}

// whilePending calls do if the operation is still pending, and lets no command take
// effect meanwhile.
func (o *Outbox) whilePending(t *task, do func(projections.Location) error) (err error) {
	o.writer.Peek(func(views *projections.Views) {
		var sub projections.Subscriber
		if views.Load(&sub, t.imsi); !slices.Contains(sub.Owed, t.operation) {
			err = ErrOvertaken
		} else {
			err = do(sub.In(t.operation.Domain).Location)
		}
	})
	return err
}
