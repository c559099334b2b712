package projections

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// NodeNames holds every name that each serving node has had, oldest first. The earlier
// ones are kept here, and not read from the journal, so that they outlive their events.
type NodeNames map[subscriber.Node][]NodeName

// A NodeName is a label that holds from some time until the node's next one.
type NodeName struct {
	Label events.NodeLabel
	Since time.Time
	// Seq is the event that gave it. Since is that event's time, unless Backdated is set.
	Seq       uint64
	Backdated bool `json:",omitempty"`
}

func (n *NodeNames) fold(e *events.Event) bool {
	d, ok := e.Data.(*events.NodeNamed)
	if !ok {
		return false
	}
	if *n == nil {
		*n = NodeNames{}
	}
	names, next := (*n)[d.Node], NodeName{Label: d.Label, Since: e.Recorded().UTC(), Seq: e.Seq}
	if !d.Since.IsZero() {
		next.Since, next.Backdated = d.Since.UTC(), true
		names = slices.DeleteFunc(names, func(earlier NodeName) bool { return !earlier.Since.Before(d.Since) })
	}
	(*n)[d.Node] = append(names, next)
	return true
}

// At returns the label that a node had at an instant, or has now for the zero time.
func (n NodeNames) At(node subscriber.Node, t time.Time) events.NodeLabel {
	for _, name := range slices.Backward(n[node]) {
		if t.IsZero() || !name.Since.After(t) {
			return name.Label
		}
	}
	return events.NodeLabel{}
}

// During returns the first label that a node had in a period, whose end may be zero.
func (n NodeNames) During(node subscriber.Node, from, until time.Time) events.NodeLabel {
	label := n.At(node, from)
	for _, name := range n[node] {
		if label == (events.NodeLabel{}) && name.Since.After(from) && (until.IsZero() || name.Since.Before(until)) {
			label = name.Label
		}
	}
	return label
}

// NodeNames returns a copy of the names of some nodes, or of all if none is given. A
// name that was recorded under a wrong clock has the time that is now believed.
func (q *Queries) NodeNames(ctx context.Context, nodes ...subscriber.Node) (NodeNames, error) {
	found := NodeNames{}
	err := q.source.Read(ctx, func(v *Views) (revealed uint64) {
		if len(nodes) == 0 {
			nodes = slices.Collect(maps.Keys(v.registry.NodeNames))
		}
		for _, node := range nodes {
			if names := v.registry.NodeNames[node]; names != nil && found[node] == nil {
				found[node], revealed = slices.Clone(names), max(revealed, names[len(names)-1].Seq)
			}
		}
		return revealed
	})
	if err != nil || len(found) == 0 {
		return nil, err
	}
	c, err := q.Chronology(ctx)
	if err != nil {
		return nil, err
	}
	for _, names := range found {
		for i, name := range names {
			if !name.Backdated {
				names[i].Since, _ = c.judgment.TrueTime(name.Seq, name.Since)
			}
		}
	}
	return found, nil
}
