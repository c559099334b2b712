package dialogue

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// Open describes the dialogue that [Request], [Converse] or [Announce] opens.
type Open struct {
	Context       gsmmap.ContextName
	Highest       gsmmap.Version // proposed unless the peer is known to lack it
	Local, Remote sccp.Address

	// Services are the operations that the peer may invoke within the
	// dialogue. Their handlers run on the goroutine, and with the context, of
	// Request.
	Services []Service

	// Guard, if set, is called for each Begin: after the wait for a route, and
	// again for each repetition. It either calls send, which does not wait, and
	// returns its error, or vetoes the Begin with an error of its own, which
	// the error of Request then matches.
	//
	// A dialogue with a Guard must be one that can be repeated without harm. It
	// begins again by another route if its own fails before the peer has answered.
	// Any other does so only if its Begin has come back.
	Guard func(send func() error) error
}

// Request opens a dialogue, invokes an operation and waits for its outcome. It
// waits for a route as long as ctx allows, and falls back to the version that
// the peer has (18.2.4.1). Beyond the errors of [Call], it fails with
// [*RefusedError], [ErrBusy], [ErrShutdown] or the error of ctx.
func Request[Arg, Res any](ctx context.Context, p *Provider, open Open, op gsmmap.Operation[Arg, Res], arg *Arg) (res *Res, err error) {
	err = Converse(ctx, p, open, op, func(d *Dialogue) (err error) {
		res, err = Call(ctx, d, op, arg)
		return err
	})
	return res, err
}

// Converse is [Request] for a dialogue whose operations depend on its version
// or its room, or are several. The first [Call] or [Tell] in talk sends the
// Begin, and the dialogue ends when talk returns. Talk must return the error of
// that first one, and then runs anew if there is a version to fall back to or
// another route to try. A peer may end the dialogue with any answer, which [Dialogue.Err] shows.
//
// A dialogue that never opens is counted as a failure of op.
func Converse[Arg, Res any](ctx context.Context, p *Provider, open Open, op gsmmap.Operation[Arg, Res], talk func(*Dialogue) error) error {
	defer p.overload.backlog.Add(p.leaveBacklog(ctx))
	peer := peerContext{open.Remote, open.Context}
	first := p.peers.lookup(peer, open.Highest)
	tried := make([]gsmmap.Version, 0, 4)
	way := way{to: open.Remote, importance: importanceOf(open.Context)}
	for version := first; ; {
		accepted, err := p.attempt(ctx, &open, &way, version, talk)
		if accepted && version != first && version < open.Highest {
			p.peers.remember(peer, version)
		}
		if accepted || err == nil {
			return err
		}
		if errors.Is(err, ErrUndeliverable) && ctx.Err() == nil && p.findDetour(&way) {
			continue
		}
		refusal, refused := errors.AsType[*RefusedError](err)
		if refused || is[*AbortError](err) {
			p.peers.forget(peer)
		}
		tried = append(tried, version)
		if !refused || refusal.next < open.Context.FirstVersion() || refusal.next > open.Highest || slices.Contains(tried, refusal.next) {
			return p.conclude(op.Code, op.Name, err)
		}
		version = refusal.next
	}
}

// attempt runs one dialogue, and reports whether the peer accepted it.
func (p *Provider) attempt(ctx context.Context, open *Open, way *way, version gsmmap.Version, talk func(*Dialogue) error) (bool, error) {
	d, err := p.initiate(ctx, open, way, version)
	if err != nil {
		return false, err
	}
	defer d.release()
	if err = d.tc.Propose(d.name); err == nil {
		err = talk(d)
	}
	return d.accepted, d.finish(err)
}

func (p *Provider) initiate(ctx context.Context, open *Open, way *way, version gsmmap.Version) (*Dialogue, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	remote, err := p.awaitRoute(ctx, way)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUndeliverable, err)
	}
	tc, err := p.layer.Open(open.Local, remote)
	if err != nil {
		return nil, err
	}
	d := p.acquire(tc)
	d.context, d.services, d.initiator = gsmmap.Context{Name: open.Context, Version: version}, open.Services, true
	d.unsent, d.guard, d.way = true, open.Guard, *way
	if open.Guard != nil {
		tc.WatchRoute()
	}
	if version > gsmmap.V1 {
		d.name = d.context.OID()
	}
	return d, nil
}

func (d *Dialogue) begin() error {
	if d.unsent = false; d.guard == nil {
		return d.tc.Begin(d.name)
	}
	if err := d.guard(func() error { return d.tc.Begin(d.name) }); err != nil {
		return err
	}
	if d.tc.Queued() > 0 {
		return errors.New("the guard has neither sent nor vetoed the Begin")
	}
	return nil
}

// finish ends a dialogue that the peer has left open, and tells a refusal from
// other aborts.
func (d *Dialogue) finish(err error) error {
	abort, isAbort := errors.AsType[*AbortError](err)
	switch {
	case isAbort && !abort.Local && !d.accepted:
		if next, refused := fallback(d.context, abort); refused {
			return &RefusedError{Context: d.context, next: next}
		}
	case err == nil || is[*gsmmap.UserError](err) || is[*RejectError](err):
		_ = d.tc.End() // the outcome stands whatever becomes of the End
	default:
		d.userAbort(gsmmap.UserAbortChoice{ApplicationProcedureCancellation: new(gsmmap.RemoteOperationsFailure)})
	}
	return err
}

// fallback reports whether the answer to a Begin is a refusal, and which
// version to try next, if any (15.2.1 and 16.1.2.6).
func fallback(proposed gsmmap.Context, abort *AbortError) (next gsmmap.Version, refused bool) {
	pdu := &abort.Dialogue
	switch {
	case proposed.Version == gsmmap.V1:
		return 0, false
	case abort.Cause != nil:
		// The TCAP of version 1 does not know the dialogue portion.
		return gsmmap.V1, *abort.Cause == tcap.IncorrectTransactionPortion
	case pdu.Type == tcap.NoPDU:
		return gsmmap.V1, true // a later version would have said why
	case pdu.Type != tcap.AARE:
		return 0, false
	case pdu.Source == tcap.ServiceProvider && pdu.Diagnostic == tcap.NoCommonDialoguePortion:
		return gsmmap.V1, true
	}
	offered := pdu.Context
	if info, err := userInformation(pdu); err == nil && info != nil && info.Refuse != nil && info.Refuse.AlternativeApplicationContext != "" {
		offered = info.Refuse.AlternativeApplicationContext
	} else if pdu.Diagnostic != tcap.ContextNotSupported {
		return 0, true
	}
	if other, _ := gsmmap.ContextOf(offered); other.Name == proposed.Name && other != proposed {
		return other.Version, true
	}
	return proposed.Version - 1, true // the peer names no alternative
}
