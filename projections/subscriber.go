package projections

import (
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A Subscriber is the register's record of one IMSI: the fold of its history. It
// outlives a withdrawal, to keep the history's place and what is still owed.
type Subscriber struct {
	IMSI subscriber.IMSI
	// Version and Seq are those of its latest event; 0 if there is none.
	Version uint64
	Seq     uint64

	// Its Profile is nil unless the subscription exists.
	events.Subscription
	// Keys are those of Milenage. USIMKey and GSMKey are as in [events.KeysChanged].
	Keys    events.SealedKeys
	USIMKey *StoredKey       `json:",omitempty"`
	GSMKey  *StoredKey       `json:",omitempty"`
	ICCID   subscriber.ICCID `json:",omitempty"`
	IMEI    subscriber.IMEI

	CS, PS Registration
	EPS    Registration `json:",omitzero"`

	Auth         Authentication
	Messages     MessagesWaiting
	Trace        Tracing
	Observations Observations
	// CheckSS is set from a restart that may have lost changes, until a VLR has
	// been told to warn the subscriber.
	CheckSS bool
	// SGSNTried is set if the latest route of a short message passed over the VLR, and
	// had the SGSN alone.
	SGSNTried bool `json:",omitempty"`

	Password BarringPassword `json:",omitzero"`

	// Visitor is nil in any register but a VLR.
	Visitor *Visitor `json:",omitempty"`

	// Owed lists the operations that the network is owed, oldest first.
	Owed []PendingOperation
}

// Subscribed reports whether the subscription exists.
func (s *Subscriber) Subscribed() bool { return s.Profile != nil }

// HasKeys reports whether the register holds the SIM's keys.
func (s *Subscriber) HasKeys() bool {
	return s.Keys != events.SealedKeys{} || s.USIMKey != nil || s.GSMKey != nil
}

// In returns the registration in a domain. In a domain that does not exist it is
// empty, and no part of the record.
func (s *Subscriber) In(d subscriber.Domain) *Registration { return inDomain(d, &s.CS, &s.PS, &s.EPS) }

// inDomain chooses among the fields that a stored struct has for each domain.
// Operations that MAP defined before there was a second domain name none, and
// mean the first.
func inDomain[T any](d subscriber.Domain, cs, ps, eps *T) *T {
	switch d {
	case subscriber.CS, "":
		return cs
	case subscriber.PS:
		return ps
	case subscriber.EPS:
		return eps
	default:
		return new(T)
	}
}

// RoamingHistory returns the whole Roaming History List: VLRs, then SGSNs.
func (s *Subscriber) RoamingHistory() []subscriber.Node {
	return slices.Concat(s.CS.Retained, s.PS.Retained)
}

// A Registration is what the HLR knows of a subscriber in one domain.
type Registration struct {
	Location
	// Retained is this domain's part of the Roaming History List: the nodes
	// that keep the current subscriber data, least recently visited first.
	Retained []subscriber.Node
}

// Retains reports whether a node is in the Roaming History List.
func (r *Registration) Retains(node subscriber.Node) bool { return slices.Contains(r.Retained, node) }

// A Location is where a subscriber is registered. It is zero when nowhere.
type Location struct {
	Node        subscriber.Node
	MSC         subscriber.Number
	LMSI        subscriber.LMSI
	SGSNAddress subscriber.IP
	Features    subscriber.Features
	PagingArea  []subscriber.LocationArea
	// Since is when the subscriber came to Node, and Updated when Node last said so.
	Since, Updated time.Time
	Restriction    subscriber.Restriction
	Purged         bool
	// DownloadFailed is set when Node's latest update did not complete, or it has
	// missed a change of data since.
	DownloadFailed bool
	// Protocol is the one on which Node registered the subscriber.
	Protocol subscriber.Protocol `json:",omitempty"`
	// Realm is that of an MME, and PLMN the network that the subscriber visits through it.
	Realm subscriber.Realm `json:",omitempty"`
	PLMN  subscriber.PLMN  `json:",omitempty"`
	// RoamingRetry is set once Node has been sent a call whose GMSC can try again.
	RoamingRetry bool `json:",omitempty"`
}

// Serves reports whether a node has the subscriber's record.
func (l *Location) Serves(node subscriber.Node) bool {
	return l.Node == node && node != "" && !l.Purged
}
