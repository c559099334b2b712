// Package api holds the JSON shapes of the register's HTTP API, and a [Client].
//
// The register decodes and encodes these same types, and derives its OpenAPI
// document from their names and tags, so client, server and document cannot drift
// apart. Each method of the client is one route. A list is an iterator that fetches
// its pages as it is read, and a refusal is a [*Problem] that names the field at
// fault. [Client.Apply] provisions any number of subscribers in batches.
package api

import (
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A Subscription is the part of a subscriber that an operator sets. What is
// left out takes its default.
type Subscription struct {
	MSISDN subscriber.Number      `json:"msisdn,omitempty" example:"999011000001" doc:"E.164 number with its country code. Default: none."`
	Auth   *Auth                  `json:"auth,omitempty" writeOnly:"true" doc:"The SIM's keys, which no answer shows. Left out, the stored keys are kept."`
	Shared subscriber.ProfileName `json:"profile,omitempty" doc:"A shared profile, which gives the fields that are left out."`
	Own    []subscriber.Field     `json:"own,omitempty" doc:"Fields that do not follow the shared profile, even if they are left out or have its value."`
	ICCID  subscriber.ICCID       `json:"iccid,omitempty" example:"8900101000000000012" doc:"The number on the SIM card. Left out, the stored one is kept."`
	subscriber.Profile
}

// Auth holds a SIM's keys, each as 32 hexadecimal digits, and its settings. What is
// left out stays as it is. For Milenage and TUAK, K goes with either OPc or OP.
// TUAK's have 64 digits, and its K may have.
type Auth struct {
	K   Secret `json:"k,omitempty" example:"000102030405060708090a0b0c0d0e0f"`
	OPc Secret `json:"opc,omitempty" example:"101112131415161718191a1b1c1d1e1f"`
	OP  Secret `json:"op,omitempty" doc:"In place of opc, which is derived from it. It is never stored."`
	AMF string `json:"amf,omitempty" example:"8000" doc:"Four hexadecimal digits. The first bit is set for EPS and cleared for UMTS, whatever it is here."`
	SQN uint64 `json:"sqn,omitempty" doc:"A sequence number that the SIM has seen. It can only raise the register's."`

	Algorithm   subscriber.Algorithm `json:"algorithm,omitempty" example:"milenage" doc:"That of k: milenage (the default), tuak, xor-3g, comp128v1, comp128v2, comp128v3 or xor-2g."`
	Ki2G        Secret               `json:"ki_2g,omitempty" doc:"A separate key for 2G challenges. A new k removes it, unless it is given again."`
	Algorithm2G subscriber.Algorithm `json:"algorithm_2g,omitempty" doc:"That of ki_2g: comp128v1, comp128v2, comp128v3, xor-2g or xor-3g. The value none removes the key."`
}

// No2GKey is the [Auth.Algorithm2G] that removes a SIM's separate 2G key.
const No2GKey subscriber.Algorithm = "none"

// Authentication is what the authentication centre holds besides keys.
type Authentication struct {
	AMF string `json:"amf" example:"8000"`
	SQN uint64 `json:"sqn" doc:"The highest sequence number issued or set, with IND 0."`

	Algorithm   subscriber.Algorithm `json:"algorithm,omitempty" example:"milenage" doc:"That of the USIM's key, or of a 2G SIM's only one."`
	Algorithm2G subscriber.Algorithm `json:"algorithm_2g,omitempty" doc:"That of a 2G key beside the USIM's."`
}

// A Secret is text that goes into a request, but prints as "(secret)".
type Secret string

func (Secret) String() string { return "(secret)" }

// A Subscriber is a subscription, and what the register knows of its use. A PUT
// takes the same document, and ignores all but the Subscription.
type Subscriber struct {
	IMSI subscriber.IMSI `json:"imsi" readOnly:"true" example:"001010000000001"`
	Subscription
	Register        string                               `json:"register,omitempty" readOnly:"true" doc:"The register that told of it, where several were asked."`
	HasKeys         bool                                 `json:"has_keys" readOnly:"true" doc:"Whether the register holds the SIM's keys."`
	Authentication  *Authentication                      `json:"authentication,omitempty" readOnly:"true"`
	Trace           *subscriber.Trace                    `json:"trace,omitempty" readOnly:"true" doc:"The trace that is running."`
	MessagesWaiting *events.MessageWaiting               `json:"messages_waiting,omitempty" readOnly:"true" doc:"The service centres that wait to deliver, and why they could not."`
	CheckSS         bool                                 `json:"check_ss,omitempty" readOnly:"true" doc:"A restart may have lost changes, and the subscriber has yet to be told."`
	IMEI            subscriber.IMEI                      `json:"imei,omitempty" readOnly:"true" doc:"The device last reported."`
	Version         uint64                               `json:"version" readOnly:"true" doc:"The number of events in the subscriber's history."`
	CS              CS                                   `json:"cs" readOnly:"true"`
	PS              PS                                   `json:"ps" readOnly:"true"`
	EPS             EPS                                  `json:"eps" readOnly:"true"`
	RoamingHistory  []subscriber.Node                    `json:"roaming_history" readOnly:"true" nullable:"false" doc:"The nodes that keep the current data under Super-Charger: VLRs, then SGSNs."`
	LAI             subscriber.LocationArea              `json:"lai,omitempty" readOnly:"true" example:"001-01-1" doc:"In a VLR: where the visitor was last heard."`
	TMSI            subscriber.TMSI                      `json:"tmsi,omitempty" readOnly:"true" example:"1a2b3c4d" doc:"In a VLR: the visitor's temporary identity."`
	Visitor         *Visitor                             `json:"visitor,omitempty" readOnly:"true" doc:"In a VLR: the rest of its record."`
	Owed            []Errand                             `json:"owed" readOnly:"true" nullable:"false" doc:"Operations that a node has yet to acknowledge, oldest first."`
	Hold            *Hold                                `json:"hold,omitempty" readOnly:"true" doc:"The legal hold that is in force now."`
	NodeLabels      map[subscriber.Node]events.NodeLabel `json:"node_labels,omitempty" readOnly:"true" doc:"What its serving nodes were called at that instant."`
	Uncertain       []Uncertainty                        `json:"uncertain,omitempty" readOnly:"true" nullable:"false" doc:"What this answer cannot vouch for."`
}

// CS is a subscriber's location in the circuit switched domain.
type CS struct {
	VLR  subscriber.Node   `json:"vlr,omitempty" example:"999020000001"`
	MSC  subscriber.Number `json:"msc,omitempty" example:"999020000002"`
	LMSI subscriber.LMSI   `json:"lmsi,omitempty"`
	Presence
}

// PS is a subscriber's location in the packet switched domain.
type PS struct {
	SGSN        subscriber.Node `json:"sgsn,omitempty" example:"999020000003"`
	SGSNAddress subscriber.IP   `json:"sgsn_address,omitempty"`
	Presence
}

// EPS is a subscriber's location on LTE.
type EPS struct {
	MME   subscriber.Node  `json:"mme,omitempty" example:"mme1.epc.example"`
	Realm subscriber.Realm `json:"realm,omitempty" example:"epc.example"`
	PLMN  subscriber.PLMN  `json:"plmn,omitempty" example:"001-01" doc:"The visited network."`
	Presence
}

// Presence is what the locations of all domains have in common.
type Presence struct {
	Purged         bool                      `json:"purged" doc:"The node has dropped its record."`
	Since          time.Time                 `json:"since,omitzero" required:"false" doc:"When the subscriber came to the node."`
	Updated        time.Time                 `json:"updated,omitzero" required:"false" doc:"When the node last registered the subscriber."`
	Features       []subscriber.Feature      `json:"features,omitempty" doc:"What the node supports."`
	PagingArea     []subscriber.LocationArea `json:"paging_area,omitempty"`
	Restriction    subscriber.Restriction    `json:"restriction,omitempty" doc:"Why the subscriber gets no service in the node's area."`
	DownloadFailed bool                      `json:"download_failed,omitempty" doc:"The node's latest update did not complete."`
}

// An Errand is a pending operation: one that a serving node has yet to acknowledge.
type Errand struct {
	Operation events.Operation    `json:"operation" example:"cancel_location"`
	Domain    subscriber.Domain   `json:"domain" example:"cs"`
	Node      subscriber.Node     `json:"node" example:"999020000001"`
	Cancel    events.Cancellation `json:"cancel,omitempty" example:"update_procedure"`
	Seq       uint64              `json:"seq" doc:"The event that gave rise to it."`
}
