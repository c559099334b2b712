package projections

import (
	"cmp"
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// An ExpiredState is what a subscriber's expired events left in force, as far as an
// answer needs it. Extracts hold this form, so its fields keep their names.
type ExpiredState struct {
	IMSI       subscriber.IMSI   `json:"imsi"`
	Subscribed bool              `json:"subscribed,omitempty"`
	MSISDN     subscriber.Number `json:"msisdn,omitempty"`
	// IMEI and ICCID are given only if they are what was asked about.
	IMEI   subscriber.IMEI  `json:"imei,omitempty"`
	ICCID  subscriber.ICCID `json:"iccid,omitempty"`
	Places []ExpiredPlace   `json:"places,omitempty"`
	// These are a monitor's, as in [Observations].
	Observed   bool      `json:"observed,omitempty"`
	NumberSeen time.Time `json:"number_seen,omitzero" required:"false"`
	DeviceSeen time.Time `json:"device_seen,omitzero" required:"false"`
}

// An ExpiredPlace is the part of an [ExpiredState] that concerns one domain.
type ExpiredPlace struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node,omitempty"`
	PLMN   subscriber.PLMN   `json:"plmn,omitempty"`
	Since  time.Time         `json:"since,omitzero" required:"false"`
	Purged bool              `json:"purged,omitempty"`
	// Sightings are a monitor's since the last move, among which a late capture finds its place.
	Sightings []ExpiredSighting `json:"sightings,omitempty"`
}

// An ExpiredSighting is a [Sighting] under the names that an extract gives its fields.
type ExpiredSighting struct {
	At        time.Time       `json:"at"`
	Node      subscriber.Node `json:"node,omitempty"`
	Purged    bool            `json:"purged,omitempty"`
	Cancelled bool            `json:"cancelled,omitempty"`
	PLMN      subscriber.PLMN `json:"plmn,omitempty"`
}

func (p ExpiredPlace) sightings() (list Sightings) {
	for _, seen := range p.Sightings {
		list = append(list, Sighting(seen))
	}
	return list
}

// expiredState describes a record that has folded nothing but its baseline.
func (t *subjectCursor) expiredState(s *Subscriber) ExpiredState {
	state := ExpiredState{IMSI: s.IMSI, Subscribed: s.Subscribed(), MSISDN: s.MSISDN, Observed: s.Observations.Any, NumberSeen: s.Observations.NumberSeen.UTC()}
	if t.is(s) {
		state.IMEI, state.ICCID = t.IMEI, t.ICCID
	}
	if t.IMEI != "" {
		state.DeviceSeen = s.Observations.DeviceSeen.UTC()
	}
	for d := range subscriber.Domains() {
		here := s.In(d)
		place := ExpiredPlace{Domain: d, Node: here.Node, PLMN: here.PLMN, Purged: here.Purged, Sightings: s.Observations.in(d).sinceLastMove()}
		if here.Node != "" {
			place.Since = earliest(here.Since, cmp.Or(t.since, here.Since)).UTC()
		}
		if place.Node != "" || place.Sightings != nil {
			state.Places = append(state.Places, place)
		}
	}
	return state
}

// sinceLastMove returns the sightings from the first update at the latest node on.
func (list Sightings) sinceLastMove() (since []ExpiredSighting) {
	var node subscriber.Node
	for _, seen := range list {
		if seen.isUpdate() && seen.Node != node {
			since, node = nil, seen.Node
		}
		seen.At = seen.At.UTC()
		since = append(since, ExpiredSighting(seen))
	}
	return since
}

// only returns the state with nothing but some facts, and whether anything is left.
func (x ExpiredState) only(facts map[fact]bool) (ExpiredState, bool) {
	if !facts[fact{imsi: x.IMSI, kind: numberFact}] {
		x.Subscribed, x.MSISDN, x.NumberSeen = false, "", time.Time{}
	}
	if !facts[fact{imsi: x.IMSI, kind: identityFact}] {
		x.IMEI, x.ICCID, x.DeviceSeen = "", "", time.Time{}
	}
	x.Places = without(x.Places, func(p ExpiredPlace) bool { return !facts[fact{x.IMSI, placeFact, p.Domain}] })
	return x, x.Subscribed || x.MSISDN != "" || x.IMEI != "" || x.ICCID != "" || x.Places != nil || !x.DeviceSeen.IsZero()
}

func (x ExpiredState) record() *Subscriber {
	s := &Subscriber{IMSI: x.IMSI, IMEI: x.IMEI, ICCID: x.ICCID}
	s.MSISDN, s.Observations = x.MSISDN, Observations{Any: x.Observed, NumberSeen: x.NumberSeen, DeviceSeen: x.DeviceSeen}
	if x.Subscribed {
		s.Profile = new(subscriber.Profile)
	}
	for _, p := range x.Places {
		s.In(p.Domain).Location = Location{Node: p.Node, PLMN: p.PLMN, Since: p.Since, Purged: p.Purged}
		*s.Observations.in(p.Domain) = p.sightings()
	}
	return s
}
