package dialogue

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// A notice is an invocation of an operation that has no answer (class 4).
type notice struct {
	code     gsmmap.OpCode
	name     string
	argument ber.Raw
}

// Notify queues an operation that has no answer. It leaves with the dialogue's
// next message, and so ahead of the handler's own result or error. It fails if
// the argument has no encoding or the dialogue is over.
func Notify[Arg, Res any](d *Dialogue, op gsmmap.Operation[Arg, Res], arg *Arg) error {
	argument, err := op.AppendArg(nil, d.Version(), arg)
	if err != nil {
		return d.provider.conclude(op.Code, op.Name, err)
	}
	return d.notify(notice{op.Code, op.Name, argument})
}

// NotifyAfter is [Notify] for an operation that follows the handler's result or
// error, in the same message.
func NotifyAfter[Arg, Res any](d *Dialogue, op gsmmap.Operation[Arg, Res], arg *Arg) error {
	argument, err := op.AppendArg(nil, d.Version(), arg)
	if err != nil {
		return d.provider.conclude(op.Code, op.Name, err)
	}
	d.afterAnswer = append(d.afterAnswer, notice{op.Code, op.Name, argument})
	return nil
}

func (d *Dialogue) notify(n notice) error {
	id, err := d.tc.Invoke(codeOf(n.code), n.argument, tcap.ReportsNothing, 0)
	if err == nil {
		d.tc.Cancel(id) // nobody waits for it
		err = d.Err()
	}
	return d.provider.conclude(n.code, n.name, err)
}

func (d *Dialogue) queueAfterAnswer() {
	for _, n := range d.afterAnswer {
		_ = d.notify(n) // a failure is counted, and the answer stands
	}
	d.afterAnswer = nil
}

// Announce is [Request] for an operation that has no answer. See [Tell].
func Announce[Arg, Res any](ctx context.Context, p *Provider, open Open, op gsmmap.Operation[Arg, Res], arg *Arg) error {
	return Converse(ctx, p, open, op, func(d *Dialogue) error { return Tell(ctx, d, op, arg) })
}

// Tell is [Call] for the only operation of [Converse], if it has no answer and
// the dialogue a prearranged end. It succeeds when the peer accepts the
// dialogue, or has neither refused nor rejected it within [Config.RefusalWait]
// while the route has stayed up.
func Tell[Arg, Res any](ctx context.Context, d *Dialogue, op gsmmap.Operation[Arg, Res], arg *Arg) (err error) {
	var id tcap.InvokeID
	if d.parameter, err = op.AppendArg(d.parameter[:0], d.Version(), arg); err == nil {
		id, err = d.tc.Invoke(codeOf(op.Code), d.parameter, tcap.ReportsBoth, d.provider.config.RefusalWait)
	}
	if err == nil {
		err = d.receive(ctx)
	}
	if errors.Is(err, ErrTimeout) {
		if err = d.tc.Route().Confirm(ctx); err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w: %w", tcap.ErrRouteLost, err)
		}
		d.accepted = err == nil
	}
	// A result is not due, but shows all the same that the operation arrived.
	if c, answered := d.claim(id); err == nil && answered && c.Type != tcap.ReturnResult {
		err = d.failure(op.Name, c)
	}
	return d.conclude(op.Code, op.Name, err)
}

// Heed is [Serve] for an operation that has no answer. A dialogue that a peer
// opens with one has a prearranged end.
func Heed[Arg, Res any](op gsmmap.Operation[Arg, Res], handler func(context.Context, *Dialogue, *Arg)) Service {
	sample, err := op.AppendArg(nil, gsmmap.V3, nil)
	hasArgument := err != nil || len(sample) > 0
	run := func(ctx context.Context, d *Dialogue, argument ber.Raw) error {
		arg := new(Arg)
		if err := op.ParseArg(argument, d.Version(), arg); err != nil && hasArgument {
			return argumentError{err}
		}
		handler(ctx, d, arg)
		return nil
	}
	return Service{code: op.Code, name: op.Name, mayReturn: op.MayReturn, silent: true, run: run}
}
