package projections

import (
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/geography"
	"github.com/roamlog/roamlog/subscriber"
)

// A Network names an operator's nodes: "home", a prefix of their numbers, or the PLMN of
// its MMEs.
type Network string

// A NodeLocation is a serving node's network and country.
type NodeLocation struct {
	Network Network
	Country geography.Country
}

// A NodeLocator tells where nodes are.
type NodeLocator struct {
	// Edition changes whenever an answer of Locate may.
	Edition string
	Locate  func(subscriber.Node) NodeLocation
	// LocatePLMN places the network that an MME serves. Of one subscriber's, imsi is given.
	LocatePLMN func(plmn subscriber.PLMN, imsi subscriber.IMSI) NodeLocation
}

// Of places a serving node: an MME by its visited PLMN, and any other by its number.
// imsi may be empty.
func (a NodeLocator) Of(node subscriber.Node, plmn subscriber.PLMN, imsi subscriber.IMSI) NodeLocation {
	switch {
	case plmn != "" && a.LocatePLMN != nil:
		return a.LocatePLMN(plmn, imsi)
	case plmn != "":
		return NodeLocation{Network(plmn), geography.CountryOfMCC(plmn)}
	case a.Locate != nil:
		return a.Locate(node)
	default:
		return NodeLocation{Country: geography.CountryOf(node)}
	}
}

// A Flow is a move from one network or country to another.
type Flow struct {
	Domain   subscriber.Domain
	From, To NodeLocation
}

// A Refusal is the type of an event that says no, and its cause or rule.
type Refusal struct {
	Type  events.Type
	Cause events.Cause
}

// maxFlows bounds a Tally, since peers choose the nodes' numbers. Once it has
// that many, moves of a new kind count as OtherFlows. The causes are our own,
// which bounds the refusals.
const maxFlows = 1 << 14

// A Tally counts flows and refusals in the events from First to Seq.
type Tally struct {
	First, Seq uint64
	// Since is when First was recorded.
	Since      time.Time
	Flows      map[Flow]uint64
	OtherFlows uint64
	Refusals   map[Refusal]uint64
}

func newTally(first uint64) Tally {
	return Tally{First: first, Seq: first - 1, Flows: map[Flow]uint64{}, Refusals: map[Refusal]uint64{}}
}

// tallied tells which events are worth decoding for [Tally.count].
func tallied(t events.Type) bool {
	switch t {
	case "LocationUpdated", "LocationUpdateRefused", "EnquiryRefused", "VectorsWithheld", "ResynchronisationRefused", "ScreeningHit":
		return true
	}
	return false
}

func (t *Tally) count(e *events.Event, locator NodeLocator) {
	var cause events.Cause
	switch d := e.Data.(type) {
	case *events.LocationUpdated:
		if d.Previous != "" && (d.Previous != d.Node || d.PreviousPLMN != d.PLMN) {
			t.countMove(Flow{d.Domain, locator.Of(d.Previous, d.PreviousPLMN, e.IMSI), locator.Of(d.Node, d.PLMN, e.IMSI)})
		}
	case *events.LocationUpdateRefused:
		cause = d.Cause
	case *events.EnquiryRefused:
		cause = d.Cause
	case *events.VectorsWithheld:
		cause = d.Cause
	case *events.ResynchronisationRefused:
		cause = d.Cause
	case *events.ScreeningHit:
		if d.Enforced {
			cause = events.Cause(d.Rule)
		}
	}
	if cause != "" {
		t.Refusals[Refusal{e.Type, cause}]++
	}
}

func (t *Tally) countMove(f Flow) {
	switch {
	case f.From == f.To:
	case len(t.Flows) < maxFlows || t.Flows[f] > 0:
		t.Flows[f]++
	default:
		t.OtherFlows++
	}
}

// maxLocated bounds the nodes whose locations are remembered. When there are
// more, all are forgotten.
const maxLocated = 1 << 14

// cached returns the locator with a cache for Locate, for one goroutine at a time.
func (a NodeLocator) cached() NodeLocator {
	known, locate := map[subscriber.Node]NodeLocation{}, a.Locate
	a.Locate = func(node subscriber.Node) NodeLocation {
		found, ok := known[node]
		if !ok {
			if len(known) == maxLocated {
				clear(known)
			}
			node = subscriber.Node(strings.Clone(string(node))) // or it would keep its whole event
			found = locate(node)
			known[node] = found
		}
		return found
	}
	return a
}
