package replay

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

var (
	benchSubscribers = flag.Int("subscribers", 100_000, "subscribers in the benchmarks' journal")
	benchEvents      = flag.Uint64("events", 1_000_000, "events in the benchmarks' journal")
)

// A syntheticHistory writes a journal without a register, which is much quicker.
// Subscribers are provisioned with keys; then random ones move among a thousand
// VLRs, and the old VLR acknowledges its cancel some hundred events later.
type syntheticHistory struct {
	tb      testing.TB
	journal *journal.Journal
	random  *rand.Rand
	profile *subscriber.Profile
	people  []syntheticPerson
	leaving []int
	seq     uint64
	pending []journal.Record
	// spoil may change an event and its pointer before they are stored.
	spoil func(e *events.Event, previous *uint64)
}

type syntheticPerson struct {
	seq, version uint64
	at, left     subscriber.Node
}

func newSyntheticHistory(tb testing.TB, j *journal.Journal, subscribers int) *syntheticHistory {
	tb.Helper()
	profile, err := subscriber.Profile{}.Complete()
	storedOK(tb, err)
	return &syntheticHistory{
		tb: tb, journal: j, random: rand.New(rand.NewPCG(1, 2)), profile: profile,
		people: make([]syntheticPerson, subscribers), spoil: func(*events.Event, *uint64) {},
	}
}

func syntheticIMSI(i int) subscriber.IMSI {
	return subscriber.IMSI("00" + strconv.Itoa(1010000000000+i))
}

func (h *syntheticHistory) writeUntil(last uint64) {
	for h.seq < last {
		h.add(h.next())
		if len(h.pending) == 4096 || h.seq == last {
			storedOK(h.tb, h.journal.Append(h.pending))
			h.pending = h.pending[:0]
		}
	}
}

func (h *syntheticHistory) next() (who int, _ events.Data) {
	if who = int(h.seq / 2); who < len(h.people) && h.seq%2 == 0 {
		return who, &events.SubscriberProvisioned{MSISDN: subscriber.Number(strconv.Itoa(999011000000 + who)), Profile: h.profile, Age: 1}
	} else if who < len(h.people) {
		keys := new(events.KeysChanged)
		for i := range keys.Sealed {
			keys.Sealed[i] = byte(h.random.Uint32())
		}
		return who, keys
	}
	who = h.random.IntN(len(h.people))
	if len(h.leaving) > 100 || h.people[who].left != "" {
		who, h.leaving = h.leaving[0], h.leaving[1:]
		cancelled := &events.VLRCancelled{Node: h.people[who].left}
		h.people[who].left = ""
		return who, cancelled
	}
	p, node := &h.people[who], strconv.Itoa(999020000000+h.random.IntN(1000))
	move := &events.LocationUpdated{Domain: subscriber.CS, Node: subscriber.Node(node), MSC: subscriber.Number(node), Previous: p.at}
	if p.at != "" && p.at != move.Node {
		move.Cancel, p.left, h.leaving = events.UpdateProcedure, p.at, append(h.leaving, who)
	}
	p.at = move.Node
	return who, move
}

func (h *syntheticHistory) add(who int, data events.Data) {
	p := &h.people[who]
	h.seq++
	p.version++
	e := &events.Event{Data: data, Header: events.Header{
		Seq: h.seq, Time: time.UnixMicro(1<<50 + int64(h.seq)*997).UTC(), Type: events.TypeOf(data), IMSI: syntheticIMSI(who), Version: p.version,
		Origin: events.Origin{Interface: events.MAP, Title: p.at},
	}}
	h.spoil(e, &p.seq)
	stored, err := events.Append(make([]byte, 0, 256), e)
	if err != nil {
		h.tb.Fatal(err)
	}
	h.pending, p.seq = append(h.pending, journal.Record{Seq: h.seq, Previous: p.seq, Event: stored}), h.seq
}

func storedOK(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func (d *Directory) catchUp(ctx context.Context) error {
	return catchUp(ctx, d.Journal, d.Views, d.options.Progress)
}

// BenchmarkReplay folds a whole journal, from the disk's cache.
func BenchmarkReplay(b *testing.B) {
	d, err := Open(b.Context(), b.TempDir(), Options{})
	storedOK(b, err)
	defer d.Close()
	newSyntheticHistory(b, d.Journal, *benchSubscribers).writeUntil(*benchEvents)
	for b.Loop() {
		d.Views = projections.NewViews()
		storedOK(b, d.catchUp(b.Context()))
	}
	b.ReportMetric(float64(b.N)*float64(*benchEvents)/b.Elapsed().Seconds(), "events/s")
}

// BenchmarkStart opens a directory as a kill leaves it just when a snapshot is
// due, and as a clean stop leaves it.
func BenchmarkStart(b *testing.B) {
	path := b.TempDir()
	d, err := Open(b.Context(), path, Options{})
	storedOK(b, err)
	history := newSyntheticHistory(b, d.Journal, *benchSubscribers)
	history.writeUntil(*benchEvents - min(*benchEvents, snapshotInterval(*benchSubscribers)))
	storedOK(b, errors.Join(d.catchUp(b.Context()), d.Snapshot(b.Context(), staticViews{d.Views})))
	history.writeUntil(*benchEvents)
	storedOK(b, d.Close())

	for _, how := range []string{"killed", "stopped"} {
		b.Run(fmt.Sprintf("%s/subscribers=%d/events=%d", how, *benchSubscribers, *benchEvents), func(b *testing.B) {
			for b.Loop() {
				d, err = Open(b.Context(), path, Options{})
				storedOK(b, err)
				storedOK(b, d.Close())
			}
		})
		d, err = Open(b.Context(), path, Options{})
		storedOK(b, err)
		storedOK(b, errors.Join(d.Snapshot(b.Context(), staticViews{d.Views}), d.Close()))
	}
}
