package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// A figure is something that is measured of a register. Times are in seconds.
type figure int

const (
	gsupRate figure = iota // moves a second
	mapRate
	s6aRate
	gsupCost // processor time for each move
	mapCost
	s6aCost
	p99AtHalf
	singleMedian
	nodeAtInstant
	nodeOverPeriod
	exportRate // events a second
	startAfterKill
	startAfterRestore
	peakMemory   // bytes
	diskPerEvent // bytes
)

// figures are zero where they were not measured.
type figures map[figure]float64

// A round has the figures of each contender. tenth and large are ours at other sizes.
type round struct{ ours, tenth, large, earlier, osmo figures }

// A row holds a figure against two targets, if it has any. Which way is better follows from
// them: without an aim, less is better.
type row struct {
	name      string
	of        func(round) float64
	format    string
	must, aim float64
}

func (r row) verdict(value float64) string {
	meets := func(target float64) bool { return (value-target)*(r.aim-r.must) >= 0 }
	switch {
	case meets(r.aim):
		return "aim met"
	case meets(r.must):
		return "reached"
	}
	return "MISSED"
}

// spread returns the median and the range of the rounds that measured a row, or zeros.
func (r row) spread(rounds []round) (median, low, high float64) {
	var values []float64
	for _, one := range rounds {
		if value := r.of(one); value != 0 {
			values = append(values, value)
		}
	}
	n := len(values)
	if n == 0 {
		return 0, 0, 0
	}
	slices.Sort(values)
	return (values[(n-1)/2] + values[n/2]) / 2, values[0], values[n-1]
}

func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }

func (b *bench) table() []row {
	const milli, micro, percent, gibi = 1e3, 1e6, 100, 1 << 30
	ours := func(f figure, scale float64) func(round) float64 {
		return func(r round) float64 { return r.ours[f] * scale }
	}
	againstOsmo := func(f figure) func(round) float64 {
		return func(r round) float64 { return ratio(r.ours[f], r.osmo[f]) }
	}
	againstEarlier := func(f figure) func(round) float64 {
		return func(r round) float64 { return ratio(r.ours[f], r.earlier[f]) }
	}
	ofGSUP := func(f figure) func(round) float64 {
		return func(r round) float64 { return percent * ratio(r.ours[f], r.ours[gsupRate]) }
	}
	return []row{
		{"Moves a second over GSUP", ours(gsupRate, 1), "%.0f", 0, 0},
		{"  against osmo-hlr", againstOsmo(gsupRate), "%.1fx", 10, 15},
		{"  against " + b.against, againstEarlier(gsupRate), "%.2fx", 1.4, 2},
		{"  processor time for each", ours(gsupCost, micro), "%.0f µs", 0, 0},
		{"Moves a second over MAP", ours(mapRate, 1), "%.0f", 0, 0},
		{"  against " + b.against, againstEarlier(mapRate), "%.2fx", 1.4, 2},
		{"  processor time for each", ours(mapCost, micro), "%.0f µs", 0, 0},
		{"Moves a second over S6a", ours(s6aRate, 1), "%.0f", 0, 0},
		{"  against our GSUP", ofGSUP(s6aRate), "%.0f%%", 70, 100},
		{"  processor time for each", ours(s6aCost, micro), "%.0f µs", 0, 0},
		{"p99 at half of peak", ours(p99AtHalf, milli), "%.1f ms", 10, 3},
		{"  against " + b.against + " at the same load", againstEarlier(p99AtHalf), "%.2fx", 0.5, 0},
		{"  osmo-hlr's, at half of its own", func(r round) float64 { return milli * r.osmo[p99AtHalf] }, "%.1f ms", 0, 0},
		{"Median of one update at a time", ours(singleMedian, milli), "%.2f ms", 0, 0},
		{"  against osmo-hlr", againstOsmo(singleMedian), "%.2fx", 1.1, 1},
		{"Who a node held at an instant", ours(nodeAtInstant, 1), "%.1f s", 3, 1},
		{"  against a tenth of the size", func(r round) float64 { return ratio(r.ours[nodeAtInstant], r.tenth[nodeAtInstant]) }, "%.1fx", 0, 0},
		{"Who stayed there in a period", ours(nodeOverPeriod, 1), "%.1f s", 4, 2},
		{"Events a second to Parquet", ours(exportRate, 1), "%.0f", 250_000, 500_000},
		{"Until ready after a kill", ours(startAfterKill, 1), "%.1f s", 2, 1},
		{"Until ready after a restore", ours(startAfterRestore, 1), "%.1f s", 5, 2},
		{"Disk for each event, without the stream", ours(diskPerEvent, 1), "%.0f bytes", 200, 100},
		{fmt.Sprintf("Rate with %d subscribers", b.large), func(r round) float64 { return percent * ratio(r.large[gsupRate], r.ours[gsupRate]) }, "%.0f%%", 70, 90},
		{"  peak resident memory", func(r round) float64 { return r.large[peakMemory] / gibi }, "%.2f GiB", 2, 0},
	}
}

// print leaves out the rows that were not measured.
func (b *bench) print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "\nRounds: %d, with %d subscribers, %d VLRs, %d in flight, rates over %v, %d processors\n\n",
		len(b.rounds), b.subscribers, b.vlrs, b.inFlight, b.duration, runtime.NumCPU())
	fmt.Fprintln(w, "Benchmark\tMedian\tRange\tMust reach\tAim\tVerdict")
	for _, r := range b.table() {
		median, low, high := r.spread(b.rounds)
		if median == 0 {
			continue
		}
		text := func(x float64) string { return fmt.Sprintf(r.format, x) }
		targets := []string{"", "", ""}
		if r.must != 0 {
			targets[0], targets[2] = text(r.must), r.verdict(median)
		}
		if r.aim != 0 {
			targets[1] = text(r.aim)
		}
		fmt.Fprintln(w, strings.Join(append([]string{r.name, text(median), text(low) + " to " + text(high)}, targets...), "\t"))
	}
	return w.Flush()
}
