package api

import (
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// MaxLimit is the largest page that the register serves.
const MaxLimit = 1000

// A Cursor is an opaque place in a list.
type Cursor string

// An Uncertainty is something that an answer cannot vouch for: time that was lost, was
// recorded under a wrong clock or has not come yet, or a subject that was never seen.
type Uncertainty = projections.Uncertainty

// Page is what the pages of all lists have in common. A page may be short, or
// even empty, and still have a Next.
type Page struct {
	Next          Cursor        `json:"next,omitempty" doc:"The cursor for the rest of the list. Left out at the end."`
	ExpiredBefore time.Time     `json:"expired_before,omitzero" required:"false" doc:"Set if the period starts before this time, up to which retention has removed events."`
	Uncertain     []Uncertainty `json:"uncertain,omitempty" nullable:"false" doc:"What else this page cannot vouch for."`
	Answered      []string      `json:"answered,omitempty" nullable:"false" doc:"Where registers divide the IMSIs: those that gave their part."`
	Unanswered    []Silence     `json:"unanswered,omitempty" nullable:"false" doc:"The registers whose part is missing: the list is incomplete. Every later page repeats them."`
}

func (p Page) paging() Page { return p }

// A SubscriberList is a page of subscribers.
type SubscriberList struct {
	Subscribers []Subscriber `json:"subscribers" nullable:"false"`
	Page
}

// A History is a page of events, oldest first.
type History struct {
	Events []*events.Event `json:"events" nullable:"false"`
	Page
}

// A NodeList is a page of the nodes that hold someone.
type NodeList struct {
	Nodes []Node `json:"nodes" nullable:"false"`
	Page
}

// A Node counts the subscribers that a serving node holds. One that is both VLR and SGSN
// has an entry for each domain, and an MME has one for each network that it serves.
type Node struct {
	Node          subscriber.Node   `json:"node" example:"999020000001"`
	Domain        subscriber.Domain `json:"domain" example:"cs"`
	Serving       int               `json:"serving"`
	Purged        int               `json:"purged"`
	CancelPending int               `json:"cancel_pending"`
	Retained      int               `json:"retained"`
	PLMN          subscriber.PLMN   `json:"plmn,omitempty" example:"001-01" doc:"The network that an MME serves."`
	Label         events.NodeLabel  `json:"label,omitzero" required:"false" doc:"What the node is called now."`
}

// A HoldingList is a page of the subscribers that one node holds.
type HoldingList struct {
	Subscribers []Holding `json:"subscribers" nullable:"false"`
	Page
}

// A Holding is a record that a serving node has of a subscriber, in one domain.
type Holding struct {
	IMSI   subscriber.IMSI   `json:"imsi" example:"001010000000001"`
	MSISDN subscriber.Number `json:"msisdn,omitempty" example:"999011000001"`
	Domain subscriber.Domain `json:"domain" example:"cs"`
	State  HoldingState      `json:"state" enum:"serving,purged,cancel_pending,retained"`
	Label  events.NodeLabel  `json:"label,omitzero" required:"false" doc:"What the node was called at that instant."`
}

// A HoldingState tells in what way a node holds a subscriber.
type HoldingState string

// The values of HoldingState.
const (
	Serving       HoldingState = "serving"
	Purged        HoldingState = "purged"
	CancelPending HoldingState = "cancel_pending"
	Retained      HoldingState = "retained" // by Super-Charger, after the subscriber left
)

func (l SubscriberList) items() []Subscriber { return l.Subscribers }
func (l History) items() []*events.Event     { return l.Events }
func (l NodeList) items() []Node             { return l.Nodes }
func (l HoldingList) items() []Holding       { return l.Subscribers }
