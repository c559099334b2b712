// Package events defines what the register records, and its MessagePack and
// JSON forms. An event states an outcome, never a request, so folding one needs
// no policy and sends nothing.
//
// An [Event] is a [Header] and the [Data] of its [Type]. Each file declares the
// types of one subject, and lists them for the catalogue. Both forms follow from
// the structs' json tags; a msgpack tag overrides one where the journal must hold
// a secret that JSON leaves out.
//
// The MessagePack bytes are what the journal, the stream and back-ups hold, and
// what proofs hash. An extract is verified by encoding its events again, so a
// field is never renamed, removed or moved, and a new one is omitempty and last.
package events

import (
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// An Event is one immutable fact in the journal.
type Event struct {
	Header
	Data Data `json:"data"`
}

// A Header holds the fields that events of every type have.
type Header struct {
	// Seq is the position in the journal: 1, 2, 3, without gaps.
	Seq uint64 `json:"seq"`
	// Time is in UTC, and never decreases along the journal. It is what the register's
	// clock read, unless Clock is set.
	Time time.Time `json:"time"`
	Type Type      `json:"type"`
	// IMSI and Version place the event in a subscriber's history: 1, 2, 3.
	// Register-wide events have neither.
	IMSI    subscriber.IMSI `json:"imsi,omitempty"`
	Version uint64          `json:"version,omitempty"`
	// More is set on all but the last event of one command. Whoever restores
	// a register applies such a run whole or not at all.
	More   bool   `json:"more,omitempty"`
	Origin Origin `json:"origin"`
	// Observed is set on what a monitor saw in a capture: when it happened.
	// Unlike Time, it comes in any order.
	Observed time.Time `json:"observed,omitzero" msgpack:"observed,omitempty"`
	// Clock is what the register's clock read, if that was earlier than Time, as it is
	// after a clock that was ahead has been set right.
	Clock time.Time `json:"clock,omitzero" msgpack:"clock,omitempty"`
	// Estimated is set, in the register's answers only, on an event that later turned
	// out to be recorded under a wrong clock. It is when the event probably happened.
	Estimated time.Time `json:"estimated,omitzero" msgpack:"-"`
}

// At returns when the event happened, as well as its header tells.
func (h *Header) At() time.Time {
	switch {
	case !h.Observed.IsZero():
		return h.Observed
	case !h.Estimated.IsZero():
		return h.Estimated
	}
	return h.Recorded()
}

// Recorded returns what the register's clock read when the event was recorded.
func (h *Header) Recorded() time.Time {
	if h.Clock.IsZero() {
		return h.Time
	}
	return h.Clock
}

// An Origin tells who caused an event.
type Origin struct {
	Interface Interface `json:"interface"`
	// Title is the global title of the node on the other end, its name on GSUP, or its
	// host on Diameter.
	Title subscriber.Node `json:"title,omitempty"`
	// Token is the name of the token used, on the API.
	Token TokenName `json:"token,omitempty"`
	// Transaction tells a captured operation from others, and not from its copies.
	Transaction string `json:"transaction,omitempty"`
}

// Protocol returns the protocol of a node that registers a subscriber from this
// origin: that of the interface through which the update came.
//
// The first release let a program that embeds a register name any interface, or none,
// and took a node with a number to be on MAP. That still holds. Where no signalling
// interface is named at all, a node with a name is still on GSUP.
func (o Origin) Protocol(node subscriber.Node) subscriber.Protocol {
	switch {
	case o.Interface == MAP, o.Interface == Capture:
		return subscriber.MAP
	case o.Interface == GSUP:
		return subscriber.GSUP
	case o.Interface == Diameter:
		return subscriber.Diameter
	case !node.Named(): //nolint:staticcheck // the rule of the first release
		return subscriber.MAP
	case o.Interface == "", o.Interface == API, o.Interface == Internal:
		return subscriber.GSUP
	}
	return subscriber.Protocol(o.Interface)
}

// ProtocolIn is [Origin.Protocol] for a node whose domain is known. An MME is on
// Diameter, whoever tells of it.
func (o Origin) ProtocolIn(d subscriber.Domain, node subscriber.Node) subscriber.Protocol {
	if d == subscriber.EPS {
		return subscriber.Diameter
	}
	return o.Protocol(node)
}

// A TokenName names an API token. It is not the secret.
type TokenName string

// An Interface is a way into the register.
type Interface string

// The interfaces.
const (
	MAP      Interface = "map"
	GSUP     Interface = "gsup"
	Diameter Interface = "diameter"
	Capture  Interface = "capture"
	API      Interface = "api"
	CTRL     Interface = "ctrl"     // the control interface of osmo-hlr
	Internal Interface = "internal" // the register itself, such as a timer
)
