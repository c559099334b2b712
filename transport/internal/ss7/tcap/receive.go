package tcap

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Receive waits for the peer's next Begin, Continue or End, which is valid
// until the next call.
//
// It holds only the components that the user must act on: new invocations,
// answers to ours, and a Reject for each of ours that either side rejected.
// For what is wrong with the others, a Reject has been queued.
//
// The dialogue goes on after an [*ExpiredError], after [ErrTimeout] for the
// idle limit, after [ErrRouteLost], and after the error of ctx. It is over after
// an [*AbortError], [ErrEnded], any other [ErrUndeliverable] or [ErrShutdown].
func (d *Dialogue) Receive(ctx context.Context) (*Message, error) {
	for {
		a, err := d.take()
		if err != nil {
			return nil, err
		}
		if a.kind != 0 {
			return d.indicate(&a)
		}
		if err := d.setAlarm(); err != nil {
			return nil, err
		}
		select {
		case <-d.wake:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// take returns the oldest message in the inbox, or else why no more will come.
func (d *Dialogue) take() (arrival, error) {
	d.layer.mu.Lock()
	defer d.layer.mu.Unlock()
	if len(d.inbox) == 0 {
		return arrival{}, d.err
	}
	a := d.inbox[0]
	d.inbox = slices.Delete(d.inbox, 0, 1)
	return a, nil
}

// routeCheck is how often a dialogue that watches its route looks at it. Nearly all
// are answered sooner, so this costs less than having each subscribe to changes.
const routeCheck = 200 * time.Millisecond

// setAlarm sees that the timer fires by the first deadline, or returns the
// error for one that has passed. The idle limit counts from our last message,
// so that a peer cannot hold a dialogue open with empty ones.
func (d *Dialogue) setAlarm() error {
	now := time.Now()
	if d.since.IsZero() {
		d.since = now
	}
	deadline := d.since.Add(d.layer.config.Idle)
	for i, v := range d.pending {
		if !v.deadline.After(now) {
			d.Cancel(v.id)
			return &ExpiredError{ID: v.id}
		}
		if i == 0 || v.deadline.Before(deadline) {
			deadline = v.deadline
		}
	}
	if d.watching && !d.confirmed {
		if d.watching = !d.Route().Lost(); !d.watching {
			return ErrRouteLost
		}
		if next := now.Add(routeCheck); next.Before(deadline) {
			deadline = next
		}
	}
	switch {
	case !deadline.After(now):
		return ErrTimeout
	case d.timer == nil:
		d.timer, d.alarm = time.AfterFunc(deadline.Sub(now), d.wakeReceiver), deadline
	case !d.alarm.After(now) || d.alarm.After(deadline):
		d.timer.Reset(deadline.Sub(now))
		d.alarm = deadline
	}
	return nil
}

func (d *Dialogue) indicate(a *arrival) (*Message, error) {
	pdu, err := decodeDialogue(a.Dialogue)
	if err == nil && (a.kind == Abort || pdu.Rejected && a.kind == End) {
		return nil, d.conclude(&AbortError{Cause: a.Cause, Dialogue: pdu})
	}
	if err == nil {
		err = d.establish(a.kind, &pdu)
	}
	if err != nil {
		d.report("dialogue_portion", err)
		answer := DialoguePDU{Type: ABRT, Source: ServiceProvider}
		if errors.Is(err, errForeignVersion) {
			answer = DialoguePDU{Type: AARE, Context: pdu.Context, Rejected: true, Source: ServiceProvider, Diagnostic: NoCommonDialoguePortion}
		}
		d.abort(answer)
		return nil, d.conclude(&AbortError{Local: true, Dialogue: answer})
	}
	d.received = Message{Type: a.kind, OTID: a.OTID, DTID: a.DTID, Dialogue: pdu, Components: d.received.Components[:0]}
	count := 0
	for c, err := range components(a.Components) {
		if count++; count > maxComponents {
			d.report("resource_limitation", fmt.Errorf("over %d components in a message", maxComponents))
			abort := &AbortError{Local: true, Cause: new(ResourceLimitation)}
			d.fail(abort, d.snapshot(), ResourceLimitation)
			return nil, d.conclude(abort)
		}
		d.admit(c, err)
	}
	return &d.received, nil
}

// conclude makes an abort the last thing that the user receives.
func (d *Dialogue) conclude(abort *AbortError) error {
	d.layer.mu.Lock()
	defer d.layer.mu.Unlock()
	d.state, d.err, d.inbox = ended, abort, slices.Delete(d.inbox, 0, len(d.inbox))
	return abort
}

var errForeignVersion = errors.New("the protocol version is not 1")

// establish checks a dialogue portion against the phase of the dialogue
// (Q.774, 3.2.2.1). An acceptance that is repeated is let pass.
func (d *Dialogue) establish(kind MessageType, pdu *DialoguePDU) (err error) {
	first := !d.confirmed
	d.confirmed = true
	switch {
	case kind == Begin && pdu.Type == AARQ:
		if pdu.ForeignVersion {
			return errForeignVersion
		}
		d.context = pdu.Context
		d.portion, err = appendDialogue(d.portion[:0], DialoguePDU{Type: AARE, Context: pdu.Context})
		return err
	case d.context == "":
		if pdu.Type != NoPDU {
			return errors.New("a dialogue portion without a dialogue request")
		}
	case pdu.Type == AARE && !pdu.Rejected:
		if pdu.Context != d.context {
			return fmt.Errorf("context %v is accepted in place of %v", pdu.Context, d.context)
		}
	case first:
		return errors.New("the first answer does not accept the dialogue")
	case pdu.Type != NoPDU && pdu.Type != UserData:
		return errors.New("a dialogue control PDU in an established dialogue")
	}
	return nil
}

func (d *Dialogue) report(cause string, err error) { d.layer.report(cause, d.snapshot().remote, err) }
