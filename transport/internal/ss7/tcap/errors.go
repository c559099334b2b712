package tcap

import (
	"errors"
	"fmt"
)

// The ways in which a dialogue fails, besides an [AbortError].
var (
	// ErrEnded means that the dialogue is over, in the ordinary way.
	ErrEnded = errors.New("dialogue has ended")
	// ErrTimeout means that an invoke timer or the idle limit ran out.
	ErrTimeout = errors.New("no answer in time")
	// ErrUndeliverable means that a message could not be sent, or came back.
	ErrUndeliverable = errors.New("undeliverable")
	// ErrRouteLost means that the route of an unanswered Begin has failed. The
	// Begin may have arrived all the same.
	ErrRouteLost = fmt.Errorf("%w: the route failed after the dialogue had begun", ErrUndeliverable)
	// ErrBusy means that the transaction table is full, or that a dialogue has
	// used up its invoke ids.
	ErrBusy = errors.New("too many dialogues or invocations")
	// ErrShutdown means that [Layer.Shutdown] has been called.
	ErrShutdown = errors.New("shutting down")
)

// An AbortError means that a dialogue was aborted or refused.
type AbortError struct {
	Local    bool        // by this layer, in answer to what the peer sent
	Cause    *AbortCause // of a P-abort
	Dialogue DialoguePDU // otherwise; NoPDU for a user abort without information
}

func (e *AbortError) Error() string {
	by := "by the peer"
	if e.Local {
		by = "by us"
	}
	switch {
	case e.Cause != nil:
		return fmt.Sprintf("transaction aborted %s: %v", by, *e.Cause)
	case e.Dialogue.Type == AARE:
		return "dialogue refused " + by
	case e.Dialogue.Source == ServiceProvider:
		return "abnormal dialogue aborted " + by
	}
	return "dialogue aborted " + by
}

// An ExpiredError names the invocation whose timer ran out (TC-L-CANCEL). It
// matches [ErrTimeout]. The dialogue goes on.
type ExpiredError struct{ ID InvokeID }

func (e *ExpiredError) Error() string { return fmt.Sprintf("invoke %d: %v", e.ID, ErrTimeout) }

func (e *ExpiredError) Unwrap() error { return ErrTimeout }
