package showcase

import (
	"context"
	"time"

	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	flakyName                  = "msc-outpost"
	flakyVisitors              = 6
	flakyUptime, flakyDowntime = 10 * time.Second, 50 * time.Second
)

// A flakyNode is a GSUP node with a bad link. Its guests leave while the link is
// down, so the register owes it their cancellations until it is back.
type flakyNode struct {
	node   *simulator.GSUPNode // nil while the link is down
	guests []*person
	until  time.Time
}

func (w *World) toggleFlakyNode(ctx context.Context) error {
	switch {
	case time.Now().Before(w.flaky.until):
		return nil
	case w.flaky.node == nil:
		return w.connectFlakyNode(ctx)
	}
	return w.disconnectFlakyNode(ctx)
}

func (w *World) connectFlakyNode(ctx context.Context) error {
	node, err := simulator.DialGSUP(ctx, simulator.GSUPConfig{Address: w.GSUPAddress(), Name: flakyName})
	if err != nil {
		return err
	}
	w.flaky = flakyNode{node: node, until: time.Now().Add(flakyUptime)}
	for _, i := range w.random.Perm(len(w.people)) {
		if p := &w.people[i]; p.region == 0 && len(w.flaky.guests) < flakyVisitors {
			if _, err := node.Update(ctx, p.imsi); unlessRefused(err) != nil {
				return err
			}
			p.vlr, w.flaky.guests = nil, append(w.flaky.guests, p)
		}
	}
	return nil
}

func (w *World) disconnectFlakyNode(ctx context.Context) error {
	guests := w.flaky.guests
	w.flaky.node.Close()
	w.flaky = flakyNode{until: time.Now().Add(flakyDowntime)}
	for _, p := range guests {
		if err := w.move(ctx, p, p.region); err != nil {
			return err
		}
	}
	return nil
}
