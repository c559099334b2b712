// Package facility speaks the components of GSM 04.80, in which a handset and the
// network exchange the operations of supplementary services and USSD.
//
// They have the codes and parameters of MAP version 2, but travel one at a time and
// without TCAP: within GSUP, or between an MSC and our VLR's API. A [Session] gives
// them the shape of calls, over any [Channel].
package facility

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// A Component has exactly one of its fields.
type Component struct {
	_      struct{} `ber:"choice"`
	Invoke *Invoke  `ber:"[1]"`
	Result *Result  `ber:"[2]"`
	Error  *Error   `ber:"[3]"`
	Reject *Reject  `ber:"[4]"`
}

// An Invoke asks for an operation.
type Invoke struct {
	ID        int8
	Linked    *int8 `ber:"[0],optional"`
	Code      gsmmap.OpCode
	Parameter ber.Raw `ber:"optional"`
}

// A Result reports an operation's success.
type Result struct {
	ID      int8
	Outcome *Outcome `ber:"optional"`
}

// An Outcome is what a result has to tell, if anything.
type Outcome struct {
	Code      gsmmap.OpCode
	Parameter ber.Raw `ber:"optional"`
}

// An Error reports an operation's failure.
type Error struct {
	ID        int8
	Code      gsmmap.ErrorCode
	Parameter ber.Raw `ber:"optional"`
}

// A Reject reports a component that was not understood. Only the problems of an
// invoke are read and written.
type Reject struct {
	ID      *int8    `ber:"optional"`
	Problem *Problem `ber:"[1],optional"`
}

// A Problem is why an invoke is rejected. As an error it has [Answer] do so.
type Problem int //nolint:errname // the specification's name

// The values of Problem.
//
//nolint:errname // the specification's names
const (
	UnrecognizedOperation Problem = 1
	MistypedParameter     Problem = 2
)

func (p Problem) Error() string { return fmt.Sprintf("rejected with invoke problem %d", int(p)) }

// Parse reads a component, which shares the memory of raw.
func Parse(raw []byte) (c Component, _ error) {
	err := ber.Unmarshal(raw, &c)
	if err == nil && c == (Component{}) {
		err = errors.New("it is no component")
	}
	return c, err
}

// Answer returns the component that ends an invoke: a result, or else what err calls
// for. An error that is neither a [Problem] nor a [*gsmmap.UserError] is System Failure.
func Answer(to *Invoke, result []byte, err error) Component {
	if problem, ok := errors.AsType[Problem](err); ok {
		return Component{Reject: &Reject{&to.ID, &problem}}
	}
	if refusal, ok := errors.AsType[*gsmmap.UserError](err); ok {
		parameter, _ := refusal.AppendParam(nil, gsmmap.V2) // the code alone says enough
		return Component{Error: &Error{to.ID, refusal.Code, parameter}}
	}
	switch {
	case err != nil:
		return Component{Error: &Error{ID: to.ID, Code: gsmmap.SystemFailure}}
	case len(result) == 0:
		return Component{Result: &Result{ID: to.ID}}
	}
	return Component{Result: &Result{to.ID, &Outcome{to.Code, result}}}
}

// Perform runs a handler on the parameter of an invoke, and returns that of its result.
func Perform[Arg, Res any](in *Invoke, op gsmmap.Operation[Arg, Res], handler func(*Arg) (*Res, error)) ([]byte, error) {
	arg := new(Arg)
	switch err := op.ParseArg(in.Parameter, gsmmap.V2, arg); {
	case len(in.Parameter) == 0:
		return nil, &gsmmap.UserError{Code: gsmmap.DataMissing}
	case errors.Is(err, ber.ErrValue):
		return nil, &gsmmap.UserError{Code: gsmmap.UnexpectedDataValue}
	case err != nil:
		return nil, MistypedParameter
	}
	res, err := handler(arg)
	if refusal, ok := errors.AsType[*gsmmap.UserError](err); ok && !op.MayReturn(refusal.Code, gsmmap.V2) {
		err = &gsmmap.UserError{Code: gsmmap.SystemFailure}
	}
	if err != nil {
		return nil, err
	}
	return op.AppendRes(nil, gsmmap.V2, res)
}

// ResultOf reads the answer to an operation.
func ResultOf[Arg, Res any](answer Component, op gsmmap.Operation[Arg, Res]) (*Res, error) {
	switch {
	case answer.Error != nil:
		refusal, _ := gsmmap.ParseUserError(answer.Error.Code, answer.Error.Parameter) // the code alone says enough
		return nil, refusal
	case answer.Result == nil:
		return nil, fmt.Errorf("%s has neither a result nor an error", op.Name)
	}
	res, outcome := new(Res), cmp.Or(answer.Result.Outcome, new(Outcome))
	return res, op.ParseRes(outcome.Parameter, gsmmap.V2, res)
}

// A Channel carries the components of one session.
type Channel interface {
	// Exchange sends a component, and returns the other side's next.
	Exchange(context.Context, Component) (Component, error)
}

// A Session invokes operations over a channel.
type Session struct {
	Channel
	// Serving is the other side's invoke, if it began the session.
	Serving *Invoke
	lastID  int8
}

// Call invokes an operation, and waits for its answer. Within the registration of a
// password it is linked to that (GSM 04.80).
func Call[Arg, Res any](ctx context.Context, s *Session, op gsmmap.Operation[Arg, Res], arg *Arg) (*Res, error) {
	parameter, err := op.AppendArg(nil, gsmmap.V2, arg)
	if err != nil {
		return nil, err
	}
	if s.lastID++; s.Serving != nil && s.lastID == s.Serving.ID {
		s.lastID++
	}
	invoke := &Invoke{ID: s.lastID, Code: op.Code, Parameter: parameter}
	if s.Serving != nil && s.Serving.Code == gsmmap.RegisterPassword.Code {
		invoke.Linked = &s.Serving.ID
	}
	answer, err := s.Exchange(ctx, Component{Invoke: invoke})
	if err != nil {
		return nil, err
	}
	return ResultOf(answer, op)
}
