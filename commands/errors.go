package commands

import (
	"fmt"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/restart"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/subscriber"
)

var (
	// ErrUnknownSubscriber reports an IMSI without a subscription. Nothing is
	// recorded, so traffic for unknown subscribers cannot fill the disk.
	ErrUnknownSubscriber = steps.ErrUnknownSubscriber
	// ErrOverloaded reports that the disk is so far behind, or so full, that the
	// command was refused. Nothing was recorded.
	ErrOverloaded = writer.ErrOverloaded
	// ErrClosed reports a command to a register that is shutting down.
	ErrClosed = writer.ErrClosed
	// ErrStandby reports a command to a member of a cluster that is not the active
	// one, or has ceased to be while the command waited.
	ErrStandby = writer.ErrStandby
	// ErrTooManyResets reports that some of the nodes were left out of a Reset.
	ErrTooManyResets = restart.ErrTooManyResets
)

type (
	// A RefusedError reports that a known subscriber was refused a registration, and its Cause.
	RefusedError = steps.RefusedError
	// A NodeError is how a transport reports that an operation towards a node
	// failed. Any other error counts as [events.Aborted].
	NodeError = outbox.NodeError
)

// A NumberTakenError reports that another subscriber has an MSISDN.
type NumberTakenError struct {
	MSISDN subscriber.Number
	Holder subscriber.IMSI
}

func (e *NumberTakenError) Error() string {
	return fmt.Sprintf("the number %s belongs to subscriber %s", e.MSISDN, e.Holder)
}
