package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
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
	for _, t := range targets {
		list := &ordered.VLRs
		if t.Domain == subscriber.PS {
			list = &ordered.SGSNs
		}
		*list = append(*list, t.Node)
	}
	return &answer[api.Resets]{ordered}, nil
}

func resetTargets(r api.Resets) (targets []commands.Target, _ error) {
	if r.All == (len(r.VLRs)+len(r.SGSNs) > 0) {
		return nil, atFault(http.StatusUnprocessableEntity, "body.all", "either name VLRs and SGSNs, or ask for all")
	}
	for _, list := range []struct {
		field  string
		domain subscriber.Domain
		nodes  []subscriber.Node
	}{{"vlrs", subscriber.CS, r.VLRs}, {"sgsns", subscriber.PS, r.SGSNs}} {
		for i, node := range list.nodes {
			number, err := subscriber.ParseNumber(string(node))
			if err != nil {
				return nil, atFault(http.StatusUnprocessableEntity, fmt.Sprintf("body.%s[%d]", list.field, i), err.Error())
			}
			targets = append(targets, commands.Target{Domain: list.domain, Node: subscriber.Node(number)})
		}
	}
	return targets, nil
}
