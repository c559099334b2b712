package wiretest

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// PeerPointCode is the point code of every [Peer].
const PeerPointCode = 2

// A Peer is a node behind a link.
type Peer struct {
	*Link
	Number  subscriber.Node
	address []byte
}

// Peer returns a node with a number and a subsystem.
func (l *Link) Peer(number subscriber.Node, subsystem sccp.SSN) *Peer {
	return &Peer{l, number, address(string(number), byte(subsystem))}
}

// Address returns the node's number as MAP has it.
func (p *Peer) Address() gsmmap.AddressString { return gsmmap.International(string(p.Number)) }

// A Dialogue is a peer's end of a MAP dialogue.
type Dialogue struct {
	*Link
	Version gsmmap.Version
	// Last is the register's latest message.
	Last tcap.Message

	way           unit // without data
	local, remote tcap.TransactionID
	accept        tcap.DialoguePDU // for our first answer
}

func (l *Link) newDialogue() *Dialogue {
	l.transactions++
	d := &Dialogue{Link: l, Version: gsmmap.V1}
	l.must(d.local.ParseContents(binary.BigEndian.AppendUint32(nil, l.transactions)))
	return d
}

// Begin opens a dialogue with an operation, whose invoke id is 1.
func Begin[Arg, Res any](p *Peer, name gsmmap.ContextName, v gsmmap.Version, op gsmmap.Operation[Arg, Res], arg *Arg) *Dialogue {
	p.t.Helper()
	parameter, err := op.AppendArg(nil, v, arg)
	p.must(err)
	return p.BeginRaw(name, v, op.Code, parameter)
}

// BeginRaw is [Begin] for any operation code and any bytes.
func (p *Peer) BeginRaw(name gsmmap.ContextName, v gsmmap.Version, code gsmmap.OpCode, parameter []byte) *Dialogue {
	p.t.Helper()
	d := p.newDialogue()
	d.Version = v
	d.way = unit{from: PeerPointCode, to: uint32(p.Config.PointCode), called: address(string(p.Config.GT), byte(sccp.HLR)), calling: p.address}
	m := tcap.Message{Type: tcap.Begin, Components: []tcap.Component{{Type: tcap.Invoke, ID: 1, Code: tcap.Code{Local: int32(code)}, Parameter: parameter}}}
	if v > gsmmap.V1 {
		m.Dialogue = tcap.DialoguePDU{Type: tcap.AARQ, Context: gsmmap.Context{Name: name, Version: v}.OID()}
	}
	d.Send(m)
	return d
}

// Replay sends an M3UA message that begins a dialogue, as it is.
func (l *Link) Replay(message []byte) *Dialogue {
	l.t.Helper()
	l.Write(message)
	return &Dialogue{Link: l, Version: gsmmap.V3}
}

// Accept waits for the register to open a dialogue with this peer.
func (p *Peer) Accept() *Dialogue {
	p.t.Helper()
	_, d := p.AcceptFor(p)
	return d
}

// AcceptFor waits for the register to open a dialogue with any of this link's peers.
func (l *Link) AcceptFor(peers ...*Peer) (*Peer, *Dialogue) {
	l.t.Helper()
	d := l.newDialogue()
	d.take()
	called := slices.IndexFunc(peers, func(p *Peer) bool { return bytes.Equal(d.way.calling, p.address) })
	if d.Last.Type != tcap.Begin || called < 0 {
		l.t.Fatalf("got %+v for %x, want a Begin for a peer such as %s", d.Last, d.way.calling, peers[0].Number)
	}
	if context, ok := gsmmap.ContextOf(d.Last.Dialogue.Context); ok {
		d.Version, d.accept = context.Version, tcap.DialoguePDU{Type: tcap.AARE, Context: d.Last.Dialogue.Context}
	}
	return peers[called], d
}

