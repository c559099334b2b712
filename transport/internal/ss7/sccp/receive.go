package sccp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// An arrival is a received message with the way back to its sender.
type arrival struct {
	message
	back m3ua.Path
	sls  uint8
}

// mtpUser is the side of an Endpoint that M3UA calls.
type mtpUser Endpoint

func (u *mtpUser) PathsChanged() { u.changes.raise() }

func (u *mtpUser) Transfer(back m3ua.Path, sls uint8, payload []byte) {
	e := (*Endpoint)(u)
	in := arrival{back: back, sls: sls}
	// A message that cannot be read has no sender to return it to (Q.714, 4.3).
	if err := in.parse(payload, back.ANSI()); errors.Is(err, errUnsupportedType) {
		e.report(causeUnsupported, back, err)
		return
	} else if err != nil {
		e.report(causeMalformed, back, err)
		return
	}
	e.received[in.kind].Inc()
	in.called.Title.MakeInternational(e.countryCode)
	in.calling.Title.MakeInternational(e.countryCode)
	if in.kind.service() {
		e.onReturn(&in)
		return
	}
	in.locateSender()
	e.onUnitdata(&in)
}

// locateSender completes a calling party that has no title, and aims the way
// back at one that is reached by point code: a relay on the way has replaced
// the routing label, and left the origin in the address (Q.714, 2.7.5).
func (in *arrival) locateSender() {
	a := &in.calling
	if a.Title.Indicator == NoTitle {
		a.RouteOnSSN = true
		if !a.HasPointCode && (a.ANSI || in.back.Remote <= maxPointCode) {
			a.HasPointCode, a.PointCode = true, in.back.Remote
		}
	}
	if a.RouteOnSSN && a.HasPointCode && a.PointCode != 0 {
		in.back.Remote = a.PointCode
	}
}

func (e *Endpoint) onUnitdata(in *arrival) {
	switch ssn := in.called.SSN; {
	case ssn == management:
		e.onManagement(in)
	case e.isMisrouted(&in.called):
		e.report(causeMisrouted, in.back, fmt.Errorf("%v called %v, which is not our title", in.calling, in.called))
		e.returnToSender(in, NoTranslationForAddress)
	case ssn != 0 && !slices.Contains(e.config.Subsystems, ssn):
		e.report(causeUnequipped, in.back, fmt.Errorf("%v called subsystem %d, which is not served here", in.calling, ssn))
		e.returnToSender(in, UnequippedUser)
	case in.kind.extended() && in.hops == 0 && !in.called.RouteOnSSN:
		e.report(causeHopCounter, in.back, fmt.Errorf("a message from %v has used up its hops", in.calling))
		e.returnToSender(in, HopCounterViolation)
	case in.segmented && (!in.segment.first || in.segment.remaining > 0):
		if data, complete := e.reassembler.add(in); complete {
			e.deliver(in, data)
		}
	default:
		e.deliver(in, bytes.Clone(in.data))
	}
}

// isMisrouted trusts a relay that has finished the translation, or has left the
// title in a form that cannot be compared with ours.
func (e *Endpoint) isMisrouted(called *Address) bool {
	t := &called.Title
	if e.titles == nil || called.RouteOnSSN || t.Plan != PlanE164 || t.Nature != International && t.implied == 0 {
		return false
	}
	mayBeFilled := t.Indicator == TitleType && slices.Contains(e.titles, strings.TrimSuffix(t.Digits, "0"))
	return !mayBeFilled && !slices.Contains(e.titles, t.Digits)
}

// route returns the way back, which mirrors a sender that uses no title for routing.
func (in *arrival) route() Route {
	onSSN := in.called.RouteOnSSN && in.calling.RouteOnSSN
	return Route{path: in.back, onSSN: onSSN, untitled: onSSN && in.calling.Title.Indicator == NoTitle}
}

func (e *Endpoint) deliver(in *arrival, data []byte) {
	in.back.ReportHeard(uint8(in.calling.SSN))
	e.NoteHeard(in.calling.Title.Digits, in.route())
	e.user.Deliver(e.unit(in, data))
}

// onReturn hands back what the network could not deliver. A later segment
// tells the user nothing.
func (e *Endpoint) onReturn(in *arrival) {
	e.report(causeReturned, in.back, fmt.Errorf("a message to %v came back: %v", in.calling, in.cause))
	if in.cause == SCCPFailure {
		in.back.ReportReturned("")
	}
	if in.called.SSN != management && (!in.segmented || in.segment.first) {
		u := e.unit(in, bytes.Clone(in.data))
		u.Remote.ReportReturned(in.cause)
		e.user.Returned(u, in.cause)
	}
}

func (e *Endpoint) unit(in *arrival, data []byte) Unit {
	return Unit{Local: e.answerFrom(in.called), Remote: Party{Address: in.calling, Route: in.route()}, Sequence: in.sls, Data: data}
}

// answerFrom returns our address for an answer to what was sent to called.
// It has an E.164 title even if an E.214 one was called (TS 29.002, 6.1.3.1).
func (e *Endpoint) answerFrom(called Address) Address {
	if called.SSN == 0 {
		called.SSN = e.config.Subsystems[0]
	}
	if t := called.Title; e.config.KeepCalledTitle && t.Digits != "" && t.Plan != PlanE214 && t.Plan != PlanE212 {
		return E164(t.Digits, called.SSN)
	}
	return E164(e.config.Title, called.SSN)
}

// returnToSender returns a message that asked for it, with its addresses exchanged
// and as much of its data as fits (Q.714, 4.2).
func (e *Endpoint) returnToSender(in *arrival, why ReturnCause) {
	if !in.returnOnError || in.segmented && !in.segment.first {
		return
	}
	m := in.message
	m.kind, m.cause, m.called, m.calling = typeUDTS, why, in.calling, in.called
	if in.kind.extended() {
		m.kind, m.hops = typeXUDTS, maxHops
	}
	m.data = m.data[:min(len(m.data), m.room())]
	if err := e.transmit(in.back, in.sls, &m); err != nil {
		e.report(causeUnanswered, in.back, err)
	}
}

func (e *Endpoint) failReassembly(in *arrival, why ReturnCause, err error) {
	e.report(causeReassembly, in.back, fmt.Errorf("segments from %v: %w", in.calling, err))
	e.returnToSender(in, why)
}
