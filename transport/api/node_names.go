package api

import (
	"context"
	"iter"
	"net/http"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

const nodeNamesPath = "/v1/node-names"

// A NodeName gives a serving node its name, operator and place from some time on.
type NodeName struct {
	Node  subscriber.Node  `json:"node" example:"999020000001"`
	Label events.NodeLabel `json:"label" doc:"An empty one takes the name away."`
	Since time.Time        `json:"since,omitzero" required:"false" doc:"From when it holds, in place of any later name. Default: from now on."`
}

// A NodeNameList is a page of names: by node, and each node's oldest first.
type NodeNameList struct {
	Names []NodeName `json:"names" nullable:"false"`
	Page
}

func (l NodeNameList) items() []NodeName { return l.Names }

// A Naming is the body of a request to name nodes. Nodes that it leaves out keep their names.
type Naming struct {
	Names  []NodeName `json:"names" nullable:"false" maxItems:"50000"`
	DryRun bool       `json:"dry_run,omitempty" doc:"Check and answer, but record nothing."`
}

// A NamingResult tells what a [Naming] has changed.
type NamingResult struct {
	Changed []NodeName        `json:"changed" nullable:"false" doc:"The names that the register did not have already."`
	Idle    []subscriber.Node `json:"idle,omitempty" doc:"The nodes among them that hold nobody now, and so may be mistyped."`
}

// NameNodes records names. If one of them is wrong, it records none.
func (c *Client) NameNodes(ctx context.Context, n Naming) (*NamingResult, error) {
	result, _, err := call[NamingResult](ctx, c, request{method: http.MethodPost, path: nodeNamesPath, body: n})
	return result, err
}

// NodeNames lists every name that a node has or has had.
func (c *Client) NodeNames(ctx context.Context) iter.Seq2[NodeName, error] {
	return list[NodeNameList](ctx, c, nodeNamesPath, nil)
}
