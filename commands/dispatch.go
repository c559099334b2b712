package commands

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Courier carries errands to the network.
type Courier interface {
	// Deliver makes one attempt, and returns no error if the node acknowledged.
	// While there is no route to the node, it waits for one.
	Deliver(ctx context.Context, d Delivery) (Receipt, error)
}

// A Delivery is one attempt at an errand.
type Delivery struct {
	IMSI subscriber.IMSI // empty for Reset
	projections.Errand
	// Guard must bracket every send that starts the operation. It calls send,
	// which must not block, only if the errand is still owed, and no command
	// takes effect in between.
	Guard func(send func() error) error

	// The rest is for operations other than Cancel Location and Reset. Event gave rise to
	// the errand. Audience and Restriction describe the node, if it serves the
	// subscriber.
	Event       *events.Event
	Audience    subscriber.Audience
	Restriction subscriber.Restriction
}

// A Receipt is a node's acknowledgement.
type Receipt struct {
	Origin events.Origin
	// Acceptance is for a change of data. Its Restriction is the one in force
	// afterwards, whether or not the change touched it.
	Acceptance subscriber.Acceptance
	// Thaw is for a purge: the HLR sees no need to freeze the TMSI.
	Thaw bool
}

const (
	// giveUpAfter ends an errand whatever attempts it has left, since waiting
	// for a route or for its turn uses none.
	giveUpAfter = 24 * time.Hour
	// maxPause caps the back-off.
	maxPause = 5 * time.Minute
	// cancelGrace is how long a returning subscriber waits for the answer to a
	// Cancel Location that is on its way to the same node.
	cancelGrace = 2 * time.Second
)

// Dispatch has courier deliver all that is owed, and all that comes to be,
// until ctx ends. Errands that are then unfinished stay owed.
func (r *Register) Dispatch(ctx context.Context, courier Courier) error {
	o := newOutbox(ctx, func(ctx context.Context, t *task) events.Cause { return r.attempt(ctx, courier, t) })
	var tasks []*task
	r.mu.Lock()
	r.outbox = o
	for sub := range r.views.Owing() {
		for _, errand := range sub.Due() {
			tasks = append(tasks, &task{imsi: sub.IMSI, errand: errand})
		}
	}
	for _, errand := range r.views.Registry().Restarts.Owed {
		tasks = append(tasks, &task{errand: errand})
	}
	g := r.groupOf(r.views.Seq())
	r.mu.Unlock()

	err := g.wait(ctx)
	if err == nil {
		o.add(tasks)
		<-ctx.Done()
	}
	o.drain()
	if ctx.Err() != nil {
		return nil //nolint:nilerr // being stopped is no failure
	}
	return err
}

// attempt tries an errand once, then records its end or schedules a retry.
func (r *Register) attempt(ctx context.Context, courier Courier, t *task) (failure events.Cause) {
	o := t.outbox
	defer o.landed(t)
	receipt := Receipt{Origin: events.Origin{Interface: events.Internal}}
	failure = events.Unreachable
	if time.Now().Before(t.deadline) {
		got, err := r.deliver(ctx, courier, t)
		if errors.Is(err, errTooSoon) {
			o.retry(t, r.config.Policy.ResetInterval)
			return events.Overtaken
		}
		if failure = causeOf(err); err == nil {
			receipt = got
		}
	}
	policy := &r.config.Policy
	t.attempts++
	switch {
	case failure == events.Overtaken, failure != "" && o.ctx.Err() != nil:
		return failure
	case failure == "", failure == events.Refused, t.attempts >= policy.Attempts, !time.Now().Before(t.deadline):
		// Nobody waits for the outcome: if it is lost, the errand is run again.
		if errors.Is(r.finish(t, failure, receipt), ErrOverloaded) {
			o.retry(t, policy.RetryAfter)
		}
	default:
		o.retry(t, min(policy.RetryAfter<<min(t.attempts-1, 20), maxPause))
	}
	return failure
}

func (r *Register) finish(t *task, failure events.Cause, receipt Receipt) error {
	outcome := errandOutcome{t.errand, failure, receipt.Acceptance, receipt.Thaw}
	if t.errand.Operation == events.Reset {
		return submitWide(r, receipt.Origin, finishReset, outcome).err
	}
	return submit(r, receipt.Origin, t.imsi, finishErrand, outcome).err
}

var errTooSoon = errors.New("another Reset has just been sent")

// paced guards a Reset, which nothing overtakes. The pace is kept at the moment
// of sending, or all that waited for a route would leave together.
func (r *Register) paced() func(send func() error) error {
	admitted := false
	return func(send func() error) error {
		if admitted = admitted || r.resets.Allow(); !admitted {
			return errTooSoon
		}
		return send()
	}
}

func (r *Register) deliver(ctx context.Context, courier Courier, t *task) (Receipt, error) {
	d := Delivery{IMSI: t.imsi, Errand: t.errand, Guard: func(send func() error) error {
		return r.whileOwed(t, func(projections.Location) error {
			t.outbox.launched(t)
			return send()
		})
	}}
	// A retry is often overtaken, and should not wait for a route first. The
	// first try at a cancel, which every move has, is spared the look.
	if d.Operation == events.Reset {
		d.Guard = r.paced()
	} else if t.attempts > 0 || d.Operation != events.CancelLocation {
		if err := r.describe(t, &d); err != nil {
			return Receipt{}, err
		}
	}
	return courier.Deliver(ctx, d)
}

func (r *Register) describe(t *task, d *Delivery) error {
	err := r.whileOwed(t, func(here projections.Location) error {
		if here.Serves(d.Node) {
			d.Audience, d.Restriction = r.config.Policy.audience(d.Domain, d.Node, here.Features), here.Restriction
		}
		return nil
	})
	if err != nil || d.Operation == events.CancelLocation {
		return err
	}
	record, err := r.log.Get(d.Seq)
	if err == nil {
		d.Event, err = record.Decode()
	}
	return err
}

func (r *Register) whileOwed(t *task, do func(projections.Location) error) error {
	r.mu.RLock()
	defer r.mu.RUnlock()
	var sub projections.Subscriber
	if r.views.Load(&sub, t.imsi); !slices.Contains(sub.Owed, t.errand) {
		return errOvertaken
	}
	return do(sub.In(t.errand.Domain).Location)
}

// submitUpdate keeps a late cancel from removing a subscriber who has come back.
// One that is not yet sent is dropped by the update itself. One that is on its
// way cannot be recalled, so the update lets it land first. It looks and decides
// under one lock, so that none can leave in between.
func (r *Register) submitUpdate(ctx context.Context, by events.Origin, c UpdateLocation) decision[update] {
	var grace <-chan time.Time
	for {
		var landed <-chan struct{}
		d := submit(r, by, c.IMSI, func(sub *projections.Subscriber, c UpdateLocation, in situation) (update, []events.Data, error) {
			if r.outbox != nil {
				if landed = r.outbox.landing(flight{c.IMSI, c.Domain, c.Node}); landed != nil {
					return update{}, nil, nil
				}
			}
			return updateLocation(sub, c, in)
		}, c)
		if landed == nil {
			return d
		}
		if grace == nil {
			grace = time.After(cancelGrace)
		}
		select {
		case <-landed:
		case <-grace:
			return submit(r, by, c.IMSI, updateLocation, c)
		case <-ctx.Done():
			return decision[update]{err: ctx.Err()}
		}
	}
}
