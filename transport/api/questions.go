package api

import (
	"context"
	"iter"
	"maps"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A Subject names whom a question is about, by one of its fields. A number, a
// card or a device leads to whoever held it at the time in question.
type Subject struct {
	IMSI   subscriber.IMSI
	MSISDN subscriber.Number
	IMEI   subscriber.IMEI
	ICCID  subscriber.ICCID
}

// route returns where to ask for one of a subject's lists.
func (s Subject) route(name string, filter query) (string, query) {
	if s.IMSI != "" {
		return subscriberPath(s.IMSI) + "/" + name, filter
	}
	q := query{"msisdn": string(s.MSISDN), "imei": string(s.IMEI), "iccid": string(s.ICCID)}
	maps.Copy(q, filter)
	return "/v1/" + name, q
}

// A Period includes both its ends. The zero time leaves an end open.
type Period struct{ From, To time.Time }

func (p Period) query() query { return query{"from": instant(p.From), "to": instant(p.To)} }

// A StayList is a page of stays.
type StayList struct {
	Stays []Stay `json:"stays" nullable:"false"`
	Page
}

func (l StayList) items() []Stay { return l.Stays }

// A Stay is a time for which one node served a subscriber. It is given whole,
// even if only a part of it lies in the period that was asked about.
type Stay struct {
	Register string            `json:"register,omitempty" example:"north" doc:"Set where registers divide the IMSIs."`
	IMSI     subscriber.IMSI   `json:"imsi" example:"001010000000001"`
	Domain   subscriber.Domain `json:"domain" example:"cs"`
	Node     subscriber.Node   `json:"node" example:"999020000001"`
	Country  string            `json:"country,omitempty" example:"NZ" doc:"ISO 3166-1, from the node's number, an MME's PLMN, or from --place."`
	From     time.Time         `json:"from"`
	Until    time.Time         `json:"until,omitzero" required:"false" doc:"Left out while the stay lasts."`
	Ended    StayEnd           `json:"ended,omitempty" example:"moved" doc:"How it ended."`
	Observed bool              `json:"observed,omitempty" doc:"It was seen in a capture, whose times it has."`
	PLMN     subscriber.PLMN   `json:"plmn,omitempty" example:"001-01" doc:"The visited network of a stay at an MME."`
	Label    events.NodeLabel  `json:"label,omitzero" required:"false" doc:"What the node was called when the stay began, or the period if that was later. Failing that, its first name during the stay."`
}

// A StayEnd tells how a stay ended.
type StayEnd string

// Holders lists those who had a number or a device at an instant, as they were
// then; the zero time is now. Only a device can have several.
func (c *Client) Holders(ctx context.Context, of Subject, at time.Time) iter.Seq2[Subscriber, error] {
	return list[SubscriberList](ctx, c, "/v1/subscribers", query{
		"msisdn": string(of.MSISDN), "imei": string(of.IMEI), "iccid": string(of.ICCID), "at": instant(at),
	})
}

// HistoryOf is [Client.History] for any subject.
func (c *Client) HistoryOf(ctx context.Context, of Subject, f HistoryFilter) iter.Seq2[*events.Event, error] {
	path, q := of.route("history", f.query())
	return list[History](ctx, c, path, q)
}

// Stays lists the stays that touch a period, in the order in which they began.
func (c *Client) Stays(ctx context.Context, of Subject, p Period) iter.Seq2[Stay, error] {
	path, q := of.route("stays", p.query())
	return list[StayList](ctx, c, path, q)
}

// StaysAt lists the stays at a node that touch a period, by IMSI.
func (c *Client) StaysAt(ctx context.Context, node subscriber.Node, p Period) iter.Seq2[Stay, error] {
	return list[StayList](ctx, c, nodePath(node)+"/stays", p.query())
}

// Accesses lists the events that tell who changed a subscriber and who asked
// where it was, oldest first. For no subject it lists the API's access log.
func (c *Client) Accesses(ctx context.Context, of Subject, p Period) iter.Seq2[*events.Event, error] {
	return c.AccessesBy(ctx, of, AccessFilter{Period: p})
}

// An AccessFilter selects accesses. Zero fields select all.
type AccessFilter struct {
	Period
	Case  events.CaseReference
	Token events.TokenName
}

// AccessesBy is [Client.Accesses] for one case, or one token, or both.
func (c *Client) AccessesBy(ctx context.Context, of Subject, f AccessFilter) iter.Seq2[*events.Event, error] {
	filter := f.query()
	filter["for_case"], filter["by_token"] = string(f.Case), string(f.Token)
	path, q := of.route("accesses", filter)
	return list[History](ctx, c, path, q)
}
