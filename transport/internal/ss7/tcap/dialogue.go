package tcap

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// A state is one of the transaction state machine (Q.774, 3.3.3.2).
//
//	idle                we send Begin: initiationSent
//	initiationSent      Continue arrives: active
//	initiationReceived  we send Continue: active
//	any                 End, Abort, a returned message or Close: ended
type state uint8

const (
	idle state = iota
	initiationSent
	initiationReceived
	active
	ended
)

func (s state) peerKnown() bool { return s == initiationReceived || s == active }

// A transaction is the part of a dialogue that its Layer shares, under Layer.mu.
type transaction struct {
	state      state
	id, peerID TransactionID
	local      sccp.Address
	remote     sccp.Party
	sequence   uint8 // of every unit, so that they stay in order
	err        error // why it has ended
}

type arrival struct {
	kind MessageType
	transactionPortion
}

// A Dialogue is one structured dialogue. One goroutine at a time uses it, and
// must Close it however it ends.
type Dialogue struct {
	layer *Layer
	transaction
	inbox []arrival // under Layer.mu
	wake  chan struct{}

	// The timer only wakes Receive, which looks at the deadlines itself. It is
	// left running, into the next use of a pooled Dialogue too, and is set
	// again only if it would come too late.
	timer *time.Timer
	alarm time.Time

	componentState
	pending  []invocation
	portion  []byte // the dialogue portion of our next message
	received Message
	next     componentQueue
	buffer   []byte
}

// A componentState is the state of the component sub-layer.
type componentState struct {
	context    ber.OID // empty in a dialogue without dialogue portions
	confirmed  bool    // the peer's first message has been received
	since      time.Time
	watching   bool // Receive is to tell if the route of our Begin fails
	lastID     InvokeID
	performing idSet // the peer's invocations that are not answered yet
}

// Local returns our address.
func (d *Dialogue) Local() sccp.Address { return d.local }

// Remote returns the peer's address, which its first answer may change.
func (d *Dialogue) Remote() sccp.Address { return d.snapshot().remote.Address }

// Route returns the way to the peer.
func (d *Dialogue) Route() sccp.Route { return d.snapshot().remote.Route }

// Err returns nil while messages can still be sent, and then the reason why not.
func (d *Dialogue) Err() error { return d.snapshot().err }

func (d *Dialogue) snapshot() transaction {
	d.layer.mu.Lock()
	defer d.layer.mu.Unlock()
	return d.transaction
}

// Overhead returns the most octets that the next message adds to the parameter
// of one more component, if the whole stays below 256 octets.
func (d *Dialogue) Overhead() int {
	const header, id, integer = 3, 6, 3
	const message, result = header + 2*id + header, header + integer + header + integer
	return message + len(d.portion) + len(d.next.arena) + result
}

// Propose names the application context ahead of Begin, so that Overhead counts it.
func (d *Dialogue) Propose(context ber.OID, info ...External) (err error) {
	if d.context = context; context != "" {
		d.portion, err = appendDialogue(d.portion[:0], DialoguePDU{Type: AARQ, Context: context, UserInfo: info})
	}
	return err
}

// Begin sends the queued components in the dialogue's first message. Without
// an application context name, the dialogue has no dialogue portions.
func (d *Dialogue) Begin(context ber.OID, info ...External) error {
	if err := d.Propose(context, info...); err != nil {
		return err
	}
	return d.send(Begin)
}

// WatchRoute has Receive return [ErrRouteLost], once, if the route of our Begin
// fails before the peer has answered.
func (d *Dialogue) WatchRoute() { d.watching = true }

// Continue sends the queued components. A responder's first Continue or End
// accepts the application context.
func (d *Dialogue) Continue() error { return d.send(Continue) }

// End sends the queued components and ends the dialogue. While a Begin is
// unanswered there is nobody to tell, and the dialogue ends only here.
func (d *Dialogue) End() error { return d.send(End) }

// Abort ends the dialogue and drops the queued components (TC-U-ABORT). The
// information is sent only in a dialogue that has an application context.
func (d *Dialogue) Abort(info ...External) {
	if d.context == "" {
		d.abort(DialoguePDU{})
		return
	}
	d.abort(DialoguePDU{Type: ABRT, UserInfo: info})
}

// Refuse turns down the application context of a Begin, and names another.
func (d *Dialogue) Refuse(why Diagnostic, context ber.OID, info ...External) {
	d.abort(DialoguePDU{Type: AARE, Rejected: true, Diagnostic: why, Context: context, UserInfo: info})
}

// abort has no result: the dialogue is over whether or not the peer hears of
// it, and send reports a message that is lost.
func (d *Dialogue) abort(pdu DialoguePDU) {
	d.next.discardQueued()
	d.portion, _ = appendDialogue(d.portion[:0], pdu) // failing that, a bare Abort
	_ = d.send(Abort)
}

// Close releases the dialogue without telling the peer (a prearranged end).
// Neither it nor a message received from it may be used afterwards.
func (d *Dialogue) Close() {
	d.next.discardQueued()
	d.componentState, d.pending, d.portion = componentState{}, d.pending[:0], d.portion[:0]
	d.layer.remove(d)
}

func (d *Dialogue) send(kind MessageType) error {
	t, err := d.advance(kind)
	if err != nil || kind != Begin && !t.state.peerKnown() {
		return err
	}
	p := transactionPortion{DTID: t.peerID, Dialogue: d.portion}
	if kind == Begin || kind == Continue {
		p.OTID, d.since = t.id, time.Now()
	}
	d.buffer, err = d.next.appendMessage(d.buffer[:0], kind, p)
	d.portion = d.portion[:0]
	if err == nil {
		err = d.layer.network.Send(sccp.Unit{Local: t.local, Remote: t.remote, Sequence: t.sequence, Data: d.buffer})
	}
	if err == nil {
		return nil
	}
	d.layer.report("unsent", t.remote, err)
	err = fmt.Errorf("%w: %w", ErrUndeliverable, err)
	if kind != Abort {
		d.fail(err, t, ResourceLimitation) // a short message may yet get through
	}
	return err
}

// advance moves to the state that follows sending a message, before it is sent
// since the answer may be quick, and returns the transaction as it was.
func (d *Dialogue) advance(kind MessageType) (transaction, error) {
	d.layer.mu.Lock()
	defer d.layer.mu.Unlock()
	t := d.transaction
	switch {
	case t.state == ended:
		return t, t.err
	case kind == End:
		d.state, d.err = ended, ErrEnded
	case kind == Abort:
		d.state, d.err = ended, &AbortError{Local: true}
	case kind == Begin && t.state == idle:
		d.state = initiationSent
	case kind == Continue && t.state.peerKnown():
		d.state = active
	default:
		return t, errors.New("the state of the transaction does not allow this message")
	}
	return t, nil
}

// fail ends a dialogue with a P-abort, if the peer of t is there to receive it.
func (d *Dialogue) fail(err error, t transaction, cause AbortCause) {
	d.layer.mu.Lock()
	d.terminate(err)
	d.layer.mu.Unlock()
	if t.state.peerKnown() {
		d.layer.abort(t.local, t.remote, t.peerID, cause)
	}
}

// terminate ends the transaction here alone. The caller holds Layer.mu.
func (d *Dialogue) terminate(err error) {
	d.state, d.err = ended, cmp.Or(d.err, err)
	d.wakeReceiver()
}

// wakeReceiver wakes Receive. It does no harm to a Dialogue that is closed or reused.
func (d *Dialogue) wakeReceiver() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}
