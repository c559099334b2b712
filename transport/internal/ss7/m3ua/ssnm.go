package m3ua

import (
	"fmt"
	"slices"
)

// This file feeds the route table from signalling network management (4.5). All
// of it runs under node.mu.

func (a *association) onNetworkManagement(m message) error {
	appearance := m.word(tagAppearance)
	switch {
	case a.state() == Down:
		return errUnexpectedMessage
	case !a.concerns(m):
		return errInvalidContext
	case appearance.conflicts(a.profile.appearance):
		return errInvalidAppearance
	case m.kind == kindDAUD:
		a.answerAudit(m)
		return nil
	case appearance.conflicts(a.row.Load().appearance):
		return nil // our traffic is in another network
	}
	switch affected := m.affected(); m.kind {
	case kindDUNA:
		a.onUnavailable(affected)
	case kindDRST:
		a.setStatus(affected, restricted)
	case kindDAVA:
		a.setStatus(affected, available)
	case kindSCON:
		// The international network knows no levels, and leaves the parameter out.
		a.setCongestion(affected, Importance(min(m.word(tagCongestion).or(some(1)).value&0xff, uint32(InDialogue))))
	case kindDUPU:
		return a.onUserUnavailable(affected[0], m.word(tagUserCause))
	}
	return nil
}

// concerns reports whether a message is for one of our routing contexts.
func (a *association) concerns(m message) bool {
	contexts, r := m.words(tagRoutingContext), a.row.Load()
	return len(contexts) == 0 || slices.ContainsFunc(contexts, func(context uint32) bool { return a.takes(r, context) })
}

// onUnavailable handles DUNA. Each audit brings one for whatever is still away,
// which is no news, and must not pass for a loss of messages.
func (a *association) onUnavailable(affected []destination) {
	known := a.row.Load().statuses
	if affected = slices.DeleteFunc(affected, known.allUnavailable); len(affected) > 0 {
		a.report(causeUnavailable, fmt.Errorf("point code %d is unavailable", affected[0].pointCode()))
		a.setStatus(affected, unavailable)
	}
}

func (a *association) setStatus(affected []destination, g grade) {
	if g != unavailable {
		// A point that is back has its SCCP and subsystems back (Q.714, 5.2.3).
		a.lift(func(key conditionKey, _ condition) bool {
			return key.grade == prohibited && a.row.Load().statuses.of(key.destination) == unavailable && coverAny(affected, key.destination)
		})
	}
	a.updateRow(func(r *row) {
		var fitted bool
		if r.statuses, fitted = r.statuses.with(affected, g); !fitted {
			a.report(causeTableFull, fmt.Errorf("more than %d destinations are unavailable", maxDestinations))
		}
		for i := 0; g == unavailable && i < len(affected); i++ {
			r.lose(affected[i])
		}
	})
}

func coverAny(list []destination, d destination) bool {
	return slices.ContainsFunc(list, func(other destination) bool { return other.covers(d) })
}

func (a *association) setCongestion(affected []destination, level Importance) {
	if level == 0 {
		a.lift(func(key conditionKey, _ condition) bool {
			return key.grade == congested && coverAny(affected, key.destination)
		})
		return
	}
	a.report(causeCongestion, fmt.Errorf("point code %d is congested, at level %d", affected[0].pointCode(), level))
	keys := make([]conditionKey, len(affected))
	for i, d := range affected {
		keys[i] = conditionKey{grade: congested, destination: d}
	}
	a.impose(level, congestionLasts, keys...)
}

// onUserUnavailable handles DUPU, which names one point code (3.4.5).
func (a *association) onUserUnavailable(d destination, userCause option) error {
	switch {
	case !userCause.set:
		return errMissingParameter
	case d.wild() > 0:
		return errInvalidValue
	case uint16(userCause.value) == serviceSCCP:
		a.report(causeUserUnavailable, fmt.Errorf("SCCP at point code %d is unavailable", d.pointCode()))
		a.prohibit(d)
	}
	return nil
}

// answerAudit tells which destinations are here (4.5.3).
func (a *association) answerAudit(m message) {
	var here, elsewhere []uint32
	for _, word := range m.words(tagAffectedPointCode) {
		if a.profile.isUs(PointCode(word)) {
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

// expected returns the point codes that the configuration would have us reach by
// this association.
func (a *association) expected() []PointCode {
	list := union(a.profile.pointCodes, a.profile.routed)
	if a.profile.asp {
		list = union(list, a.node.routed)
	}
	return list
}

// onActive asks a gateway how our destinations stand, since it tells only of
// changes, and has the user announce itself to them.
func (a *association) onActive() {
	if !a.profile.asp {
		return
	}
	var list []destination
	for _, pc := range a.expected() {
		list = append(list, newDestination(pc, 0))
	}
	a.sendAudit(list)
	for _, d := range list {
		if !a.isDetour(d.pointCode()) {
			a.node.user.Announce(a.pathTo(a.row.Load(), d.pointCode()))
		}
	}
}

// audit asks after whatever is not available, lest the news of its return was
// missed (4.5.3, and Q.714, 5.3.4).
func (a *association) audit() {
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	r := a.row.Load()
	if r.floor != available {
		return
	}
	a.sendAudit(r.statuses.atLeast(restricted))
	for key := range r.conditions {
		if key.grade == prohibited && r.statuses.of(key.destination) != unavailable {
			a.node.user.TestSubsystem(a.pathTo(r, key.destination.pointCode()), key.subsystem)
		}
	}
}

func (a *association) sendAudit(list []destination) {
	r := a.row.Load()
	for part := range slices.Chunk(list, maxDestinations) {
		affected := make([]uint32, len(part))
		for i, d := range part {
			affected[i] = uint32(d)
		}
		a.send(kindDAUD, r.appearance.param(tagAppearance), r.contextFor(option{}).param(tagRoutingContext), words(tagAffectedPointCode, affected...))
	}
}
