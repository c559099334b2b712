package dialogue

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// maxPreamble bounds the messages that may come between a Begin without
// components and the first operation that we serve. One more aborts the dialogue.
const maxPreamble = 8

// maxLasting bounds the peer's messages in a lasting dialogue. We end it then.
const maxLasting = 256

// Versions is a range of versions, both ends included.
type Versions struct{ Lowest, Highest gsmmap.Version }

// Handle serves an operation in the given versions of a context. When the
// handler has returned for every operation that the peer invoked, the answers
// are sent in an End. The handler's context ends only when a shutdown runs out
// of time. All calls of Handle must come before the first unit is delivered.
func Handle[Arg, Res any](p *Provider, name gsmmap.ContextName, versions Versions, op gsmmap.Operation[Arg, Res], handler Handler[Arg, Res]) {
	p.Offer(name, versions, Serve(op, handler))
}

// Offer is [Handle] for any Service.
func (p *Provider) Offer(name gsmmap.ContextName, versions Versions, service Service) {
	for v := max(versions.Lowest, name.FirstVersion()); v <= versions.Highest; v++ {
		in := gsmmap.Context{Name: name, Version: v}
		p.contexts[in] = append(p.contexts[in], service)
		p.highest[name] = max(p.highest[name], v)
	}
	p.overload.byName[name] = p.overload.shed.WithLabelValues(name.String())
	p.metrics.of(service.code, service.name) // so that its series start at zero
}

// respond runs a dialogue that a peer has begun (15.2.2).
func (p *Provider) respond(ctx context.Context, tc *tcap.Dialogue) {
	d := p.acquire(tc)
	defer d.release()
	begin, err := tc.Receive(ctx)
	if err != nil || !d.open(begin) {
		return
	}
	if d.sort(begin); len(d.invokes) == 0 && tc.Queued() == 0 && !d.awaitOperation(ctx) {
		return
	}
	prearranged := len(d.invokes) > 0 && d.invokes[0].service.silent
	lasting := len(d.invokes) > 0 && d.invokes[0].service.lasting
	if d.performAll(ctx); prearranged && tc.Queued() == 0 {
		return
	}
	for i := 0; lasting && i < maxLasting && d.Err() == nil && d.receive(ctx) == nil; i++ {
		d.performAll(ctx)
	}
	_ = tc.End() // an End that is lost has been reported, and nobody waits for it here
}

// open settles the context of a dialogue, or refuses it and reports false.
func (d *Dialogue) open(begin *tcap.Message) bool {
	if begin.Dialogue.Type == tcap.NoPDU {
		return d.openV1(begin)
	}
	name := begin.Dialogue.Context
	d.context, _ = gsmmap.ContextOf(name)
	if d.services = d.provider.contexts[d.context]; d.services == nil {
		d.report("context_refused", fmt.Errorf("context %v is not served", name))
		if highest, ok := d.provider.highest[d.context.Name]; ok {
			name = gsmmap.Context{Name: d.context.Name, Version: highest}.OID()
		}
		d.tc.Refuse(tcap.ContextNotSupported, name)
		return false
	}
	if d.Version() == gsmmap.V1 {
		d.providerAbort(gsmmap.AbnormalDialogue, errors.New("a dialogue portion names version 1"))
		return false
	}
	// The references in MAP-OPEN serve only supplementary services, so a bad
	// value in one does not matter here.
	if pdu, err := userInformation(&begin.Dialogue); err != nil && !errors.Is(err, ber.ErrValue) {
		d.providerAbort(gsmmap.InvalidPDU, err)
		return false
	} else if pdu != nil && pdu.Open == nil {
		d.providerAbort(gsmmap.AbnormalDialogue, errors.New("the Begin's user information is not MAP-OPEN"))
		return false
	} else if pdu != nil && err == nil {
		d.references = pdu.Open
	}
	return true
}

// openV1 derives the context from the first operation (table 15.2/1). If there
// is none that we serve, the dialogue has no services and all are rejected.
func (d *Dialogue) openV1(begin *tcap.Message) bool {
	if len(begin.Components) == 0 && d.tc.Queued() == 0 {
		d.providerAbort(gsmmap.AbnormalDialogue, errors.New("a Begin has neither context nor operation"))
		return false
	}
	if len(begin.Components) > 0 {
		d.context, _ = gsmmap.V1Context(gsmmap.OpCode(begin.Components[0].Code.Local))
	}
	d.context.Version = gsmmap.V1
	d.services = d.provider.contexts[d.context]
	return true
}

// awaitOperation accepts a Begin that had no room for its operation, and
// reports whether one has followed.
func (d *Dialogue) awaitOperation(ctx context.Context) bool {
	err := d.tc.Continue()
	for i := 0; err == nil && i < maxPreamble; i++ {
		if err = d.receive(ctx); len(d.invokes) > 0 {
			return true
		}
	}
	if d.Err() == nil {
		d.providerAbort(gsmmap.AbnormalDialogue, fmt.Errorf("no operation follows the opening of %v", d.context))
	}
	return false
}

// userInformation returns the MAP-DialoguePDU in a dialogue portion, if any.
func userInformation(portion *tcap.DialoguePDU) (*gsmmap.DialoguePDU, error) {
	for _, info := range portion.UserInfo {
		if info.Syntax == gsmmap.DialogueAS && len(info.Value) > 0 {
			pdu := new(gsmmap.DialoguePDU)
			return pdu, ber.Unmarshal(info.Value, pdu)
		}
	}
	return nil, nil
}
