package httpapi

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// An inquiry asks one register for its part of a list. Registers of different
// versions exchange it, so its fields keep their names.
type inquiry struct {
	Topic  string            `json:"topic"`
	IMSI   subscriber.IMSI   `json:"imsi,omitempty"`
	MSISDN subscriber.Number `json:"msisdn,omitempty"`
	IMEI   subscriber.IMEI   `json:"imei,omitempty"`
	ICCID  subscriber.ICCID  `json:"iccid,omitempty"`
	From   time.Time         `json:"from,omitzero"`
	To     time.Time         `json:"to,omitzero"` // or the instant of a past state
	Types  []events.Type     `json:"types,omitempty"`
	After  uint64            `json:"after,omitempty"`
	Limit  int               `json:"limit"`

	// Token and Access are for the access log of the register that discloses.
	Token  events.TokenName `json:"token"`
	Access events.Accessed  `json:"access"`
}

func inquiryAbout(of projections.Subject) inquiry {
	return inquiry{IMSI: of.IMSI, MSISDN: of.MSISDN, IMEI: of.IMEI, ICCID: of.ICCID}
}

func (q *inquiry) subject() projections.Subject {
	return projections.Subject{IMSI: q.IMSI, MSISDN: q.MSISDN, IMEI: q.IMEI, ICCID: q.ICCID}
}

// A part is a page of one register's list.
type part[T any] struct {
	Items []placed[T] `json:"items"`
	// Next is the After for what follows all the items, or 0 at the end.
	Next          uint64            `json:"next,omitempty"`
	ExpiredBefore time.Time         `json:"expired_before,omitzero"`
	Uncertain     []api.Uncertainty `json:"uncertain,omitempty"`
	// Unknown is set if the register has no history of the IMSI, and Gone if all of
	// the period has expired there. Neither is a failure while another has more.
	Unknown bool `json:"unknown,omitempty"`
	Gone    bool `json:"gone,omitempty"`
}

// A placed item has the After for what follows it, since a merged page may end anywhere.
type placed[T any] struct {
	Item  T      `json:"item"`
	After uint64 `json:"after"`
}

// A sharedList is a kind of list that registers answer together.
type sharedList[T any] struct {
	name string
	// find reads this register's part, in the order of time.
	find func(context.Context, *server, inquiry) (part[T], error)
	time func(*T) time.Time
	imsi func(T) subscriber.IMSI
	// label names the register in an item.
	label func(*T, string)
}

var historyList = sharedList[api.SourcedEvent]{
	name:  "history",
	time:  func(e *api.SourcedEvent) time.Time { return e.At() },
	imsi:  func(e api.SourcedEvent) subscriber.IMSI { return e.IMSI },
	label: func(e *api.SourcedEvent, register string) { e.Register = register },
	find: func(ctx context.Context, s *server, q inquiry) (part[api.SourcedEvent], error) {
		page, err := s.Queries.HistoryOf(ctx, q.subject(), projections.HistoryFilter{From: q.From, To: q.To, Types: q.Types}, q.After, q.Limit)
		shown, unnamed := s.labelEvents(ctx, page.Items)
		return partOf(page, func(i int, e *events.Event) (api.SourcedEvent, uint64) { return shown[i], q.subject().HistoryAfter(e) }), cmp.Or(err, unnamed)
	},
}

var staysList = sharedList[api.Stay]{
	name:  "stays",
	time:  func(stay *api.Stay) time.Time { return stay.From },
	imsi:  func(stay api.Stay) subscriber.IMSI { return stay.IMSI },
	label: func(stay *api.Stay, register string) { stay.Register = register },
	find: func(ctx context.Context, s *server, q inquiry) (part[api.Stay], error) {
		page, err := s.Queries.Stays(ctx, q.subject(), projections.Period{From: q.From, To: q.To}, q.After, q.Limit)
		stays, unnamed := s.labelledStays(ctx, page.Items, q.From)
		return partOf(page, func(i int, _ projections.Stay) (api.Stay, uint64) { return stays[i], q.After + uint64(i) + 1 }), cmp.Or(err, unnamed)
	},
}

