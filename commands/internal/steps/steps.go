// Package steps holds the steps that the procedures of several roles share, and
// the errors with which they refuse. A step is pure, as a procedure is: it reads a
// subscriber's record, and returns events.
package steps

import (
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// NotAccepted records the serving node's answer to subscriber data, if it has
// reservations or lifts a restriction.
func NotAccepted(sub *projections.Subscriber, d subscriber.Domain, a subscriber.Acceptance) []events.Data {
	if a.Full() && sub.In(d).Restriction == "" {
		return nil
	}
	return []events.Data{&events.DataNotAccepted{Domain: d, Node: sub.In(d).Node, Acceptance: a}}
}

// ChangeAccepted records the serving node's answer to a change of data. If that lifts a
// restriction, the messages that it held back may come: the node never knew of them, and
// so would not report that the subscriber is present (TS 23.040, 3.2.6).
func ChangeAccepted(sub *projections.Subscriber, d subscriber.Domain, a subscriber.Acceptance) []events.Data {
	recorded := NotAccepted(sub, d, a)
	if sub.In(d).Restriction != "" && a.Restriction == "" {
		recorded = append(recorded, SubscriberPresent(sub, d)...)
	}
	return recorded
}

// SameSubscription compares all but the age.
func SameSubscription(a, b events.Subscription) bool {
	return a.MSISDN == b.MSISDN && a.Shared == b.Shared && slices.Equal(a.Own, b.Own) &&
		(a.Profile == b.Profile || a.Profile.String() == b.Profile.String())
}

// ClearRoamingHistory empties the Roaming History List, if it has any node.
func ClearRoamingHistory(sub *projections.Subscriber, cause events.Cause) []events.Data {
	if nodes := sub.RoamingHistory(); len(nodes) > 0 {
		return []events.Data{&events.RoamingHistoryCleared{Cause: cause, Nodes: nodes}}
	}
	return nil
}

// Deregister ends the registration in a domain, and has the node cancelled unless
// cancel is empty.
func Deregister(sub *projections.Subscriber, d subscriber.Domain, cause events.Cause, cancel events.Cancellation) events.Data {
	return &events.SubscriberDeregistered{Domain: d, Node: sub.In(d).Node, Cause: cause, Cancel: cancel}
}

// Withdraw is the process Delete_Subscriber_HLR (TS 29.002, 20.3.1.1). Only the
// serving nodes are cancelled; the Roaming History List is "deleted without
// further action" (19.1.2.1).
func Withdraw(sub *projections.Subscriber) ([]events.Data, error) {
	if !sub.Subscribed() {
		return nil, ErrUnknownSubscriber
	}
	recorded := ClearRoamingHistory(sub, events.Withdrawn)
	for d := range subscriber.Domains() {
		if sub.In(d).Node != "" {
			recorded = append(recorded, Deregister(sub, d, events.Withdrawn, events.SubscriptionWithdraw))
		}
	}
	return append(recorded, &events.SubscriberWithdrawn{MSISDN: sub.MSISDN}), nil
}

// Thaw frees the TMSI of a visitor who was purged, if it is still frozen.
func Thaw(sub *projections.Subscriber, cause events.Cause) []events.Data {
	if !sub.Frozen() {
		return nil
	}
	return []events.Data{&events.TMSIThawed{TMSI: sub.Visitor.TMSI, Cause: cause}}
}

// DeviceDigits of an IMEI name the device. A check digit or a software version follows.
const DeviceDigits = 14

// ChangeDevice records that a SIM is in a device, if that is news. It keeps an
// IMEISV of the same device, which says more than an IMEI.
func ChangeDevice(sub *projections.Subscriber, imei subscriber.IMEI) []events.Data {
	sameDevice := len(imei) == DeviceDigits && len(sub.IMEI) > DeviceDigits && sub.IMEI[:DeviceDigits] == imei
	if !sub.Subscribed() || sub.IMEI == imei || sameDevice {
		return nil
	}
	return []events.Data{&events.DeviceChanged{IMEI: imei, Previous: sub.IMEI}}
}

// A Resync is a challenge, and the answer with which a SIM refused it.
type Resync struct {
	RAND subscriber.RAND
	AUTS subscriber.AUTS
}
