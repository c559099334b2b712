package projections

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// Fold moves s on by the next event of its history.
func (s *Subscriber) Fold(e *events.Event) error {
	if e.IMSI != s.IMSI || e.Version != s.Version+1 {
		return fmt.Errorf("event %d is version %d of %s, but follows version %d of %s", e.Seq, e.Version, e.IMSI, s.Version, s.IMSI)
	}
	if updated, is := e.Data.(*events.LocationUpdated); is && updated.Domain != "" {
		if err := updated.Domain.Check(); err != nil {
			return fmt.Errorf("event %d: %w", e.Seq, err)
		}
	}
	// Each of these reports whether the event is of its subject.
	known := s.foldObserved(e) || s.foldLocation(e) || s.foldOutcome(e) || s.foldSubscription(e) || s.foldAuthentication(e) ||
		s.foldRouting(e) || s.foldTrace(e) || s.foldScreening(e) || s.foldRestart(e) || s.foldVisit(e) || s.foldPassword(e)
	if !known {
		return unknownType(e)
	}
	s.Version, s.Seq = e.Version, e.Seq
	return nil
}

func unknownType(e *events.Event) error {
	return fmt.Errorf("event %d is of type %s, which only a newer roamlog knows", e.Seq, e.Type)
}

func (s *Subscriber) foldSubscription(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.SubscriberProvisioned:
		s.Subscription = events.Subscription(*d)
	case *events.SubscriptionChanged:
		s.Subscription = d.Subscription
		s.oweServing(e.Seq, events.UpdateData, d.Notify)
		for _, notice := range d.Notices {
			s.owe(e.Seq, events.NoteSubscriberDataModified, notice.SCF)
		}
	case *events.KeysChanged:
		s.Keys, s.USIMKey, s.GSMKey = d.Sealed, (*StoredKey)(d.USIM), (*StoredKey)(d.GSM)
	case *events.ICCIDChanged:
		s.ICCID = d.ICCID
	case *events.SubscriberWithdrawn:
		// The same SIM may be provisioned again, and must not see an SQN twice.
		*s = Subscriber{IMSI: s.IMSI, Owed: s.Owed, Auth: s.Auth}
	default:
		return false
	}
	return true
}

func (s *Subscriber) foldLocation(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.LocationUpdated:
		s.locationUpdated(e, d)
	case *events.LocationUpdateRefused:
		s.In(d.Domain).forget(d.Node) // a refused node deletes its record
	case *events.DownloadFailed:
		if r := s.In(d.Domain); r.Node == d.Node {
			r.DownloadFailed = true
		}
	case *events.DataNotAccepted:
		s.In(d.Domain).Restriction = d.Restriction
	case *events.DataRestored:
		s.CS.LMSI, s.CS.Features = d.LMSI, subscriber.FeaturesOf(d.Supports...)
		s.CS.DownloadFailed, s.CS.Restriction = false, ""
		s.CS.forget(d.Node)
	case *events.DeviceChanged:
		s.IMEI = d.IMEI
	case *events.SubscriberDeregistered:
		s.oweCancel(e.Seq, d.Domain, d.Cancel)
		s.In(d.Domain).Location = Location{}
	case *events.MSPurged:
		s.In(d.Domain).Purged = true
		s.In(d.Domain).forget(d.Node)
	case *events.RoamingHistoryExtended:
		s.In(d.Domain).forget(d.Evicted...)
		s.In(d.Domain).remember(d.Node)
	case *events.RoamingHistoryCleared:
		s.CS.Retained, s.PS.Retained = nil, nil
	default:
		return false
	}
	return true
}

func (s *Subscriber) locationUpdated(e *events.Event, d *events.LocationUpdated) {
	if s.oweCancel(e.Seq, d.Domain, d.Cancel); d.Cancel != "" {
		s.Owed[len(s.Owed)-1].MTRF = d.MTRF
	}
	r := s.In(d.Domain)
	before := r.Location
	r.Location = Location{
		Node: d.Node, Protocol: cmp.Or(d.ImportedOn, e.Origin.ProtocolIn(d.Domain, d.Node)), MSC: d.MSC, LMSI: d.LMSI, SGSNAddress: d.SGSNAddress, PagingArea: d.PagingArea,
		Features: subscriber.FeaturesOf(d.Supports...), Since: e.At(), Updated: e.At(), Realm: d.Realm, PLMN: d.PLMN,
	}
	if before.Serves(d.Node) && before.PLMN == d.PLMN {
		r.Since, r.RoamingRetry = before.Since, before.RoamingRetry
	}
	if d.DataSkipped {
		r.Restriction = before.Restriction
		return
	}
	// A node that needs a download is out of the list until it has all of it:
	// the age indicator comes first, and would vouch for half a profile.
	r.forget(d.Node)
	if d.DataRetained {
		r.remember(d.Node)
	}
}

func (r *Registration) remember(node subscriber.Node) { r.Retained = append(r.Retained, node) }

func (r *Registration) forget(nodes ...subscriber.Node) {
	r.Retained = without(r.Retained, func(n subscriber.Node) bool { return slices.Contains(nodes, n) })
}

// without leaves list as it is, since a copy of the record may share it, and
// gives nil for nothing, so that equal states compare equal.
func without[T any](list []T, drop func(T) bool) []T {
	if !slices.ContainsFunc(list, drop) {
		return list
	}
	var kept []T
	for _, item := range list {
		if !drop(item) {
			kept = append(kept, item)
		}
	}
	return kept
}
