package httpapi

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// rolesOf tells who may use a route besides admins. A route that is not listed
// is theirs alone.
func rolesOf(pattern string) []events.Role {
	switch pattern {
	case "GET /v1/subscribers", "GET /v1/subscribers/{imsi}", "GET /v1/profiles", "GET /v1/profiles/{name}":
		return []events.Role{events.Provisioner, events.Auditor}
	case "PUT /v1/subscribers/{imsi}", "PATCH /v1/subscribers/{imsi}", "DELETE /v1/subscribers/{imsi}",
		"POST /v1/bulk/subscribers", "PUT /v1/profiles/{name}", "DELETE /v1/profiles/{name}":
		return []events.Role{events.Provisioner}
	case "GET /v1/subscribers/{imsi}/history", "GET /v1/subscribers/{imsi}/trace",
		"GET /v1/nodes", "GET /v1/nodes/{number}/subscribers", "GET /v1/tokens",
		"GET /v1/history", "GET /v1/stays", "GET /v1/accesses", "GET /v1/subscribers/{imsi}/stays",
		"GET /v1/subscribers/{imsi}/accesses", "GET /v1/subscribers/{imsi}/extract",
		"GET /v1/nodes/{number}/stays", "GET /v1/extract", "GET /v1/report", "GET /v1/holds":
		return []events.Role{events.Auditor}
	case "GET /v1/events", "GET /v1/stats", "GET /v1/node-names":
		return []events.Role{events.Auditor, events.Analyst}
	case "GET /v1/key", "GET /v1/checkpoint":
		return []events.Role{events.Auditor, events.Consumer}
	}
	return slices.Concat(visitRoles(pattern), serviceRoles(pattern), rangeRoles(pattern), consoleRoles(pattern))
}

// rolesWith is rolesOf for a query parameter, on whatever route.
func rolesWith(parameter string) []events.Role {
	switch parameter {
	case "limit", "cursor":
		return []events.Role{events.Provisioner, events.Auditor, events.Analyst}
	case "from", "to", "tz", "type", "first", "last", "recorded":
		return []events.Role{events.Auditor, events.Analyst}
	case "msisdn", "iccid", "range":
		return []events.Role{events.Provisioner, events.Auditor}
	case "at", "state", "imsi", "node", "imei", "for_case", "by_token", "in_parts", "after":
		return []events.Role{events.Auditor}
	case "since":
		return []events.Role{events.Auditor, events.Consumer}
	}
	return nil
}

// authorize is the one place where roles are enforced. pattern is the route
// that the request will take.
func (c caller) authorize(pattern string, r *http.Request) *huma.ErrorModel {
	if c.role == events.Admin {
		return nil
	}
	refuse := func(location, what string) *huma.ErrorModel {
		return atFault(http.StatusForbidden, location, fmt.Sprintf("the token %s has the role %s, which may not use %s", c.token, c.role, what))
	}
	if !slices.Contains(rolesOf(pattern), c.role) {
		return refuse("header.Authorization", pattern)
	}
	for parameter := range r.URL.Query() {
		if !slices.Contains(rolesWith(parameter), c.role) {
			return refuse("query."+parameter, "this parameter")
		}
	}
	return nil
}

// describeRoles has an operation of the OpenAPI document name its roles.
func describeRoles(_ *huma.OpenAPI, op *huma.Operation) {
	for _, role := range append([]events.Role{events.Admin}, rolesOf(op.Method+" "+op.Path)...) {
		op.Security = append(op.Security, map[string][]string{"bearer": {string(role)}})
	}
}

// A provisioned is what a provisioner is shown of a subscriber. It lists what
// is shown, so that a new field of [api.Subscriber] is not.
type provisioned struct {
	IMSI subscriber.IMSI `json:"imsi"`
	api.Subscription
	HasKeys        bool                `json:"has_keys"`
	Authentication *api.Authentication `json:"authentication,omitempty"` // an export needs it
}

func provisionedOf(s *api.Subscriber) provisioned {
	return provisioned{s.IMSI, s.Subscription, s.HasKeys, s.Authentication}
}

// hideFromProvisioners sees every body that huma sends, and keeps location, device and
// history from provisioners.
func hideFromProvisioners(ctx huma.Context, _ string, body any) (any, error) {
	if callerOf(ctx.Context()).role != events.Provisioner {
		return body, nil
	}
	switch b := body.(type) {
	case api.Subscriber:
		return provisionedOf(&b), nil
	case api.SubscriberList:
		shown := make([]provisioned, len(b.Subscribers))
		for i := range shown {
			shown[i] = provisionedOf(&b.Subscribers[i])
		}
		return struct {
			Subscribers []provisioned `json:"subscribers"`
			api.Page
		}{shown, b.Page}, nil
	}
	return body, nil
}
