package events

import "github.com/roamlog/roamlog/subscriber"

var subscriptionEvents = []Data{
	new(SubscriberProvisioned), new(SubscriptionChanged), new(KeysChanged), new(SubscriberWithdrawn), new(ProfileDefined), new(ProfileDeleted),
	new(ICCIDChanged),
}

// A Subscription is a subscriber's whole data.
type Subscription struct {
	MSISDN subscriber.Number `json:"msisdn,omitempty"`
	// Profile is complete: it does not need the shared one to be understood.
	Profile *subscriber.Profile `json:"profile"`
	// Shared names the shared profile that it follows in all but the fields Own.
	Shared subscriber.ProfileName `json:"shared,omitempty"`
	Own    []subscriber.Field     `json:"own,omitempty"`
	Age    subscriber.Age         `json:"age"`
}

// SubscriberProvisioned records a new subscription, or one that was withdrawn
// and is granted again.
type SubscriberProvisioned Subscription

// SubscriptionChanged records a new number or profile.
type SubscriptionChanged struct {
	Subscription
	Previous Subscription `json:"previous"`
	// Notify lists the domains whose serving node is now to be sent the change.
	Notify []subscriber.Domain `json:"notify,omitempty"`
	// MadeBy is empty for the operator. Asker is the address that a gsmSCF gave.
	MadeBy Author            `json:"made_by,omitempty"`
	Asker  subscriber.Number `json:"asker,omitempty"`
	// Notices has an entry for each gsmSCF that is now to be sent a Note Subscriber Data Modified.
	Notices []Notice `json:"notices,omitempty"`
}

// A Notice names the data of which a gsmSCF is told that they have changed.
type Notice struct {
	SCF subscriber.Node `json:"scf"`
	// Services are forwarding and barring services.
	Services        []subscriber.SSName `json:"services,omitempty"`
	OperatorBarring bool                `json:"operator_barring,omitempty"`
	CAMEL           bool                `json:"camel,omitempty"`
}

// ProfileDefined records a new or changed shared profile. It is register-wide,
// and is followed by a [SubscriptionChanged] for each subscriber that it changes.
type ProfileDefined struct {
	Name    subscriber.ProfileName `json:"name"`
	Profile *subscriber.Profile    `json:"profile"`
}

// ProfileDeleted records the end of a shared profile that nobody followed.
type ProfileDeleted struct {
	Name subscriber.ProfileName `json:"name"`
}

// KeysChanged records all of a SIM's keys. It is the only event with key material, so
// that its subject can be withheld from consumers; JSON leaves it out.
type KeysChanged struct {
	// Sealed is zero unless the SIM has Milenage.
	Sealed SealedKeys `json:"-" msgpack:"sealed"`
	// USIM is the key of a USIM with another algorithm.
	USIM *SealedKey `json:"usim,omitempty"`
	// GSM is the key for 2G challenges, if the SIM has no other or a separate one.
	GSM *SealedKey `json:"gsm,omitempty"`
}

// ICCIDChanged records which card has the subscription. An empty ICCID means that
// this is no longer known.
type ICCIDChanged struct {
	ICCID subscriber.ICCID `json:"iccid,omitempty"`
}

// SubscriberWithdrawn records the end of a subscription. Its number is free
// again, its keys are forgotten, and its history stays.
type SubscriberWithdrawn struct {
	MSISDN subscriber.Number `json:"msisdn,omitempty"`
}

func (*SubscriberProvisioned) event() {}
func (*SubscriptionChanged) event()   {}
func (*ProfileDefined) event()        {}
func (*ProfileDeleted) event()        {}
func (*ICCIDChanged) event()          {}
func (*KeysChanged) event()           {}
func (*SubscriberWithdrawn) event()   {}
