// Bench races roamlog against osmo-hlr on loopback, with one driver and the same
// subscribers. Every update is a move to another VLR.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"
)

const allRows = "osmo,gsup,p99,single,map,disk"

type bench struct {
	program, dir, rows, profile string
	subscribers, large          int
	vlrs, inFlight              int
	wholeStack                  bool
	duration, brief             time.Duration

	results
}

func main() {
	var b bench
	flag.StringVar(&b.program, "roamlog", "bin/roamlog", "the `program` to measure")
	flag.StringVar(&b.dir, "dir", "", "the `directory` under which both keep their data, which must be on a real disk (TMPDIR)")
	flag.StringVar(&b.rows, "rows", allRows, "what to measure; p99 needs gsup")
	flag.IntVar(&b.subscribers, "subscribers", 1_000_000, "the size of both registers")
	flag.IntVar(&b.large, "large", 0, "also measure rate and memory with this many `subscribers`")
	flag.IntVar(&b.vlrs, "vlrs", 8, "the number of VLRs")
	flag.IntVar(&b.inFlight, "in-flight", 256, "updates under way at once")
	flag.DurationVar(&b.duration, "duration", time.Minute, "how long each rate is sustained")
	flag.DurationVar(&b.brief, "latency-duration", 20*time.Second, "how long each latency is measured")
	flag.StringVar(&b.profile, "cpuprofile", "", "write the CPU profiles of each run to `PREFIX`-RUN.pprof and PREFIX-RUN-driver.pprof")
	flag.BoolVar(&b.wholeStack, "whole-stack", false, "play the VLRs on MAP with the simulator, which decodes all that they are sent")
	flag.Parse()
	log.SetFlags(log.Ltime)

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := b.run(ctx)
	stop()
	if err := errors.Join(err, b.print(os.Stdout)); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) wants(row string) bool { return slices.Contains(strings.Split(b.rows, ","), row) }

// run measures one register at a time, since they share the processors.
func (b *bench) run(ctx context.Context) (err error) {
	for row := range strings.SplitSeq(b.rows, ",") {
		if !slices.Contains(strings.Split(allRows, ","), row) {
			return fmt.Errorf("-rows: %q is not one of %s", row, allRows)
		}
	}
	if b.wants("p99") && !b.wants("gsup") {
		return errors.New("-rows: p99 needs gsup, for the peak")
	}
	if b.dir, err = os.MkdirTemp(b.dir, "roamlog-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if err := b.probeDisk(); err != nil {
		return err
	}
	if b.wants("osmo") {
		if err := b.measureOsmoHLR(ctx); err != nil {
			return fmt.Errorf("osmo-hlr: %w", err)
		}
	}
	if err := b.withRegister(ctx, b.subscribers, b.measureRoamlog); err != nil || b.large == 0 {
		return err
	}
	return b.withRegister(ctx, b.large, b.measureLarge)
}
