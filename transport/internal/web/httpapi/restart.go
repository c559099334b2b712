package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func (s *server) restartRoutes(routes huma.API) {
	op := route(http.MethodPost, "/v1/resets", "orderResets", "Have nodes confirm their subscribers at the next contact", http.StatusConflict)
	op.DefaultStatus = http.StatusAccepted
	huma.Register(routes, op, s.orderResets)
}

func (s *server) orderResets(ctx context.Context, in *struct{ Body api.Resets }) (*answer[api.Resets], error) {
	targets, err := resetTargets(in.Body)
	if err != nil {
		return nil, err
	}
	targets, err = s.Register.Reset(ctx, callerOf(ctx).origin(), targets)
	if errors.Is(err, commands.ErrTooManyResets) {
		return nil, atFault(http.StatusConflict, "body", err.Error())
	}
	if err != nil {
		return nil, s.failure(err)
	}
	var ordered api.Resets
	for _, list := range resetLists(&ordered) {
		for _, t := range targets {
			if t.Domain == list.domain {
				*list.nodes = append(*list.nodes, t.Node)
			}
		}
	}
	return &answer[api.Resets]{ordered}, nil
}

// A resetList is the field of [api.Resets] for one domain.
type resetList struct {
	field  string
	domain subscriber.Domain
	nodes  *[]subscriber.Node
	parse  func(string) (subscriber.Node, error)
}

func resetLists(r *api.Resets) []resetList {
	byNumber := func(s string) (subscriber.Node, error) {
		number, err := subscriber.ParseNumber(s)
		if grouped, unreadable := idtext.Node(s); err != nil && unreadable == nil {
			number, err = subscriber.ParseNumber(string(grouped))
		}
		return subscriber.Node(number), err
	}
	return []resetList{
		{"vlrs", subscriber.CS, &r.VLRs, byNumber},
		{"sgsns", subscriber.PS, &r.SGSNs, byNumber},
		{"mmes", subscriber.EPS, &r.MMEs, subscriber.ParseHost},
	}
}

func resetTargets(r api.Resets) (targets []commands.Target, _ error) {
	for _, list := range resetLists(&r) {
		for i, given := range *list.nodes {
			node, err := list.parse(string(given))
			if err != nil {
				return nil, atFault(http.StatusUnprocessableEntity, fmt.Sprintf("body.%s[%d]", list.field, i), err.Error())
			}
			targets = append(targets, commands.Target{Domain: list.domain, Node: node})
		}
	}
	if r.All == (len(targets) > 0) {
		return nil, atFault(http.StatusUnprocessableEntity, "body.all", "either name VLRs, SGSNs and MMEs, or ask for all")
	}
	return targets, nil
}
