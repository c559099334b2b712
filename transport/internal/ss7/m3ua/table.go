package m3ua

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"time"
)

// This file is the route table. It has one row for each association, which
// grades every destination by what has been learnt of it through that
// association:
//
//	what is learnt                           grade        until
//	DRST                                     restricted   DAVA
//	SCON, SSC                                congested    SCON of level 0, or 5 s
//	a returned message                       returning    30 s
//	two heartbeats unanswered                silent       any message
//	DUPU for SCCP                            prohibited   SSA, or 30 s
//	an ASP refuses a point code not heard    prohibited   SSA, or 30 s
//	SSP                                      prohibited   SSA, or traffic from it
//	DUNA                                     unavailable  DAVA or DRST
//	either end's ASP not active, a restart   unavailable  both are active
//
// A [Choice] reads the table. Rows are replaced under node.mu and never changed,
// so that it takes no lock, and the association's timer removes what has expired,
// so that it reads no clock.

// A grade tells how well a path serves. Lower is better.
type grade uint8

const (
	available grade = iota
	restricted
	congested
	// The next two are used when nothing better is left.
	returning
	silent
	// A prohibited path carries only the rest of a dialogue that has no other.
	prohibited
	unavailable
)

const (
	// congestionLasts is how long a report of congestion holds. The network
	// repeats it while traffic meets the congestion, and may never tell of its end.
	congestionLasts = 5 * time.Second
	// failureLasts is how long a path that has failed a message is avoided.
	failureLasts = 30 * time.Second
	// maxDestinations bounds each of a row's tables. A further destination
	// counts as available, and a further point code is not remembered.
	maxDestinations = 1024
	// maxLosses is how many of its latest losses a row remembers.
	maxLosses = 64
)

// A row is what is known of the network behind one association.
type row struct {
	// floor is the grade of the association itself, and so the best of any path.
	floor      grade
	statuses   statuses
	conditions map[conditionKey]condition
	// congestionWidths has bit n set if a congested destination may have n wild bits.
	congestionWidths uint32
	heard            map[PointCode]bool

	// lossCount counts the events that may have lost messages on their way, and
	// losses holds the destinations of the latest, oldest first.
	lossCount uint32
	losses    []destination

	labelling
}

// A conditionKey names what a report is about. A subsystem of zero and an empty
// title stand for all.
type conditionKey struct {
	grade       grade
	destination destination
	subsystem   uint8
	title       string
}

// A condition is a report that the network may never take back.
type condition struct {
	level Importance // of congestion: the least important traffic that is still sent
	until time.Time  // zero if it does not expire
}

// grade returns how well traffic reaches a point code, and the level of congestion there.
func (r *row) grade(pc PointCode, t *Traffic) (g grade, level Importance) {
	d := newDestination(pc, 0)
	if g = max(r.floor, r.statuses.of(d)); len(r.conditions) == 0 {
		return g, 0
	}
	for widths := r.congestionWidths; widths != 0; widths &= widths - 1 {
		if c, ok := r.conditions[conditionKey{grade: congested, destination: newDestination(pc, bits.TrailingZeros32(widths))}]; ok {
			g, level = max(g, congested), max(level, c.level)
		}
	}
	for _, key := range [...]conditionKey{
		{prohibited, d, 0, ""},
		{prohibited, d, t.Subsystem, ""},
		{returning, d, 0, ""},
		{returning, d, 0, t.Title},
		{returning, everywhere, 0, ""},
		{returning, everywhere, 0, t.Title},
	} {
		if _, ok := r.conditions[key]; ok {
			return max(g, key.grade), level
		}
	}
	return g, level
}

// lose notes that messages to a destination may have been lost.
func (r *row) lose(d destination) {
	r.losses = slices.Concat(r.losses[max(len(r.losses)+1-maxLosses, 0):], []destination{d})
	r.lossCount++
}

// lostSince reports whether a message to pc may have been lost since lossCount was count.
func (r *row) lostSince(count uint32, pc PointCode) bool {
	later := r.lossCount - count
	if later > uint32(len(r.losses)) {
		return true
	}
	for _, d := range r.losses[len(r.losses)-int(later):] {
		if d.covers(newDestination(pc, 0)) {
			return true
		}
	}
	return false
}

// forget drops the reports, whose ends an ASP that is not active is not told of.
func (r *row) forget() { r.statuses, r.conditions, r.congestionWidths = statuses{}, nil, 0 }

// updateRow replaces the association's row with a changed copy, under node.mu.
func (a *association) updateRow(change func(*row)) {
	r := *a.row.Load()
	change(&r)
	a.row.Store(&r)
	a.node.user.PathsChanged()
}

// impose adds or renews conditions that last for a time, or for ever if that is
// zero. It runs under node.mu.
func (a *association) impose(level Importance, lasts time.Duration, keys ...conditionKey) {
	fresh := condition{level: level}
	if lasts > 0 {
		fresh.until = time.Now().Add(lasts)
	}
	// A report may come for every message that we send. One that says nothing
	// new must not cost a copy of the table.
	known := a.row.Load().conditions
	if old, ok := known[keys[0]]; len(keys) == 1 && (ok && old.level == level && fresh.until.Sub(old.until) <= lasts/10) {
		return
	} else if !ok && len(known) >= maxDestinations {
		a.report(causeTableFull, fmt.Errorf("more than %d destinations are impaired", maxDestinations))
		return
	}
	a.updateRow(func(r *row) {
		r.conditions = make(map[conditionKey]condition, len(known)+1)
		maps.Copy(r.conditions, known)
		for _, key := range keys[:min(len(keys), max(maxDestinations-len(known), 1))] {
			if r.conditions[key] = fresh; key.grade == congested {
				r.congestionWidths |= 1 << key.destination.wild()
			}
		}
	})
}

// prohibit closes a destination that has refused a message, and counts what was on
// its way there as lost. It runs under node.mu.
func (a *association) prohibit(d destination) {
	a.impose(0, failureLasts, conditionKey{grade: prohibited, destination: d})
	a.updateRow(func(r *row) { r.lose(d) })
}

// lift removes the conditions that match, under node.mu.
func (a *association) lift(match func(conditionKey, condition) bool) {
	for key, c := range a.row.Load().conditions {
		if match(key, c) {
			a.updateRow(func(r *row) {
				r.conditions = maps.Clone(r.conditions)
				maps.DeleteFunc(r.conditions, match)
			})
			return
		}
	}
}

// expire lifts the conditions whose time is over, under node.mu.
func (a *association) expire(now time.Time) {
	a.lift(func(_ conditionKey, c condition) bool { return !c.until.IsZero() && !now.Before(c.until) })
}
