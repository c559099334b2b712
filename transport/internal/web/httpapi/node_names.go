package httpapi

import (
	"context"
	"fmt"
	"maps"
	"math"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	nodeNamesPath      = "/v1/node-names"
	nodeNameList  list = "node names"
)

func (s *server) nodeNameRoutes(routes huma.API) {
	get := route(http.MethodGet, nodeNamesPath, "listNodeNames", "List the names that serving nodes have and have had")
	get.Metadata = map[string]any{namesNobody: true}
	huma.Register(routes, get, s.listNodeNames)
	post := route(http.MethodPost, nodeNamesPath, "nameNodes", "Give serving nodes a name, an operator and a place",
		http.StatusBadRequest, http.StatusRequestEntityTooLarge)
	post.MaxBodyBytes = maxBatchBody
	huma.Register(routes, post, s.nameNodes)
}

// listNodeNames counts nodes against the limit, not names. Its cursor is a count too, since
// one that held a node would show it to an analyst. A node never leaves this list.
func (s *server) listNodeNames(ctx context.Context, in *PageParams) (*answer[api.NodeNameList], error) {
	skipped, err := nodeNameList.number(in.Cursor)
	if err != nil {
		return nil, err
	}
	names, err := s.Queries.NodeNames(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	found := api.NodeNameList{Names: []api.NodeName{}}
	first := int(min(skipped, uint64(len(names))))
	nodes := slices.Sorted(maps.Keys(names))[first:]
	if len(nodes) > in.limit() {
		nodes = nodes[:in.limit()]
		found.Page = nodeNameList.page(strconv.Itoa(first + len(nodes)))
	}
	for _, node := range nodes {
		for _, name := range names[node] {
			found.Names = append(found.Names, api.NodeName{Node: node, Label: name.Label, Since: name.Since})
		}
	}
	if err := pseudonymiseNodes(ctx, s, found.Names, func(n *api.NodeName) shownNode { return shownNode{&n.Node, &n.Label} }); err != nil {
		return nil, err
	}
	return &answer[api.NodeNameList]{found}, nil
}

func (s *server) nameNodes(ctx context.Context, in *struct{ Body api.Naming }) (*answer[api.NamingResult], error) {
	present, err := s.presentNodes(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	names := make([]events.NodeNamed, len(in.Body.Names))
	for i, name := range in.Body.Names {
		if names[i] = events.NodeNamed(name); present[name.Node] {
			continue // it may really begin with 00
		}
		if present[asHost(name.Node)] {
			names[i].Node = asHost(name.Node)
		} else if names[i].Node, err = idtext.Node(string(name.Node)); err != nil {
			return nil, invalid(fmt.Sprintf("body.names[%d].node", i), err)
		}
	}
	if in.Body.DryRun {
		names, err = s.Register.PreviewNodeNames(ctx, names)
	} else {
		names, err = s.Register.NameNodes(ctx, callerOf(ctx).origin(), names)
	}
	if err != nil {
		return nil, s.failure(err)
	}
	result := api.NamingResult{Changed: []api.NodeName{}}
	for _, name := range names {
		if result.Changed = append(result.Changed, api.NodeName(name)); !present[name.Node] {
			result.Idle = append(result.Idle, name.Node)
		}
	}
	result.Idle = slices.Compact(result.Idle)
	return &answer[api.NamingResult]{result}, nil
}

// presentNodes returns the nodes that hold someone now.
func (s *server) presentNodes(ctx context.Context) (map[subscriber.Node]bool, error) {
	page, err := s.Queries.Nodes(ctx, "", math.MaxInt)
	present := map[subscriber.Node]bool{}
	for _, domains := range page.Items {
		present[domains[0].Node] = true
	}
	return present, err
}

// namesIn returns the names of the nodes that the items of an answer mention.
func namesIn[T any](ctx context.Context, s *server, items []T, node func(T) subscriber.Node) (projections.NodeNames, error) {
	nodes := []subscriber.Node{""} // since no node at all would ask for every name
	for _, item := range items {
		nodes = append(nodes, node(item))
	}
	return s.Queries.NodeNames(ctx, nodes...)
}

// labelledStays shows stays, each with the first label that its node had during it. Of a
// stay that began before the period that was asked about, only the part since counts.
func (s *server) labelledStays(ctx context.Context, found []projections.Stay, from time.Time) ([]api.Stay, error) {
	names, err := namesIn(ctx, s, found, func(stay projections.Stay) subscriber.Node { return stay.Node })
	stays := make([]api.Stay, len(found))
	for i, stay := range found {
		stays[i] = s.stayOf(stay)
		stays[i].Label = names.During(stay.Node, slices.MaxFunc([]time.Time{stay.From, from}, time.Time.Compare), stay.Until)
	}
	return stays, err
}

// labelEvents gives each event the label that its node had when it happened.
func (s *server) labelEvents(ctx context.Context, found []*events.Event) ([]api.SourcedEvent, error) {
	names, err := namesIn(ctx, s, found, nodeOf)
	shown := make([]api.SourcedEvent, len(found))
	for i, e := range found {
		shown[i] = api.SourcedEvent{Event: *e, Label: names.At(nodeOf(e), e.At())}
	}
	return shown, err
}

// nodeOf returns the node that an event concerns, which every type has in a field of that name.
func nodeOf(e *events.Event) (node subscriber.Node) {
	if data := reflect.ValueOf(e.Data).Elem(); data.Kind() == reflect.Struct && data.FieldByName("Node").IsValid() {
		node, _ = reflect.TypeAssert[subscriber.Node](data.FieldByName("Node"))
	}
	return node
}
