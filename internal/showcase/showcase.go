// Package showcase keeps a register busy with a small simulated world, so that the
// console has something to show. A few hundred people cross borders, switch off and
// are refused, from a fixed seed. Now and then an update comes from too far away,
// and one GSUP node keeps losing its link, so that screening hits and pending
// operations appear too.
package showcase

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simulator"
)

// Traveller is the first subscriber, who moves every few seconds.
const Traveller subscriber.IMSI = "001010000000001"

const (
	population = 400
	// warmUp is the number of steps before anybody looks.
	warmUp = 300
	// meanPause is that between two steps, each of which records a few events.
	meanPause = 150 * time.Millisecond
)

// A World is a register and the networks around it. It is for one goroutine.
type World struct {
	*sandbox.Register
	network *simulator.Network
	regions []region // home first, and the distant one last
	people  []person
	flaky   flakyNode
	random  *rand.Rand
	steps   int
}

// Start starts a register in dir, and returns once it has moves, purges,
// refusals, screening hits and owed operations to show.
func Start(ctx context.Context, dir string) (_ *World, err error) {
	w := &World{random: rand.New(rand.NewPCG(1, 2))}
	config := sandbox.Config(dir)
	config.GSUP.Listen = "127.0.0.1:0"
	config.Diameter.Listen = []string{"tcp://127.0.0.1:0"}
	config.Policy.Screening.Journeys, config.Policy.Screening.Places = commands.Enforce, slices.Concat(places, placesOfPLMNs())
	if w.Register, err = sandbox.Start(ctx, config); err != nil {
		return nil, err
	}
	if w.network, err = simulator.Dial(ctx, simulator.Config{URL: w.Endpoints().M3UA[0]}); err != nil {
		return nil, errors.Join(err, w.Register.Close())
	}
	for _, prepare := range []func(context.Context) error{w.addRegions, w.addPeople, w.warmUp, w.connectFlakyNode, w.disconnectFlakyNode} {
		if err := prepare(ctx); err != nil {
			return nil, errors.Join(err, w.Close())
		}
	}
	return w, nil
}

func (w *World) addPeople(ctx context.Context) error {
	everybody, err := simulator.NewRange(Traveller, population)
	if err != nil {
		return err
	}
	if _, err := everybody.Provision(ctx, w.API); err != nil {
		return err
	}
	for i := range population {
		p, region := person{imsi: everybody.IMSI(i)}, 0
		if roaming := restrictionOf(i); roaming != nil {
			restricted := api.Subscription{MSISDN: everybody.MSISDN(i), Profile: subscriber.Profile{Roaming: roaming}}
			if _, _, err := w.API.Put(ctx, p.imsi, restricted); err != nil {
				return err
			}
		} else if i > 0 {
			region = w.destination(0)
		}
		if err := w.move(ctx, &p, region); err != nil {
			return err
		}
		w.people = append(w.people, p)
	}
	return nil
}

// restrictionOf bars a few subscribers from roaming, and a few from two networks.
func restrictionOf(i int) *subscriber.Roaming {
	switch i % 25 {
	case 12:
		return &subscriber.Roaming{Denied: subscriber.Networks{places[1].Prefix, places[3].Prefix}}
	case 24:
		return &subscriber.Roaming{Barred: true}
	}
	return nil
}

func (w *World) warmUp(ctx context.Context) (err error) {
	for err == nil && w.steps < warmUp {
		err = w.step(ctx)
	}
	return err
}

// Run keeps the world moving until ctx ends, which is no error.
func (w *World) Run(ctx context.Context) (err error) {
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Duration(w.random.ExpFloat64() * float64(meanPause))):
			err = errors.Join(w.step(ctx), w.toggleFlakyNode(ctx))
		}
	}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // the step was interrupted
	}
	return err
}

// Close stops the networks and the register, and leaves its directory.
func (w *World) Close() error {
	if w.flaky.node != nil {
		w.flaky.node.Close()
	}
	for _, r := range w.regions {
		r.mme.Close()
	}
	w.network.Close()
	return w.Register.Close()
}