// Receive waits for the register's next message, which must be of this dialogue.
func (d *Dialogue) Receive() *Dialogue {
	d.t.Helper()
	d.take()
	if d.local == (tcap.TransactionID{}) {
		d.local = d.Last.DTID // of a replayed Begin
	}
	if d.Last.DTID != d.local {
		d.t.Fatalf("got %+v, want a message of transaction %v", d.Last, d.local)
	}
	return d
}

func (d *Dialogue) take() {
	d.t.Helper()
	u := d.receive()
	m, err := tcap.Decode(u.data)
	d.must(err)
	if m.OTID != (tcap.TransactionID{}) {
		d.remote = m.OTID
	}
	d.Last, d.way = m, unit{from: u.to, to: u.from, called: u.calling, calling: u.called}
}

// Send fills in the transaction ids that a message of its type has, and sends it.
func (d *Dialogue) Send(m tcap.Message) {
	d.t.Helper()
	if m.Type == tcap.Begin || m.Type == tcap.Continue {
		m.OTID = d.local
	}
	if m.Type != tcap.Begin {
		m.DTID = d.remote
	}
	if m.Type == tcap.Continue || m.Type == tcap.End {
		m.Dialogue, d.accept = d.accept, tcap.DialoguePDU{}
	}
	u := d.way
	var err error
	u.data, err = m.Append(nil)
	d.must(err)
	d.send(u)
}

// Acknowledge answers every invoke of the last message with an empty result, in
// a Continue or an End.
func (d *Dialogue) Acknowledge(in tcap.MessageType) {
	d.t.Helper()
	m := tcap.Message{Type: in}
	for _, c := range d.Last.Components {
		m.Components = append(m.Components, tcap.Component{Type: tcap.ReturnResult, ID: c.ID})
	}
	d.Send(m)
}

// Fail answers the invoke of the last message with an error.
func (d *Dialogue) Fail(in tcap.MessageType, code gsmmap.ErrorCode) {
	d.t.Helper()
	d.Send(tcap.Message{Type: in, Components: []tcap.Component{{Type: tcap.ReturnError, ID: d.Last.Components[0].ID, Code: tcap.Code{Local: int32(code)}}}})
}

// Finish acknowledges whatever the register invokes until it ends the dialogue,
// and returns its last component.
func (d *Dialogue) Finish() tcap.Component {
	d.t.Helper()
	for d.Receive().Last.Type == tcap.Continue {
		d.Acknowledge(tcap.Continue)
	}
	if len(d.Last.Components) == 0 {
		d.t.Fatalf("the dialogue ended with %+v", d.Last)
	}
	return d.Last.Components[len(d.Last.Components)-1]
}

// Succeed is [Dialogue.Finish] for an operation that must succeed.
func (d *Dialogue) Succeed() {
	d.t.Helper()
	if c := d.Finish(); c.Type != tcap.ReturnResult {
		d.t.Fatalf("the operation failed: %+v", c)
	}
}

// Invoked returns the argument of the first invoke of the last message.
func Invoked[Arg, Res any](d *Dialogue, op gsmmap.Operation[Arg, Res]) *Arg {
	d.t.Helper()
	if c := d.Last.Components; len(c) == 0 || c[0].Type != tcap.Invoke || c[0].Code.Local != int32(op.Code) {
		d.t.Fatalf("got %+v, want %s", d.Last, op.Name)
	}
	arg := new(Arg)
	d.must(op.ParseArg(d.Last.Components[0].Parameter, d.Version, arg))
	return arg
}

// Answer answers the invoke of the last message with a result, in a Continue or an End.
func Answer[Arg, Res any](d *Dialogue, in tcap.MessageType, op gsmmap.Operation[Arg, Res], res *Res) {
	d.t.Helper()
	parameter, err := op.AppendRes(nil, d.Version, res)
	d.must(err)
	result := tcap.Component{Type: tcap.ReturnResult, ID: d.Last.Components[0].ID, Code: tcap.Code{Local: int32(op.Code)}, Parameter: parameter}
	d.Send(tcap.Message{Type: in, Components: []tcap.Component{result}})
}
