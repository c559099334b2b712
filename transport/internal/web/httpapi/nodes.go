package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	nodeList list = "nodes"
	// maxSifted bounds the subscribers that one page looks through for a
	// state. The page then ends short, with a cursor.
	maxSifted = 50 * api.MaxLimit
)

func (s *server) nodeRoutes(routes huma.API) {
	huma.Register(routes, route(http.MethodGet, "/v1/nodes", "listNodes", "List the VLRs, SGSNs and MMEs that hold someone"), s.listNodes)
	huma.Register(routes, question("/v1/nodes/{number}/subscribers", "listHoldings", "List who a node holds, now or at an instant"), s.listHoldings)
}

func (s *server) listNodes(ctx context.Context, in *PageParams) (*answer[api.NodeList], error) {
	after, err := nodeList.position(in.Cursor)
	if err != nil {
		return nil, err
	}
	page, err := s.Queries.Nodes(ctx, subscriber.Node(after), in.limit())
	if err != nil {
		return nil, s.failure(err)
	}
	nodes := api.NodeList{Nodes: []api.Node{}, Page: nodeList.page(string(page.Next))}
	found := slices.Concat(page.Items...)
	names, err := namesIn(ctx, s, found, func(n projections.NodeSummary) subscriber.Node { return n.Node })
	if err != nil {
		return nil, s.failure(err)
	}
	for _, n := range found {
		nodes.Nodes = append(nodes.Nodes, api.Node{
			Node: n.Node, Domain: n.Domain, PLMN: n.PLMN, Label: names.At(n.Node, time.Time{}),
			Serving: n.Serving, Purged: n.Purged, CancelPending: n.CancelPending, Retained: n.Retained,
		})
	}
	return &answer[api.NodeList]{nodes}, nil
}

// NodeParam is the node that a route concerns.
type NodeParam struct {
	Number string `path:"number" maxLength:"255" example:"999020000001"`
}

type holdingsInput struct {
	NodeParam
	AtParam
	State api.HoldingState `query:"state" enum:"serving,purged,cancel_pending,retained" doc:"Only those held in this way."`
	PageParams
}

// listHoldings counts subscribers against the limit, not holdings, so that a
// page never ends between the two domains of one subscriber. On each page,
// those whom the node served come first.
func (s *server) listHoldings(ctx context.Context, in *holdingsInput) (*answer[api.HoldingList], error) {
	node, badNode := s.nodeMeant(ctx, in.NodeParam)
	at, badTime := in.instant()
	position, badPlace := list(node).position(in.Cursor)
	if err := cmp.Or(badNode, badTime, badPlace); err != nil {
		return nil, err
	}
	batch := in.limit()
	if in.State != "" {
		batch = api.MaxLimit
	}
	found, room, after := []api.Holding{}, in.limit(), subscriber.IMSI(position)
	uncertain := s.withFuture(nil, at)
	for sifted := 0; room > 0 && sifted < maxSifted; sifted += api.MaxLimit {
		page, err := s.heldBy(ctx, node, at, after, batch)
		if err != nil {
			return nil, s.failure(err)
		}
		after, uncertain = page.Next, joinUncertain(uncertain, page.Uncertain...)
		for i, sub := range page.Items {
			held := holdings(sub, node, in.State)
			if len(held) > 0 && room == 0 {
				after = page.Items[i-1].IMSI
				break
			}
			found, room = append(found, held...), room-min(len(held), 1)
		}
		if after == "" || len(page.Items) < batch {
			break
		}
	}
	names, err := s.Queries.NodeNames(ctx, node)
	if err != nil {
		return nil, s.failure(err)
	}
	for i := range found {
		found[i].Label = names.At(node, at)
	}
	slices.SortStableFunc(found, servedFirst)
	s.suggestNode(ctx, uncertain, node)
	told := imsisOf(found, func(h api.Holding) subscriber.IMSI { return h.IMSI })
	end := list(node).page(string(after))
	end.Uncertain = uncertain
	return recordAndAnswer(ctx, s, api.HoldingList{Subscribers: found, Page: end}, told...)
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
