package projections

import (
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A PendingOperation is an operation that a node is owed. It is derived from events, so
// it survives a crash, and an event ends it.
type PendingOperation struct {
	// Seq is the number of the event that gave rise to it.
	Seq       uint64
	Operation events.Operation
	// Domain is empty when Node is a service centre.
	Domain subscriber.Domain
	Node   subscriber.Node
	// These are for Cancel Location.
	Cancel events.Cancellation
	LMSI   subscriber.LMSI
	// Protocol is the one on which Node is reached.
	Protocol subscriber.Protocol
	// Realm is that of an MME, and PLMN the network in which it served the subscriber.
	Realm subscriber.Realm `json:",omitempty"`
	PLMN  subscriber.PLMN  `json:",omitempty"`
	// MTRF is for the Cancel Location that follows a move.
	MTRF events.MTRF `json:",omitempty"`
}

// Due lists the pending operations that may be run now. Those to one node take their turn,
// since each change of data builds on the one before.
func (s *Subscriber) Due() (due []PendingOperation) {
	for _, e := range s.Owed {
		if !slices.ContainsFunc(due, func(d PendingOperation) bool { return d.Domain == e.Domain && d.Node == e.Node }) {
			due = append(due, e)
		}
	}
	return due
}

// OwesCancel reports whether a node is owed a Cancel Location.
func (s *Subscriber) OwesCancel(d subscriber.Domain, node subscriber.Node) bool {
	return slices.ContainsFunc(s.Owed, cancelOf(d, node))
}

func cancelOf(d subscriber.Domain, node subscriber.Node) func(PendingOperation) bool {
	return func(e PendingOperation) bool {
		return e.Operation == events.CancelLocation && e.Domain == d && e.Node == node
	}
}

// ended matches the pending operation that an OperationCompleted or OperationAbandoned ends.
func ended(seq uint64, d subscriber.Domain, node subscriber.Node) func(PendingOperation) bool {
	return func(e PendingOperation) bool { return e.Seq == seq && e.Domain == d && e.Node == node }
}

// oweServing notes that the node serving in each of the domains is owed an operation.
func (s *Subscriber) oweServing(seq uint64, op events.Operation, domains []subscriber.Domain) {
	for _, d := range domains {
		s.Owed = append(s.Owed, s.toServing(seq, op, d))
	}
}

// toServing addresses an operation to the node that serves in a domain.
func (s *Subscriber) toServing(seq uint64, op events.Operation, d subscriber.Domain) PendingOperation {
	r := s.In(d)
	return PendingOperation{Seq: seq, Operation: op, Domain: d, Node: r.Node, Protocol: r.Protocol, Realm: r.Realm, PLMN: r.PLMN}
}

// oweCancel notes that the node serving in a domain is to be cancelled, if it is.
func (s *Subscriber) oweCancel(seq uint64, d subscriber.Domain, why events.Cancellation) {
	if why == "" {
		return
	}
	r := s.In(d)
	r.forget(r.Node)
	cancel := s.toServing(seq, events.CancelLocation, d)
	cancel.Cancel, cancel.LMSI = why, r.LMSI
	s.Owed = append(s.Owed, cancel)
}

func (s *Subscriber) foldOutcome(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.VLRCancelled:
		s.cancelEnded(subscriber.CS, d.Node)
	case *events.SGSNCancelled:
		s.cancelEnded(subscriber.PS, d.Node)
	case *events.MMECancelled:
		s.cancelEnded(subscriber.EPS, d.Node)
	case *events.CancelAbandoned:
		s.cancelEnded(d.Domain, d.Node)
	case *events.OperationCompleted:
		s.Owed = without(s.Owed, ended(d.For, d.Domain, d.Node))
	case *events.OperationAbandoned:
		s.Owed = without(s.Owed, ended(d.For, d.Domain, d.Node))
	default:
		return false
	}
	return true
}

func (s *Subscriber) cancelEnded(d subscriber.Domain, node subscriber.Node) {
	s.Owed = without(s.Owed, cancelOf(d, node))
	s.In(d).forget(node)
}
