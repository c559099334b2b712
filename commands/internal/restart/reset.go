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

// mostLookedAt bounds the records that are read to learn about a node, while the writer waits.
const mostLookedAt = 64

// ErrTooManyResets reports that some of the nodes were left out.
var ErrTooManyResets = fmt.Errorf("a Reset can be pending for at most %d nodes", maxResets)

// Reset has the targets sent a Reset or, without any, every node that holds a
// subscriber. It returns those for which none was pending already. A node on
// GSUP is passed over, since that has no Reset.
func Reset(ctx context.Context, w *writer.Writer, by events.Origin, targets []Target, cause events.Cause) ([]Target, error) {
	for _, t := range targets {
		if err := t.Domain.Check(); err != nil {
			return nil, err
		}
	}
	realms := map[subscriber.Node]subscriber.Realm{}
	w.Peek(func(views *projections.Views) {
		if len(targets) == 0 {
			targets = everyNode(views)
		}
		targets = slices.DeleteFunc(slices.Clone(targets), func(t Target) bool { return t.Domain != subscriber.EPS && !onMAP(views, t) })
		for _, t := range targets {
			if t.Domain == subscriber.EPS {
				realms[t.Node] = realmOf(views, t.Node)
			}
		}
	})
	ordered, err := writer.ExecuteWide(ctx, w, by, orderReset, resetOrder{targets, realms, cause})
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
	return slices.Compact(all) // a shared MME is listed for each network
}

// realmOf returns the realm with which an MME registered a subscriber, or "" if it holds none.
func realmOf(views *projections.Views, mme subscriber.Node) subscriber.Realm {
	looked := 0
	for sub := range views.HeldBy(mme, "") {
		if sub.EPS.Node == mme {
			return sub.EPS.Realm
		}
		for _, pending := range sub.Owed {
			if pending.Domain == subscriber.EPS && pending.Node == mme {
				return pending.Realm
			}
		}
		if looked++; looked == mostLookedAt {
			break
		}
	}
	return ""
}

// onMAP goes by the registration of a subscriber that the node serves. An operator
// may also name a node that serves nobody, which MAP can address if it has a number.
func onMAP(views *projections.Views, t Target) bool {
	looked := 0
	for sub := range views.HeldBy(t.Node, "") {
		if here := sub.In(t.Domain); here.Node == t.Node {
			return here.Protocol == subscriber.MAP
		}
		if looked++; looked == mostLookedAt {
			break
		}
	}
	_, err := subscriber.ParseNumber(string(t.Node))
	return err == nil
}

type resetOrder struct {
	targets []Target
	realms  map[subscriber.Node]subscriber.Realm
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
		for _, t := range some {
			switch t.Domain {
			case subscriber.CS:
				order.VLRs = append(order.VLRs, t.Node)
			case subscriber.PS:
				order.SGSNs = append(order.SGSNs, t.Node)
			case subscriber.EPS:
				order.MMEs = append(order.MMEs, events.MME{Host: t.Node, Realm: c.realms[t.Node]})
			}
		}
		recorded = append(recorded, order)
	}
	return ordered, recorded, err
}
