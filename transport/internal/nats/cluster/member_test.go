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

// run starts a member that lasts as long as the test.
func (b *bench) run(name string, changes ...func(*Config)) (*Member, *idleHost) {
	m := b.member(name, feedtest.Journal(b, 0))
	for _, change := range changes {
		change(&m.config)
	}
	host, ended := &idleHost{bareHost: bareHost{journal: m.config.Journal}}, make(chan error)
	go func() { ended <- m.Run(b.Context(), host) }()
	b.Cleanup(func() { must.Do(b, <-ended) })
	return m, host
}

func TestEmptyMemberLeavesTheFoundingToOneWithHistory(t *testing.T) {
	b := newBench(t, 5)
	empty := b.member("empty", feedtest.Journal(t, 0))
	must.Do(t, empty.log.js.DeleteStream(t.Context(), empty.log.name))
	ctx, hush := context.WithCancel(t.Context())
	var beating sync.WaitGroup
	defer beating.Wait()
	defer hush()
	beating.Go(func() { b.founder.sendHeartbeats(ctx) })
	if _, _, err := empty.log.open(ctx, empty.config, func() error { return nil }); err == nil || !strings.Contains(err.Error(), "member founder, which has 5 events") {
		t.Fatalf("got %v", err)
	}
}

func TestMemberWithAFullDiskHandsOver(t *testing.T) {
	testenv.Long(t)
	b := newBench(t, 5)
	first, disk := b.run("first")
	testenv.Await(t, "the first member to lead", first.Active)
	disk.full.Store(true)
	second, _ := b.run("second")
	testenv.Await(t, "the handover", func() bool { return second.Active() && !first.Active() })
	b.equal(first, second)
}

func TestMemberWithAStalledDiskIsReplaced(t *testing.T) {
	testenv.Long(t)
	b := newBench(t, 5)
	first, _ := b.run("first")
	testenv.Await(t, "the first member to lead", first.Active)
	first.storing.Store(new(time.Now().Add(-stallLimit)))
	second, _ := b.run("second")
	testenv.Await(t, "the takeover", func() bool { return second.Active() && !first.Active() })
}

func TestDeposedMemberConfirmsNoSend(t *testing.T) {
	b := newBench(t, 5)
	age := func() { b.founder.confirmed.Store(new(time.Now().Add(-confirmedFor))) }
	age()
	must.Do(t, b.founder.Confirm())
	b.takeOver(b.member("successor", feedtest.Journal(t, 0)))
	age()
	if err := b.founder.Confirm(); !errors.Is(err, errFenced) {
		t.Fatalf("got %v", err)
	}
}

func TestFullSpoolRefusesReadingsUntilAReceiptComes(t *testing.T) {
	b := newBench(t, 0)
	m := b.member("standby", feedtest.Journal(t, 0))
	for i := range maxSpooled - 1 {
		m.spool.names[fmt.Sprint(i)] = true
	}
	read := func(want error) {
		t.Helper()
		if _, err := m.RecordAccess(t.Context(), events.Origin{}, events.Accessed{}); !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
	}
	read(nil)
	read(ErrSpoolFull)
	m.spool.remove([]string{"0"})
	read(nil)
	reopened, err := openSpool(m.config.SpoolDir)
	if must.Do(t, err); reopened.size() != 2 {
		t.Fatalf("%d readings are on the disk", reopened.size())
	}
}
