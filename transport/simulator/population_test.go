package simulator_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/simulator"
)

func TestReportAgreesWithRegister(t *testing.T) {
	r := defaultRig(t, 50)
	load := simulator.Load{Subscribers: r.subscribers, InFlight: 16, GPRS: 0.3, Purges: 0.2}
	for i, config := range []simulator.NodeConfig{{}, {}, {SuperCharger: true}, {Domain: subscriber.PS}, {Domain: subscriber.PS, SuperCharger: true}} {
		config.Number = subscriber.Number(fmt.Sprint(999020000001 + i))
		load.Hosts = append(load.Hosts, must.Get(r.Add(config)))
	}
	population := must.Get(simulator.NewPopulation(load))
	first := must.Get(population.Register(t.Context()))
	got := must.Get(population.Move(t.Context(), simulator.Pace{Moves: 500}))
	must.Get(r.Settle(t.Context()))
	events := r.streamed(t, 1)
	if first.Registrations != 100 || got.Moves != 500 || got.Failures() > 0 || got.Downloads >= 500 || got.Purges == 0 ||
		events["LocationUpdated"] != 600 || events["MSPurged"] != got.Purges || events["VLRCancelled"]+events["SGSNCancelled"] != got.Cancels {
		t.Errorf("registered %+v\nmoved %+v\nevents %v", first, got, events)
	}
}

// A world is an HLR in fake time, which notes where everybody has been.
type world struct {
	delay     time.Duration
	refusal   error
	noCancels bool

	mu       sync.Mutex
	busy     map[subscriber.IMSI]bool
	trails   map[subscriber.IMSI][]int
	overlaps int
}

type place struct {
	simulator.Host
	*world
	id int
}

func (place) Domain() subscriber.Domain { return subscriber.CS }
func (place) Cancels() int              { return 0 }

func (p place) Update(_ context.Context, imsi subscriber.IMSI) (simulator.UpdateResult, error) {
	p.mu.Lock()
	if p.busy[imsi] {
		p.overlaps++
	}
	p.busy[imsi], p.trails[imsi] = true, append(p.trails[imsi], p.id)
	p.mu.Unlock()
	<-time.After(p.delay)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.busy[imsi] = false
	return simulator.UpdateResult{}, p.refusal
}

func (p place) AwaitCancel(ctx context.Context, _ subscriber.IMSI) error {
	if !p.noCancels {
		return nil
	}
	<-ctx.Done()
	return ctx.Err()
}

func (w *world) run(t *testing.T, load simulator.Load, pace simulator.Pace) (report simulator.Report, err error) {
	t.Helper()
	w.busy, w.trails = map[subscriber.IMSI]bool{}, map[subscriber.IMSI][]int{}
	load.Subscribers = must.Get(simulator.NewRange(imsi, 10))
	for id := range 3 {
		load.Hosts = append(load.Hosts, place{world: w, id: id})
	}
	synctest.Test(t, func(t *testing.T) {
		population := must.Get(simulator.NewPopulation(load))
		if report, err = population.Register(t.Context()); err == nil {
			report, err = population.Move(t.Context(), pace)
		}
	})
	return report, err
}

func TestMovesAreSeededAndApart(t *testing.T) {
	trails := func(seed uint64) map[subscriber.IMSI][]int {
		w := &world{delay: time.Millisecond}
		if r := must.Get(w.run(t, simulator.Load{Seed: seed, InFlight: 4}, simulator.Pace{Moves: 301})); r.Moves != 301 || w.overlaps > 0 || len(w.trails) != 10 {
			t.Errorf("%d overlaps among %d subscribers in %+v", w.overlaps, len(w.trails), r)
		}
		return w.trails
	}
	first := trails(1)
	if !reflect.DeepEqual(first, trails(1)) || reflect.DeepEqual(first, trails(2)) {
		t.Error("the moves do not follow the seed")
	}
	for imsi, trail := range first {
		for i := range trail[1:] {
			if trail[i] == trail[i+1] {
				t.Errorf("%s stays where it is: %v", imsi, trail)
			}
		}
	}
}

func TestPaces(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		pace          simulator.Pace
		moves         int
		p50, p99, max time.Duration
	}{
		"closed": {simulator.Pace{Duration: time.Second}, 100, 10 * ms, 10 * ms, 10 * ms},
		"open":   {simulator.Pace{Duration: time.Second, Rate: 20}, 20, 10 * ms, 10 * ms, 10 * ms},
		// Move n is due at 5n ms, and ends at 10n + 10.
		"behind": {simulator.Pace{Moves: 100, Rate: 200}, 100, 255 * ms, 500 * ms, 505 * ms},
	} {
		r := must.Get((&world{delay: 10 * ms}).run(t, simulator.Load{InFlight: 1}, c.pace))
		near := func(got, want time.Duration) bool { return got >= want && got < want+want/50 }
		if r.Moves != c.moves || !near(r.P50, c.p50) || !near(r.P99, c.p99) || r.Max != c.max {
			t.Errorf("%s: got %+v, want %+v", name, r, c)
		}
	}
}

func TestFailures(t *testing.T) {
	load, pace := simulator.Load{InFlight: 1}, simulator.Pace{Moves: 50}
	for refusal, attempts := range map[error]int{simulator.ErrUnknownSubscriber: 10, simulator.ErrUnreachable: 2} {
		if r, err := (&world{refusal: refusal}).run(t, load, pace); !errors.Is(err, refusal) || r.Errors[refusal.Error()] != attempts {
			t.Errorf("%v: got %v and %+v", refusal, err, r)
		}
	}
	if r := must.Get((&world{noCancels: true}).run(t, load, pace)); r.Moves != 50 || r.Failures() != 50 || r.Elapsed != 5*time.Second {
		t.Errorf("without cancels: %+v", r)
	}
}

func TestRangeStaysWithinItsDigits(t *testing.T) {
	if last := must.Get(simulator.NewRange("999998", 2)).IMSI(1); last != "999999" {
		t.Errorf("the last is %s", last)
	}
	for _, count := range []int{0, 3, 20_000_000} {
		if _, err := simulator.NewRange("999998", count); err == nil {
			t.Errorf("%d subscribers fit", count)
		}
	}
}
