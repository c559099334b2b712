package tcap

import (
	"fmt"
	"slices"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A Class tells which outcomes an operation reports (Q.771, 2.3.1.3).
type Class uint8

// The classes of operation.
const (
	ReportsBoth    Class = 1
	ReportsFailure Class = 2
	ReportsSuccess Class = 3
	ReportsNothing Class = 4
)

// An invocation is one of ours in the state "operation sent" (Q.774, 3.2.1.1.3).
type invocation struct {
	id       InvokeID
	class    Class
	deadline time.Time
}

type idSet [4]uint64

func (s *idSet) has(id InvokeID) bool { return s[uint8(id)/64]>>(uint8(id)%64)&1 != 0 }
func (s *idSet) add(id InvokeID)      { s[uint8(id)/64] |= 1 << (uint8(id) % 64) }
func (s *idSet) remove(id InvokeID)   { s[uint8(id)/64] &^= 1 << (uint8(id) % 64) }

// Invoke queues an invocation and starts its timer.
func (d *Dialogue) Invoke(operation Code, argument ber.Raw, class Class, timeout time.Duration) (InvokeID, error) {
	if len(d.pending) == 1<<8 {
		return 0, ErrBusy
	}
	for d.lastID++; d.awaited(d.lastID) >= 0; {
		d.lastID++
	}
	if err := d.next.queue(Component{Type: Invoke, ID: d.lastID, Code: operation, Parameter: argument}); err != nil {
		return 0, err
	}
	d.pending = append(d.pending, invocation{d.lastID, class, time.Now().Add(timeout)})
	return d.lastID, nil
}

// Answer queues a result, an error or a Reject.
func (d *Dialogue) Answer(c Component) error {
	if c.Type != ReturnResultNotLast && (c.Type != Reject || c.Problem.concernsInvoke()) {
		d.performing.remove(c.ID)
	}
	return d.next.queue(c)
}

// Queued returns the number of components that wait for the next message.
func (d *Dialogue) Queued() int { return len(d.next.queued) }

func (d *Dialogue) awaited(id InvokeID) int {
	return slices.IndexFunc(d.pending, func(v invocation) bool { return v.id == id })
}

// Cancel forgets an invocation of ours and stops its timer (TC-U-CANCEL). It
// reports whether the invocation was pending.
func (d *Dialogue) Cancel(id InvokeID) bool {
	i := d.awaited(id)
	if i >= 0 {
		d.pending = slices.Delete(d.pending, i, i+1)
	}
	return i >= 0
}

// admit passes a component to the user, or rejects it (Q.774, 3.2.2.2).
func (d *Dialogue) admit(c Component, unreadable error) {
	switch {
	case unreadable != nil:
		d.reject(c, c.Problem, unreadable)
	case c.Type == Invoke && d.performing.has(c.ID):
		d.reject(c, DuplicateInvokeID, nil)
	case c.Type == Invoke && c.Linked != nil && d.awaited(*c.Linked) < 0:
		d.reject(c, UnrecognizedLinkedID, nil)
	case c.Type == Invoke:
		d.performing.add(c.ID)
		d.pass(c)
	case c.Type == Reject:
		d.report("rejected_by_peer", fmt.Errorf("invoke %d: %v", c.ID, c.Problem))
		d.admitReject(c)
	case c.Type == ReturnError:
		d.admitAnswer(c, ReportsFailure, UnrecognizedErrorID, ErrorUnexpected)
	default:
		d.admitAnswer(c, ReportsSuccess, UnrecognizedResultID, ResultUnexpected)
	}
}

// admitReject ends the invocation that the peer has rejected. If the peer could not
// read its id, it has also dropped what followed in that message (Q.774, 3.2.2.2),
// so no answer is to be expected to any.
func (d *Dialogue) admitReject(c Component) {
	switch {
	case !c.Problem.concernsInvoke():
	case c.NoID:
		for _, v := range d.pending {
			d.pass(Component{Type: Reject, ID: v.id, Problem: c.Problem})
		}
		d.pending = d.pending[:0]
	case d.Cancel(c.ID):
		d.pass(c)
	}
}

func (d *Dialogue) admitAnswer(c Component, suits Class, unrecognized, unexpected Problem) {
	switch i := d.awaited(c.ID); {
	case i < 0:
		d.reject(c, unrecognized, nil)
	case d.pending[i].class != ReportsBoth && d.pending[i].class != suits:
		d.reject(c, unexpected, nil)
	default:
		if c.Type != ReturnResultNotLast {
			d.Cancel(c.ID)
		}
		d.pass(c)
	}
}

// reject answers a faulty component, unless it is a Reject itself. A faulty
// answer ends the invocation that it names.
func (d *Dialogue) reject(c Component, problem Problem, cause error) {
	if cause == nil {
		cause = fmt.Errorf("invoke id %d", c.ID)
	}
	d.report("component", fmt.Errorf("%v: %w", problem, cause))
	if c.Type == Reject {
		return
	}
	answer := Component{Type: Reject, ID: c.ID, NoID: c.NoID, Problem: problem}
	if len(d.next.queued) < 2*maxComponents {
		_ = d.next.queue(answer) // every Reject has an encoding
	}
	if c.Type != Invoke && !c.NoID && d.Cancel(c.ID) {
		d.pass(answer)
	}
}

func (d *Dialogue) pass(c Component) { d.received.Components = append(d.received.Components, c) }
