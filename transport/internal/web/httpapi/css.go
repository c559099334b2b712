package httpapi

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands/css"
	"github.com/roamlog/roamlog/transport/api"
)

// CSS holds what its routes need. It is zero in any other role.
type CSS struct{ *css.Register }

const groupsPath = subscriberPath + "/csgs"

// cssRoutes must come before the routes that a CSS refuses. It withdraws a
// subscription and sends Reset as an HLR does.
func (s *server) cssRoutes(routes huma.API) {
	if s.CSS.Register == nil {
		return
	}
	refuseAll(routes, func(op *huma.Operation) bool {
		return actsAsHLR(op) && op.Path != groupsPath && op.Path != "/v1/resets" && op.OperationID != "deleteSubscriber"
	}, "this register is a CSS: it holds only closed subscriber groups, which PUT "+groupsPath+" sets")
	put := route(http.MethodPut, groupsPath, "putGroups", "Replace a subscriber's closed subscriber groups", http.StatusBadRequest, http.StatusRequestEntityTooLarge)
	put.Description, put.MaxBodyBytes = "The nodes at which the subscriber is registered get the new list.", maxBody
	huma.Register(routes, put, s.putGroups)
	responses := routes.OpenAPI().Paths[groupsPath].Put.Responses
	responses["201"] = &huma.Response{Description: "Created", Content: responses["200"].Content}
}

type groupsInput struct {
	IMSIParam
	Body api.Groups
}

type groupsOutput struct {
	Status int
	Body   api.Groups
}

func (s *server) putGroups(ctx context.Context, in *groupsInput) (*groupsOutput, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	switch created, err := s.CSS.Subscribe(ctx, callerOf(ctx).origin(), in.IMSI, in.Body.CSGs); {
	case err != nil:
		return nil, s.failure(err)
	case created:
		return &groupsOutput{http.StatusCreated, in.Body}, nil
	}
	return &groupsOutput{http.StatusOK, in.Body}, nil
}
