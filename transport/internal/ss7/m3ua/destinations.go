package m3ua

import (
	"maps"
	"math/bits"
	"slices"
)

// A destination is an Affected Point Code (3.4.1): in its top octet, how many
// low bits of the point code below are wild.
type destination uint32

// everywhere covers every point code.
const everywhere destination = 24 << 24

func newDestination(pc PointCode, wild int) destination {
	return destination(wild)<<24 | destination(pc&maxPointCode)>>wild<<wild
}

func (d destination) wild() int            { return min(int(d>>24), 24) }
func (d destination) pointCode() PointCode { return PointCode(d) & maxPointCode }

func (d destination) covers(other destination) bool {
	return d.wild() >= other.wild() && (d.pointCode()^other.pointCode())>>d.wild() == 0
}

// affected returns the destinations that a message names.
func (m message) affected() []destination {
	var list []destination
	for _, word := range m.words(tagAffectedPointCode) {
		list = append(list, newDestination(destination(word).pointCode(), destination(word).wild()))
	}
	return list
}

// statuses holds what DUNA, DRST and DAVA have said. A report replaces those
// that it covers, so the narrowest entry is always the latest.
type statuses struct {
	grades map[destination]grade
	widths uint32 // bit n is set if an entry may have n wild bits
}

// of returns the latest report that covers all of d.
func (s statuses) of(d destination) grade {
	for widths := s.widths >> d.wild() << d.wild(); widths != 0; widths &= widths - 1 {
		if g, ok := s.grades[newDestination(d.pointCode(), bits.TrailingZeros32(widths))]; ok {
			return g
		}
	}
	return available
}

// allUnavailable reports whether every point code of d is known to be unavailable.
func (s statuses) allUnavailable(d destination) bool {
	if d.wild() > 0 {
		for part, g := range s.grades {
			if g != unavailable && d.covers(part) {
				return false
			}
		}
	}
	return s.of(d) == unavailable
}

// with returns a copy that has taken in a report, and whether all of it fitted.
func (s statuses) with(affected []destination, g grade) (statuses, bool) {
	next := statuses{map[destination]grade{}, s.widths}
	maps.Copy(next.grades, s.grades)
	fitted := true
	for _, d := range affected {
		delete(next.grades, d)
		if d.wild() > 0 {
			maps.DeleteFunc(next.grades, func(old destination, _ grade) bool { return d.covers(old) })
		}
		switch {
		case next.of(d) == g:
		case len(next.grades) == maxDestinations:
			fitted = false
		default:
			next.grades[d] = g
			next.widths |= 1 << d.wild()
		}
	}
	if len(next.grades) == 0 {
		next.widths = 0
	}
	return next, fitted
}

// atLeast returns the destinations whose grade is g or worse, in order.
func (s statuses) atLeast(g grade) []destination {
	var list []destination
	for d, reported := range s.grades {
		if reported >= g {
			list = append(list, d)
		}
	}
	slices.Sort(list)
	return list
}
