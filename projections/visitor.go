package projections

import (
	"cmp"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// A Visitor is what a VLR's record has beyond an HLR's. Once the record is
// removed, only the reason and a frozen TMSI are left of it. Copies of a record
// share one, so a fold replaces it and never changes it.
type Visitor struct {
	LAI           subscriber.LocationArea
	TMSI, OldTMSI subscriber.TMSI
	HLR, SGSN     subscriber.Node

	// The restoration indicators (TS 23.007, 3.1).
	RadioConfirmed, DataConfirmed, LocationConfirmed bool
	// What the HLR wants to hear of.
	WantsDevice, WantsPagingArea bool
	// Age and Restricted are those of [subscriber.Holding].
	Age        subscriber.AgeIndicator
	Restricted bool

	Attached, Connected     bool
	Dormant, CancelReceived bool
	// MessagesWait is MNRF: the HLR is to be told when the visitor is next heard.
	MessagesWait bool
	// Refused tells why it has no service in LAI, and Removed why the record is gone.
	Refused, Removed events.Cause
	PeriodicSeconds  uint64
	// Due is when its timer runs out. It is zero if none is running.
	Due time.Time

	// CSGs are the CSS's. Those of the HLR are in the profile.
	CSSRegistered bool
	CSGs          []subscriber.CSGMembership
}

// Visiting reports whether a VLR has a record of the subscriber.
func (s *Subscriber) Visiting() bool { return s.Visitor != nil && s.Subscribed() }

// Frozen reports whether a VLR has purged the record, and keeps its TMSI from others.
func (s *Subscriber) Frozen() bool {
	return s.Visitor != nil && !s.Subscribed() && !s.Visitor.Due.IsZero()
}

// Holding returns what a VLR holds of the HLR's data.
func (s *Subscriber) Holding() subscriber.Holding {
	if !s.Visiting() {
		return subscriber.Holding{}
	}
	return subscriber.Holding{Profile: s.Profile, MSISDN: s.MSISDN, Age: s.Visitor.Age, Restricted: s.Visitor.Restricted}
}

func (v *Visitor) pack(p *packed.Packer) {
	packed.Word(p, &v.LAI)
	packed.Text(p, &v.TMSI)
	packed.Text(p, &v.OldTMSI)
	packed.Word(p, &v.HLR)
	packed.Word(p, &v.SGSN)
	packed.Text(p, &v.Age)
	packed.Word(p, &v.Refused)
	packed.Word(p, &v.Removed)
	packed.Number(p, &v.PeriodicSeconds)
	timed := !v.Due.IsZero()
	p.Flags(&timed, &v.RadioConfirmed, &v.DataConfirmed, &v.LocationConfirmed, &v.WantsDevice, &v.WantsPagingArea,
		&v.Restricted, &v.Attached, &v.Connected, &v.Dormant, &v.CancelReceived, &v.CSSRegistered, &v.MessagesWait)
	if timed {
		p.Time(&v.Due)
	}
	for i := range packed.Length(p, &v.CSGs) {
		group := &v.CSGs[i]
		group.ID = int(p.Uint(uint64(group.ID)))
		packed.Words(p, (*[]subscriber.Number)(&group.Networks))
		packed.Text(p, &group.Expires)
		packed.Words(p, &group.APNs)
	}
}

// ownVisitor returns a Visitor of the record's own, for a fold to change.
func (s *Subscriber) ownVisitor() *Visitor {
	v := new(Visitor)
	if s.Visitor != nil {
		*v = *s.Visitor
	}
	s.Visitor = v
	return v
}

func (s *Subscriber) foldVisit(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.VisitorUpdated:
		s.visitorUpdated(e, d)
	case *events.VisitorRefused:
		v := s.ownVisitor()
		v.Due = cmp.Or(d.Due, v.Due)
	case *events.VisitorDataChanged:
		if !s.Subscribed() {
			s.Visitor = nil // which frees a frozen TMSI
		}
		v := s.ownVisitor()
		s.Profile, s.MSISDN, v.Age, v.Restricted = d.Profile, d.MSISDN, d.Age, d.Restricted
	case *events.VisitorConfirmed:
		v := s.ownVisitor()
		v.HLR, v.DataConfirmed, v.LocationConfirmed, v.Due = d.HLR, true, d.Location, cmp.Or(d.Due, v.Due)
		v.WantsDevice, v.WantsPagingArea = d.WantsDevice, d.WantsPagingArea
	case *events.VisitorUnconfirmed:
		s.ownVisitor().unconfirm(d)
	case *events.VisitorGroupsChanged:
		v := s.ownVisitor()
		v.CSSRegistered, v.CSGs = d.Registered, cloneGroups(d.CSGs)
	case *events.MobilityReportOrdered:
		s.owe(e.Seq, events.NoteMMEvent, d.SCF)
	case *events.MessageMissed:
		s.ownVisitor().MessagesWait = true
	case *events.PresenceReportOrdered:
		s.ownVisitor().MessagesWait = false
		s.owe(e.Seq, events.ReadyForSM, d.HLR)
	case *events.ChallengeFailed:
		s.owe(e.Seq, events.ReportAuthenticationFailure, d.HLR)
	default:
		return s.foldDeparture(e)
	}
	return true
}

