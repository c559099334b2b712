package httpapi

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// maxSifted bounds the subscribers that one page looks through. The page then ends
// short, with a cursor.
const maxSifted = 50 * api.MaxLimit

type holdingsInput struct {
	NodeParam
	AtParam
	State api.HoldingState `query:"state" enum:"serving,purged,cancel_pending,retained" doc:"Only those held in this way."`
	PageParams
}

// A holdingsPass is one walk through a node's subscribers, in the order of their IMSIs.
// To put those whom the node served first, a list of several pages takes two.
type holdingsPass int

const (
	servedPass           holdingsPass = iota
	servedPassWithOthers              // servedPass, once it has skipped somebody
	othersPass
	onlyPass // of a list that has one page, or one state
)

// A holdingsPlace is what a cursor of the list holds.
type holdingsPlace struct {
	// began is the journal's last event when the list began. The state as of that event
	// decides a subscriber's pass, so one who moves meanwhile is not lost or listed twice.
	began uint64
	pass  holdingsPass
	after subscriber.IMSI
}

func (p holdingsPlace) String() string { return fmt.Sprintf("%d %d:%s", p.began, p.pass, p.after) }

func (s *server) holdingsPlace(node subscriber.Node, cursor api.Cursor) (p holdingsPlace, _ error) {
	position, err := list(node).position(cursor)
	if position == "" {
		return holdingsPlace{began: s.Directory.Journal.Last()}, err
	}
	numbers, after, _ := strings.Cut(position, ":")
	if _, err := fmt.Sscan(numbers, &p.began, &p.pass); err != nil || p.pass < servedPass || p.pass > onlyPass {
		return p, badCursor()
	}
	p.after = subscriber.IMSI(after)
	return p, nil
}

// listHoldings counts subscribers against the limit, not holdings, so that a
// page never ends between the two domains of one subscriber.
func (s *server) listHoldings(ctx context.Context, in *holdingsInput) (*answer[api.HoldingList], error) {
	node, badNode := s.nodeMeant(ctx, in.NodeParam)
	at, badTime := in.instant()
	place, badPlace := s.holdingsPlace(node, in.Cursor)
	if err := cmp.Or(badNode, badTime, badPlace); err != nil {
		return nil, err
	}
	found, end, err := s.pageOfHoldings(ctx, in, node, at, place)
	if err != nil {
		return nil, s.failure(err)
	}
	names, err := s.Queries.NodeNames(ctx, node)
	if err != nil {
		return nil, s.failure(err)
	}
	for i := range found {
		found[i].Label = names.At(node, at)
	}
	slices.SortStableFunc(found, servedFirst)
	s.suggestNode(ctx, end.Uncertain, node)
	told := imsisOf(found, func(h api.Holding) subscriber.IMSI { return h.IMSI })
	return recordAndAnswer(ctx, s, api.HoldingList{Subscribers: found, Page: end}, told...)
}

func (s *server) pageOfHoldings(ctx context.Context, in *holdingsInput, node subscriber.Node, at time.Time, place holdingsPlace) ([]api.Holding, api.Page, error) {
	found, room, batch := []api.Holding{}, in.limit(), in.limit()
	if in.State != "" {
		batch, place.pass = api.MaxLimit, onlyPass
	}
	uncertain := s.withFuture(nil, at)
	for sifted := 0; room > 0 && sifted < maxSifted; sifted += api.MaxLimit {
		page, err := s.heldBy(ctx, node, at, place.after, batch)
		if err != nil {
			return nil, api.Page{}, err
		}
		if place.pass == servedPass && place.after == "" && page.Next == "" {
			place.pass = onlyPass
		}
		place.after, uncertain = page.Next, joinUncertain(uncertain, page.Uncertain...)
		taken, err := s.sift(ctx, page.Items, node, in.State, room, &place)
		if err != nil {
			return nil, api.Page{}, err
		}
		found, room = append(found, slices.Concat(taken...)...), room-len(taken)
		if place.after == "" && place.pass != servedPassWithOthers {
			return found, api.Page{Uncertain: uncertain}, nil
		}
		if place.after == "" {
			place.pass = othersPass
		} else if len(page.Items) < batch {
			break // the query has examined as many as it may
		}
	}
	end := list(node).page(place.String())
	end.Uncertain = uncertain
	return found, end, nil
}

// sift returns the holdings of up to room subscribers, which is at least one, and moves
// the place back to the first that finds no room.
func (s *server) sift(ctx context.Context, subs []*projections.Subscriber, node subscriber.Node, state api.HoldingState, room int, place *holdingsPlace) (taken [][]api.Holding, _ error) {
	for i, sub := range subs {
		inPass, err := s.isInPass(ctx, sub, node, *place)
		switch held := holdings(sub, node, state); {
		case err != nil:
			return nil, err
		case !inPass:
			place.pass = max(place.pass, servedPassWithOthers)
		case len(held) == 0:
		case len(taken) == room:
			place.after = subs[i-1].IMSI
			return taken, nil
		default:
			taken = append(taken, held)
		}
	}
	return taken, nil
}

func (s *server) isInPass(ctx context.Context, sub *projections.Subscriber, node subscriber.Node, place holdingsPlace) (_ bool, err error) {
	if place.pass == onlyPass {
		return true, nil
	}
	if sub.Seq > place.began {
		if sub, err = s.Queries.SubscriberAsOf(ctx, sub.IMSI, place.began); err != nil {
			return false, err
		}
	}
	served := len(holdings(sub, node, api.Serving)) > 0
	return served != (place.pass == othersPass), nil
}

func servedFirst(a, b api.Holding) int {
	switch {
	case (a.State == api.Serving) == (b.State == api.Serving):
		return 0
	case a.State == api.Serving:
		return -1
	}
	return 1
}

func (s *server) heldBy(ctx context.Context, node subscriber.Node, at time.Time, after subscriber.IMSI, limit int) (projections.Page[*projections.Subscriber, subscriber.IMSI], error) {
	if at.IsZero() {
		return s.Queries.HeldBy(ctx, node, after, limit)
	}
	return inTurn(ctx, s.scans, func() (projections.Page[*projections.Subscriber, subscriber.IMSI], error) {
		return s.Queries.HeldByAt(ctx, node, at, after, limit)
	})
}

// holdings returns how a node holds sub, in one state or, for "", in any.
func holdings(sub *projections.Subscriber, node subscriber.Node, wanted api.HoldingState) []api.Holding {
	var held []api.Holding
	for _, h := range sub.RelationsAt(node) {
		if state := api.HoldingState(h.State); wanted == "" || state == wanted {
			held = append(held, api.Holding{IMSI: sub.IMSI, MSISDN: sub.MSISDN, Domain: h.Domain, State: state})
		}
	}
	return held
}
