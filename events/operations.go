package events

import "github.com/roamlog/roamlog/subscriber"

var operationEvents = []Data{
	new(VLRCancelled), new(SGSNCancelled), new(MMECancelled), new(CancelAbandoned), new(OperationCompleted), new(OperationAbandoned),
}

// An Operation is something that can be pending for a node.
type Operation string

// The values of Operation.
const (
	CancelLocation     Operation = "cancel_location"
	UpdateData         Operation = "update_data" // Insert and Delete Subscriber Data
	ActivateTrace      Operation = "activate_trace"
	DeactivateTrace    Operation = "deactivate_trace"
	AlertServiceCentre Operation = "alert_service_centre"
	Reset              Operation = "reset"

	NoteSubscriberDataModified Operation = "note_subscriber_data_modified"
)

// OperationCompleted records that a node took a pending operation.
// Cancel Location has events of its own.
type OperationCompleted struct {
	Operation Operation         `json:"operation"`
	Domain    subscriber.Domain `json:"domain,omitempty"`
	Node      subscriber.Node   `json:"node"`
	// For is the number of the event that gave rise to the operation.
	For uint64 `json:"for"`
}

// OperationAbandoned records that the register gave up a pending operation.
type OperationAbandoned struct {
	Operation Operation         `json:"operation"`
	Domain    subscriber.Domain `json:"domain,omitempty"`
	Node      subscriber.Node   `json:"node"`
	For       uint64            `json:"for"`
	Cause     Cause             `json:"cause"`
}

// A Cancellation is the reason given in Cancel Location (TS 29.002, 7.6.3.52).
type Cancellation string

// The values of Cancellation.
const (
	UpdateProcedure      Cancellation = "update_procedure"
	SubscriptionWithdraw Cancellation = "subscription_withdraw"
	// InitialAttachProcedure tells an SGSN that the subscriber has attached anew at an MME,
	// or the reverse.
	InitialAttachProcedure Cancellation = "initial_attach_procedure"
	// ReattachRequired has an MME detach the subscriber, who is to attach again at once.
	ReattachRequired Cancellation = "reattach_required"
)

// An MTRF tells a cancelled VLR whether it may use MT roaming forwarding, which relays
// the calls that still reach it to the new VLR (TS 23.018, 5.2.3).
type MTRF string

// The values of MTRF.
const (
	MTRFAuthorized    MTRF = "authorized"
	MTRFNotAuthorized MTRF = "not_authorized"
)

// VLRCancelled records that a VLR acknowledged Cancel Location.
type VLRCancelled struct {
	Node subscriber.Node `json:"node"`
	// Late is set when the operation had been abandoned while on its way.
	Late bool `json:"late,omitempty"`
}

// SGSNCancelled records that an SGSN acknowledged Cancel Location.
type SGSNCancelled VLRCancelled

// MMECancelled records that an MME acknowledged Cancel Location.
type MMECancelled VLRCancelled

// CancelAbandoned records that the register gave up a Cancel Location. Unless
// it was overtaken, the node may still hold the subscriber.
type CancelAbandoned struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	Cause  Cause             `json:"cause"`
}

func (*OperationCompleted) event() {}
func (*OperationAbandoned) event() {}
func (*VLRCancelled) event()       {}
func (*SGSNCancelled) event()      {}
func (*MMECancelled) event()       {}
func (*CancelAbandoned) event()    {}
