package wiretest

import (
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// BeginAbout is [Begin] for a dialogue of version 2 that names its subscriber in MAP-OPEN.
func BeginAbout[Arg, Res any](p *Peer, imsi gsmmap.IMSI, name gsmmap.ContextName, op gsmmap.Operation[Arg, Res], arg *Arg) *Dialogue {
	p.t.Helper()
	return p.open(imsi, name, invokeOf(p, op, arg))
}

// BeginApart is [BeginAbout] for an operation that has no room in the Begin, and follows
// once the register has accepted that.
func BeginApart[Arg, Res any](p *Peer, imsi gsmmap.IMSI, name gsmmap.ContextName, op gsmmap.Operation[Arg, Res], arg *Arg) *Dialogue {
	p.t.Helper()
	d := p.open(imsi, name, nil).Receive()
	d.Send(tcap.Message{Type: tcap.Continue, Components: invokeOf(p, op, arg)})
	return d
}

func invokeOf[Arg, Res any](p *Peer, op gsmmap.Operation[Arg, Res], arg *Arg) []tcap.Component {
	p.t.Helper()
	parameter, err := op.AppendArg(nil, gsmmap.V2, arg)
	p.must(err)
	return []tcap.Component{{Type: tcap.Invoke, ID: 1, Code: tcap.Code{Local: int32(op.Code)}, Parameter: parameter}}
}

func (p *Peer) open(imsi gsmmap.IMSI, name gsmmap.ContextName, components []tcap.Component) *Dialogue {
	p.t.Helper()
	about := gsmmap.AddressString{Nature: gsmmap.NatureInternational, Plan: gsmmap.PlanE212, Digits: string(imsi)}
	open, err := ber.Append(nil, &gsmmap.DialoguePDU{Open: &gsmmap.OpenInfo{DestinationReference: about, OriginationReference: p.Address()}})
	p.must(err)
	d := p.newDialogue()
	d.Version = gsmmap.V2
	d.way = unit{from: PeerPointCode, to: uint32(p.Config.PointCode), called: address(string(p.Config.GT), byte(sccp.HLR)), calling: p.address}
	d.Send(tcap.Message{
		Type:       tcap.Begin,
		Dialogue:   tcap.DialoguePDU{Type: tcap.AARQ, Context: gsmmap.Context{Name: name, Version: gsmmap.V2}.OID(), UserInfo: []tcap.External{{Syntax: gsmmap.DialogueAS, Value: open}}},
		Components: components,
	})
	return d
}
