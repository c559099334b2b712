package proof

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// A ProvenLabel describes the node of a stay from some time on.
type ProvenLabel struct {
	events.NodeLabel
	Since time.Time `json:"since"`
	// Seq is the NodeNamed that gave it. The extract holds that event, unless Stated is
	// set: it has then expired, and the label is the register's word.
	Seq    uint64 `json:"seq"`
	Stated bool   `json:"stated,omitempty"`
}

// label gives each stay the labels that its node had during it, within the period. It
// returns the numbers of the events that prove them.
func (h *hasher) label(x *Extract, names projections.NodeNames) (needed []uint64) {
	for i := range x.Answer.Stays {
		stay := &x.Answer.Stays[i]
		stay.Labels = nil
		for _, name := range namesDuring(x, stay, names[stay.Node]) {
			_, gone := h.residue.covering(node{0, name.Seq - 1})
			stay.Labels = append(stay.Labels, ProvenLabel{name.Label, name.Since.UTC(), name.Seq, gone})
			if !gone {
				needed = append(needed, name.Seq)
			}
		}
	}
	return needed
}

func namesDuring(x *Extract, stay *ProvenStay, all []projections.NodeName) (during []projections.NodeName) {
	for _, name := range all {
		switch {
		case name.Seq > x.Checkpoint.Size:
		case !name.Since.After(stay.From) || !name.Since.After(x.From):
			during = []projections.NodeName{name}
		case name.Since.Before(cmp.Or(stay.Until, x.To)):
			during = append(during, name)
		}
	}
	return slices.DeleteFunc(during, func(name projections.NodeName) bool { return name.Label == events.NodeLabel{} })
}

// verifyLabels holds each label against its event. That no other had replaced it is the
// register's word, as is the absence of any event.
func (x *Extract) verifyLabels() error {
	for _, stay := range x.Answer.Stays {
		for _, label := range stay.Labels {
			if !label.Stated && !x.provesLabel(stay, label) {
				return fmt.Errorf("the description of node %s does not follow from its events", stay.Node)
			}
		}
	}
	return nil
}

func (x *Extract) provesLabel(stay ProvenStay, label ProvenLabel) bool {
	i, found := slices.BinarySearchFunc(x.Events, label.Seq, func(p ProvenEvent, seq uint64) int { return cmp.Compare(p.Event.Seq, seq) })
	if !found {
		return false
	}
	e := x.Events[i].dated()
	named, ok := e.Data.(*events.NodeNamed)
	if !ok || named.Node != stay.Node || named.Label != label.NodeLabel {
		return false
	}
	since := e.At()
	if !named.Since.IsZero() {
		since = named.Since
	}
	return since.Equal(label.Since) && !since.After(cmp.Or(stay.Until, x.To))
}
