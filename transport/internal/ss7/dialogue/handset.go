package dialogue

import (
	"context"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// What dialogues about supplementary services need beyond the others: they name their
// subscriber in MAP-OPEN, link one operation to another, and wait for applications.

// References returns those of the peer's MAP-OPEN (7.3.1).
func (d *Dialogue) References() gsmmap.OpenInfo {
	if d.references != nil {
		return *d.references
	}
	return gsmmap.OpenInfo{}
}

// Refer has the Begin of a [Converse] carry references. It comes before the first
// [Call], in a dialogue without [Open.Guard].
func (d *Dialogue) Refer(references gsmmap.OpenInfo) error {
	value, err := ber.Append(nil, &gsmmap.DialoguePDU{Open: &references})
	d.guard = func(func() error) error {
		return d.tc.Begin(d.name, tcap.External{Syntax: gsmmap.DialogueAS, Value: value})
	}
	return err
}

// thinkingTime is what a subscriber has to answer, beyond [Config.Idle].
const thinkingTime = 90 * time.Second

// Ask is [Call] for an operation that a subscriber answers, and so takes longer than
// [Config.Idle] allows a node. If linked is set, it is linked to the handler's own.
func Ask[Arg, Res any](ctx context.Context, d *Dialogue, op gsmmap.Operation[Arg, Res], arg *Arg, linked bool) (res *Res, err error) {
	id, err := queueQuestion(d, &op, arg, linked)
	if err == nil && d.unsent {
		err = d.begin()
	} else if err == nil {
		_ = d.tc.Continue() // awaitResult tells why it failed
	}
	if err == nil {
		d.tc.Prolong(thinkingTime)
		res, err = awaitResult(ctx, d, &op, id)
	}
	return res, d.conclude(op.Code, op.Name, err)
}

func queueQuestion[Arg, Res any](d *Dialogue, op *gsmmap.Operation[Arg, Res], arg *Arg, linked bool) (_ tcap.InvokeID, err error) {
	if !linked {
		return queueInvoke(d, op, arg)
	}
	if d.parameter, err = op.AppendArg(d.parameter[:0], d.Version(), arg); err != nil {
		return 0, err
	}
	return d.tc.InvokeLinked(d.current.id, codeOf(op.Code), d.parameter, tcap.ReportsBoth, d.provider.timeout(op.Timer))
}

// LeaveBacklog tells overload control that a handler now waits for somebody else.
// [Dialogue.JoinBacklog] must follow before the handler uses the dialogue, or returns.
func (d *Dialogue) LeaveBacklog() { d.provider.overload.backlog.Add(-1) }

// JoinBacklog undoes [Dialogue.LeaveBacklog].
func (d *Dialogue) JoinBacklog() { d.provider.overload.backlog.Add(1) }
