package showcase

import (
	"context"
	"time"

	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	outpostName            = "msc-outpost"
	outpostGuests          = 6
	outpostUp, outpostDown = 10 * time.Second, 50 * time.Second
)

// An outpost is a GSUP node with a bad link. Its guests leave while the link is
// down, so the register owes it their cancellations until it is back.
type outpost struct {
	node   *simulator.GSUPNode // nil while the link is down
	guests []*person
	until  time.Time
}

func (w *World) tendOutpost(ctx context.Context) error {
	switch {
	case time.Now().Before(w.outpost.until):
		return nil
	case w.outpost.node == nil:
		return w.openOutpost(ctx)
	}
	return w.loseOutpost(ctx)
}

func (w *World) openOutpost(ctx context.Context) error {
	node, err := simulator.DialGSUP(ctx, simulator.GSUPConfig{Address: w.GSUPAddress(), Name: outpostName})
	if err != nil {
		return err
	}
	w.outpost = outpost{node: node, until: time.Now().Add(outpostUp)}
	for _, i := range w.random.Perm(len(w.people)) {
		if p := &w.people[i]; p.region == 0 && len(w.outpost.guests) < outpostGuests {
			if _, err := node.Update(ctx, p.imsi); unlessRefused(err) != nil {
				return err
			}
			p.vlr, w.outpost.guests = nil, append(w.outpost.guests, p)
		}
	}
	return nil
}

func (w *World) loseOutpost(ctx context.Context) error {
	guests := w.outpost.guests
	w.outpost.node.Close()
	w.outpost = outpost{until: time.Now().Add(outpostDown)}
	for _, p := range guests {
		if err := w.move(ctx, p, p.region); err != nil {
			return err
		}
	}
	return nil
}
