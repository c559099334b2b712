package events

import "github.com/roamlog/roamlog/subscriber"

var routingEvents = []Data{new(EnquiryAnswered), new(EnquiryRefused), new(MessageWaitingChanged)}

// An Enquiry is an operation that asks where or who a subscriber is.
type Enquiry string

// The values of Enquiry.
const (
	SendRoutingInfo      Enquiry = "send_routing_info"
	SendRoutingInfoForSM Enquiry = "send_routing_info_for_sm"
	AnyTimeInterrogation Enquiry = "any_time_interrogation"
	SendIMSI             Enquiry = "send_imsi"

	SendRoutingInfoForLCS            Enquiry = "send_routing_info_for_lcs"
	AnyTimeSubscriptionInterrogation Enquiry = "any_time_subscription_interrogation"
	AnyTimeModification              Enquiry = "any_time_modification"
	ISTAlert                         Enquiry = "ist_alert"
	// SubscriberRequest is a handset's, and is recorded if it comes from a network
	// that does not serve the subscriber.
	SubscriberRequest Enquiry = "subscriber_request"
	// RestoreData is an enquiry when it comes from another title than the serving VLR's.
	RestoreData Enquiry = "restore_data"
)

// EnquiryAnswered records that a node was told something about the subscriber.
// The event's origin is the title that asked, and Asker the address that it gave
// for its GMSC, service centre or gsmSCF.
type EnquiryAnswered struct {
	Enquiry   Enquiry           `json:"enquiry"`
	Asker     subscriber.Number `json:"asker,omitempty"`
	Disclosed Disclosure        `json:"disclosed"`
	// RoamingRetry is set when a roaming number went to a GMSC that can try the call
	// again, should the subscriber move on meanwhile.
	RoamingRetry bool `json:"roaming_retry,omitempty"`
}

// A Disclosure lists what an answer revealed.
type Disclosure struct {
	IMSI          bool              `json:"imsi,omitempty"`
	VLR           subscriber.Node   `json:"vlr,omitempty"`
	MSC           subscriber.Number `json:"msc,omitempty"`
	SGSN          subscriber.Node   `json:"sgsn,omitempty"`
	RoamingNumber subscriber.Number `json:"roaming_number,omitempty"`
	ForwardedTo   subscriber.Number `json:"forwarded_to,omitempty"`
	// CAMEL is set when the answer had CAMEL subscription information.
	CAMEL bool `json:"camel,omitempty"`
	// Cell is set when the serving node named the cell or the area, and
	// Position when it gave coordinates. The journal keeps neither.
	Cell     bool            `json:"cell,omitempty"`
	Position bool            `json:"position,omitempty"`
	State    bool            `json:"state,omitempty"`
	IMEI     subscriber.IMEI `json:"imei,omitempty"`
	// Subscription is set when the answer had services of the subscription.
	Subscription bool `json:"subscription,omitempty"`
}

// EnquiryRefused records that an enquiry about a known subscriber got an error.
type EnquiryRefused struct {
	Enquiry Enquiry           `json:"enquiry"`
	Asker   subscriber.Number `json:"asker,omitempty"`
	Cause   Cause             `json:"cause"`
}

// Why a subscriber is absent.
const (
	Deregistered     Cause = "deregistered"
	Purged           Cause = "purged"
	RestrictedArea   Cause = "restricted_area"
	Detached         Cause = "detached"
	NoPagingResponse Cause = "no_paging_response"
	Unidentified     Cause = "unidentified" // the serving node has no record
	Absent           Cause = "absent"       // and nobody said why
	// MTRoamingRetry has a GMSC ask again, since the subscriber has just moved.
	MTRoamingRetry Cause = "mt_roaming_retry"
)

// Why else a call or a short message is refused. [OperatorDeterminedBarring] and
// the failures of an operation towards the VLR are causes too.
const (
	TeleserviceNotProvisioned   Cause = "teleservice_not_provisioned"
	BearerServiceNotProvisioned Cause = "bearer_service_not_provisioned"
	IncomingCallsBarred         Cause = "incoming_calls_barred"
	NotMemberOfCUG              Cause = "not_member_of_cug"
	BarredWithinCUG             Cause = "barred_within_cug"
	ServiceOutsideCUG           Cause = "service_outside_cug"
	ForwardingOutsideCUG        Cause = "forwarding_outside_cug"
	TooManyForwardings          Cause = "too_many_forwardings"
	NoOptimalRouteing           Cause = "no_optimal_routeing"
	NotSupportedByVLR           Cause = "not_supported_by_vlr"
)

// Why the message waiting data change.
const (
	MessageNotDelivered Cause = "message_not_delivered"
	MessageDelivered    Cause = "message_delivered"
	SubscriberPresent   Cause = "subscriber_present"
	MemoryAvailable     Cause = "memory_available"
	// WaitingListFull is a message not delivered whose centre found no room.
	WaitingListFull Cause = "waiting_list_full"
)

// MessageWaiting is the Messages-Waiting-Indication of TS 23.040, 3.2.6.
type MessageWaiting struct {
	// Centres lists the service centres that hold a message, oldest first.
	Centres []subscriber.Node `json:"centres,omitempty"`
	// ViaMSC and ViaSGSN are the flags MNRF and MNRG. Each is set by being the
	// reason why the subscriber is not reachable that way.
	ViaMSC  Cause `json:"not_reachable_via_msc,omitempty"`
	ViaSGSN Cause `json:"not_reachable_via_sgsn,omitempty"`
	// MemoryFull is the flag MCEF.
	MemoryFull bool `json:"memory_full,omitempty"`
}

// MessageWaitingChanged records the new message waiting data.
type MessageWaitingChanged struct {
	Cause Cause `json:"cause"`
	// Centre is the service centre whose message caused the change, if one did.
	Centre  subscriber.Node `json:"centre,omitempty"`
	Waiting MessageWaiting  `json:"waiting"`
	// Alert lists the centres that are now to be sent an alert for MSISDN.
	Alert  []subscriber.Node `json:"alert,omitempty"`
	MSISDN subscriber.Number `json:"msisdn,omitempty"`
}

func (*EnquiryAnswered) event()       {}
func (*EnquiryRefused) event()        {}
func (*MessageWaitingChanged) event() {}
