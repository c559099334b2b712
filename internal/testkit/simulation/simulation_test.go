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
	faults    = flag.Int("faults", 0, "go on with further seeds until so many faults are injected")
)

// simulate runs one seed to its end.
func simulate(t *testing.T, seed uint64, f flaws) (w *world) {
	t.Helper()
	synctest.Test(t, func(*testing.T) {
		w = newWorld(seed, f)
		w.run()
	})
	return w
}

// injected lists the faults.
var injected = []occurrence{
	lost, late, duplicated, downloadRefused, changeRefused,
	clockAhead, clockBehind, killed, powerLost, tornWrites, diskFailed, diskMissing, staleCopy, restored,
}

// mustOccur is what a run has to meet beside them, or it would pass by being idle.
var mustOccur = []occurrence{
	diedInSync, diedStarting, diedRebuilding, expiryWaited, lossNamed, wrongTimeNamed, pastAnswered,
	startedFromSnapshot, restored, restoredTwice, resetSent, downloadSpared, challenged, queried, agreed,
	"VLRCancelled", "SGSNCancelled", "MMECancelled", generationLeft, "CancelAbandoned", "OperationCompleted", "OperationAbandoned", "DownloadFailed",
	"MSPurged", "RoamingHistoryCleared", "SubscriberWithdrawn", "LocationUpdateRefused", "Resynchronised", "CheckSSForwarded",
	"DataRestored", "EnquiryAnswered", // Restore Data from the serving VLR, and from its neighbour
}

func TestSimulation(t *testing.T) {
	var mu sync.Mutex
	total, ran := map[occurrence]int{}, 0
	next := *firstSeed
	if testing.Short() {
		*seeds = min(*seeds, 4)
	}
	batch := func(t *testing.T) { //nolint:thelper // it is a subtest
		for end := next + *seeds; next < end; next++ {
			seed := next
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				w := simulate(t, seed, flaws{})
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
	}
	count := 0
	for ok := true; ok && count <= *faults; {
		ok, count = t.Run("seed", batch) && *faults > 0, 0
		for _, fault := range injected {
			count += total[fault]
		}
	}
	t.Logf("%8d faults injected in %d seeds", count, ran)
	for _, what := range slices.Sorted(maps.Keys(total)) {
		t.Logf("%8d %s", total[what], what)
	}
	const enough = 100 // seeds, for the rarest of them to be all but certain
	for _, what := range slices.Concat(injected, mustOccur) {
		if ran >= enough && total[what] == 0 {
			t.Errorf("%d seeds never met this: %s", ran, what)
		}
	}
}

func TestFlawsAreFound(t *testing.T) {
	for flaw, breaks := range map[flaws][]property{
		{skipsSyncs: true, ignoresStream: true}: {nothingLost, nothingUnsynced, streamIsJournal},
		{trustsClock: true}:                     {nothingEarly},
		{ignoresStream: true}:                   {onlyCurrentServes},
		{hidesLoss: true}:                       {honestAnswers},
		{hidesRefusals: true}:                   {nodesAgree},
	} {
		for seed := uint64(0); seed < 100 && len(breaks) > 0; seed++ {
			for _, v := range simulate(t, seed, flaw).violations {
				breaks = slices.DeleteFunc(breaks, func(p property) bool { return p == v.property })
			}
		}
		if len(breaks) > 0 {
			t.Errorf("with %+v, it still seemed that %q", flaw, breaks)
		}
	}
}
