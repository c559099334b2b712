package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roamlog/roamlog/transport/simulator"
)

// withRegister gives measure a register whose subscribers are all at a VLR on GSUP.
func (b *bench) withRegister(ctx context.Context, subscribers int, measure func(context.Context, *register, driver) error) (err error) {
	r, err := b.startRegister(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.stop(), os.RemoveAll(r.dir)) }()
	hosts, hangUp, err := simulator.DialGSUPHosts(ctx, r.gsup, b.vlrs, 0, patience)
	if err != nil {
		return err
	}
	defer hangUp()
	d, err := newDriver(hosts, subscribers, b.inFlight, true)
	if err != nil {
		return err
	}
	log.Printf("roamlog: provisioning %d subscribers", subscribers)
	if _, err := d.load.Subscribers.Provision(ctx, r.api); err != nil {
		return err
	}
	if err := d.register(ctx, "gsup"); err != nil {
		return err
	}
	return measure(ctx, r, d)
}

func (b *bench) measureRoamlog(ctx context.Context, r *register, d driver) error {
	steps := []struct {
		row string
		run func() error
	}{
		{"gsup", func() error { return b.sustain(ctx, r, d, "gsup", &b.gsupRate) }},
		{"p99", func() error {
			report, err := b.observe(ctx, r, d, "p99", simulator.Pace{Duration: b.brief, Rate: b.gsupRate / 2})
			if b.p99 = report.P99; err == nil && report.Rate() < 0.98*b.gsupRate/2 {
				err = fmt.Errorf("p99: only %.0f updates a second were sent", report.Rate())
			}
			return err
		}},
		{"single", func() error { return b.measureSingle(ctx, r, d.load.Hosts) }},
		{"map", func() error { return b.measureMAP(ctx, r) }},
		{"disk", func() error { return b.measureDisk(ctx, r) }},
	}
	for _, step := range steps {
		if b.wants(step.row) {
			if err := step.run(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *bench) measureSingle(ctx context.Context, r *register, hosts []simulator.Host) error {
	d, err := b.oneAtATime(ctx, "single", hosts, true)
	if err != nil {
		return err
	}
	report, err := b.observe(ctx, r, d, "single", simulator.Pace{Duration: b.brief})
	b.median = report.P50
	return err
}

// measureMAP first brings everybody over, so that no cancel of the run goes by GSUP.
func (b *bench) measureMAP(ctx context.Context, r *register) error {
	hosts, hangUp, err := b.dialMAP(ctx, r.m3ua)
	if err != nil {
		return err
	}
	defer hangUp()
	d, err := newDriver(hosts, b.subscribers, b.inFlight, true)
	if err == nil {
		err = d.register(ctx, "map")
	}
	if err != nil {
		return err
	}
	return b.sustain(ctx, r, d, "map", &b.mapRate)
}

func (b *bench) measureLarge(ctx context.Context, r *register, d driver) (err error) {
	if err = b.sustain(ctx, r, d, "large", &b.largeRate); err == nil {
		b.largeMemory, err = r.peakMemory()
	}
	return err
}

func (b *bench) sustain(ctx context.Context, r *register, d driver, name string, rate *float64) error {
	report, err := b.observe(ctx, r, d, name, simulator.Pace{Duration: b.duration})
	*rate = report.Rate()
	return err
}

// observe runs moves from one settled state to the next. It fails if the stream
// is more than a second's events behind when they end.
func (b *bench) observe(ctx context.Context, r *register, d driver, name string, pace simulator.Pace) (simulator.Report, error) {
	before, err := r.settle(ctx)
	if err != nil {
		return simulator.Report{}, err
	}
	var profiling errgroup.Group
	if b.profile != "" {
		profiling.Go(func() error { return r.saveProfile(ctx, b.profile+"-"+name+".pprof", pace.Duration) })
	}
	if b.profile != "" {
		stop, err := profileDriver(b.profile + "-" + name + "-driver.pprof")
		if err != nil {
			return simulator.Report{}, errors.Join(err, profiling.Wait())
		}
		defer stop()
	}
	report, err := d.move(ctx, name, pace)
	ended := time.Now()
	atEnd, unread := r.metrics(ctx)
	after, unsettled := r.settle(ctx)
	settling := time.Since(ended)
	if err := errors.Join(err, unread, unsettled, profiling.Wait()); err != nil {
		return simulator.Report{}, err
	}
	events := after[journalSeq] - before[journalSeq]
	log.Printf("%s: %.0f events, %.1f µs of roamlog's CPU for each move; the stream ended %.0f behind, and all was settled after %s",
		name, events, (after[cpuSeconds]-before[cpuSeconds])*1e6/float64(report.Moves), atEnd[streamLag], milliseconds(settling))
	if atEnd[streamLag] > events/report.Elapsed.Seconds() {
		return simulator.Report{}, fmt.Errorf("%s: the stream did not keep up", name)
	}
	return report, nil
}
