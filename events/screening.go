package events

import "github.com/roamlog/roamlog/subscriber"

var screeningEvents = []Data{&ScreeningHit{}}

// A Rule is a screening rule.
type Rule string

// The values of Rule. Later versions may add some.
const (
	// ForeignEnquiry is an enquiry from neither the home network nor a listed title.
	ForeignEnquiry Rule = "foreign_enquiry"
	// ForeignNode is an update for a node outside the calling title's network.
	ForeignNode Rule = "foreign_node"
	// ImpossibleJourney is an update from a country that the subscriber cannot
	// have reached yet.
	ImpossibleJourney Rule = "impossible_journey"
	// MessageFlood is the first short message enquiry or delivery report of an hour
	// beyond what other networks may send about one subscriber.
	MessageFlood Rule = "message_flood"
)

// ScreeningHit records that an operation broke a rule. The origin is who sent it.
type ScreeningHit struct {
	Rule Rule `json:"rule"`
	// Enforced is set if the rule refused the operation, and did not just monitor.
	Enforced bool    `json:"enforced,omitempty"`
	Enquiry  Enquiry `json:"enquiry,omitempty"`
	// Domain and Node are where an update asked to register the subscriber.
	Domain subscriber.Domain `json:"domain,omitempty"`
	Node   subscriber.Node   `json:"node,omitempty"`
	// A journey from Previous covers at least Kilometres, and took at most Seconds.
	Previous   subscriber.Node `json:"previous,omitempty"`
	Kilometres int             `json:"kilometres,omitempty"`
	Seconds    int             `json:"seconds,omitempty"`
	// PLMN and PreviousPLMN are the visited networks, where Node or Previous is an MME.
	PLMN         subscriber.PLMN `json:"plmn,omitempty"`
	PreviousPLMN subscriber.PLMN `json:"previous_plmn,omitempty"`
}

func (*ScreeningHit) event() {}
