package commands

import (
	"reflect"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
)

// A Transfer follows what a serving node makes of the subscriber data that it is
// sent, and decides what the node must be told in consequence. A transport notes the
// node's answers in it, and sends what it asks for.
type Transfer struct {
	// Data is all that the node is to hold.
	Data *subscriber.NodeData
	// Whole is set if the node is to be sent what it holds already, too.
	Whole bool

	audience       subscriber.Audience
	unsupported    []subscriber.ServiceName
	areaRestricted bool // by regional subscription
	wasRestricted  bool // for a feature that it lacked
	barsAnew       bool // all outgoing calls
}

// NewTransfer begins the transfer of a download. data is what
// [subscriber.Profile.For] gives for the audience.
func NewTransfer(a subscriber.Audience, data *subscriber.NodeData) *Transfer {
	return &Transfer{Data: data, Whole: true, audience: a}
}

// NewChangeTransfer begins the transfer that d calls for, from the data that its node
// holds to that which it should. What the node discarded earlier is not kept, so it is
// sent everything again when that matters.
func NewChangeTransfer(d Delivery, held, wanted *subscriber.NodeData) *Transfer {
	t := &Transfer{Data: wanted, audience: d.Audience, wasRestricted: d.Restriction == subscriber.UnsupportedFeature}
	t.Whole = t.wasRestricted || slices.ContainsFunc(wanted.Required, func(name subscriber.ServiceName) bool { return !slices.Contains(held.Required, name) })
	t.barsAnew = wanted.OperatorBars(subscriber.BarAllOutgoing) && !held.OperatorBars(subscriber.BarAllOutgoing)
	t.areaRestricted = d.Restriction == subscriber.RegionalSubscription && !t.Whole && reflect.DeepEqual(held.Regions, wanted.Regions)
	return t
}

// NoteUnsupported notes that the node has discarded a service.
func (t *Transfer) NoteUnsupported(name subscriber.ServiceName) {
	if name != "" && !slices.Contains(t.unsupported, name) {
		t.unsupported = append(t.unsupported, name)
	}
}

// NoteAreaRestricted notes that the regional subscription closes the node's whole area.
func (t *Transfer) NoteAreaRestricted() { t.areaRestricted = true }

// SubstituteBarring returns the barring that stands in for what a node lacks: that of
// outgoing calls for closed user groups (GSM 03.85, 1.1.3), and that of all
// international calls if it cannot except those to the home country (TS 23.088).
func (t *Transfer) SubstituteBarring() (substitutes []subscriber.CallBarring) {
	if slices.Contains(t.unsupported, "cug") {
		substitutes = t.Data.CUGBarring()
	}
	if !slices.Contains(t.unsupported, subscriber.ServiceName(subscriber.BOICExHC)) {
		return substitutes
	}
	for _, barring := range t.Data.Barring {
		if barring.Service == subscriber.BOICExHC && !barring.Inactive {
			substitutes = append(substitutes, subscriber.CallBarring{Service: subscriber.BOIC, Group: barring.Group})
		}
	}
	return substitutes
}

// MustTerminateCalls reports whether the node's MSC is to be sent IST Command, since the
// change bars the calls of a subscriber under immediate service termination.
func (t *Transfer) MustTerminateCalls() bool {
	return t.barsAnew && t.Data.ISTAlertMinutes != 0 && t.audience.Features.Has(subscriber.ISTCommand)
}

// MustRestrict reports whether the node is to be sent the roaming restriction, since
// it lacks a service that the subscriber must not be without.
func (t *Transfer) MustRestrict() bool { return t.lacksRequired() && t.restrictable() }

// MustLiftRestriction reports whether the node has that restriction without cause.
func (t *Transfer) MustLiftRestriction() bool {
	return t.wasRestricted && !t.lacksRequired() && t.restrictable()
}

func (t *Transfer) lacksRequired() bool {
	return t.Data.Withheld != nil ||
		slices.ContainsFunc(t.Data.Required, func(name subscriber.ServiceName) bool { return slices.Contains(t.unsupported, name) })
}

// restrictable reports whether the node's version has the roaming restriction.
func (t *Transfer) restrictable() bool { return !t.audience.Features.Has(subscriber.MAPVersion1) }

// Acceptance sums up the node's answers.
func (t *Transfer) Acceptance() subscriber.Acceptance {
	a := subscriber.Acceptance{Unsupported: slices.Concat(t.unsupported, t.Data.Withheld)}
	switch {
	case t.lacksRequired():
		a.Restriction = subscriber.UnsupportedFeature
	case t.areaRestricted:
		a.Restriction = subscriber.RegionalSubscription
	}
	return a
}