// holdersList lists those who were the subject at an instant, as they were then.
var holdersList = sharedList[api.Subscriber]{
	name:  "holders",
	time:  func(*api.Subscriber) time.Time { return time.Time{} },
	imsi:  func(doc api.Subscriber) subscriber.IMSI { return doc.IMSI },
	label: func(doc *api.Subscriber, register string) { doc.Register = register },
	find: func(ctx context.Context, s *server, q inquiry) (part[api.Subscriber], error) {
		holders, err := s.Queries.HoldersAt(ctx, q.subject(), q.To)
		page := projections.Page[*projections.Subscriber, uint64]{Items: holders[min(q.After, uint64(len(holders))):]}
		if err == nil {
			page.Uncertain, err = s.Queries.UncertaintyAt(ctx, q.subject(), q.To, holders...)
		}
		shown, unnamed := s.shownAt(ctx, q.To, page.Items...)
		return partOf(page, func(i int, _ *projections.Subscriber) (api.Subscriber, uint64) {
			return shown[i], q.After + uint64(i) + 1
		}), cmp.Or(err, unnamed)
	},
}

func partOf[Found, T any](page projections.Page[Found, uint64], show func(int, Found) (T, uint64)) part[T] {
	p := part[T]{Items: make([]placed[T], len(page.Items)), Next: page.Next, ExpiredBefore: page.ExpiredBefore, Uncertain: page.Uncertain}
	for i, found := range page.Items {
		p.Items[i].Item, p.Items[i].After = show(i, found)
	}
	return p
}

// own returns this register's part, and records no access.
func (t sharedList[T]) own(ctx context.Context, s *server, q inquiry) (part[T], error) {
	if q.IMSI != "" {
		if head, err := s.Queries.Subscriber(ctx, q.IMSI); err != nil || head.Version == 0 {
			return part[T]{Unknown: true}, err
		}
	}
	p, err := inTurn(ctx, s.lookups, func() (part[T], error) { return t.find(ctx, s, q) })
	if expired, ok := errors.AsType[*projections.ExpiredError](err); ok {
		return part[T]{Gone: true, ExpiredBefore: expired.Before}, nil
	}
	return p, err
}

// disclose answers another register, which has authorised the caller.
func (s *server) disclose(ctx context.Context, from string, question []byte, room int) ([]byte, error) {
	var q inquiry
	if err := json.Unmarshal(question, &q); err != nil {
		return nil, err
	}
	q.Limit, q.Access.Via = min(q.Limit, api.MaxLimit), from
	// Never as an admin: only this register's own may read unrecorded.
	ctx = withCaller(ctx, caller{token: q.Token, role: events.Auditor, asks: q.Access})
	switch q.Topic {
	case historyList.name:
		return historyList.disclose(ctx, s, q, room)
	case staysList.name:
		return staysList.disclose(ctx, s, q, room)
	case holdersList.name:
		return holdersList.disclose(ctx, s, q, room)
	}
	return nil, fmt.Errorf("its version does not know the question %q", q.Topic)
}

func (t sharedList[T]) disclose(ctx context.Context, s *server, q inquiry, room int) ([]byte, error) {
	p, err := t.own(ctx, s, q)
	if err != nil {
		return nil, err
	}
	encoded, err := p.encode(room)
	if err != nil || p.Unknown {
		return encoded, err
	}
	err = s.recordAccess(ctx, disclosedIMSIs(q.subject(), p.Items, func(p placed[T]) subscriber.IMSI { return t.imsi(p.Item) })...)
	if problem, ok := errors.AsType[*huma.ErrorModel](err); ok {
		return nil, errors.New("it cannot record the access: " + problem.Detail)
	}
	return encoded, err
}

// encode shortens the part until it fits.
func (p *part[T]) encode(room int) ([]byte, error) {
	for {
		encoded, err := json.Marshal(p)
		if err != nil || len(encoded) <= room {
			return encoded, err
		}
		if len(p.Items) <= 1 {
			return nil, fmt.Errorf("one item takes %d bytes, which is more than the NATS servers' max_payload allows", len(encoded))
		}
		p.Items = p.Items[:len(p.Items)/2]
		p.Next = p.Items[len(p.Items)-1].After
	}
}
