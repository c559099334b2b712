package projections

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections/internal/index"
	"github.com/roamlog/roamlog/subscriber"
)

// A counterRig is a journal of random moves and refusals, captured in any order.
type counterRig struct {
	*testing.T
	fs      vfs.FS
	journal *journal.Journal
	random  *rand.Rand
	all     []*events.Event
}

func newCounterRig(t *testing.T) *counterRig {
	t.Helper()
	r := &counterRig{T: t, fs: vfs.NewMem(), random: rand.New(rand.NewPCG(1, 2))}
	var err error
	r.journal, err = journal.Open("journal", journal.Options{Create: true, FS: r.fs})
	r.must(err)
	t.Cleanup(func() { r.must(r.journal.Close()) })
	return r
}

func (r *counterRig) must(err error) {
	r.Helper()
	must.Do(r, err)
}

func (r *counterRig) grow(n int) {
	node := func() subscriber.Node { return subscriber.Node(fmt.Sprint("9990", r.random.IntN(4), r.random.IntN(2))) }
	var records []journal.Record
	for range n {
		data := []events.Data{
			&events.LocationUpdated{Domain: "cs", Node: node(), Previous: node()}, &events.LocationUpdated{Domain: "ps", Node: node()},
			&events.LocationUpdateRefused{Cause: "a"}, &events.EnquiryRefused{Cause: "b"}, &events.VectorsWithheld{Cause: "c"},
			&events.ResynchronisationRefused{Cause: "d"}, &events.ScreeningHit{Rule: "e", Enforced: true}, &events.ScreeningHit{Rule: "f"},
			&events.MSPurged{Node: node()},
		}[r.random.IntN(9)]
		seq := len(r.all) + 1
		e := &events.Event{Data: data, Header: events.Header{
			Seq: uint64(seq), Type: events.TypeOf(data), Time: time.Unix(int64(seq/3), 0).UTC(), Observed: time.Unix(r.random.Int64N(100), 0).UTC(),
		}}
		encoded, err := events.Append(nil, e)
		r.must(err)
		r.all, records = append(r.all, e), append(records, journal.Record{Seq: e.Seq, Event: encoded})
	}
	r.must(r.journal.Append(records))
}

// open returns a counter to which a network is so many digits.
func (r *counterRig) open(digits int) *Counter {
	locator := NodeLocator{Edition: fmt.Sprint(digits), Locate: func(n subscriber.Node) NodeLocation { return NodeLocation{Network: Network(n[:digits])} }}
	return OpenCounter("views/tally", r.journal, locator, nil, r.fs, slog.New(slog.DiscardHandler))
}

func (r *counterRig) equalsReplay(c *Counter, digits int) {
	r.Helper()
	want := Tally{First: 1, Seq: uint64(len(r.all)), Since: r.all[0].Time, Flows: map[Flow]uint64{}, Refusals: map[Refusal]uint64{}}
	causes := map[events.Type]events.Cause{"LocationUpdateRefused": "a", "EnquiryRefused": "b", "VectorsWithheld": "c", "ResynchronisationRefused": "d"}
	for _, e := range r.all {
		if d, ok := e.Data.(*events.LocationUpdated); ok && d.Previous != "" && d.Previous[:digits] != d.Node[:digits] {
			want.Flows[Flow{d.Domain, NodeLocation{Network: Network(d.Previous[:digits])}, NodeLocation{Network: Network(d.Node[:digits])}}]++
		} else if d, ok := e.Data.(*events.ScreeningHit); ok && d.Enforced {
			want.Refusals[Refusal{e.Type, "e"}]++
		} else if cause, ok := causes[e.Type]; ok {
			want.Refusals[Refusal{e.Type, cause}]++
		}
	}
	got, err := c.Tally()
	r.must(err)
	if diff := cmp.Diff(want, got); diff != "" {
		r.Error(diff)
	}
}

func TestCounterEqualsReplay(t *testing.T) {
	r := newCounterRig(t)
	r.grow(index.SegmentSize + 100)
	c := r.open(5)
	r.equalsReplay(c, 5)
	c.save()
	r.grow(100)

	if c = r.open(5); c.tally.Seq != index.SegmentSize+100 {
		t.Errorf("a restart goes on at %d", c.tally.Seq)
	}
	r.equalsReplay(c, 5)
	r.equalsReplay(r.open(6), 6)

	other := newCounterRig(t)
	other.grow(index.SegmentSize + 200)
	other.fs = r.fs
	if c := other.open(5); c.tally.Seq != 0 {
		t.Error("the counts of another journal were taken")
	}

	f, err := r.fs.OpenReadWrite("views/tally", vfs.WriteCategoryUnspecified)
	r.must(err)
	_, err = f.WriteAt([]byte("damage"), 600)
	r.must(err)
	r.must(f.Close())
	r.equalsReplay(r.open(5), 5)
}

func TestCounterStartsAfterWhatExpiredUncounted(t *testing.T) {
	r := newCounterRig(t)
	r.grow(30)
	c := r.open(5)
	c.cutoff = func() (uint64, time.Time) { return 20, r.all[20].Time }
	if got, err := c.Tally(); err != nil || got.First != 21 || got.Seq != 30 || !got.Since.Equal(r.all[20].Time) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFlowsAreBounded(t *testing.T) {
	tally := newTally(1)
	for range 2 {
		for i := range maxFlows + 3 {
			tally.countMove(Flow{To: NodeLocation{Network: Network(fmt.Sprint(i))}})
		}
	}
	if len(tally.Flows) != maxFlows || tally.OtherFlows != 6 {
		t.Errorf("%d flows, and %d other moves", len(tally.Flows), tally.OtherFlows)
	}
}

func TestRangeEqualsPlainFilter(t *testing.T) {
	r := newCounterRig(t)
	r.grow(300)
	for i := range 100 {
		from := time.Unix(r.random.Int64N(110), 0)
		q := Range{First: 1 + r.random.Uint64N(50), Last: 290, From: from, To: from.Add(20 * time.Second), Captured: i%2 == 0}
		if i%3 == 0 {
			q.Types = []events.Type{"MSPurged", "LocationUpdated"}
		}
		var want, got []*events.Event
		for _, e := range r.all[q.First-1 : q.Last] {
			at := e.Time
			if q.Captured {
				at = e.Observed
			}
			if !at.Before(q.From) && !at.After(q.To) && (q.Types == nil || slices.Contains(q.Types, e.Type)) {
				want = append(want, e)
			}
		}
		for r.must(q.Narrow(r.journal)); q.First != 0; {
			page, err := ReadRange(r.journal, q, 7)
			r.must(err)
			got, q.First = append(got, page.Items...), page.Next
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatal(diff)
		}
	}
}
