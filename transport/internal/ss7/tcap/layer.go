// Package tcap is the Transaction Capabilities Application Part (ITU-T Q.771
// to Q.775). It knows nothing of the operations that it carries.
//
// The transaction sub-layer, a [Layer], runs on the goroutine that delivers
// units and does no more than sort them into inboxes. The component sub-layer,
// a [Dialogue], runs on the goroutine of whoever uses that dialogue.
package tcap

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// A dialogue is aborted, for resource limitation, when more than maxInbox
// messages wait to be received or one has more than maxComponents.
const (
	maxInbox      = 32
	maxComponents = 64
)

// A Network carries units. Send does not keep Unit.Data, and does not block.
type Network interface {
	Send(sccp.Unit) error
}

// Config sets up a [Layer].
type Config struct {
	// MaxDialogues bounds the transaction table. When it is full, a Begin gets
	// a P-abort for resource limitation and Open fails.
	MaxDialogues int
	// Idle is how long after our last message a dialogue waits for the peer
	// while no invoke timer runs.
	Idle time.Duration
	// Ignore, if set, is asked first about each Begin. One that it ignores gets
	// no answer and leaves no state. It must not block.
	Ignore func(Opening) bool
	// Accept is handed each dialogue that a peer begins, with the Begin ready
	// to be received. It must not block.
	Accept func(*Dialogue)
	Faults *faults.Reporter
}

// A Layer is the transaction sub-layer (Q.774, 3.3), and an [sccp.User].
type Layer struct {
	network   Network
	config    Config
	dialogues sync.Pool

	// A dialogue stays in the table until its user closes it, even after the
	// peer has ended it, so that the table bounds the users' work as well.
	mu       sync.Mutex
	table    map[uint32]*Dialogue
	ids      idSource
	stopping bool
	drained  chan struct{} // closed once stopping with an empty table
}

// NewLayer returns a Layer that sends through network.
func NewLayer(network Network, config Config) *Layer {
	l := &Layer{network: network, config: config, table: map[uint32]*Dialogue{}, ids: newIDSource(), drained: make(chan struct{})}
	l.dialogues.New = func() any { return &Dialogue{layer: l, wake: make(chan struct{}, 1)} }
	return l
}

// Open returns a dialogue on which to queue components and then call Begin.
// It fails with [ErrBusy] or [ErrShutdown].
func (l *Layer) Open(local sccp.Address, remote sccp.Party) (*Dialogue, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.add(local, remote)
}

// Len returns the number of dialogues that have not been closed.
func (l *Layer) Len() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.table)
}

// Settle waits until the dialogues that are open now have been closed, or ctx
// ends. New ones are served meanwhile, and are not waited for.
func (l *Layer) Settle(ctx context.Context) {
	const poll = 5 * time.Millisecond
	l.mu.Lock()
	open := slices.Collect(maps.Keys(l.table))
	l.mu.Unlock()
	for ; len(open) > 0 && ctx.Err() == nil; pace.Pause(ctx, poll) {
		l.mu.Lock()
		open = slices.DeleteFunc(open, func(key uint32) bool { return l.table[key] == nil })
		l.mu.Unlock()
	}
}

// Shutdown refuses new dialogues and waits until the others are closed. If ctx
// ends first it aborts them, and returns the context's error.
func (l *Layer) Shutdown(ctx context.Context) error {
	l.mu.Lock()
	if !l.stopping && len(l.table) == 0 {
		close(l.drained)
	}
	l.stopping = true
	l.mu.Unlock()
	select {
	case <-l.drained:
		return nil
	case <-ctx.Done():
	}
	var open []transaction
	l.mu.Lock()
	for _, d := range l.table {
		if d.state.peerKnown() {
			open = append(open, d.transaction)
		}
		d.terminate(ErrShutdown)
	}
	l.mu.Unlock()
	for _, t := range open {
		l.abort(t.local, t.remote, t.peerID, ResourceLimitation)
	}
	return ctx.Err()
}

func (l *Layer) add(local sccp.Address, remote sccp.Party) (*Dialogue, error) {
	switch {
	case l.stopping:
		return nil, ErrShutdown
	case len(l.table) >= l.config.MaxDialogues:
		return nil, ErrBusy
	}
	key := l.ids.next()
	for l.table[key] != nil {
		key = l.ids.next()
	}
	d := l.dialogues.Get().(*Dialogue)
	d.transaction = transaction{id: transactionID(key), local: local, remote: remote, sequence: remote.Sequence}
	l.table[key] = d
	return d, nil
}

func (l *Layer) remove(d *Dialogue) {
	l.mu.Lock()
	delete(l.table, d.id.key())
	if l.stopping && len(l.table) == 0 {
		close(l.drained)
	}
	l.mu.Unlock()
	clear(d.inbox)
	d.inbox = d.inbox[:0]
	l.dialogues.Put(d)
}

