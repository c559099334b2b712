package projections

import (
	"context"
	"iter"
	"time"

	"github.com/roamlog/roamlog/subscriber"
)

// A Source guards views that are being kept up to date.
type Source interface {
	// Read calls look while no event is being applied. look must be brief, and
	// returns the number of the latest event that its findings reveal. Read
	// returns once that event is durable; after an error the findings are void.
	Read(ctx context.Context, look func(*Views) (revealed uint64)) error
}

// Queries answer questions about the present and the past, and reveal only
// what is durable.
type Queries struct {
	source Source
	index  *Index
	// chronology is set in the copy that one question about the past works with.
	chronology *Chronology
}

// NewQueries returns the queries on the views in source and on index.
func NewQueries(source Source, index *Index) *Queries { return &Queries{source: source, index: index} }

// A Page is part of a long answer.
type Page[T any, Cursor comparable] struct {
	Items []T
	// Next is what to ask after for the rest; zero when there is no more. A
	// page may be short, or even empty, and still have a Next.
	Next Cursor
	// ExpiredBefore is set when the question reaches back before this time, of
	// which nothing is known any more.
	ExpiredBefore time.Time
	// Uncertain lists what else the answer cannot vouch for.
	Uncertain []Uncertainty
}

// Subscriber returns a record. An IMSI without history has version 0.
func (q *Queries) Subscriber(ctx context.Context, imsi subscriber.IMSI) (s *Subscriber, err error) {
	err = q.source.Read(ctx, func(v *Views) uint64 {
		s = v.Subscriber(imsi)
		return s.Seq
	})
	return s, err
}

// SubscriberByMSISDN is [Queries.Subscriber] for the holder of a number.
func (q *Queries) SubscriberByMSISDN(ctx context.Context, msisdn subscriber.Number) (*Subscriber, error) {
	return read(ctx, q, func(v *Views) *Subscriber { return v.Subscriber(v.Holder(msisdn)) })
}

// Subscribers lists up to limit subscriptions.
func (q *Queries) Subscribers(ctx context.Context, after subscriber.IMSI, limit int) (Page[*Subscriber, subscriber.IMSI], error) {
	return read(ctx, q, func(v *Views) Page[*Subscriber, subscriber.IMSI] {
		return subscriberPage(v.Subscribers(after), limit)
	})
}

// HeldBy lists up to limit subscribers that a node holds.
func (q *Queries) HeldBy(ctx context.Context, node subscriber.Node, after subscriber.IMSI, limit int) (Page[*Subscriber, subscriber.IMSI], error) {
	q, err := q.dated(ctx)
	if err != nil {
		return Page[*Subscriber, subscriber.IMSI]{}, err
	}
	page, err := read(ctx, q, func(v *Views) Page[*Subscriber, subscriber.IMSI] {
		return subscriberPage(v.HeldBy(node, after), limit)
	})
	if page.Uncertain = q.chronology.At(time.Time{}, page.Items...); err == nil && page.Items == nil && q.index != nil {
		page.Uncertain, err = q.nodeNeverSeen(node, time.Time{})
	}
	return page, err
}

// Nodes lists up to limit nodes, each with a summary for each of its domains.
func (q *Queries) Nodes(ctx context.Context, after subscriber.Node, limit int) (Page[[]NodeSummary, subscriber.Node], error) {
	return read(ctx, q, func(v *Views) Page[[]NodeSummary, subscriber.Node] {
		return pageOf(v.Nodes(after), limit, func(n []NodeSummary) subscriber.Node { return n[0].Node })
	})
}

// read is for findings that may reveal any event.
func read[T any](ctx context.Context, q *Queries, find func(*Views) T) (found T, err error) {
	err = q.source.Read(ctx, func(v *Views) uint64 {
		found = find(v)
		return v.Seq()
	})
	return found, err
}

func subscriberPage(all iter.Seq[*Subscriber], limit int) Page[*Subscriber, subscriber.IMSI] {
	return pageOf(all, limit, func(s *Subscriber) subscriber.IMSI { return s.IMSI })
}

func pageOf[T any, Cursor comparable](all iter.Seq[T], limit int, cursor func(T) Cursor) Page[T, Cursor] {
	var page Page[T, Cursor]
	for item := range all {
		if n := len(page.Items); n >= max(limit, 1) {
			page.Next = cursor(page.Items[n-1])
			break
		}
		page.Items = append(page.Items, item)
	}
	return page
}
