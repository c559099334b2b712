package m3ua

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
)

// maxDestinations bounds each association's table of unavailable
// destinations, and its table of point codes heard. A further destination
// counts as available, and a further point code is not remembered.
const maxDestinations = 1024

// A destination is an Affected Point Code (3.4.1): in its top octet, how many
// low bits of the point code below are wild.
type destination uint32

func newDestination(pc PointCode, wild int) destination {
	return destination(wild)<<24 | destination(pc&maxPointCode)>>wild<<wild
}

func (d destination) wild() int            { return min(int(d>>24), 24) }
func (d destination) pointCode() PointCode { return PointCode(d) & maxPointCode }

func (d destination) covers(other destination) bool {
	return d.wild() >= other.wild() && (d.pointCode()^other.pointCode())>>d.wild() == 0
}

// availability is what the peer has said of destinations. A report replaces
// those that it covers, so the narrowest entry is always the latest.
type availability struct {
	available map[destination]bool
	widths    uint32 // bit n is set if an entry may have n wild bits
}

func (v availability) allows(pc PointCode) bool { return v.allowsAll(newDestination(pc, 0)) }

// allowsAll returns the latest report that covers all of d.
func (v availability) allowsAll(d destination) bool {
	for widths := v.widths >> d.wild() << d.wild(); widths != 0; widths &= widths - 1 {
		if available, ok := v.available[newDestination(d.pointCode(), bits.TrailingZeros32(widths))]; ok {
			return available
		}
	}
	return true
}

// with returns a copy that has taken in a report, and whether all of it fitted.
func (v availability) with(affected []uint32, available bool) (availability, bool) {
	next := availability{map[destination]bool{}, v.widths}
	maps.Copy(next.available, v.available)
	fitted := true
	for _, word := range affected {
		d := newDestination(destination(word).pointCode(), destination(word).wild())
		delete(next.available, d)
		if d.wild() > 0 {
			maps.DeleteFunc(next.available, func(old destination, _ bool) bool { return d.covers(old) })
		}
		switch {
		case next.allowsAll(d) == available:
		case len(next.available) == maxDestinations:
			fitted = false
		default:
			next.available[d] = available
			next.widths |= 1 << d.wild()
		}
	}
	return next, fitted
}

func (v availability) unavailable() []uint32 {
	var list []uint32
	for d, available := range v.available {
		if !available {
			list = append(list, uint32(d))
		}
	}
	slices.Sort(list)
	return list
}

// onNetworkManagement handles the SSNM class (4.5) under node.mu. Congestion
// and a missing user part are only reported: no message tells when they end.
func (a *association) onNetworkManagement(m message) error {
	if a.state() == Down {
		return errUnexpectedMessage
	}
	if !a.concerns(m) {
		return errInvalidContext
	}
	affected := m.words(tagAffectedPointCode)
	first := destination(affected[0]).pointCode()
	switch m.kind {
	case kindDUNA:
		a.report(causeUnavailable, fmt.Errorf("point code %d is unavailable", first))
		a.setAvailable(affected, false)
	case kindDAVA, kindDRST:
		a.setAvailable(affected, true)
	case kindSCON:
		if level := m.word(tagCongestion); level != some(0) {
			a.report(causeCongestion, fmt.Errorf("point code %d is congested", first))
		}
	case kindDUPU:
		a.report(causeUserUnavailable, fmt.Errorf("user part %d at point code %d is unavailable", uint16(m.word(tagUserCause).value), first))
	case kindDAUD:
		a.answerAudit(m, affected)
	}
	return nil
}

// concerns reports whether a message is for our routing context.
func (a *association) concerns(m message) bool {
	contexts := m.words(tagRoutingContext)
	return !a.profile.context.set || len(contexts) == 0 || slices.Contains(contexts, a.profile.context.value)
}

func (a *association) setAvailable(affected []uint32, available bool) {
	a.updateRouting(func(r *routing) {
		var fitted bool
		if r.availability, fitted = r.availability.with(affected, available); !fitted {
			a.report(causeTableFull, fmt.Errorf("more than %d destinations are unavailable", maxDestinations))
		}
	})
}

// answerAudit tells which destinations are here (4.5.3): our own point code,
// or every one on a listener without configured peers.
func (a *association) answerAudit(m message, affected []uint32) {
	open := !a.profile.dialled && len(a.node.peers) == 0
	var here, elsewhere []uint32
	for _, word := range affected {
		if open || word == uint32(a.node.config.PointCode) {
			here = append(here, word)
		} else {
			elsewhere = append(elsewhere, word)
		}
	}
	// DAVA goes last, as a range that is elsewhere may cover our point code.
	if len(elsewhere) > 0 {
		a.send(kindDUNA, m.echo(tagAppearance), m.echo(tagRoutingContext), words(tagAffectedPointCode, elsewhere...))
	}
	if len(here) > 0 {
		a.send(kindDAVA, m.echo(tagAppearance), m.echo(tagRoutingContext), words(tagAffectedPointCode, here...))
	}
}

// audit asks after unavailable destinations, lest a DAVA was missed (4.5.3).
func (a *association) audit() {
	r := a.routing.Load()
	if affected := r.availability.unavailable(); len(affected) > 0 && a.state() == Active {
		a.send(kindDAUD, r.template.appearance.param(tagAppearance), r.template.context.param(tagRoutingContext), words(tagAffectedPointCode, affected...))
	}
}
