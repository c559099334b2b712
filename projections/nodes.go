package projections

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// A RelationState tells in what way a node holds a subscriber.
type RelationState string

// The values of RelationState.
const (
	Serving       RelationState = "serving"
	Purged        RelationState = "purged"
	CancelPending RelationState = "cancel_pending"
	Retained      RelationState = "retained" // by Super-Charger, after the subscriber left
)

// A NodeRelation tells that a serving node holds a subscriber, and in what way.
type NodeRelation struct {
	Node   subscriber.Node
	Domain subscriber.Domain
	State  RelationState
	// PLMN is the visited network, if the node is an MME.
	PLMN subscriber.PLMN
}

// appendRelations appends at most one relation for each node and domain.
func (s *Subscriber) appendRelations(list []NodeRelation) []NodeRelation {
	for d := range subscriber.Domains() {
		r := s.In(d)
		switch {
		case r.Purged:
			list = append(list, NodeRelation{r.Node, d, Purged, r.PLMN})
		case r.Node != "":
			list = append(list, NodeRelation{r.Node, d, Serving, r.PLMN})
		}
		for _, node := range r.Retained {
			if node != r.Node {
				list = append(list, NodeRelation{node, d, Retained, ""})
			}
		}
	}
	for _, e := range s.Owed {
		if e.Operation == events.CancelLocation {
			list = append(list, NodeRelation{e.Node, cmp.Or(e.Domain, subscriber.CS), CancelPending, e.PLMN})
		}
	}
	return list
}

// RelationsAt returns how a node holds s: one relation, or two if the node is
// both VLR and SGSN.
func (s *Subscriber) RelationsAt(node subscriber.Node) []NodeRelation {
	return slices.DeleteFunc(s.appendRelations(nil), func(h NodeRelation) bool { return h.Node != node })
}

// A NodeSummary counts the subscribers that a node holds in one domain. An MME that
// several networks share has a summary for each.
type NodeSummary struct {
	Node          subscriber.Node   `json:"node"`
	Domain        subscriber.Domain `json:"domain"`
	Serving       int               `json:"serving"`
	Purged        int               `json:"purged"`
	CancelPending int               `json:"cancel_pending"`
	Retained      int               `json:"retained"`
	PLMN          subscriber.PLMN   `json:"plmn,omitempty"`
}

// Nodes yields the nodes that follow one, which may be "", in order. A node
// that holds nobody is left out.
func (v *Views) Nodes(after subscriber.Node) iter.Seq[[]NodeSummary] {
	return func(yield func([]NodeSummary) bool) {
		for _, name := range slices.Sorted(maps.Keys(v.nodes)) {
			if name > after && !yield(slices.Clone(v.nodes[name].counts)) {
				return
			}
		}
	}
}

// HeldBy yields the subscribers that a node holds, as [Views.Subscribers] does.
func (v *Views) HeldBy(node subscriber.Node, after subscriber.IMSI) iter.Seq[*Subscriber] {
	if n := v.nodes[node]; n != nil {
		return v.subscribersIn(n.imsis, after)
	}
	return v.subscribersIn(roaring64.New(), after)
}

// nodes has an entry only while a node holds someone, which bounds it.
type nodes map[subscriber.Node]*nodeView

type nodeView struct {
	imsis  *roaring64.Bitmap
	counts []NodeSummary // by domain and PLMN; none is empty
}

func (ns nodes) update(k packed.Key, before, after *Subscriber) {
	var room [2][8]NodeRelation
	was, is := before.appendRelations(room[0][:0]), after.appendRelations(room[1][:0])
	for _, h := range is {
		if slices.Contains(was, h) {
			continue
		}
		n := ns.view(h.Node)
		n.count(h, 1)
		if !anyAt(was, h.Node) {
			n.imsis.Add(uint64(k))
		}
	}
	for _, h := range was {
		if slices.Contains(is, h) {
			continue
		}
		n := ns[h.Node]
		n.count(h, -1)
		if !anyAt(is, h.Node) {
			n.imsis.Remove(uint64(k))
		}
		if len(n.counts) == 0 {
			delete(ns, h.Node)
		}
	}
}

func anyAt(list []NodeRelation, node subscriber.Node) bool {
	return slices.ContainsFunc(list, func(h NodeRelation) bool { return h.Node == node })
}

func (ns nodes) view(node subscriber.Node) *nodeView {
	n := ns[node]
	if n == nil {
		n = &nodeView{imsis: roaring64.New()}
		ns[node] = n
	}
	return n
}

// count adds to the subscribers that the node holds in one way.
func (n *nodeView) count(h NodeRelation, change int) {
	i, found := slices.BinarySearchFunc(n.counts, h, func(s NodeSummary, h NodeRelation) int {
		return cmp.Or(cmp.Compare(s.Domain, h.Domain), cmp.Compare(s.PLMN, h.PLMN))
	})
	if !found {
		n.counts = slices.Insert(n.counts, i, NodeSummary{Node: h.Node, Domain: h.Domain, PLMN: h.PLMN})
	}
	s := &n.counts[i]
	switch h.State {
	case Serving:
		s.Serving += change
	case Purged:
		s.Purged += change
	case CancelPending:
		s.CancelPending += change
	default:
		s.Retained += change
	}
	if s.Serving+s.Purged+s.CancelPending+s.Retained == 0 {
		n.counts = slices.Delete(n.counts, i, i+1)
	}
}
