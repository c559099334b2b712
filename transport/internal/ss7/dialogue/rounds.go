package dialogue

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// ErrSatisfied means that the peer has ended the dialogue in place of asking
// for another round. A handler that returns it has succeeded.
var ErrSatisfied = errors.New("the peer asks for no more")

// NextRound sends a result of the handler's operation in a Continue, and waits
// for the peer to invoke the operation again (as in 8.5.2). It returns the new
// argument, or nil if there is none; what the handler returns then answers that
// invocation. The handler bounds the rounds, and must return any error as it is.
// A peer that is silent for [Config.Idle] is aborted.
func NextRound[Arg, Res any](ctx context.Context, d *Dialogue, op gsmmap.Operation[Arg, Res], res *Res) (_ *Arg, err error) {
	if d.parameter, err = op.AppendRes(d.parameter[:0], d.Version(), res); err != nil {
		return nil, err
	}
	if err := d.tc.Answer(tcap.Component{Type: tcap.ReturnResult, ID: d.current.id, Code: codeOf(op.Code), Parameter: d.parameter}); err != nil {
		return nil, err
	}
	if err := d.awaitRepetition(ctx); err != nil {
		return nil, &invokeError{op.Name, err}
	}
	if len(d.current.argument) == 0 {
		return nil, nil
	}
	arg := new(Arg)
	if err := op.ParseArg(d.current.argument, d.Version(), arg); err != nil {
		return nil, argumentError{err}
	}
	return arg, nil
}

// CallAgain is the initiator's side of [NextRound]: a [Call] without an argument.
func CallAgain[Arg, Res any](ctx context.Context, d *Dialogue, op gsmmap.Operation[Arg, Res]) (res *Res, err error) {
	id, err := d.tc.Invoke(codeOf(op.Code), nil, tcap.ReportsBoth, d.provider.timeout(op.Timer))
	if err == nil {
		res, err = awaitResult(ctx, d, &op, id)
	}
	return res, d.conclude(op.Code, op.Name, err)
}

// awaitRepetition makes the next invocation of the current operation current.
// If it fails the dialogue is over, since nothing is left to answer.
func (d *Dialogue) awaitRepetition(ctx context.Context) error {
	for range maxPreamble {
		if i := slices.IndexFunc(d.invokes, func(v invoke) bool { return v.service == d.current.service }); i >= 0 {
			d.current = d.invokes[i]
			d.invokes = slices.Delete(d.invokes, i, i+1)
			return nil
		}
		if d.receive(ctx) != nil || d.Err() != nil {
			break
		}
	}
	if d.Err() == nil {
		d.providerAbort(gsmmap.AbnormalDialogue, fmt.Errorf("no further %s follows its result", d.current.service.name))
	}
	if errors.Is(d.Err(), tcap.ErrEnded) {
		return ErrSatisfied
	}
	return d.Err()
}
