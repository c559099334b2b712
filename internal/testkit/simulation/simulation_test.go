package simulation

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed")
	seeds     = flag.Uint64("seeds", 200, "how many seeds to run")
)

// simulate runs one seed to its end.
func simulate(t *testing.T, seed uint64, syncs bool) (w *world) {
	t.Helper()
	synctest.Test(t, func(*testing.T) {
		w = newWorld(seed, syncs)
		w.run()
	})
	return w
}

// mustOccur is what a run has to meet, or it would pass by being idle.
var mustOccur = []occurrence{
	lost, late, duplicated, clockStepped, killed, powerLost, tornWrites, diedInSync, diedStarting, diskFailed,
	startedFromSnapshot, restored, restoredTwice, resetSent, downloadSpared, challenged, queried, agreed,
	"VLRCancelled", "SGSNCancelled", "CancelAbandoned", "OperationCompleted", "OperationAbandoned", "DownloadFailed",
	"MSPurged", "RoamingHistoryCleared", "SubscriberWithdrawn", "LocationUpdateRefused", "Resynchronised", "CheckSSForwarded",
}

func TestSimulation(t *testing.T) {
	var mu sync.Mutex
	total, ran := map[occurrence]int{}, 0
	t.Run("seed", func(t *testing.T) {
		for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				w := simulate(t, seed, true)
				for _, v := range w.violations {
					t.Errorf("not true that %s: %s", v.property, v.detail)
				}
				if t.Failed() {
					t.Logf("again: go test ./internal/testkit/simulation -run TestSimulation -seed %d -seeds 1 -count 20", seed)
				}
				mu.Lock()
				defer mu.Unlock()
				ran++
				for what, n := range w.tally {
					total[what] += n
				}
			})
		}
	})
	for _, what := range slices.Sorted(maps.Keys(total)) {
		t.Logf("%8d %s", total[what], what)
	}
	const enough = 100 // seeds, for the rarest of them to be all but certain
	for _, what := range mustOccur {
		if ran >= enough && total[what] == 0 {
			t.Errorf("%d seeds never met this: %s", ran, what)
		}
	}
}

func TestFailsWithoutSync(t *testing.T) {
	broken := map[property]bool{}
	for seed := range uint64(10) {
		for _, v := range simulate(t, seed, false).violations {
			broken[v.property] = true
		}
	}
	for _, p := range []property{nothingLost, nothingUnsynced, streamIsJournal} {
		if !broken[p] {
			t.Errorf("syncs did nothing, and yet it seemed that %s", p)
		}
	}
}
