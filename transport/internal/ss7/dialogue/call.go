package dialogue

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// Call invokes an operation within an open dialogue and waits for its
// outcome. The dialogue is still open after a [*gsmmap.UserError], a
// [*RejectError] or [ErrTimeout], unless [Dialogue.Err] says otherwise; it is
// over after an [*AbortError], [ErrNoAnswer] or [ErrUndeliverable].
func Call[Arg, Res any](ctx context.Context, d *Dialogue, op gsmmap.Operation[Arg, Res], arg *Arg) (res *Res, err error) {
	id, err := queueInvoke(d, &op, arg)
	if err == nil {
		res, err = awaitResult(ctx, d, &op, id)
	}
	return res, d.conclude(op.Code, op.Name, err)
}

// conclude leaves the failure of a Begin to [Converse], which may try again.
func (d *Dialogue) conclude(code gsmmap.OpCode, name string, err error) error {
	if d.initiator && !d.accepted {
		return err
	}
	return d.provider.conclude(code, name, err)
}

// conclude counts the outcome of an operation that we invoked.
func (p *Provider) conclude(code gsmmap.OpCode, name string, err error) error {
	if errors.Is(err, tcap.ErrEnded) {
		err = ErrNoAnswer
	}
	p.metrics.of(code, name).invoked[outcomeOf(err)].Inc()
	if err != nil {
		return &invokeError{name, err}
	}
	return nil
}

func queueInvoke[Arg, Res any](d *Dialogue, op *gsmmap.Operation[Arg, Res], arg *Arg) (_ tcap.InvokeID, err error) {
	if d.parameter, err = op.AppendArg(d.parameter[:0], d.Version(), arg); err != nil {
		return 0, err
	}
	return d.tc.Invoke(codeOf(op.Code), d.parameter, tcap.ReportsBoth, d.provider.timeout(op.Timer))
}

func awaitResult[Arg, Res any](ctx context.Context, d *Dialogue, op *gsmmap.Operation[Arg, Res], id tcap.InvokeID) (*Res, error) {
	c, err := d.await(ctx, id)
	if err != nil {
		return nil, err
	}
	if c.Type != tcap.ReturnResult {
		return nil, d.failure(op.Name, c)
	}
	res := new(Res)
	if len(c.Parameter) > 0 && c.Code != codeOf(op.Code) {
		err = fmt.Errorf("it names operation %v", c.Code)
	} else {
		err = op.ParseRes(c.Parameter, d.Version(), res)
	}
	if err != nil {
		d.reject(id, tcap.MistypedResult, "bad_answer", fmt.Errorf("result of %s in %v: %w", op.Name, d.context, err))
		return nil, &RejectError{tcap.MistypedResult}
	}
	return res, nil
}

// failure interprets a ReturnError or Reject. An error that the operation does
// not list, or whose parameter is unreadable, still tells why it failed.
func (d *Dialogue) failure(operation string, c tcap.Component) error {
	if c.Type == tcap.Reject {
		return &RejectError{c.Problem}
	}
	if c.Code.Global != "" {
		d.reject(c.ID, tcap.UnrecognizedError, "bad_answer", fmt.Errorf("%s fails with error %v", operation, c.Code))
		return &RejectError{tcap.UnrecognizedError}
	}
	user, err := gsmmap.ParseUserError(gsmmap.ErrorCode(c.Code.Local), c.Parameter)
	if err != nil {
		d.report("bad_answer", fmt.Errorf("parameter of %v: %w", user.Code, err))
	}
	return user
}

// await returns the answer to an invocation. Meanwhile an initiator performs
// what the peer invokes; a responder is within a handler, so that must wait.
func (d *Dialogue) await(ctx context.Context, id tcap.InvokeID) (tcap.Component, error) {
	defer d.tc.Cancel(id)
	for {
		if err := d.receive(ctx); err != nil {
			return tcap.Component{}, err
		}
		if d.initiator {
			d.performAll(ctx)
		}
		if c, ok := d.claim(id); ok {
			return c, nil
		}
	}
}

// claim removes and returns the answer to an invocation, once it is complete.
func (d *Dialogue) claim(id tcap.InvokeID) (tcap.Component, bool) {
	last := slices.IndexFunc(d.answers, func(c tcap.Component) bool { return c.ID == id && c.Type != tcap.ReturnResultNotLast })
	if last < 0 {
		return tcap.Component{}, false
	}
	answer := d.answers[last]
	for _, part := range slices.Backward(d.answers[:last]) {
		if part.ID == id && answer.Type == tcap.ReturnResult && len(part.Parameter) > 0 {
			answer.Code, answer.Parameter = part.Code, join(part.Parameter, answer.Parameter)
		}
	}
	d.answers = slices.DeleteFunc(d.answers, func(c tcap.Component) bool { return c.ID == id })
	return answer, true
}

// join makes one value of two parts of a result. Each part is a value of the
// result's type that holds some of its fields or elements.
func join(first, second ber.Raw) ber.Raw {
	const indefiniteLength, endOfContents = "\x80", "\x00\x00"
	if len(second) == 0 {
		return first
	}
	a, _, _ := ber.Next(first) // TCAP has framed both
	b, _, _ := ber.Next(second)
	return slices.Concat([]byte(first[:1]), []byte(indefiniteLength), a.Contents, b.Contents, []byte(endOfContents))
}
