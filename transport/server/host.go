package server

import (
	"context"
	"fmt"
	"maps"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
)

// A host is a server as its cluster member drives it.
type host struct {
	*Server
	// working is the parent of the jobs, and ends with retire.
	working context.Context
	retire  context.CancelFunc

	stopJobs  []func()
	stopSweep func()
}

func newHost(s *Server) *host {
	h := &host{Server: s}
	h.working, h.retire = context.WithCancel(context.Background())
	h.startSweep()
	return h
}

// whileActive runs a job that gives commands, whenever this member takes them.
func (s *Server) whileActive(name string, job func(context.Context) error) {
	if s.member == nil {
		s.background(name, job)
	} else {
		s.activeJobs[name] = job
	}
}

// onActivity has a way in told when to take traffic and when not to, as it must
// not at first. A single machine has no use for this.
func (s *Server) onActivity(set func(active bool)) { s.listeners = append(s.listeners, set) }

// A confirmingSender sends nothing from a member that has been deposed unawares.
type confirmingSender struct {
	commands.OperationSender
	confirm func() error
}

func (c confirmingSender) Deliver(ctx context.Context, d commands.Delivery) (commands.Receipt, error) {
	guard := d.Guard
	d.Guard = func(send func() error) error {
		if err := c.confirm(); err != nil {
			return err
		}
		return guard(send)
	}
	return c.OperationSender.Deliver(ctx, d)
}

// run first finishes an expiry that was recorded just before the last stop, since
// the other members have deleted its events.
func (h *host) run(ctx context.Context) error {
	missed, err := h.dir.MissedExpiry(ctx, h.register)
	if missed != nil {
		err = h.repeatExpiry(ctx, missed.Seq, missed.Data.(*events.EventsExpired))
	}
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("finish an expiry: %w", err)
	}
	return h.member.Run(ctx, h)
}

func (h *host) Writable() error { return h.dir.Writable() }

func (h *host) RecordAccesses(ctx context.Context, list []commands.LateAccess) error {
	return h.register.RecordAccesses(ctx, list)
}

func (h *host) Lead(ctx context.Context) error {
	h.stopSweep()
	if h.role.beforeLead != nil {
		h.role.beforeLead()
	}
	h.register.Lead()
	if h.role.recover != nil {
		if err := h.role.recover(ctx); err != nil {
			return err
		}
	}
	for name, job := range h.activeJobs {
		h.stopJobs = append(h.stopJobs, h.jobs.start(h.working, name, job))
	}
	h.publishing.Store(true)
	for _, set := range h.listeners {
		set(true)
	}
	return nil
}

func (h *host) StandBy(ctx context.Context) error {
	if h.member.Confirm() == nil { // it hands over by choice, and can still record
		h.leaveNetwork(handoverGrace, briefGrace)
	}
	for _, set := range h.listeners {
		set(false)
	}
	if ctx.Err() == nil { // at a shutdown, the feed is left to publish the rest
		h.publishing.Store(false)
	}
	for _, stop := range h.stopJobs {
		stop()
	}
	h.stopJobs = nil
	defer h.startSweep()
	return h.register.StandBy(func() (*projections.Views, error) { return h.dir.Reload(ctx) })
}

// Follow stops at each expiry to repeat it, with the holds of that moment.
func (h *host) Follow(ctx context.Context, records []journal.Record) error {
	run := make([]*events.Event, 0, len(records))
	for i, record := range records {
		e, err := record.Decode()
		if err != nil {
			return fmt.Errorf("follow the log: %w", err)
		}
		run = append(run, e)
		expiry, expires := e.Data.(*events.EventsExpired)
		if !expires && i < len(records)-1 {
			continue
		}
		err = h.register.Follow(run, records[i+1-len(run):i+1], h.dir.Journal.Append)
		if run = run[:0]; err == nil && expires {
			err = h.repeatExpiry(ctx, e.Seq, expiry)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (h *host) repeatExpiry(ctx context.Context, seq uint64, e *events.EventsExpired) error {
	h.stopSweep()
	defer h.startSweep()
	var holds projections.Holds
	err := h.register.Read(ctx, func(v *projections.Views) uint64 {
		holds = maps.Clone(v.Registry().Retention.Holds)
		return 0
	})
	if err != nil {
		return err
	}
	return h.dir.RepeatExpiry(ctx, h.key, seq, e, holds)
}

// startSweep does for a standby what the job of retention does for the active member.
func (h *host) startSweep() {
	if h.stopSweep != nil {
		h.stopSweep()
	}
	h.stopSweep = h.jobs.start(h.working, "the sweep of expired events", func(ctx context.Context) error { return h.dir.Sweep(ctx, h.register) })
}
