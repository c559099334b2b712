package tcap

import (
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// InvokeLinked is [Dialogue.Invoke] for an operation that one of the peer's has called for.
func (d *Dialogue) InvokeLinked(to InvokeID, operation Code, argument ber.Raw, class Class, timeout time.Duration) (InvokeID, error) {
	id, err := d.Invoke(operation, argument, class, timeout)
	if err != nil {
		return 0, err
	}
	d.next.queued = d.next.queued[:len(d.next.queued)-1]
	return id, d.next.queue(Component{Type: Invoke, ID: id, Linked: &to, Code: operation, Parameter: argument})
}

// Prolong adds to the idle limit, until our next message.
func (d *Dialogue) Prolong(by time.Duration) { d.since = d.since.Add(by) }
