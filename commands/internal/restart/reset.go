package restart

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Target is a node in one domain.
type Target struct {
	Domain subscriber.Domain
	Node   subscriber.Node
}

// maxResets bounds the Resets that are owed, and resetsInEvent those that one
// event orders.
const (
	maxResets     = 1 << 16
	resetsInEvent = 1 << 10
)

// ErrTooManyResets reports that some of the nodes were left out.
var ErrTooManyResets = fmt.Errorf("at most %d nodes can be owed a Reset", maxResets)

// Reset has the targets sent a Reset or, without any, every node that holds a
// subscriber. It returns those for which none was pending already. A node that is
// not on MAP is passed over, since no other protocol of ours has a Reset.
func Reset(ctx context.Context, w *writer.Writer, by events.Origin, targets []Target, cause events.Cause) ([]Target, error) {
	for _, t := range targets {
		if err := t.Domain.Check(); err != nil {
			return nil, err
		}
	}
	w.Peek(func(views *projections.Views) {
		if len(targets) == 0 {
			targets = everyNode(views)
		}
		targets = slices.DeleteFunc(slices.Clone(targets), func(t Target) bool { return !onMAP(views, t) })
	})
	ordered, err := writer.ExecuteWide(ctx, w, by, orderReset, resetOrder{targets, cause})
	if cause == events.Restarted && errors.Is(err, ErrTooManyResets) {
		return ordered, nil // so many nodes are not real, and must not keep us from starting
	}
	return ordered, err
}

func everyNode(views *projections.Views) (all []Target) {
	for node := range views.Nodes("") {
		for _, n := range node {
			all = append(all, Target{n.Domain, n.Node})
		}
	}
	return all
}

// onMAP goes by the registration of a subscriber that the node serves. An operator
// may also name a node that serves nobody, which MAP can address if it has a number.
func onMAP(views *projections.Views, t Target) bool {
	const most = 64 // for which the writer may wait
	looked := 0
	for sub := range views.HeldBy(t.Node, "") {
		if here := sub.In(t.Domain); here.Node == t.Node {
			return here.Protocol == subscriber.MAP
		}
		if looked++; looked == most {
			break
		}
	}
	_, err := subscriber.ParseNumber(string(t.Node))
	return err == nil
}

type resetOrder struct {
	targets []Target
	cause   events.Cause
}

func orderReset(registry *projections.Registry, c resetOrder, _ writer.Situation) (ordered []Target, recorded []events.Data, err error) {
	owed := map[Target]bool{}
	for _, e := range registry.Restarts.Owed {
		owed[Target{e.Domain, e.Node}] = true
	}
	for _, t := range c.targets {
		switch {
		case owed[t]:
		case len(owed) == maxResets:
			err = ErrTooManyResets
		default:
			owed[t], ordered = true, append(ordered, t)
		}
	}
	for some := range slices.Chunk(ordered, resetsInEvent) {
		order := &events.ResetOrdered{Cause: c.cause}
		lists := map[subscriber.Domain]*[]subscriber.Node{subscriber.CS: &order.VLRs, subscriber.PS: &order.SGSNs}
		for _, t := range some {
			*lists[t.Domain] = append(*lists[t.Domain], t.Node)
		}
		recorded = append(recorded, order)
	}
	return ordered, recorded, err
}
