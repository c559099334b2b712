package sccp

import (
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// The errors of [Endpoint.Send] and [Endpoint.AwaitRoute].
var (
	ErrNoRoute   = m3ua.ErrUnreachable
	ErrCongested = m3ua.ErrCongested
	ErrSize      = errors.New("the data is empty or exceeds 16 SCCP segments")
	ErrClosed    = errors.New("the SCCP endpoint is closed")
)

// slsOn cuts a sequence value to a signalling link selection: four bits in an ITU
// network, and five, which every ANSI network takes.
func slsOn(path m3ua.Path, sequence uint8) uint8 { return sequence & (0x0f | flag(path.ANSI(), 0x10)) }

// Capacity returns the most data that one UDT between two addresses carries.
func (e *Endpoint) Capacity(local, remote Address) int {
	m := message{kind: typeUDT, called: remote, calling: local}
	return m.room()
}

// Send queues a unit in class 1, to be returned on error. It copies the data
// and never waits. Data beyond [Endpoint.Capacity] leaves in XUDT segments.
// A zero Route is chosen as [Endpoint.AwaitRoute] would. It returns
// [ErrNoRoute], [ErrCongested], [ErrSize], or what is wrong with an address.
func (e *Endpoint) Send(u Unit) error {
	m := message{kind: typeUDT, class: 1, returnOnError: true, called: u.Remote.Address, calling: u.Local, data: u.Data}
	if len(u.Data) == 0 {
		return ErrSize
	}
	route := u.Remote.Route
	if t := trafficTo(&m.called, m3ua.InDialogue, u.Sequence); !route.path.Sound(&t) {
		var ok bool
		if route, ok = e.reroute(&u.Remote, t); !ok {
			return ErrNoRoute
		}
	}
	e.address(&route, &m.called, &m.calling)
	if err := errors.Join(m.called.check(), m.calling.check()); err != nil {
		return err
	}
	path := route.path
	if len(m.data) <= m.room() {
		return e.transmit(path, slsOn(path, u.Sequence), &m)
	}
	return e.sendSegments(path, slsOn(path, u.Sequence), m)
}

// sendSegments cuts data into as few segments as will do, of about equal size
// and none larger than the first (Q.714, 4.1.1.1). Only the first asks to be
// returned, for only that tells the user which unit was lost.
func (e *Endpoint) sendSegments(path m3ua.Path, sls uint8, m message) error {
	data := m.data
	m.kind, m.hops, m.segmented = typeXUDT, maxHops, true
	count := ceilDiv(len(data), m.room())
	if count > maxSegments {
		return fmt.Errorf("%w: %d octets", ErrSize, len(data))
	}
	m.segment = segment{first: true, inOrder: true, remaining: uint8(count), reference: e.references.Add(1)}
	for m.data = range slices.Chunk(data, ceilDiv(len(data), count)) {
		m.segment.remaining--
		if err := e.transmit(path, sls, &m); err != nil {
			return err
		}
		m.segment.first, m.returnOnError = false, false
	}
	return nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (e *Endpoint) transmit(path m3ua.Path, sls uint8, m *message) error {
	var buffer [maxMessage]byte
	if err := e.node.Send(path, sls, m.append(buffer[:0])); err != nil {
		return err
	}
	e.sent[m.kind].Inc()
	return nil
}
