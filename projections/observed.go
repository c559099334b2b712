package projections

import (
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// Observations is what a monitor keeps besides the record itself, so that an
// event which arrives late finds its place. Events of one instant count in the
// order of their arrival.
type Observations struct {
	// Any is set once the history has an observed event.
	Any bool
	// Latest is when the latest event happened, and NumberSeen and DeviceSeen when
	// the record's MSISDN and IMEI were last seen.
	Latest, NumberSeen, DeviceSeen time.Time
	CS, PS                         Sightings
	EPS                            Sightings `json:",omitempty"`
}

// Sightings are the updates, purges and cancels that can still bear on the
// location in one domain, in order of time. They begin with the last update at
// another node than the latest.
type Sightings []Sighting

// maxSightings bounds [Sightings]. The oldest that makes no difference gives
// way. Only an event that arrives after so many later ones can tell.
const maxSightings = 16

// A Sighting is an update unless it is Purged or Cancelled.
type Sighting struct {
	At                time.Time
	Node              subscriber.Node
	Purged, Cancelled bool
	// PLMN is the visited network of an update at an MME.
	PLMN subscriber.PLMN `json:",omitempty"`
}

func (o *Observations) pack(p *packed.Packer) {
	eps := len(o.EPS) > 0
	if p.Flags(&o.Any, &eps); !o.Any {
		return
	}
	for _, t := range [...]*time.Time{&o.Latest, &o.NumberSeen, &o.DeviceSeen} {
		if p.Present(!t.IsZero()) {
			p.Time(t)
		}
	}
	o.CS.pack(p)
	o.PS.pack(p)
	if eps {
		o.EPS.pack(p)
	}
}

func (list *Sightings) pack(p *packed.Packer) {
	for i := range packed.Length(p, (*[]Sighting)(list)) {
		s := &(*list)[i]
		p.Time(&s.At)
		packed.Word(p, &s.Node)
		mme := s.PLMN != ""
		if p.Flags(&s.Purged, &s.Cancelled, &mme); mme {
			packed.Word(p, &s.PLMN)
		}
	}
}

func (o *Observations) in(d subscriber.Domain) *Sightings {
	return inDomain(d, &o.CS, &o.PS, &o.EPS)
}

// NodeAt returns the node at which the sightings place the subscriber at an
// instant. It is "" for one before they begin.
func (o *Observations) NodeAt(d subscriber.Domain, at time.Time) subscriber.Node {
	list := *o.in(d)
	return list[:list.until(at)].stay().node
}

// PLMNAt is [Observations.NodeAt] for the visited network, which only an MME tells.
func (o *Observations) PLMNAt(d subscriber.Domain, at time.Time) subscriber.PLMN {
	list := *o.in(d)
	return list[:list.until(at)].stay().plmn
}

// foldObserved folds every event that has Observed set, in whatever order.
func (s *Subscriber) foldObserved(e *events.Event) bool {
	at := e.Observed
	if at.IsZero() {
		return false
	}
	switch d := e.Data.(type) {
	case *events.LocationUpdated:
		if list := *s.Observations.in(d.Domain); !slices.ContainsFunc(list[list.until(at):], Sighting.isUpdate) {
			s.In(d.Domain).Location = Location{MSC: d.MSC, LMSI: d.LMSI, SGSNAddress: d.SGSNAddress, Realm: d.Realm, Updated: at}
		}
		s.sight(d.Domain, Sighting{At: at, Node: d.Node, PLMN: d.PLMN})
		keepLatest(&s.MSISDN, &s.Observations.NumberSeen, d.MSISDN, at)
		keepLatest(&s.IMEI, &s.Observations.DeviceSeen, d.IMEI, at)
	case *events.MSPurged:
		s.sight(d.Domain, Sighting{At: at, Node: d.Node, Purged: true})
	case *events.VLRCancelled:
		s.sight(subscriber.CS, Sighting{At: at, Node: d.Node, Cancelled: true})
	case *events.SGSNCancelled:
		s.sight(subscriber.PS, Sighting{At: at, Node: d.Node, Cancelled: true})
	case *events.MMECancelled:
		s.sight(subscriber.EPS, Sighting{At: at, Node: d.Node, Cancelled: true})
	case *events.SubscriptionChanged:
		keepLatest(&s.MSISDN, &s.Observations.NumberSeen, d.MSISDN, at)
	case *events.DeviceChanged:
		keepLatest(&s.IMEI, &s.Observations.DeviceSeen, d.IMEI, at)
	case *events.LocationUpdateRefused, *events.EnquiryAnswered:
	default:
		return false
	}
	if s.Observations.Any = true; at.After(s.Observations.Latest) {
		s.Observations.Latest = at
	}
	if !s.Subscribed() {
		s.Profile = new(subscriber.Profile) // it exists, but a monitor does not know it
	}
	return true
}

func keepLatest[T ~string](kept *T, seen *time.Time, value T, at time.Time) {
	if value != "" && !at.Before(*seen) {
		*kept, *seen = value, at
	}
}

func (s *Subscriber) sight(d subscriber.Domain, seen Sighting) {
	list, here := s.Observations.in(d), &s.In(d).Location
	*list = list.with(seen)
	now := list.stay()
	if here.Node, here.Since, here.Purged = now.node, now.since, now.purged; now.node == "" {
		*here = Location{}
	} else {
		here.Protocol, here.PLMN = events.Origin{Interface: events.Capture}.ProtocolIn(d, now.node), now.plmn
	}
}

func (s Sighting) isUpdate() bool { return !s.Purged && !s.Cancelled }

// until returns how many sightings are not later than an instant.
func (list Sightings) until(at time.Time) int {
	if i := slices.IndexFunc(list, func(s Sighting) bool { return s.At.After(at) }); i >= 0 {
		return i
	}
	return len(list)
}

// with leaves list as it is, since a copy of the record may share it.
func (list Sightings) with(seen Sighting) Sightings {
	place := list.until(seen.At)
	list = slices.Concat(list[:place], Sightings{seen}, list[place:])
	var latest subscriber.Node
	for i, s := range slices.Backward(list) {
		if s.isUpdate() && latest != "" && s.Node != latest {
			list = list[i:]
			break
		} else if s.isUpdate() {
			latest = s.Node
		}
	}
	for i := 0; len(list) > maxSightings; i++ {
		if fewer := slices.Concat(list[:i], list[i+1:]); fewer.stay() == list.stay() {
			list = fewer
		}
	}
	return list
}

// A sightedStay is where sightings leave a subscriber. A cancelled one has no node.
type sightedStay struct {
	node           subscriber.Node
	plmn           subscriber.PLMN
	since, updated time.Time
	purged         bool
}

// stay passes over a purge or cancel at any node but the serving one: the
// subscriber has moved on.
func (list Sightings) stay() (now sightedStay) {
	for _, s := range list {
		switch {
		case s.isUpdate() && s.Node == now.node && s.PLMN == now.plmn && !now.purged:
			now.updated = s.At
		case s.isUpdate():
			now = sightedStay{node: s.Node, plmn: s.PLMN, since: s.At, updated: s.At}
		case s.Node != now.node:
		case s.Purged:
			now.purged = true
		default:
			now = sightedStay{updated: now.updated}
		}
	}
	return now
}

// reindexNumber keeps the holder of each MSISDN. A monitor never sees a number
// given up, so several records may have it: the one seen with it last holds it.
func (v *Views) reindexNumber(k packed.Key, before, after *Subscriber) {
	if before.MSISDN == after.MSISDN && !after.Observations.Any {
		return
	}
	if old := packed.KeyOf(before.MSISDN); v.byMSISDN[old] == k {
		delete(v.byMSISDN, old)
	}
	if after.MSISDN == "" {
		return
	}
	rival := v.Holder(after.MSISDN)
	if rival == "" || !v.Subscriber(rival).Observations.NumberSeen.After(after.Observations.NumberSeen) {
		v.byMSISDN[packed.KeyOf(after.MSISDN)] = k
	}
}