func (s *Subscriber) foldDeparture(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.VisitorDetached:
		v := s.ownVisitor()
		v.Attached, v.Connected, v.SGSN, v.Due = false, false, "", d.Due
	case *events.VisitorMovedOn:
		v := s.ownVisitor()
		v.Dormant, v.CancelReceived = true, v.CancelReceived || d.Cause == events.LocationCancelled
		v.Attached, v.Connected, v.SGSN, v.Due = false, false, "", d.Due
		v.LocationConfirmed, v.CSSRegistered, s.CS.Location = false, false, Location{}
	case *events.VisitorRemoved:
		cancelled := d.Cause == events.LocationCancelled
		left := &Visitor{HLR: d.Purge, Removed: d.Cause, Dormant: cancelled, CancelReceived: cancelled, Due: d.Due}
		if !d.Due.IsZero() && s.Visitor != nil {
			left.TMSI, left.OldTMSI = s.Visitor.TMSI, s.Visitor.OldTMSI
		}
		*s = Subscriber{IMSI: s.IMSI, Owed: s.Owed, Visitor: left}
		s.owe(e.Seq, events.PurgeMS, d.Purge)
	case *events.TMSIThawed:
		v := s.ownVisitor()
		v.TMSI, v.OldTMSI, v.Due = "", "", time.Time{}
	default:
		return false
	}
	return true
}

func (s *Subscriber) visitorUpdated(e *events.Event, d *events.VisitorUpdated) {
	v := s.ownVisitor()
	v.LAI, v.TMSI, v.OldTMSI, v.SGSN = d.LAI, d.TMSI, d.OldTMSI, d.SGSN
	v.RadioConfirmed, v.Dormant, v.CancelReceived = true, false, false
	v.Attached = v.Attached || d.Refused == ""
	v.Connected = d.Type == events.ContactEstablished && d.Refused == ""
	v.Refused, v.PeriodicSeconds, v.Due = d.Refused, d.PeriodicSeconds, d.Due
	s.CS.Location = Location{Node: d.VLR, Protocol: subscriber.MAP, MSC: d.MSC, PagingArea: d.PagingArea, Since: cmp.Or(s.CS.Since, e.At()), Updated: e.At()}
}

func (v *Visitor) unconfirm(d *events.VisitorUnconfirmed) {
	v.DataConfirmed = v.DataConfirmed && !d.Data
	v.LocationConfirmed = v.LocationConfirmed && !d.Location
	v.CSSRegistered = v.CSSRegistered && !d.CSS
	if d.Radio {
		v.RadioConfirmed, v.TMSI, v.OldTMSI = false, "", ""
	}
}

// cloneGroups copies a list that an event shares, since packing writes to it.
// Empty lists become nil, as they are once they have been packed.
func cloneGroups(groups []subscriber.CSGMembership) (own []subscriber.CSGMembership) {
	for _, g := range groups {
		g.Networks, g.APNs = append(subscriber.Networks(nil), g.Networks...), append([]subscriber.APNName(nil), g.APNs...)
		own = append(own, g)
	}
	return own
}

// owe notes a pending operation to a node that is in neither domain, if one is named.
func (s *Subscriber) owe(seq uint64, op events.Operation, node subscriber.Node) {
	if node != "" {
		s.Owed = append(s.Owed, PendingOperation{Seq: seq, Operation: op, Node: node, Protocol: subscriber.MAP})
	}
}
