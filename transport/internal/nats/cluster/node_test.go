package cluster

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
)

// An idleHost leads without traffic, on a disk that a test can fill.
type idleHost struct {
	bareHost
	full atomic.Bool
}

func (*idleHost) Lead(context.Context) error    { return nil }
func (*idleHost) StandBy(context.Context) error { return nil }

func (h *idleHost) Writable() error {
	if h.full.Load() {
		return errors.New("the disk is nearly full")
	}
	return nil
}

// run starts a node that lasts as long as the test.
func (b *bench) run(name string) (*Node, *idleHost) {
	n := b.node(name, feedtest.Journal(b, 0))
	host, ended := &idleHost{bareHost: bareHost{journal: n.config.Journal}}, make(chan error)
	go func() { ended <- n.Run(b.Context(), host) }()
	b.Cleanup(func() { must.Do(b, <-ended) })
	return n, host
}

func TestEmptyNodeLeavesTheFoundingToOneWithHistory(t *testing.T) {
	b := newBench(t, 5)
	empty := b.node("empty", feedtest.Journal(t, 0))
	must.Do(t, empty.log.js.DeleteStream(t.Context(), empty.log.name))
	ctx, hush := context.WithCancel(t.Context())
	var beating sync.WaitGroup
	defer beating.Wait()
	defer hush()
	beating.Go(func() { b.founder.beat(ctx) })
	if _, err := empty.log.open(ctx, empty.config, func() error { return nil }); err == nil || !strings.Contains(err.Error(), "node founder, which has 5 events") {
		t.Fatalf("got %v", err)
	}
}

func TestNodeWithAFullDiskHandsOver(t *testing.T) {
	b := newBench(t, 5)
	first, disk := b.run("first")
	testenv.Await(t, "the first node to lead", first.Active)
	disk.full.Store(true)
	second, _ := b.run("second")
	testenv.Await(t, "the handover", func() bool { return second.Active() && !first.Active() })
	b.equal(first, second)
}

func TestNodeWithAStalledDiskIsReplaced(t *testing.T) {
	b := newBench(t, 5)
	first, _ := b.run("first")
	testenv.Await(t, "the first node to lead", first.Active)
	first.storing.Store(new(time.Now().Add(-stallLimit)))
	second, _ := b.run("second")
	testenv.Await(t, "the takeover", func() bool { return second.Active() && !first.Active() })
}

func TestDeposedNodeConfirmsNoSend(t *testing.T) {
	b := newBench(t, 5)
	age := func() { b.founder.confirmed.Store(new(time.Now().Add(-confirmedFor))) }
	age()
	must.Do(t, b.founder.Confirm())
	b.takeOver(b.node("successor", feedtest.Journal(t, 0)))
	age()
	if err := b.founder.Confirm(); !errors.Is(err, errFenced) {
		t.Fatalf("got %v", err)
	}
}

func TestFullSpoolRefusesReadingsUntilAReceiptComes(t *testing.T) {
	b := newBench(t, 0)
	n := b.node("standby", feedtest.Journal(t, 0))
	for i := range maxSpooled - 1 {
		n.spool.names[fmt.Sprint(i)] = true
	}
	read := func(want error) {
		t.Helper()
		if _, err := n.RecordAccess(t.Context(), events.Origin{}, events.Accessed{}); !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
	}
	read(nil)
	read(ErrSpoolFull)
	n.spool.remove([]string{"0"})
	read(nil)
	reopened, err := openSpool(n.config.SpoolDir)
	if must.Do(t, err); reopened.size() != 2 {
		t.Fatalf("%d readings are on the disk", reopened.size())
	}
}
