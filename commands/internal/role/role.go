// Package role lets the package of a role reach the writer and the outbox of a
// commands.Register, which no outside program can. Those packages cannot name that
// type, since package commands imports them for the earlier names of theirs.
package role

import (
	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/writer"
)

// A Core is a register's writer and outbox. A commands.Register embeds one.
type Core struct {
	writer *writer.Writer
	outbox *outbox.Outbox
}

// NewCore joins a writer and its outbox.
func NewCore(w *writer.Writer, o *outbox.Outbox) Core { return Core{w, o} }

func (c Core) core() Core { return c }

// A Register is a *commands.Register.
type Register interface{ core() Core }

// PartsOf returns what a role runs on.
func PartsOf(r Register) (*writer.Writer, *outbox.Outbox) { return r.core().writer, r.core().outbox }
