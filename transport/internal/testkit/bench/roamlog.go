package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roamlog/roamlog/transport/simulator"
)

// A contender is one build of roamlog, at one size, in one round.
type contender struct {
	*bench
	name, program string
	subscribers   int
	duration      time.Duration
	// halfPeak is the rate at which p99 is taken, if not half of its own peak.
	halfPeak float64
	figures  figures

	register
	overGSUP driver
	began    time.Time // of the run over GSUP
}

// measure takes those of the rows that are wanted, from a register whose subscribers
// begin at a VLR on GSUP.
func (c contender) measure(ctx context.Context, rows string) (err error) {
	takes := func(row string) bool { return c.wants(row) && slices.Contains(strings.Split(rows, ","), row) }
	c.register = register{dir: filepath.Join(c.scratch, "roamlog"), withDiameter: takes("s6a")}
	if err := c.start(ctx); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, c.stop(), os.RemoveAll(c.dir)) }()
	hosts, hangUp, err := simulator.DialGSUPHosts(ctx, c.gsup, c.vlrs, 0, patience)
	if err != nil {
		return err
	}
	defer hangUp()
	if c.overGSUP, err = newDriver(hosts, c.subscribers, c.inFlight, true); err != nil {
		return err
	}
	log.Printf("%s: provisioning %d subscribers", c.name, c.subscribers)
	if _, err := c.overGSUP.load.Subscribers.Provision(ctx, c.api); err != nil {
		return err
	}
	err = c.overGSUP.register(ctx, c.name+"-gsup")
	for _, step := range []struct {
		row string
		run func(context.Context) error
	}{
		{"gsup", c.measureGSUP}, {"p99", c.measureP99}, {"nodes", c.measureNodes}, {"export", c.measureExport}, {"single", c.measureSingle},
		{"map", c.measureMAP}, {"s6a", c.measureS6a}, {"kill", c.measureKill}, {"disk", c.measureDisk}, {"restore", c.measureRestore},
	} {
		if err == nil && takes(step.row) {
			err = step.run(ctx)
		}
	}
	return err
}

func (c *contender) measureGSUP(ctx context.Context) error {
	_, err := c.settle(ctx)
	if c.began = time.Now(); err == nil {
		err = c.sustain(ctx, c.overGSUP, "gsup", gsupRate, gsupCost)
	}
	if err == nil {
		c.figures[peakMemory], err = c.peakMemory()
	}
	return err
}

func (c *contender) measureP99(ctx context.Context) error {
	rate := cmp.Or(c.halfPeak, c.figures[gsupRate]/2)
	seen, err := c.observe(ctx, c.overGSUP, "p99", simulator.Pace{Duration: c.brief, Rate: rate})
	if c.figures[p99AtHalf] = seen.P99.Seconds(); err == nil && seen.Rate() < 0.98*rate {
		err = fmt.Errorf("p99: only %.0f updates a second were sent", seen.Rate())
	}
	return err
}

func (c *contender) measureSingle(ctx context.Context) error {
	d, err := c.oneAtATime(ctx, c.name+"-single", c.overGSUP.load.Hosts, true)
	if err != nil {
		return err
	}
	seen, err := c.observe(ctx, d, "single", simulator.Pace{Duration: c.brief})
	c.figures[singleMedian] = seen.P50.Seconds()
	return err
}

func (c *contender) measureMAP(ctx context.Context) error {
	hosts, hangUp, err := c.dialMAP(ctx, c.m3ua)
	if err != nil {
		return err
	}
	defer hangUp()
	return c.sustainAmong(ctx, hosts, "map", mapRate, mapCost)
}

func (c *contender) measureS6a(ctx context.Context) error {
	hosts, hangUp, err := simulator.DialMMEs(ctx, c.diameter, c.vlrs, patience)
	if err != nil {
		return err
	}
	defer hangUp()
	return c.sustainAmong(ctx, hosts, "s6a", s6aRate, s6aCost)
}

// sustainAmong first brings everybody to the hosts, so that no cancel of the run goes elsewhere.
func (c *contender) sustainAmong(ctx context.Context, hosts []simulator.Host, run string, rate, cost figure) error {
	d, err := newDriver(hosts, c.subscribers, c.inFlight, true)
	if err == nil {
		err = d.register(ctx, c.name+"-"+run)
	}
	if err != nil {
		return err
	}
	return c.sustain(ctx, d, run, rate, cost)
}

func (c *contender) sustain(ctx context.Context, d driver, run string, rate, cost figure) error {
	seen, err := c.observe(ctx, d, run, simulator.Pace{Duration: c.duration})
	if err == nil {
		c.figures[rate], c.figures[cost] = seen.Rate(), seen.cost
	}
	return err
}

// An observation is the driver's report, and the register's processor time for each move.
type observation struct {
	simulator.Report
	cost float64
}

// observe runs moves from one settled state to the next. It fails if the stream
// is more than a second's events behind when they end.
func (c *contender) observe(ctx context.Context, d driver, run string, pace simulator.Pace) (observation, error) {
	name := c.name + "-" + run
	before, err := c.settle(ctx)
	if err != nil {
		return observation{}, err
	}
	var profiling errgroup.Group
	if c.profile != "" {
		profiling.Go(func() error { return c.saveProfile(ctx, c.profile+"-"+name+".pprof", pace.Duration) })
		stop, err := profileDriver(c.profile + "-" + name + "-driver.pprof")
		if err != nil {
			return observation{}, errors.Join(err, profiling.Wait())
		}
		defer stop()
	}
	report, err := d.move(ctx, name, pace)
	ended := time.Now()
	atEnd, unread := c.metrics(ctx)
	after, unsettled := c.settle(ctx)
	settling := time.Since(ended)
	if err := errors.Join(err, unread, unsettled, profiling.Wait()); err != nil {
		return observation{}, err
	}
	events, cost := after[journalSeq]-before[journalSeq], (after[cpuSeconds]-before[cpuSeconds])/float64(report.Moves)
	log.Printf("%s: %.0f events, %.1f µs of its CPU for each move; the stream ended %.0f behind, and all was settled after %s",
		name, events, cost*1e6, atEnd[streamLag], milliseconds(settling))
	if atEnd[streamLag] > events/report.Elapsed.Seconds() {
		return observation{}, fmt.Errorf("%s: the stream did not keep up", name)
	}
	return observation{report, cost}, nil
}
