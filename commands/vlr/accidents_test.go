package vlr

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/commands/internal/proctest"
	"github.com/roamlog/roamlog/commands/internal/role"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

func rigOn(t *testing.T, log writer.Log, config writer.Config) vlrRig {
	t.Helper()
	r := vlrRig{t: t, hlr: new(willingHLR), Register: newRegister(t, log, config, Policy{Number: subscriber.Number(ourVLR)})}
	r.Peers = r.hlr
	return r
}

func (r vlrRig) runTimers() {
	ctx, stop := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() { must.Do(r.t, r.RunTimers(ctx)) })
	r.t.Cleanup(func() { stop(); running.Wait() })
}

func TestAResetThatIsCutShortIsResumed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log, room := new(proctest.Log), 1<<20 // for so many commands
		r := rigOn(t, log, writer.Config{Writable: func() error {
			if room--; room < 0 {
				return errors.New("the disk is full")
			}
			return nil
		}})
		r.converse(VisitorID{IMSI: "001010000000008"})
		r.converse(VisitorID{IMSI: guest})
		room = 2 // the intent, and the first visitor
		if err := r.Reset(t.Context(), events.Origin{}, PeerReset{HLR: theirHLR}); err == nil || !r.guest().Visitor.LocationConfirmed {
			t.Fatal("it was not cut short:", err)
		}

		views := projections.NewViews() // as after a crash
		for _, e := range slices.Concat(log.Groups()...) {
			must.Do(t, views.Replay(e))
		}
		w := writer.New(log, views, writer.Config{})
		t.Cleanup(func() { must.Do(t, w.Close()) })
		r.Register = must.Get(New(role.NewCore(w, nil), Policy{Number: subscriber.Number(ourVLR)}))
		r.runTimers()
		time.Sleep(time.Second)
		if all := slices.Concat(log.Groups()...); r.guest().Visitor.LocationConfirmed || all[len(all)-1].Type != "PeerResetEnded" {
			t.Error("the other visitor stays confirmed")
		}
	})
}

func TestAnUnknownTMSIWaitsForTheDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := new(proctest.Log)
		r := rigOn(t, log, writer.Config{})
		_, accepted := r.converse(VisitorID{IMSI: guest})
		log.Syncs = make(chan error)
		answered := make(chan error, 3)
		go func() { answered <- r.CancelLocation(t.Context(), events.Origin{}, CancelLocation{IMSI: guest}) }()
		synctest.Wait()
		who := VisitorID{TMSI: accepted.TMSI}
		go func() { answered <- r.Detach(t.Context(), events.Origin{}, who, false) }()
		go func() {
			_, err := r.UpdateArea(t.Context(), events.Origin{}, AreaUpdate{VisitorID: who, Type: events.Contact})
			answered <- err
		}()
		if synctest.Wait(); len(answered) > 0 {
			t.Error("an answer told of a cancel that is not durable:", <-answered)
		}
		close(log.Syncs)
		synctest.Wait()
	})
}

func TestALeapOfTheClockDetachesNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var off atomic.Int64
		r := rigOn(t, new(proctest.Log), writer.Config{Now: func() time.Time { return time.Now().Add(time.Duration(off.Load())) }})
		r.converse(VisitorID{IMSI: guest})
		r.runTimers()
		off.Store(int64(365 * 24 * time.Hour))
		for _, attached := range []bool{true, false} { // until it has had the time for a periodic update
			if time.Sleep(40 * time.Minute); r.guest().Visitor.Attached != attached {
				t.Errorf("attached is not %v", attached)
			}
		}
	})
}

func TestATimerFromAClockThatWasAheadRunsOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var off atomic.Int64
		r := rigOn(t, new(proctest.Log), writer.Config{Now: func() time.Time { return time.Now().Add(time.Duration(off.Load())) }})
		off.Store(int64(365 * 24 * time.Hour))
		r.converse(VisitorID{IMSI: guest})
		off.Store(0)
		r.runTimers()
		for _, attached := range []bool{true, false} {
			if time.Sleep(40 * time.Minute); r.guest().Visitor.Attached != attached {
				t.Errorf("attached is not %v", attached)
			}
		}
	})
}
