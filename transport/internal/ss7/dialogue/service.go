package dialogue

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// A Handler performs an operation that the peer has invoked. A nil result is
// one without fields.
//
// A [*gsmmap.UserError] is sent if the operation has that error in the
// dialogue's version. Any other error, a failure of [Call] or [Request] that
// is passed on, and a panic become System Failure, or an abort of the dialogue
// where the operation lacks that too.
type Handler[Arg, Res any] func(ctx context.Context, d *Dialogue, arg *Arg) (*Res, error)

// A Service is an operation with its handler. It can be shared by dialogues.
type Service struct {
	code      gsmmap.OpCode
	name      string
	mayReturn func(gsmmap.ErrorCode, gsmmap.Version) bool
	silent    bool // the operation has no answer
	lasting   bool // the peer that opens a dialogue with it also ends it
	// run leaves the result in Dialogue.parameter.
	run func(ctx context.Context, d *Dialogue, argument ber.Raw) error
}

// An argumentError means that an argument could not be read.
type argumentError struct{ error }

// Serve pairs an operation with its handler, for [Open.Services].
func Serve[Arg, Res any](op gsmmap.Operation[Arg, Res], handler Handler[Arg, Res]) Service {
	run := func(ctx context.Context, d *Dialogue, argument ber.Raw) error {
		arg := new(Arg)
		if err := op.ParseArg(argument, d.Version(), arg); err != nil {
			return argumentError{err}
		}
		res, err := handler(ctx, d, arg)
		if err == nil {
			d.parameter, err = op.AppendRes(d.parameter[:0], d.Version(), res)
		}
		return err
	}
	return Service{code: op.Code, name: op.Name, mayReturn: op.MayReturn, run: run}
}

// Lasting returns s for dialogues in which the peer may go on with further
// operations, and which it ends itself, as it does those of subscriber data
// management. One that stays silent for [Config.Idle] is aborted.
func (s Service) Lasting() Service {
	s.lasting = true
	return s
}

// performAll performs the peer's invocations in order, and queues their
// answers. Those that an abort has overtaken are dropped.
func (d *Dialogue) performAll(ctx context.Context) {
	for len(d.invokes) > 0 {
		next := d.invokes[0]
		d.invokes = slices.Delete(d.invokes, 0, 1)
		stats, start := d.provider.metrics.of(next.service.code, next.service.name), time.Now()
		result := aborted
		if d.Err() == nil || d.cameWithEnd() {
			result = d.perform(ctx, next)
			stats.latency.Observe(time.Since(start).Seconds())
		}
		stats.served[result].Inc()
	}
}

// perform runs a handler and queues its answer, which after [NextRound] is to a
// later invocation. An initiator's handlers may nest.
func (d *Dialogue) perform(ctx context.Context, v invoke) outcome {
	outer := d.current
	d.current = v
	err := d.runHandler(ctx, v)
	result := d.answer(d.current, err)
	d.current = outer
	d.queueAfterAnswer()
	return result
}

// cameWithEnd reports whether an invocation is to be performed although the
// dialogue is over: an End may bring the initiator one that needs no answer.
func (d *Dialogue) cameWithEnd() bool { return d.initiator && errors.Is(d.Err(), tcap.ErrEnded) }

func (d *Dialogue) runHandler(ctx context.Context, v invoke) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return v.service.run(ctx, d, v.argument)
}

// answer queues what the outcome of a handler calls for.
func (d *Dialogue) answer(v invoke, err error) outcome {
	if bad, ok := errors.AsType[argumentError](err); ok {
		return d.answerBadArgument(v, bad.error)
	}
	over, passedOn := d.Err() != nil, is[*invokeError](err)
	if err == nil && (v.service.silent || over && d.cameWithEnd()) || errors.Is(err, ErrSatisfied) {
		return succeeded
	}
	if err == nil && !over {
		err = d.tc.Answer(tcap.Component{Type: tcap.ReturnResult, ID: v.id, Code: codeOf(v.service.code), Parameter: d.parameter})
		if err == nil {
			return succeeded
		}
	}
	user, isUser := errors.AsType[*gsmmap.UserError](err)
	if isUser && !passedOn && !over && d.returnError(v, user) {
		return userError
	}
	if err != nil && (!over || !isUser && !passedOn) {
		d.report("operation_failed", fmt.Errorf("%s in %v: %w", v.service.name, d.context, err))
	}
	if over {
		return aborted
	}
	if !d.returnError(v, &gsmmap.UserError{Code: gsmmap.SystemFailure}) {
		d.userAbort(gsmmap.UserAbortChoice{ResourceUnavailable: new(gsmmap.ShortTermResourceLimitation)})
	}
	return failed
}

// answerBadArgument follows 17.1.2: a wrong shape is rejected, while a wrong
// value or no argument at all is the user's error if the operation has one.
func (d *Dialogue) answerBadArgument(v invoke, err error) outcome {
	err = fmt.Errorf("%s in %v: %w", v.service.name, d.context, err)
	if len(v.argument) == 0 && d.returnError(v, &gsmmap.UserError{Code: gsmmap.DataMissing}) ||
		errors.Is(err, ber.ErrValue) && d.returnError(v, &gsmmap.UserError{Code: gsmmap.UnexpectedDataValue}) {
		d.report("bad_argument", err)
		return userError
	}
	d.reject(v.id, tcap.MistypedArgument, "bad_argument", err)
	return rejected
}

// returnError queues an error, and reports false if it cannot be expressed.
func (d *Dialogue) returnError(v invoke, e *gsmmap.UserError) bool {
	if e == nil || !v.service.mayReturn(e.Code, d.Version()) {
		return false
	}
	var err error
	if d.parameter, err = e.AppendParam(d.parameter[:0], d.Version()); err == nil {
		err = d.tc.Answer(tcap.Component{Type: tcap.ReturnError, ID: v.id, Code: codeOf(e.Code), Parameter: d.parameter})
	}
	return err == nil
}
