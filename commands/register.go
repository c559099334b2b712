// Package commands holds the [Register], and the procedures of an HLR.
//
// A procedure is a pure function of a subscriber's record, a command and its
// situation, and returns a reply and events. It cites its clause of the
// specification, and update_location.go is the model of one. The register runs
// procedures one at a time, and lets no reply out before its events are durable.
//
// What a procedure leaves for the network to be told, such as a Cancel Location, is a
// pending operation in the record, which [Register.Dispatch] sends. The other roles
// run on a Register too: see the packages vlr, css and monitor.
package commands

import (
	"context"
	"log/slog"
	"time"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/role"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Log stores events durably, with Append and Get. A [*journal.Journal] is one.
type Log = writer.Log

// Config holds what a [Register] needs besides its state.
type Config struct {
	Policy    Policy
	MasterKey *events.MasterKey
	// Now and Random replace the clock and the source of randomness.
	Now    func() time.Time
	Random func() uint64
	// Writable tells why the log should be given nothing for now, such as a disk
	// that is nearly full. It is asked before each command.
	Writable func() error
	// Owns tells whether an IMSI may be provisioned here. By default any may.
	Owns func(subscriber.IMSI) bool
	// Committed is told of each group commit.
	Committed func(events int, took time.Duration)
	// Logger is told of failures that no caller hears of. By default nobody is.
	Logger *slog.Logger
}

func (c *Config) forWriter() writer.Config {
	return writer.Config{Now: c.Now, Random: c.Random, Writable: c.Writable, Committed: c.Committed}
}

// A Register is the one writer of a journal, and runs the procedures of an HLR on
// it. It is a [projections.Source].
type Register struct {
	core
	config Config
	writer *writer.Writer
	outbox *outbox.Outbox
}

// core keeps the embedded field unexported.
type core = role.Core

// NewRegister starts a register on views that are up to date with log, and
// takes them over.
func NewRegister(log Log, views *projections.Views, config Config) *Register {
	return newRegister(writer.New(log, views, config.forWriter()), config)
}

// NewStandby is [NewRegister] for a log that the members of a cluster share. The
// register takes commands only from [Register.Lead] until [Register.StandBy], or until
// an append fails. These two and [Register.Follow] must not run beside each other.
//
// The log must fail an append, even of nothing, once another member has led.
func NewStandby(log Log, views *projections.Views, config Config) *Register {
	return newRegister(writer.NewStandby(log, views, config.forWriter()), config)
}

func newRegister(w *writer.Writer, config Config) *Register {
	r := &Register{config: config, writer: w}
	p := &r.config.Policy
	r.outbox = outbox.New(w, outbox.Config{Attempts: p.Attempts, RetryAfter: p.RetryAfter, ResetInterval: p.ResetInterval, Audience: p.changeAudience, Log: config.Logger})
	r.core = role.NewCore(w, r.outbox)
	return r
}

// Close commits the commands already taken, and refuses further ones. It
// returns the error that stopped the log, if one did.
func (r *Register) Close() error { return r.writer.Close() }

// Err returns why the register takes no commands, or nil if it does.
func (r *Register) Err() error { return r.writer.Err() }

// Read implements [projections.Source]. If look saw events that a shared log
// did not take, it is called again, on the views that replace these.
func (r *Register) Read(ctx context.Context, look func(*projections.Views) uint64) error {
	return r.writer.Read(ctx, look)
}

// Lead has a standby that has followed the whole log take commands.
func (r *Register) Lead() { r.writer.Lead() }

// StandBy refuses further commands, and waits for the outcome of those taken. If the
// views then hold events that the journal lacks, those from reload replace them.
func (r *Register) StandBy(reload func() (*projections.Views, error)) error {
	return r.writer.StandBy(reload)
}

// Follow folds whole commands that another member has decided, and has store put
// them in the journal. After an error the register is of no further use.
func (r *Register) Follow(run []*events.Event, records []journal.Record, store func([]journal.Record) error) error {
	return r.writer.Follow(run, records, store)
}
