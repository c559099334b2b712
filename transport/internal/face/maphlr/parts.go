package maphlr

import (
	"context"

	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// A part is the least data that may travel in an operation of its own. The
// bounds of a profile keep each within one UDT.
type part[Arg any] struct {
	add func(*Arg)
	// addOn is set if the part continues a list that a node replaces once a
	// dialogue, so that it must go in the same dialogue as the part before.
	addOn bool
}

// A batch is data on its way, in as many operations as it needs.
type batch[Arg, Res any] struct {
	op    gsmmap.Operation[Arg, Res]
	parts []part[Arg]
	// address, if set, completes each argument.
	address func(*Arg)
	// answered is given each result.
	answered func(*Arg, *Res)
	// unbroken keeps add-ons in the operation of their list, whatever its size.
	unbroken bool
}

func (b *batch[Arg, Res]) add(add func(*Arg)) { b.parts = append(b.parts, part[Arg]{add: add}) }

// addEach adds a list that can be cut between any two items.
func addEach[Arg, Res, T any](b *batch[Arg, Res], list []T, add func(*Arg, T)) {
	for _, item := range list {
		b.add(func(arg *Arg) { add(arg, item) })
	}
}

// addWhole is addEach for a list that a node replaces once a dialogue.
func addWhole[Arg, Res, T any](b *batch[Arg, Res], list []T, add func(*Arg, T)) {
	for i, item := range list {
		b.parts = append(b.parts, part[Arg]{func(arg *Arg) { add(arg, item) }, i > 0})
	}
}

func (b *batch[Arg, Res]) argument(parts []part[Arg]) *Arg {
	arg := new(Arg)
	for _, p := range parts {
		p.add(arg)
	}
	if b.address != nil {
		b.address(arg)
	}
	return arg
}

// next returns an argument with as many of the parts as fit one UDT, but at
// least one, and their count. One with too long a list cannot be encoded, and
// so does not fit either.
func (b *batch[Arg, Res]) next(d *dialogue.Dialogue, parts []part[Arg]) (*Arg, int) {
	room, scratch := d.Room(), make([]byte, 0, 256)
	fits := func(arg *Arg) bool {
		encoded, err := b.op.AppendArg(scratch, d.Version(), arg)
		return err == nil && len(encoded) <= room
	}
	if all := b.argument(parts); fits(all) {
		return all, len(parts)
	}
	n := 1
	for n < len(parts) && fits(b.argument(parts[:n+1])) {
		n++
	}
	for b.unbroken && n < len(parts) && parts[n].addOn {
		n++
	}
	return b.argument(parts[:n]), n
}

// send sends the parts within a dialogue. If the node ends it early, the batch
// keeps what another dialogue must carry.
func (b *batch[Arg, Res]) send(ctx context.Context, d *dialogue.Dialogue) error {
	for sent := 0; sent < len(b.parts); {
		if sent > 0 && d.Err() != nil {
			for b.parts[sent].addOn {
				sent--
			}
			b.parts, b.unbroken = b.parts[sent:], true
			return nil
		}
		arg, n := b.next(d, b.parts[sent:])
		res, err := dialogue.Call(ctx, d, b.op, arg)
		if err != nil {
			return err
		}
		b.answered(arg, res)
		sent += n
	}
	b.parts = nil
	return nil
}

// sendAlone sends the parts in dialogues of our own: one, unless the node ends
// each with its first answer.
func (b *batch[Arg, Res]) sendAlone(ctx context.Context, p *dialogue.Provider, open dialogue.Open) (err error) {
	for err == nil && len(b.parts) > 0 {
		err = dialogue.Converse(ctx, p, open, b.op, func(d *dialogue.Dialogue) error { return b.send(ctx, d) })
	}
	return err
}

// made returns what a pointer points to, after making it if need be.
func made[T any](p **T) *T {
	if *p == nil {
		*p = new(T)
	}
	return *p
}

// convert returns the wire form of each item of a list.
func convert[From, To any](list []From, one func(From) To) (converted []To) {
	for _, item := range list {
		converted = append(converted, one(item))
	}
	return converted
}

// flagIf returns flag if the condition holds, and else zero.
func flagIf[T ~uint8 | ~int](condition bool, flag T) T {
	if condition {
		return flag
	}
	return 0
}
