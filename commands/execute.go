package commands

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A situation is all that a procedure may know besides its subscriber.
type situation struct {
	*Policy
	by     events.Origin
	now    time.Time
	random uint64
	others others
}

// others is the state beyond one subscriber's record. A reply that depends on it
// can reveal any event, and so waits for all.
type others interface {
	// Holder returns the IMSI that has an MSISDN, or "".
	Holder(subscriber.Number) subscriber.IMSI
	Followers(subscriber.ProfileName) int
	Registry() *projections.Registry
}

// consulted notes whether a procedure looked at the others.
type consulted struct {
	views  *projections.Views
	looked bool
}

func (c *consulted) look() *projections.Views {
	c.looked = true
	return c.views
}

func (c *consulted) Holder(n subscriber.Number) subscriber.IMSI { return c.look().Holder(n) }
func (c *consulted) Followers(n subscriber.ProfileName) int     { return c.look().Followers(n) }
func (c *consulted) Registry() *projections.Registry            { return c.look().Registry() }

// A procedure decides command C. It must neither change the record nor keep a
// pointer to it. Its error is a refusal: an outcome like any other, whose events
// are recorded too.
type procedure[C, Reply any] func(*projections.Subscriber, C, situation) (Reply, []events.Data, error)

// A wideProcedure decides a command that concerns the whole register.
type wideProcedure[C, Reply any] func(*projections.Registry, C, situation) (Reply, []events.Data, error)

// none is the command or the reply of a procedure that needs none.
type none struct{}

// A subject names the subscriber of a command.
type subject interface {
	subscriber.IMSI | subscriber.Number
}

// execute runs a procedure, and returns its reply once all that the reply can
// reveal is durable. If ctx ends first, the command may still take effect. For
// an MSISDN that nobody has, the procedure gets an empty record.
func execute[S subject, C, Reply any](ctx context.Context, r *Register, by events.Origin, who S, p procedure[C, Reply], c C) (Reply, error) {
	return submit(r, by, who, p, c).await(ctx)
}

// A decision is a procedure's outcome, which is secret until its group is durable.
type decision[Reply any] struct {
	reply Reply
	err   error
	group *group
}

func (d decision[Reply]) await(ctx context.Context) (reply Reply, err error) {
	if err := d.group.wait(ctx); err != nil {
		return reply, err
	}
	return d.reply, d.err
}

// submit is execute without the wait.
func submit[S subject, C, Reply any](r *Register, by events.Origin, who S, p procedure[C, Reply], c C) decision[Reply] {
	r.mu.Lock()
	defer r.mu.Unlock()
	in, err := r.situation(by)
	if err != nil {
		return decision[Reply]{err: err}
	}
	imsi := subscriber.IMSI(who)
	if msisdn, ok := any(who).(subscriber.Number); ok {
		imsi = in.others.Holder(msisdn)
	}
	sub := &r.subject
	r.views.Load(sub, imsi)
	reply, data, refusal := p(sub, c, in)
	if len(data) > 0 {
		if err := r.record(sub, r.number(sub, in, append(data, staleErrands(sub, data)...))); err != nil {
			return decision[Reply]{err: err}
		}
	}
	revealed := sub.Seq
	if r.consulted.looked {
		revealed = r.views.Seq()
	}
	return decision[Reply]{reply, refusal, r.settling(revealed)}
}

// executeWide is execute for the register as a whole.
func executeWide[C, Reply any](ctx context.Context, r *Register, by events.Origin, p wideProcedure[C, Reply], c C) (Reply, error) {
	return submitWide(r, by, p, c).await(ctx)
}

func submitWide[C, Reply any](r *Register, by events.Origin, p wideProcedure[C, Reply], c C) decision[Reply] {
	r.mu.Lock()
	defer r.mu.Unlock()
	in, err := r.situation(by)
	if err != nil {
		return decision[Reply]{err: err}
	}
	reply, data, refusal := p(r.views.Registry(), c, in)
	if err := r.recordWide(in, data); err != nil {
		return decision[Reply]{err: err}
	}
	return decision[Reply]{reply, refusal, r.settling(r.views.Seq())}
}

// situation begins a command, or tells why none is taken.
func (r *Register) situation(by events.Origin) (situation, error) {
	if err := cmp.Or(r.refusal, r.standby); err != nil {
		return situation{}, err
	}
	if r.open.full() {
		return situation{}, errGroupFull
	}
	if err := r.config.Writable(); err != nil {
		return situation{}, fmt.Errorf("%w: %w", ErrOverloaded, err)
	}
	now := r.config.Now().UTC().Truncate(time.Microsecond)
	if now.Before(r.views.Time()) {
		now = r.views.Time()
	}
	r.consulted = consulted{views: r.views}
	return situation{Policy: &r.config.Policy, by: by, now: now, random: r.config.Random(), others: &r.consulted}, nil
}

// number makes events of one command's data, for a subscriber or, if that is
// nil, for the register.
func (r *Register) number(sub *projections.Subscriber, in situation, data []events.Data) []*events.Event {
	run := make([]*events.Event, len(data))
	for i, d := range data {
		run[i] = &events.Event{Data: d, Header: events.Header{
			Seq: r.views.Seq() + 1 + uint64(i), Time: in.now, Type: events.TypeOf(d), More: i < len(data)-1, Origin: in.by,
		}}
		if sub != nil {
			run[i].IMSI, run[i].Version = sub.IMSI, sub.Version+1+uint64(i)
		}
	}
	return run
}

// record adds one command's events to the views and the open group: all of them
// or none.
func (r *Register) record(sub *projections.Subscriber, run []*events.Event) error {
	due := sub.Due()
	if err := r.open.add(sub.Seq, run, func() error { return r.views.Apply(sub, run...) }); err != nil {
		return err
	}
	r.dispatchNew(sub.IMSI, due, sub.Due())
	r.added(len(run))
	return nil
}

func (r *Register) recordWide(in situation, data []events.Data) error {
	run, last := r.number(nil, in, data), r.views.Seq()
	err := r.open.add(r.views.Registry().Seq, run, func() error {
		for _, e := range run {
			if err := r.views.ApplyWide(e); err != nil {
				return err
			}
		}
		return nil
	})
	owed := r.views.Registry().Restarts.Owed
	if i := slices.IndexFunc(owed, func(e projections.Errand) bool { return e.Seq > last }); i >= 0 {
		r.dispatchNew("", nil, owed[i:])
	}
	r.added(len(run))
	return err
}

// dispatchNew has the errands that have become due run once the open group is durable.
func (r *Register) dispatchNew(imsi subscriber.IMSI, before, after []projections.Errand) {
	for _, errand := range after {
		if r.outbox != nil && !slices.Contains(before, errand) {
			r.open.tasks = append(r.open.tasks, &task{imsi: imsi, errand: errand})
		}
	}
}
