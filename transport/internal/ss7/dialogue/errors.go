package dialogue

import (
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// The ways in which [Call] and [Request] fail, for [errors.Is]. The others, for
// [errors.As], are [*gsmmap.UserError], [*RejectError], [*AbortError] and
// [*RefusedError].
var (
	// ErrTimeout means that the operation's timer ran out.
	ErrTimeout = tcap.ErrTimeout
	// ErrUndeliverable means that there is no route, or that a message could
	// not be sent or came back.
	ErrUndeliverable = tcap.ErrUndeliverable
	// ErrNoAnswer means that the dialogue ended with the operation unanswered.
	ErrNoAnswer = errors.New("dialogue ended without an answer")
	// ErrBusy means that [Config.MaxDialogues] are open.
	ErrBusy = tcap.ErrBusy
	// ErrShutdown means that [Provider.Shutdown] has been called.
	ErrShutdown = tcap.ErrShutdown
)

// An AbortError means that a user or a provider, on either side, aborted the
// dialogue.
type AbortError = tcap.AbortError

// A RejectError means that the peer rejected an invocation, or we its answer.
type RejectError struct{ Problem tcap.Problem }

func (e *RejectError) Error() string { return "rejected: " + e.Problem.String() }

// A RefusedError means that the peer would not open the dialogue, and that no
// other version is left to try.
type RefusedError struct {
	Context gsmmap.Context // the last that was proposed

	next gsmmap.Version // what the refusal suggests, if anything
}

func (e *RefusedError) Error() string { return fmt.Sprintf("the peer refuses %v", e.Context) }

// An invokeError is the failure of an operation that we invoked. It keeps the
// peer's user error from passing for that of a handler which returns it.
type invokeError struct {
	operation string
	err       error
}

func (e *invokeError) Error() string { return e.operation + ": " + e.err.Error() }
func (e *invokeError) Unwrap() error { return e.err }

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
