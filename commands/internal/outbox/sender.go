package outbox

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An OperationSender carries pending operations to the network.
type OperationSender interface {
	// Deliver makes one attempt, and returns no error if the node acknowledged.
	// While there is no route to the node, it waits for one.
	Deliver(ctx context.Context, d Delivery) (Receipt, error)
}

// A Delivery is one attempt at a pending operation.
type Delivery struct {
	IMSI subscriber.IMSI // empty for Reset
	projections.Errand
	// Guard must bracket every send that starts the operation. It calls send,
	// which must not block, only if the operation is still owed, and no command
	// takes effect in between.
	Guard func(send func() error) error

	// The rest is for operations other than Reset, and for a Cancel Location only if it
	// authorizes MT roaming forwarding. Event gave rise to
	// the operation. Audience and Restriction describe the node, if it serves the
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

// ByProtocol gives each operation to the sender for its node's protocol.
type ByProtocol map[subscriber.Protocol]OperationSender

// Deliver implements [OperationSender].
func (senders ByProtocol) Deliver(ctx context.Context, d Delivery) (Receipt, error) {
	sender := senders[d.Protocol]
	if sender == nil {
		return Receipt{}, &NodeError{events.Unreachable, fmt.Errorf("the register does not speak %q", d.Protocol)}
	}
	return sender.Deliver(ctx, d)
}

// A NodeError is how a transport reports that an operation towards a node
// failed. Any other error counts as [events.Aborted].
type NodeError struct {
	Cause events.Cause
	Err   error
}

func (e *NodeError) Error() string { return fmt.Sprintf("%s: %v", e.Cause, e.Err) }

func (e *NodeError) Unwrap() error { return e.Err }

// CauseOf tells why an operation failed, or returns "" for nil.
func CauseOf(err error) events.Cause {
	if err == nil {
		return ""
	}
	if node, ok := errors.AsType[*NodeError](err); ok {
		return node.Cause
	}
	return events.Aborted
}

// ErrOvertaken reports an operation that later events have made pointless.
var ErrOvertaken = &NodeError{events.Overtaken, errors.New("the subscriber's record has changed")}
