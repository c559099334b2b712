package events

// A Cause tells why something was refused, ended or given up. Later versions
// may add causes.
type Cause string

// Why a subscriber may not be registered at a node.
const (
	NoCircuitSubscription     Cause = "no_circuit_subscription" // by the network access mode
	NoPacketSubscription      Cause = "no_packet_subscription"
	NoEPSSubscription         Cause = "no_eps_subscription" // it has no APN that an MME can use
	PLMNRoamingNotAllowed     Cause = "plmn_roaming_not_allowed"
	OperatorDeterminedBarring Cause = "operator_determined_barring"
)

// ChangedGeneration is why an MME has an SGSN cancelled, or an SGSN an MME.
const ChangedGeneration Cause = "changed_generation"

// NotServing is why a node that does not serve a subscriber is refused its data.
const NotServing Cause = "not_serving"

// What an operator did.
const (
	DataChanged Cause = "subscription_changed"
	NewKeys     Cause = "keys_changed"
	Withdrawn   Cause = "subscriber_withdrawn"
)

// How an operation towards a node failed.
const (
	Refused     Cause = "refused"     // it answered with an error or a reject
	Aborted     Cause = "aborted"     // it ended the dialogue without an answer
	NoAnswer    Cause = "no_answer"   // it stayed silent
	Unreachable Cause = "unreachable" // no route led to it
	Overtaken   Cause = "overtaken"   // a later event made the operation wrong
	TooManyOwed Cause = "too_many_owed"
)
