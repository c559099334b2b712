package projections

import (
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// Authentication is the state of the authentication centre for one subscriber.
type Authentication struct {
	// SEQ is the highest that has been reserved. It never goes down.
	SEQ uint64
	// Uncertain is set when events may have been lost, and with them
	// reservations above SEQ.
	Uncertain bool
	AMF       subscriber.AMF
	// Slots lists the nodes that were last given an IND, in that order.
	Slots []Slot
}

// A Slot is the IND of a node. A combined VLR and SGSN has two, since each half
// uses its vectors at its own pace.
type Slot struct {
	Domain subscriber.Domain
	Node   subscriber.Node
	IND    uint64
}

// maxSlots bounds the list; the oldest makes room.
const maxSlots = 8

// IND returns a node's own IND, or the next in rotation (TS 33.102, C.3.4). So
// once a node has had vectors, at least 24 newcomers must follow before another
// node gets its IND, and can make the SIM refuse those vectors as stale.
func (a *Authentication) IND(d subscriber.Domain, node subscriber.Node) (ind uint64) {
	for _, slot := range a.Slots {
		if slot.Domain == d && slot.Node == node {
			return slot.IND
		}
		ind = (slot.IND + 1) % subscriber.INDs
	}
	return ind
}

func (a *Authentication) pack(p *packed.Packer) {
	if !p.Present(a.SEQ != 0 || a.Uncertain || a.AMF != 0 || len(a.Slots) > 0) {
		return
	}
	packed.Number(p, &a.SEQ)
	p.Flags(&a.Uncertain)
	a.AMF = subscriber.AMF(p.Uint(uint64(a.AMF)))
	for i := range packed.Length(p, &a.Slots) {
		packed.Word(p, &a.Slots[i].Domain)
		packed.Word(p, &a.Slots[i].Node)
		packed.Number(p, &a.Slots[i].IND)
	}
}

func (s *Subscriber) foldAuthentication(e *events.Event) bool {
	a := &s.Auth
	switch d := e.Data.(type) {
	case *events.AuthenticationConfigured:
		a.SEQ = max(a.SEQ, d.SQN.SEQ())
		if d.AMF != nil {
			a.AMF = *d.AMF
		}
	case *events.VectorsIssued:
		if d.Kind != subscriber.Triplets {
			a.SEQ = max(a.SEQ, d.LastSQN.SEQ())
			a.assign(Slot{d.Domain, d.Node, d.LastSQN.IND()})
		}
	case *events.Resynchronised:
		if d.RaisedTo > a.SEQ {
			a.SEQ, a.Uncertain = d.RaisedTo, false
		}
	case *events.VectorsWithheld, *events.ResynchronisationRefused, *events.AuthenticationFailed:
	default:
		return false
	}
	return true
}

func (a *Authentication) assign(slot Slot) {
	if !slices.Contains(a.Slots, slot) {
		a.Slots = slices.Concat(a.Slots[max(len(a.Slots)+1-maxSlots, 0):], []Slot{slot})
	}
}
