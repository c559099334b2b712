package projections

import (
	"cmp"
	"maps"
	"slices"

	"github.com/roamlog/roamlog/events"
)

// A choice is evidence in the making.
type choice struct {
	*stayTracer
	commands [][]*events.Event
	expired  map[fact]bool // the facts that are taken from baselines
}

// evidence returns the subject's own events, and for each needed setting the commands
// of depth settings, from that one back. It reports whether there is no more to try.
func (w *stayTracer) evidence(depth int) (e Evidence, whole bool) {
	c, whole := choice{stayTracer: w, expired: map[fact]bool{}}, depth > 1
	for s := range w.needed {
		for n := 0; n < depth && s != nil; n, s = n+1, s.previous {
			c.take(s)
		}
		whole = whole && s == nil
	}
	if whole {
		c.takeLaterSightings()
	}
	if depth > 1 {
		c.takeEnds()
	}
	chosen := map[uint64]*events.Event{}
	for _, event := range slices.Concat(append(c.commands, w.own)...) {
		chosen[event.Seq] = event
	}
	e.Events = slices.SortedFunc(maps.Values(chosen), func(a, b *events.Event) int { return cmp.Compare(a.Seq, b.Seq) })
	for _, baseline := range w.baselines {
		if state, left := baseline.only(c.expired); left {
			e.Expired = append(e.Expired, state)
		}
	}
	return e, whole
}

func (c *choice) take(s *setting) {
	if s.command == nil {
		c.expired[s.fact] = true
	} else {
		c.commands = append(c.commands, s.command)
	}
}

// takeEnds is for a command that was chosen for one fact, and begins a stay by another.
// What ended that stay is then needed too.
func (c *choice) takeEnds() {
	followed := map[*setting]bool{}
	for i := 0; i < len(c.commands); i++ { //nolint:intrange // the list grows meanwhile
		for _, s := range c.inviting[c.commands[i][0].Seq] {
			if s.next != nil && !followed[s] {
				followed[s] = true
				c.take(s.next)
			}
		}
	}
}

// takeLaterSightings is for a monitor's capture that came late. An expired one that was
// taken after it may overrule it, about a fact that is not needed otherwise.
func (c *choice) takeLaterSightings() {
	for _, baseline := range c.baselines {
		if c.MSISDN != "" && baseline.MSISDN == c.MSISDN {
			c.expired[fact{imsi: baseline.IMSI, kind: numberFact}] = true
		}
		for _, place := range baseline.Places {
			if c.node == "" || !slices.ContainsFunc(c.commands, place.overrules) {
				continue
			}
			first := c.settings[fact{baseline.IMSI, placeFact, place.Domain}]
			for first.previous != nil {
				first = first.previous
			}
			if c.take(first); first.value.node == c.node && first.next != nil {
				c.take(first.next)
			}
		}
	}
}

// overrules reports whether the place was seen after a command happened.
func (p ExpiredPlace) overrules(command []*events.Event) bool {
	return p.sightings().until(command[0].At()) < len(p.Sightings)
}
