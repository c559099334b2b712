package api

import (
	"context"
	"iter"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// MaxEvents is the largest page of [Client.Events].
const MaxEvents = 10_000

// An EventList is a page of everyone's events, in the journal's order.
type EventList struct {
	Events       []*events.Event `json:"events" nullable:"false"`
	Pseudonymous bool            `json:"pseudonymous,omitempty" doc:"The register has replaced every identifier by a pseudonym, as it does for an analyst."`
	Extent
	Page
}

// An Extent tells what a list of events covers.
type Extent struct {
	Journal string `json:"journal" doc:"The journal's ID."`
	Last    uint64 `json:"last" doc:"The last event that the list looks at, however the journal grows meanwhile."`
}

// An EventFilter selects from the journal. Zero fields select all.
type EventFilter struct {
	First, Last uint64 // both included
	HistoryFilter
	// Recorded makes From and To mean the time of recording, on a monitor too.
	Recorded bool
}

// Events lists everyone's events. It begins by showing the first page to
// accept, whose error ends the list.
func (c *Client) Events(ctx context.Context, f EventFilter, accept func(first *EventList) error) iter.Seq2[*events.Event, error] {
	types := make([]string, len(f.Types))
	for i, t := range f.Types {
		types[i] = string(t)
	}
	return func(yield func(*events.Event, error) bool) {
		q := query{"first": unlessZero(f.First), "last": unlessZero(f.Last), "from": instant(f.From), "to": instant(f.To), "type": strings.Join(types, ",")}
		if f.Recorded {
			q["recorded"] = "true"
		}
		for more := true; more; more = q["cursor"] != "" {
			p, _, err := call[EventList](ctx, c, request{method: http.MethodGet, path: "/v1/events", query: q})
			if err == nil && q["cursor"] == "" {
				c.noteUncertain(p.Uncertain)
				err = accept(p)
			}
			if err != nil {
				yield(nil, err)
				return
			}
			for _, e := range p.Events {
				if !yield(e, nil) {
					return
				}
			}
			q["cursor"] = string(p.Next)
		}
	}
}

func unlessZero(n uint64) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatUint(n, 10)
}

// Stats are a register's aggregates. Each list has its largest count first.
type Stats struct {
	Countries []Population `json:"countries" nullable:"false" doc:"Who is served now."`
	Nodes     []Population `json:"nodes" nullable:"false" doc:"Who is served now."`

	Since  time.Time `json:"since,omitzero" doc:"When the first event that flows and refusals count was recorded."`
	Seq    uint64    `json:"seq" doc:"The last event that they count."`
	Behind uint64    `json:"behind,omitempty" doc:"The events yet to be counted, while the register counts afresh."`

	Flows      []Flow         `json:"flows" nullable:"false"`
	OtherFlows uint64         `json:"other_flows,omitempty" doc:"Moves for whose flows the list had no room."`
	Refusals   []RefusalCount `json:"refusals" nullable:"false"`
}

// A Place is a network and its country. Either is absent where it is not known,
// or does not apply.
type Place struct {
	Network string `json:"network,omitempty" example:"99902" doc:"home, a prefix of the network's numbers, or the PLMN of its MMEs."`
	Country string `json:"country,omitempty" doc:"ISO 3166-1 alpha-2."`
}

// A Population counts the subscribers served in a country or by a node.
type Population struct {
	Node subscriber.Node `json:"node,omitempty" example:"999020000001"`
	Place
	Domain      subscriber.Domain `json:"domain" example:"cs"`
	Subscribers int               `json:"subscribers"`
	Label       events.NodeLabel  `json:"label,omitzero" required:"false" doc:"What the node is called now."`
}

// A Flow counts the moves from one network or country to another.
type Flow struct {
	From   Place             `json:"from"`
	To     Place             `json:"to"`
	Domain subscriber.Domain `json:"domain" example:"cs"`
	Moves  uint64            `json:"moves"`
}

// A RefusalCount counts the events of one type with one cause or screening rule.
type RefusalCount struct {
	Type  events.Type  `json:"type" example:"LocationUpdateRefused"`
	Cause events.Cause `json:"cause" example:"plmn_roaming_not_allowed"`
	Count uint64       `json:"count"`
}

// Stats returns the register's aggregates.
func (c *Client) Stats(ctx context.Context) (*Stats, error) {
	stats, _, err := call[Stats](ctx, c, request{method: http.MethodGet, path: "/v1/stats"})
	return stats, err
}
