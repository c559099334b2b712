package commands

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/outbox"
)

type (
	// An OperationSender carries pending operations to the network. Its method Deliver
	// makes one attempt, and returns no error if the node acknowledged.
	OperationSender = outbox.OperationSender
	// ByProtocol is an [OperationSender] that has another for each protocol.
	ByProtocol = outbox.ByProtocol
	// A Delivery is one attempt at a pending operation, and embeds that. Its Guard must
	// bracket every send that starts the operation: it calls send, which must not block,
	// only while the operation is pending. Its Event, Audience and Restriction describe
	// the cause and the node, for operations other than Cancel Location and Reset.
	Delivery = outbox.Delivery
	// A Receipt is a node's acknowledgement: its Origin, its Acceptance of data, and for
	// a purge whether to Thaw the TMSI.
	Receipt = outbox.Receipt
)

// Dispatch has sender deliver all that is pending, and all that comes to be, until
// ctx ends. Operations that are then unfinished stay pending.
func (r *Register) Dispatch(ctx context.Context, sender OperationSender) error {
	return r.outbox.Dispatch(ctx, sender)
}
