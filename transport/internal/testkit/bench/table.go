package main

import (
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// results are zero where they were not measured.
type results struct {
	osmoRate, gsupRate, mapRate, largeRate float64 // updates a second
	osmoMedian, median, osmoP99, p99       time.Duration
	largeMemory                            float64            // bytes
	disk                                   map[string]float64 // bytes, by part of the data directory
	events                                 float64
}

// A row holds a figure against two targets. Which way is better follows from them.
type row struct {
	name, detail string
	value        float64
	format       string
	must, aim    float64
}

func (r row) verdict() string {
	meets := func(target float64) bool { return (r.value-target)*(r.aim-r.must) >= 0 }
	switch {
	case meets(r.aim):
		return "aim met"
	case meets(r.must):
		return "reached"
	}
	return "MISSED"
}

func ratio[T float64 | time.Duration](a, b T) float64 {
	if b == 0 {
		return 0
	}
	return float64(a) / float64(b)
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }

func (b *bench) table() []row {
	var disk float64
	var parts []string
	for _, part := range slices.Sorted(maps.Keys(b.disk)) {
		disk, parts = disk+b.disk[part], append(parts, fmt.Sprintf("%s %.0f", part, b.disk[part]/b.events))
	}
	rates := func(ours, other float64) string { return fmt.Sprintf("%.0f against %.0f a second", ours, other) }
	return []row{
		{"GSUP, against osmo-hlr", rates(b.gsupRate, b.osmoRate), ratio(b.gsupRate, b.osmoRate), "%.1fx", 6, 10},
		{"MAP, against our GSUP", rates(b.mapRate, b.gsupRate), 100 * ratio(b.mapRate, b.gsupRate), "%.0f%%", 80, 100},
		{"p99 at half of peak", fmt.Sprintf("at %.0f a second; osmo-hlr has %s at %.0f", b.gsupRate/2, milliseconds(b.osmoP99), b.osmoRate/2), b.p99.Seconds() * 1000, "%.1f ms", 10, 3},
		{"Median one at a time, against osmo-hlr", milliseconds(b.median) + " against " + milliseconds(b.osmoMedian), ratio(b.median, b.osmoMedian), "%.2fx", 1.5, 1},
		{"Rate of the large register", rates(b.largeRate, b.gsupRate), 100 * ratio(b.largeRate, b.gsupRate), "%.0f%%", 70, 90},
		{"Resident memory of the large register", fmt.Sprintf("peak, with %d subscribers", b.large), b.largeMemory / (1 << 30), "%.2f GiB", 4, 2},
		{"Disk for each event", strings.Join(parts, ", "), ratio(disk, b.events), "%.0f bytes", 200, 100},
	}
}

func (b *bench) print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "\n%d subscribers, %d VLRs, %d in flight, rates over %v, %d processors\n\n", b.subscribers, b.vlrs, b.inFlight, b.duration, runtime.NumCPU())
	fmt.Fprintln(w, "Benchmark\tMeasured\tMust reach\tAim\tVerdict\tFrom")
	for _, r := range b.table() {
		figure := func(x float64) string { return fmt.Sprintf(r.format, x) }
		measured, verdict, detail := figure(r.value), r.verdict(), r.detail
		if r.value == 0 {
			measured, verdict, detail = "-", "not measured", ""
		}
		fmt.Fprintln(w, strings.Join([]string{r.name, measured, figure(r.must), figure(r.aim), verdict, detail}, "\t"))
	}
	if b.events > 0 {
		fmt.Fprintf(w, "\nDisk is all files after a clean stop, snapshot included and stream aside, over all %.0f events, of which %d provision.\n", b.events, b.subscribers)
	}
	return w.Flush()
}
