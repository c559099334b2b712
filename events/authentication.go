package events

import "github.com/roamlog/roamlog/subscriber"

var authenticationEvents = []Data{
	new(AuthenticationConfigured), new(VectorsIssued), new(VectorsWithheld),
	new(Resynchronised), new(ResynchronisationRefused), new(AuthenticationFailed),
}

// Why a node got no vectors.
const (
	NoKeys          Cause = "no_keys"
	EPSNotSupported Cause = "eps_not_supported" // the SIM has only a 2G key
	SQNExhausted    Cause = "sqn_exhausted"
)

// Why an authentication or a resynchronisation failed.
const (
	WrongUserResponse     Cause = "wrong_user_response"     // the node refused the SIM
	WrongNetworkSignature Cause = "wrong_network_signature" // the SIM refused the challenge
	WrongAUTS             Cause = "wrong_auts"              // the SIM's keys did not sign it
	SIMTooFarBehind       Cause = "sim_too_far_behind"      // to follow it would repeat SQNs
)

// AuthenticationConfigured records a SIM's AMF or sequence number. What is absent stays.
type AuthenticationConfigured struct {
	AMF *subscriber.AMF `json:"amf,omitempty"`
	// SQN is one that the SIM may have seen. Later ones have a higher SEQ.
	SQN subscriber.SQN `json:"sqn,omitempty"`
}

// VectorsIssued records that vectors were set aside for a node. It holds no
// part of them but their SQNs.
type VectorsIssued struct {
	Domain subscriber.Domain     `json:"domain"`
	Node   subscriber.Node       `json:"node"`
	Kind   subscriber.VectorKind `json:"kind"`
	Count  int                   `json:"count"`
	// Quintuplets and EPS vectors have one IND, and every SEQ from FirstSQN's to LastSQN's.
	// Triplets have no SQN.
	FirstSQN subscriber.SQN `json:"first_sqn,omitempty"`
	LastSQN  subscriber.SQN `json:"last_sqn,omitempty"`
}

// VectorsWithheld records that a node asked for vectors, and got an empty answer.
type VectorsWithheld struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	Cause  Cause             `json:"cause"`
}

// Resynchronised records that the SIM told its SQN in a valid AUTS.
type Resynchronised struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	SQN    subscriber.SQN    `json:"sqn"`
	// RaisedTo is the register's new SEQ. It is absent if the SIM was not ahead.
	RaisedTo uint64 `json:"raised_to,omitempty"`
}

// ResynchronisationRefused records an AUTS that the register did not follow.
type ResynchronisationRefused struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	Cause  Cause             `json:"cause"`
	// SQN is the SIM's, if the AUTS was valid.
	SQN subscriber.SQN `json:"sqn,omitempty"`
}

// AuthenticationFailed records a node's Authentication Failure Report.
type AuthenticationFailed struct {
	Domain subscriber.Domain `json:"domain"`
	Node   subscriber.Node   `json:"node"`
	Cause  Cause             `json:"cause"`
	Access AccessType        `json:"access,omitempty"`
	// Reattempt is set when this was the second try in a row.
	Reattempt bool `json:"reattempt,omitempty"`
}

// An AccessType is what a subscriber was authenticated for, such as "call" or
// "gprs_attach" (TS 29.002, 7.6.7).
type AccessType string

func (*AuthenticationConfigured) event() {}
func (*VectorsIssued) event()            {}
func (*VectorsWithheld) event()          {}
func (*Resynchronised) event()           {}
func (*ResynchronisationRefused) event() {}
func (*AuthenticationFailed) event()     {}
