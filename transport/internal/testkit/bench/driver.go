package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"runtime/pprof"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	firstIMSI = "001010000000001"
	patience  = 30 * time.Second
	// singles is how many subscribers take turns when one moves at a time.
	singles = 1000
)

// A driver moves subscribers among the nodes of one domain.
type driver struct {
	load       simulator.Load
	population *simulator.Population
}

func newDriver(hosts []simulator.Host, subscribers, inFlight int, cancels bool) (d driver, err error) {
	d.load = simulator.Load{Hosts: hosts, InFlight: inFlight, Seed: 1, CancelWait: patience, NoCancels: !cancels}
	if hosts[0].Domain() == subscriber.EPS {
		d.load.LTE = 1
	}
	if d.load.Subscribers, err = simulator.NewRange(firstIMSI, subscribers); err == nil {
		d.population, err = simulator.NewPopulation(d.load)
	}
	return d, err
}

func (d driver) register(ctx context.Context, name string) error {
	report, err := d.population.Register(ctx)
	return check(name+", registering", report, err)
}

// move fails unless each update brought its download and, if due, its cancel.
func (d driver) move(ctx context.Context, name string, pace simulator.Pace) (simulator.Report, error) {
	before := stolen()
	report, err := d.population.Move(ctx, pace)
	defer log.Printf("%s: the hypervisor withheld %v of processor time", name, stolen()-before)
	if err := check(name, report, err); err != nil {
		return report, err
	}
	if updates := report.Moves + report.Registrations; report.Downloads != updates || !d.load.NoCancels && report.Cancels < updates {
		return report, fmt.Errorf("%s: %d updates had %d downloads and %d cancels", name, updates, report.Downloads, report.Cancels)
	}
	return report, nil
}

func check(name string, r simulator.Report, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if r.Failures() > 0 {
		return fmt.Errorf("%s: failures: %v", name, r.Errors)
	}
	log.Printf("%s: %.0f updates/s for %.1f s, p50 %s, p99 %s", name, r.Rate(), r.Elapsed.Seconds(), milliseconds(r.P50), milliseconds(r.P99))
	return nil
}

// oneAtATime returns a driver for that, whose subscribers are registered.
func (b *bench) oneAtATime(ctx context.Context, name string, hosts []simulator.Host, cancels bool) (driver, error) {
	d, err := newDriver(hosts, min(singles, b.subscribers), 1, cancels)
	if err == nil {
		err = d.register(ctx, name)
	}
	return d, err
}

func (b *bench) dialMAP(ctx context.Context, url string) (hosts []simulator.Host, hangUp func(), _ error) {
	var numbers []subscriber.Number
	for i := range b.vlrs {
		numbers = append(numbers, subscriber.Number(fmt.Sprintf("99902%07d", i+1)))
	}
	if !b.wholeStack {
		return dialLight(ctx, url, numbers)
	}
	network, err := simulator.Dial(ctx, simulator.Config{URL: url, Timeout: patience})
	if err != nil {
		return nil, nil, err
	}
	for _, number := range numbers {
		node, err := network.Add(simulator.NodeConfig{Number: number})
		if err != nil {
			network.Close()
			return nil, nil, err
		}
		hosts = append(hosts, node)
	}
	return hosts, network.Close, nil
}

// profileDriver writes this program's own CPU profile, until it is stopped.
func profileDriver(path string) (stop func(), _ error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return func() {
		pprof.StopCPUProfile()
		file.Close()
	}, pprof.StartCPUProfile(file)
}
