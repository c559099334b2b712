package m3ua

import (
	"encoding/binary"
	"fmt"
)

const (
	labelSize   = 12 // of Protocol Data, up to the user's octets
	serviceSCCP = 3  // the service indicator of the only user part
	// streamCount is how many SCTP streams we ask for: one for management
	// and one for each ITU signalling link selection.
	streamCount = 17
)

// A transfer is the content of a DATA message (3.3.1).
type transfer struct {
	appearance, context option
	opc, dpc            PointCode
	service, network    uint8
	priority, sls       uint8
	payload             []byte
}

func (m message) transfer() transfer {
	b := m.value(tagProtocolData)
	return transfer{
		appearance: m.word(tagAppearance),
		context:    m.word(tagRoutingContext),
		opc:        PointCode(binary.BigEndian.Uint32(b)),
		dpc:        PointCode(binary.BigEndian.Uint32(b[4:])),
		service:    b[8],
		network:    b[9],
		priority:   b[10],
		sls:        b[11],
		payload:    b[labelSize:],
	}
}

func (t *transfer) append(b []byte) []byte {
	start := len(b)
	b = appendHeader(b, kindDATA)
	b = t.appearance.append(b, tagAppearance)
	b = t.context.append(b, tagRoutingContext)
	b = appendParamHeader(b, tagProtocolData, labelSize+len(t.payload))
	b = binary.BigEndian.AppendUint32(b, uint32(t.opc))
	b = binary.BigEndian.AppendUint32(b, uint32(t.dpc))
	b = append(b, t.service, t.network, t.priority, t.sls)
	return setLength(appendPadded(b, t.payload), start)
}

func (o option) append(b []byte, t tag) []byte {
	if !o.set {
		return b
	}
	return binary.BigEndian.AppendUint32(appendParamHeader(b, t, 4), o.value)
}

// streamOf returns the SCTP stream for a message. DATA keeps off stream 0,
// and one signalling link selection keeps to one stream (1.4.7).
func streamOf(b []byte, streams uint16) uint16 {
	m, err := parse(b)
	if err != nil || m.kind != kindDATA || streams < 2 {
		return 0
	}
	return 1 + uint16(m.transfer().sls)%(streams-1)
}

// onData hands a DATA message to the user. It takes no lock while the peer
// keeps to one routing label.
func (a *association) onData(m message) error {
	t, r := m.transfer(), a.row.Load()
	switch {
	case a.state() != Active && r.floor == unavailable:
		return errUnexpectedMessage
	case t.context.set && !a.takes(r, t.context.value):
		return errInvalidContext
	case t.appearance.conflicts(a.profile.appearance):
		return errInvalidAppearance
	case !a.profile.admits(t.opc):
		return fmt.Errorf("%w: point code %d is not among the peer's", errInvalidValue, t.opc)
	case !a.profile.isUs(t.dpc):
		return a.refuseDestination(t)
	case t.service != serviceSCCP:
		a.refuseUserPart(t)
		return nil
	}
	back := Path{via: a, Local: t.dpc, Remote: t.opc, network: t.network, priority: t.priority, context: t.context, appearance: t.appearance}
	if back != a.lastHeard {
		a.hear(back)
	}
	a.node.user.Transfer(back, t.sls, t.payload)
	return nil
}

// refuseDestination drops a message for another signalling point, since we relay
// nothing. An ASP is told with DUNA (3.4.1), which does not travel the other way.
func (a *association) refuseDestination(t transfer) error {
	err := fmt.Errorf("a message is for point code %d, and ours is %d; if it is meant for us, set point-code", t.dpc, a.profile.local)
	if a.profile.asp {
		return fmt.Errorf("%w: %w", errInvalidValue, err)
	}
	a.report(causeMisrouted, err)
	a.send(kindDUNA, t.appearance.param(tagAppearance), t.context.param(tagRoutingContext), words(tagAffectedPointCode, uint32(t.dpc&maxPointCode)))
	return nil
}

// onDataRefused is the other end of refuseDestination: the ASP does not have the
// point code that we assumed for it. What was sent there is lost, and has to wait
// for the right one. It runs under node.mu.
func (a *association) onDataRefused(diagnostic []byte) {
	if pc, ok := destinationIn(diagnostic); ok && !a.row.Load().heard[pc] {
		a.prohibit(newDestination(pc, 0))
	}
}

// destinationIn reads the DPC from the beginning of a DATA message.
func destinationIn(b []byte) (PointCode, bool) {
	if len(b) < headerSize || kindOf(b) != kindDATA {
		return 0, false
	}
	const step = 8 // the size of each parameter that may come before Protocol Data
	for b = b[headerSize:]; len(b) >= step+4; b = b[step:] {
		if tag(binary.BigEndian.Uint16(b)) == tagProtocolData {
			return PointCode(binary.BigEndian.Uint32(b[step:])), true
		}
	}
	return 0, false
}

// refuseUserPart tells an ASP that only SCCP is here (3.4.5). DUPU does not
// travel from an ASP to a gateway.
func (a *association) refuseUserPart(t transfer) {
	const unequipped = 1
	a.report(causeUnknownUser, fmt.Errorf("service indicator %d is not SCCP", t.service))
	if !a.profile.asp {
		a.send(kindDUPU, t.appearance.param(tagAppearance), t.context.param(tagRoutingContext),
			words(tagAffectedPointCode, uint32(t.dpc&maxPointCode)), words(tagUserCause, unequipped<<16|uint32(t.service)))
	}
}

// Send queues an SCCP message of at most 4 KiB on a path, copying it, and never
// waits. It returns [ErrUnreachable] or [ErrCongested].
func (n *Node) Send(p Path, sls uint8, payload []byte) error {
	a := p.via
	if a == nil {
		return ErrUnreachable
	}
	r := a.row.Load()
	if r.floor == unavailable {
		return ErrUnreachable
	}
	t := transfer{
		appearance: p.appearance, context: r.contextFor(p.context),
		opc: p.Local, dpc: p.Remote, service: serviceSCCP, network: p.network, sls: sls, payload: payload,
	}
	if a.profile.ansi {
		t.priority = p.priority
	}
	err := a.queue.addTransfer(&t)
	if err != nil && a.isActive() {
		a.report(causeQueueFull, err)
	}
	return err
}
