// Bench races roamlog against osmo-hlr, and against an earlier commit of its own,
// on loopback with one driver and the same subscribers. Every update is a move to
// another node.
//
// A machine's speed drifts from one minute to the next. So the contenders take
// turns for several rounds, each ratio is formed within a round, and the table
// gives the median and the range of the rounds.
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

const allRows = "osmo,gsup,p99,nodes,export,single,map,s6a,kill,restore,disk"

type bench struct {
	program, against, scratch, rows, profile string
	subscribers, large                       int
	vlrs, inFlight, roundCount               int
	wholeStack                               bool
	duration, brief                          time.Duration

	rounds []round
}

func main() {
	var b bench
	flag.StringVar(&b.program, "roamlog", "bin/roamlog", "the `program` to measure")
	flag.StringVar(&b.against, "against", "", "also build this `commit`, and measure its rates and latency")
	flag.StringVar(&b.scratch, "dir", "", "the `directory` under which all keep their data, which must be on a real disk (TMPDIR)")
	flag.StringVar(&b.rows, "rows", allRows, "what to measure; p99 and nodes need gsup")
	flag.IntVar(&b.roundCount, "rounds", 3, "how often each contender is measured")
	flag.IntVar(&b.subscribers, "subscribers", 1_000_000, "the size of the registers")
	flag.IntVar(&b.large, "large", 0, "also measure rate and memory with this many `subscribers`")
	flag.IntVar(&b.vlrs, "vlrs", 8, "the number of VLRs, and of MMEs")
	flag.IntVar(&b.inFlight, "in-flight", 256, "updates under way at once")
	flag.DurationVar(&b.duration, "duration", time.Minute, "how long each rate is sustained")
	flag.DurationVar(&b.brief, "latency-duration", 20*time.Second, "how long each latency is measured")
	flag.StringVar(&b.profile, "cpuprofile", "", "write the last round's CPU profiles to `PREFIX`-RUN.pprof and PREFIX-RUN-driver.pprof")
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

func (b *bench) check() error {
	for row := range strings.SplitSeq(b.rows, ",") {
		if !slices.Contains(strings.Split(allRows, ","), row) {
			return fmt.Errorf("-rows: %q is not one of %s", row, allRows)
		}
	}
	if (b.wants("p99") || b.wants("nodes")) && !b.wants("gsup") {
		return errors.New("-rows: p99 needs gsup for the peak, and nodes needs it for a past")
	}
	return nil
}

func (b *bench) run(ctx context.Context) (err error) {
	if err := b.check(); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp(b.scratch, "roamlog-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	if err := b.probeDisk(); err != nil {
		return err
	}
	var earlier string
	if b.against != "" {
		if earlier, err = buildCommit(ctx, b.against, b.scratch); err != nil {
			return fmt.Errorf("-against: %w", err)
		}
	}
	for i := range b.roundCount {
		log.Printf("round %d of %d", i+1, b.roundCount)
		r := round{ours: figures{}, tenth: figures{}, large: figures{}, earlier: figures{}, osmo: figures{}}
		b.rounds = append(b.rounds, r)
		if err := b.measureRound(ctx, r, earlier); err != nil {
			return err
		}
	}
	return nil
}

// measureRound measures one register at a time, since they share the processors.
func (b *bench) measureRound(ctx context.Context, r round, earlier string) error {
	ours := contender{bench: b, name: "roamlog", program: b.program, subscribers: b.subscribers, duration: b.duration, figures: r.ours}
	err := ours.measure(ctx, allRows)
	if err == nil && earlier != "" {
		other := ours
		other.name, other.program, other.figures, other.halfPeak = b.against, earlier, r.earlier, r.ours[gsupRate]/2
		err = other.measure(ctx, "gsup,p99,map")
	}
	if err == nil && b.wants("osmo") {
		if err = b.measureOsmoHLR(ctx, r.osmo); err != nil {
			err = fmt.Errorf("osmo-hlr: %w", err)
		}
	}
	if err == nil && b.wants("nodes") {
		tenth := ours
		tenth.name, tenth.subscribers, tenth.duration, tenth.figures = "tenth", b.subscribers/10, b.duration/10, r.tenth
		err = tenth.measure(ctx, "gsup,nodes")
	}
	if err == nil && b.large > 0 {
		large := ours
		large.name, large.subscribers, large.figures = "large", b.large, r.large
		err = large.measure(ctx, "gsup")
	}
	return err
}
