// Package nodeerr tells the register how an operation of ours failed on MAP.
// It reduces the many errors of a dialogue to the few causes that events record,
// so that every MAP face classifies them alike.
package nodeerr

import (
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// Of returns a [*commands.NodeError] for the error of a dialogue, or nil for nil.
func Of(err error) error {
	if _, classified := errors.AsType[*commands.NodeError](err); classified || err == nil {
		return err
	}
	_, userError := errors.AsType[*gsmmap.UserError](err)
	_, rejected := errors.AsType[*dialogue.RejectError](err)
	cause := events.Aborted
	switch {
	case userError, rejected:
		cause = events.Refused
	case errors.Is(err, dialogue.ErrTimeout):
		cause = events.NoAnswer
	case errors.Is(err, dialogue.ErrUndeliverable), errors.Is(err, sccp.ErrNoRoute):
		cause = events.Unreachable
	}
	return &commands.NodeError{Cause: cause, Err: err}
}

// Is reports whether the node answered with a certain error.
func Is(err error, code gsmmap.ErrorCode) bool {
	refusal, ok := errors.AsType[*gsmmap.UserError](err)
	return ok && refusal.Code == code
}
