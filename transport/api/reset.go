package api

import (
	"context"
	"net/http"

	"github.com/roamlog/roamlog/subscriber"
)

// Resets names nodes that are to get a Reset.
type Resets struct {
	All   bool              `json:"all,omitempty" doc:"Every node that holds a subscriber, in place of the lists."`
	VLRs  []subscriber.Node `json:"vlrs,omitempty" maxItems:"1000"`
	SGSNs []subscriber.Node `json:"sgsns,omitempty" maxItems:"1000"`
	MMEs  []subscriber.Node `json:"mmes,omitempty" maxItems:"1000"`
}

// Reset orders Resets, and lists the nodes that were not owed one already.
func (c *Client) Reset(ctx context.Context, nodes Resets) (*Resets, error) {
	ordered, _, err := call[Resets](ctx, c, request{method: http.MethodPost, path: "/v1/resets", body: &nodes})
	return ordered, err
}
