package projections

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/projections/internal/snapshot"
	"github.com/roamlog/roamlog/projections/internal/stamp"
	"github.com/roamlog/roamlog/subscriber"
)

// busyViews is a source that applies random events after every look at it.
type busyViews struct {
	*Views
	tb       testing.TB
	journal  *journal.Journal
	random   *rand.Rand
	imsis    int
	eachLook int
}

func newBusyViews(tb testing.TB, imsis int) *busyViews {
	tb.Helper()
	j, err := journal.Open("journal", journal.Options{Create: true, FS: vfs.NewMem()})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = j.Close() })
	b := &busyViews{Views: NewViews(), tb: tb, journal: j, random: rand.New(rand.NewPCG(1, 2)), imsis: imsis}
	b.work(3 * imsis)
	return b
}

func (b *busyViews) Read(_ context.Context, look func(*Views) uint64) error {
	look(b.Views)
	b.work(b.eachLook)
	return nil
}

// work moves numbers between subscribers, frees and reuses the numbers of
// profiles, and adds words and pages.
func (b *busyViews) work(n int) {
	var records []journal.Record
	for range n {
		pick := b.random.IntN
		s := b.Subscriber(subscriber.IMSI(fmt.Sprintf("00101%010d", pick(b.imsis+int(b.seq)/10))))
		var data events.Data = &events.SubscriberWithdrawn{}
		switch {
		case !s.Subscribed():
			d := &events.SubscriberProvisioned{Profile: &subscriber.Profile{Category: subscriber.Category(fmt.Sprint(pick(b.imsis)))}, Shared: "gold"}
			if number := subscriber.Number(fmt.Sprint(999011000000 + pick(b.imsis))); b.Holder(number) == "" {
				d.MSISDN = number
			}
			data = d
		case s.CS.Node == "":
			data = &events.LocationUpdated{Domain: subscriber.CS, Node: subscriber.Node(fmt.Sprint(999020000000 + b.seq/100))}
		case len(s.Owed) == 0 && pick(2) == 0:
			data = &events.LocationUpdated{Domain: subscriber.CS, Node: "99903", Cancel: events.UpdateProcedure}
		}
		e := &events.Event{Data: data, Header: events.Header{Seq: b.seq + 1, Time: time.Unix(int64(b.seq), 0).UTC(), Type: events.TypeOf(data), IMSI: s.IMSI, Version: s.Version + 1}}
		stored, err := events.Append(nil, e)
		records = append(records, journal.Record{Seq: e.Seq, Previous: s.Seq, Event: stored})
		if err := errors.Join(err, b.Apply(s, e)); err != nil {
			b.tb.Fatal(err)
		}
	}
	if err := b.journal.Append(records); err != nil {
		b.tb.Fatal(err)
	}
}

func (b *busyViews) snapshot() []byte {
	var file bytes.Buffer
	if _, err := WriteSnapshot(b.tb.Context(), &file, b, b.journal); err != nil {
		b.tb.Fatal(err)
	}
	return file.Bytes()
}

func (b *busyViews) replayInto(v *Views, last uint64) *Views {
	for e, err := range b.journal.Events(v.seq+1, last) {
		if err := errors.Join(err, v.Replay(e)); err != nil {
			b.tb.Fatal(err)
		}
	}
	return v
}

func TestASnapshotShowsOneInstantOfBusyViews(t *testing.T) {
	testenv.Long(t)
	b := newBusyViews(t, 4000)
	b.eachLook = 1000
	at := b.seq
	file := b.snapshot()
	if len(file) < 2*snapshot.FrameSize || b.records.Frozen() {
		t.Fatalf("%d bytes are copied in too few steps, or the table stays frozen", len(file))
	}
	loaded, err := ReadSnapshot(bytes.NewReader(file), b.journal)
	if err != nil {
		t.Fatal(err)
	}
	if err := loaded.Compare(b.replayInto(NewViews(), at)); err != nil {
		t.Error("as loaded:", err)
	}
	if err := b.replayInto(loaded, b.seq).Compare(b.Views); err != nil {
		t.Error("with its tail:", err)
	}
}

func TestABadSnapshotIsRefused(t *testing.T) {
	b := newBusyViews(t, 4)
	file := b.snapshot()
	for i := range file {
		flipped := bytes.Clone(file)
		flipped[i] ^= 0x10
		for _, bad := range [][]byte{flipped, file[:i]} {
			if _, err := ReadSnapshot(bytes.NewReader(bad), b.journal); err == nil {
				t.Errorf("damage at byte %d goes unnoticed", i)
			}
		}
	}
	if _, err := ReadSnapshot(bytes.NewReader(file), newBusyViews(t, 4).journal); !errors.Is(err, stamp.ErrForeign) {
		t.Error("the same events in another journal:", err)
	}
	var other bytes.Buffer
	(&snapshot.Writer{To: &other}).WriteFrame(headFrame, []byte(`{"layout":"1-00"}`))
	if _, err := ReadSnapshot(&other, b.journal); !errors.Is(err, ErrOtherLayout) {
		t.Error("another layout:", err)
	}
}

func TestCompareNamesWhatDiffers(t *testing.T) {
	b := newBusyViews(t, 20)
	first, _ := b.journal.Header(1)
	for want, spoil := range map[string]func(*Views){
		fmt.Sprintf("%s differs as of event %d", first.IMSI, b.Subscriber(first.IMSI).Seq): func(v *Views) { v.records.Put(packed.KeyOf(first.IMSI), nil) },

		"MSISDNs":       func(v *Views) { clear(v.byMSISDN) },
		"nodes":         func(v *Views) { clear(v.nodes) },
		"owed":          func(v *Views) { v.pending++ },
		"subscriptions": func(v *Views) { v.subscribed.Add(1) },
		"profiles":      func(v *Views) { clear(v.followers) },
		"register-wide": func(v *Views) { v.registry.Seq++ },
	} {
		v := b.replayInto(NewViews(), b.seq)
		spoil(v)
		if err := v.Compare(b.Views); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A snapshot keeps the registry, and the profiles with it, as JSON.
func TestEveryFieldOfTheRegistrySurvivesJSON(t *testing.T) {
	var want, got Registry
	(&snapshot.Specimen{Unset: -1}).Fill(reflect.ValueOf(&want).Elem())
	text, err := json.Marshal(&want)
	if err := errors.Join(err, json.Unmarshal(text, &got)); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func FuzzReadSnapshot(f *testing.F) {
	b := newBusyViews(f, 4)
	f.Add(b.snapshot())
	f.Fuzz(func(t *testing.T, file []byte) {
		if v, err := ReadSnapshot(bytes.NewReader(file), b.journal); err == nil && v.Compare(b.Views) != nil {
			t.Error("a snapshot that differs is accepted")
		}
	})
}
