// Failover starts three NATS servers and two registers on loopback, kills the
// active register under load, and reports the outcome.
//
// Every part is a process of its own, and members reach NATS through proxies, so
// that each can be killed, paused or cut off. The load notes what was
// acknowledged, and an audit then looks for it in the journals and the stream.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/simulator"
)

type options struct {
	programs
	rounds     int
	withLeader bool
	moves      time.Duration
}

func main() {
	var o options
	flag.StringVar(&o.roamlog, "roamlog", "bin/roamlog", "the register's executable")
	flag.StringVar(&o.nats, "nats-server", "", "the NATS server's executable, in place of one built from the module")
	flag.IntVar(&o.rounds, "rounds", 1, "how often to kill the active register")
	flag.BoolVar(&o.withLeader, "with-leader", false, "kill the NATS server that leads the log at the same moment")
	flag.DurationVar(&o.moves, "moves", 0, "kill nothing, and measure replicated moves for so long")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := o.run(ctx)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "failover:", err)
		os.Exit(1)
	}
}

func (o options) run(ctx context.Context) (err error) {
	dir, err := os.MkdirTemp("", "roamlog-cluster-")
	if err != nil {
		return err
	}
	defer func() {
		if err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w\nThe logs and the data are left in %s", err, dir)
		} else {
			err = errors.Join(err, os.RemoveAll(dir))
		}
	}()
	if o.nats == "" {
		if o.nats, err = build(ctx, dir, "nats-server", natsPackage); err != nil {
			return err
		}
	}
	r, err := newRig(ctx, dir, o.programs, false)
	if err != nil {
		return err
	}
	defer r.close()
	active, standby, err := r.roles(ctx)
	if err != nil {
		return err
	}
	fmt.Printf("Three NATS servers sync every write. %s is active, and %s stands by.\n", active.name, standby.name)
	if o.moves > 0 {
		return measureMoves(ctx, r, active, o.moves)
	}
	l, err := startLoad(ctx, r, active)
	if err != nil {
		return err
	}
	defer l.close()
	for range o.rounds {
		if err := o.failOver(ctx, r, l); err != nil {
			return err
		}
	}
	v, err := audit(ctx, r, l)
	if err == nil {
		fmt.Println(v)
	}
	return err
}

func (o options) failOver(ctx context.Context, r *rig, l *load) error {
	const warmUp = 3 * time.Second
	time.Sleep(warmUp)
	leader, err := r.leader(ctx)
	if err != nil {
		return err
	}
	active, _, err := r.roles(ctx)
	if err != nil {
		return err
	}
	victims, names := []*process{&active.process}, active.name
	if o.withLeader {
		victims, names = append(victims, &leader.process), names+" and the log's leader, "+leader.name
	}
	killed := time.Now()
	for _, p := range victims {
		p.kill()
	}
	took, err := l.moved(ctx, r, killed)
	if err != nil {
		return err
	}
	fmt.Printf("Killed %s. The next location update was answered after %s.\n", names, took.Round(time.Millisecond))
	for _, p := range victims {
		if err := p.start(); err != nil {
			return err
		}
	}
	_, standby, err := r.roles(ctx)
	if err == nil {
		fmt.Printf("%s stands by.\n", standby.name)
	}
	return err
}

// measureMoves counts moves from VLR to VLR, each with its download and its cancel.
func measureMoves(ctx context.Context, r *rig, active *register, d time.Duration) error {
	const subscribers, vlrs, inFlight = 20_000, 8, 1024
	plan := simulator.Load{InFlight: inFlight, Seed: 1}
	var err error
	if plan.Subscribers, err = simulator.NewRange("001010000000001", subscribers); err != nil {
		return err
	}
	if _, err := plan.Subscribers.Provision(ctx, *active.api); err != nil {
		return err
	}
	network, err := simulator.Dial(ctx, simulator.Config{URL: active.m3ua})
	if err != nil {
		return err
	}
	defer network.Close()
	for i := range vlrs {
		node, err := network.Add(simulator.NodeConfig{Number: subscriber.Number(fmt.Sprintf("99902%07d", i+1))})
		if err != nil {
			return err
		}
		plan.Hosts = append(plan.Hosts, node)
	}
	population, err := simulator.NewPopulation(plan)
	if err == nil {
		_, err = population.Register(ctx)
	}
	if err != nil {
		return err
	}
	report, err := population.Move(ctx, simulator.Pace{Duration: d})
	if err != nil {
		return err
	}
	fmt.Printf("%.0f replicated moves a second; median %s, 99th percentile %s; %d failures.\n", report.Rate(), report.P50, report.P99, report.Failures())
	ended := time.Now()
	if err := r.await(ctx, "the standby and the consumers' stream", func(ctx context.Context) error {
		_, err := r.atRest(ctx)
		return err
	}); err != nil {
		return err
	}
	fmt.Printf("The standby and the consumers' stream had every event %s later.\n", time.Since(ended).Round(time.Millisecond))
	return nil
}