// find returns the dialogue that a message of the peer's names, if the peer
// can know its id. Another originating id than the dialogue has marks a second
// transaction at the peer, as when the network has duplicated our Begin.
func (l *Layer) find(p *transactionPortion) *Dialogue {
	d := l.table[p.DTID.key()]
	switch {
	case d == nil || d.id != p.DTID:
		return nil
	case d.state == initiationSent, d.state == active && (!p.OTID.present() || p.OTID == d.peerID):
		return d
	}
	return nil
}

// Deliver implements [sccp.User].
func (l *Layer) Deliver(u sccp.Unit) {
	kind, portion, err := decodeTransaction(u.Data)
	switch {
	case err != nil:
		l.report("transaction_portion", u.Remote, err)
		l.abnormal(&u, kind, &portion, causeOf(err))
	case kind == Unidirectional:
		l.report("unidirectional", u.Remote, errors.New("unstructured dialogues are not served"))
	case kind == Begin:
		l.begin(&u, &portion)
	default:
		l.forward(&u, kind, &portion)
	}
}

func (l *Layer) begin(u *sccp.Unit, p *transactionPortion) {
	if l.config.Ignore != nil && l.config.Ignore(Opening{p.Dialogue, p.Components}) {
		return
	}
	l.mu.Lock()
	d, err := l.add(u.Local, u.Remote)
	if err == nil {
		d.state, d.peerID, d.sequence = initiationReceived, p.OTID, d.id.octets[0]
		d.inbox = append(d.inbox, arrival{Begin, *p})
	}
	l.mu.Unlock()
	if err != nil {
		l.report("resource_limitation", u.Remote, err)
		l.abort(u.Local, u.Remote, p.OTID, ResourceLimitation)
		return
	}
	l.config.Accept(d)
}

// forward puts a Continue, End or Abort into its dialogue's inbox.
func (l *Layer) forward(u *sccp.Unit, kind MessageType, p *transactionPortion) {
	l.mu.Lock()
	d := l.find(p)
	full := d != nil && kind == Continue && len(d.inbox) >= maxInbox
	if d != nil && !full {
		if d.state == initiationSent {
			// The responder may answer from another address (Q.771, 3.1.2.2.2.2).
			d.state, d.peerID, d.remote = active, p.OTID, u.Remote
		}
		switch kind {
		case End:
			d.state, d.err = ended, ErrEnded
		case Abort:
			d.state, d.err = ended, &AbortError{Cause: p.Cause} // Receive reads the rest
		}
		d.inbox = append(d.inbox, arrival{kind, *p})
	}
	l.mu.Unlock()
	switch {
	case d == nil:
		l.report("unknown_transaction", u.Remote, fmt.Errorf("transaction %v is not open", p.DTID))
		l.abort(u.Local, u.Remote, p.OTID, UnrecognizedTransactionID)
	case full:
		l.report("resource_limitation", u.Remote, fmt.Errorf("over %d messages wait in transaction %v", maxInbox, p.DTID))
		l.abnormal(u, kind, p, ResourceLimitation)
	default:
		d.wakeReceiver()
	}
}

// abnormal acts on a message that cannot be taken (Q.774, 3.3.4): the sender
// is told if its id can be derived, and the transaction that it names ends.
func (l *Layer) abnormal(u *sccp.Unit, kind MessageType, p *transactionPortion, cause AbortCause) {
	final := kind == End || kind == Abort
	if kind == Unidirectional || !final && !p.OTID.present() {
		return
	}
	if kind != Begin {
		l.mu.Lock()
		if d := l.find(p); d != nil {
			d.terminate(&AbortError{Local: true, Cause: &cause})
		}
		l.mu.Unlock()
	}
	if !final {
		l.abort(u.Local, u.Remote, p.OTID, cause)
	}
}

// Returned implements [sccp.User]. The dialogue that sent the unit ends at once.
func (l *Layer) Returned(u sccp.Unit, cause sccp.ReturnCause) {
	id := deriveIDs(u.Data).OTID
	err := fmt.Errorf("%w: %v", ErrUndeliverable, cause)
	l.mu.Lock()
	if d := l.table[id.key()]; d != nil && d.id == id {
		// The unit may have come back by another way than it left. The route table
		// must know before the dialogue's user tries again.
		d.remote.ReportReturned(cause)
		d.terminate(err)
	}
	l.mu.Unlock()
	l.report("returned", u.Remote, err)
}

// abort sends a P-abort to the peer's transaction, if there is one.
func (l *Layer) abort(local sccp.Address, remote sccp.Party, peerID TransactionID, cause AbortCause) {
	if !peerID.present() {
		return
	}
	data, err := (&Message{Type: Abort, DTID: peerID, Cause: &cause}).Append(nil)
	if err == nil {
		err = l.network.Send(sccp.Unit{Local: local, Remote: remote, Sequence: peerID.octets[peerID.size-1], Data: data})
	}
	if err != nil {
		l.report("unsent", remote, err)
	}
}

func (l *Layer) report(cause string, peer sccp.Party, err error) {
	l.config.Faults.Report(faults.Kind{Layer: "tcap", Cause: cause}, peer.Address.String(), err)
}
