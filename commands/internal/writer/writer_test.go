package writer

import (
	"errors"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func record(_ *projections.Registry, data []events.Data, _ Situation) (None, []events.Data, error) {
	return None{}, data, nil
}

func TestAStalledDiskRefusesCommands(t *testing.T) {
	w := New(new(fencedLog), projections.NewViews(), Config{})
	defer w.Close()
	w.open.bytes = make([]byte, maxGroupBytes)
	if err := SubmitWide(w, events.Origin{}, record, nil).Err; !errors.Is(err, ErrOverloaded) {
		t.Error(err)
	}
}

// A fencedLog takes every append until it is fenced, and keeps nothing.
type fencedLog struct {
	Log
	fenced atomic.Bool
}

func (l *fencedLog) Append([]journal.Record) error {
	if l.fenced.Load() {
		return errors.New("fenced")
	}
	return nil
}

func TestDeposedWriterAnswersNothingAndForgetsWhatItDecided(t *testing.T) {
	log, ctx := new(fencedLog), t.Context()
	r := NewStandby(log, projections.NewViews(), Config{})
	defer r.Close()
	// A command that records nothing reveals nothing that is not durable.
	answer := func(want error) {
		t.Helper()
		if _, err := ExecuteWide(ctx, r, events.Origin{}, record, nil); !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
	}
	reloads := 0
	standBy := func(want int) {
		t.Helper()
		err := r.StandBy(func() (*projections.Views, error) { reloads++; return projections.NewViews(), nil })
		if err != nil || reloads != want {
			t.Fatalf("%d reloads, want %d: %v", reloads, want, err)
		}
	}
	answer(ErrStandby)
	r.Lead()
	answer(nil)
	log.fenced.Store(true)
	answer(ErrStandby)
	standBy(0)

	r.Lead()
	if _, err := ExecuteWide(ctx, r, events.Origin{}, record, []events.Data{&events.TokenIssued{Name: "nobody"}}); !errors.Is(err, ErrStandby) {
		t.Fatal(err)
	}
	looks, read := make(chan uint64, 2), make(chan error)
	go func() { read <- r.Read(ctx, func(v *projections.Views) uint64 { looks <- v.Seq(); return v.Seq() }) }()
	first := <-looks
	standBy(1)
	if err, second := <-read, <-looks; err != nil || first != 1 || second != 0 {
		t.Fatalf("a reading saw event %d and then %d: %v", first, second, err)
	}
	log.fenced.Store(false)
	r.Lead()
	answer(nil)
}
