package commands

import (
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

func TestAStepOfTheClockIsRecorded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var off time.Duration
		r := newRig(t, Config{Now: func() time.Time { return time.Now().Add(off) }})
		time.Sleep(24 * time.Hour) // a quiet day is no leap
		r.must(r.CheckClock(t.Context()))
		start := time.Now().UTC()
		off = time.Hour
		r.must(r.CheckClock(t.Context()))
		off = 0
		r.must(r.moveTo(home))
		ahead := start.Add(time.Hour)
		r.endsWith(&events.ClockStepped{From: start, To: ahead}, &events.ClockStepped{From: ahead, To: start}, at(cs, home))
		if all := r.recorded(); len(all) != 4 || !all[3].Time.Equal(ahead) || !all[3].At().Equal(start) {
			t.Errorf("%d events, the last with %+v", len(all), all[len(all)-1].Header)
		}
	})
}

func TestAnUpdateFromTheFutureIsNoImpossibleJourney(t *testing.T) {
	check(t, func(sub *projections.Subscriber, c UpdateLocation, in situation) (none, []events.Data, error) {
		hits, err := screenUpdate(sub, c, in)
		return none{}, hits, err
	}, []step[UpdateLocation, none]{{
		name: "a year before the last", policy: func(p *Policy) { p.Screening.Journeys = Enforce },
		given: facts{subscribed(basic), at(cs, home)}, after: -365 * 24 * time.Hour, when: UpdateLocation{Domain: cs, Node: abroad},
	}})
}

func TestAnOutcomeThatIsNotRecordedIsLoggedAndTriedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		var full atomic.Bool
		r := newRig(t, Config{Logger: slog.New(slog.NewTextHandler(&log, nil)), Writable: func() error {
			if full.Load() {
				return errors.New("no room")
			}
			return nil
		}})
		n := r.dispatchRouted()
		r.must(errors.Join(r.moveTo(home), r.moveTo(abroad)))
		full.Store(true)
		(<-n.sent).answer <- nil
		again := <-n.sent
		full.Store(false)
		again.answer <- nil
		if r.endsWith(&events.VLRCancelled{Node: home}); !strings.Contains(log.String(), "no room") {
			t.Errorf("the log has %q", &log)
		}
	})
}
