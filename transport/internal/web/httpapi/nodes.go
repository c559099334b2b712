package httpapi

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const nodeList list = "nodes"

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
