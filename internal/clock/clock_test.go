package clock

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
)

const day, year = 24 * time.Hour, 365 * 24 * time.Hour

var epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// A stretch is a time for which the register runs, after a stop, with a clock that is off by some amount.
type stretch struct{ stopped, lasts, off time.Duration }

type recorded struct {
	seq           uint64
	real, reading time.Time
}

// live returns the events of a register that records one at each end of a stretch.
func live(stretches []stretch) (h History, all []recorded) {
	now := epoch
	for _, s := range stretches {
		now = now.Add(s.stopped)
		if n := len(all); n > 0 {
			if last, next := all[n-1].reading, now.Add(s.off); next.Before(last.Add(-Lag)) || next.After(last.Add(Leap)) {
				h.Fold(&events.Event{Header: events.Header{Seq: uint64(n + 1)}, Data: &events.ClockStepped{From: last, To: next, Stopped: s.stopped > 0}})
			}
		}
		for _, d := range []time.Duration{0, s.lasts} {
			now = now.Add(d)
			all = append(all, recorded{uint64(len(all) + 1), now, now.Add(s.off)})
		}
	}
	return h, all
}

func TestTrueTimes(t *testing.T) {
	for name, c := range map[string]struct {
		stretches []stretch
		mistakes  int
	}{
		"a long stop":                        {[]stretch{{0, day, 0}, {year, day, 0}}, 0},
		"one start a year ahead":             {[]stretch{{0, day, 0}, {time.Hour, time.Minute, year}, {time.Hour, day, 0}}, 1},
		"one start in 1970":                  {[]stretch{{0, day, 0}, {time.Hour, 30 * day, -60 * year}, {0, day, 0}}, 1},
		"an hour behind for a week":          {[]stretch{{0, year, 0}, {0, 7 * day, -time.Hour}, {0, day, 0}}, 1},
		"ahead at every boot":                {[]stretch{{0, day, 0}, {day, time.Minute, year}, {0, day, 0}, {day, time.Minute, year}, {0, day, 0}}, 2},
		"stopped while it is wrong":          {[]stretch{{0, day, 0}, {0, day, year}, {day, day, year}, {0, day, 0}}, 2},
		"ahead from the first":               {[]stretch{{0, day, year}, {0, day, 0}}, 1},
		"a little fast, then a boot in 2000": {[]stretch{{0, 200 * day, 15 * time.Minute}, {0, time.Minute, -30 * year}, {0, day, 0}}, 2},
		"set back a little":                  {[]stretch{{0, day, 0}, {day, day, 5 * time.Second}, {0, day, 0}}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			h, all := live(c.stretches)
			j, previous := h.Judge(), time.Time{}
			if len(j.Mistakes()) != c.mistakes {
				t.Errorf("mistakes: %+v", j.Mistakes())
			}
			for _, e := range all {
				got, estimated := j.TrueTime(e.seq, e.reading)
				within := func(m Mistake) bool {
					return !e.real.Before(m.From) && !e.real.After(m.Until) && !got.Before(m.From) && !got.After(m.Until)
				}
				switch off := e.reading.Sub(e.real).Abs(); {
				case got.Before(previous):
					t.Errorf("event %d goes back to %v", e.seq, got)
				case off == 0 && (estimated || !got.Equal(e.real)):
					t.Errorf("event %d had its true time, and is put at %v", e.seq, got)
				case got.Sub(e.real).Abs() > time.Hour && !estimated, estimated && off < time.Hour && got.Sub(e.real).Abs() > time.Hour:
					t.Errorf("event %d of %v is put at %v", e.seq, e.real, got)
				case off > time.Hour && (!estimated || !slices.ContainsFunc(j.Mistakes(), within)):
					t.Errorf("event %d of %v is put at %v, with the mistakes %+v", e.seq, e.real, got, j.Mistakes())
				}
				previous = got
			}
		})
	}
}

func TestALeapWhileRunningIsNamed(t *testing.T) {
	h, _ := live([]stretch{{0, day, -year}, {0, day, 0}})
	if all := h.Judge().Mistakes(); len(all) != 1 || all[0].From.After(epoch) || !all[0].Until.Equal(epoch.Add(day)) {
		t.Errorf("the mistakes are %+v", all)
	}
}

func TestALongErrorIsNamed(t *testing.T) {
	for name, stretches := range map[string][]stretch{
		"ahead from a start":     {{0, day, 0}, {8 * time.Hour, 10 * day, time.Hour}, {0, day, 0}},
		"behind until some stop": {{0, day, 0}, {0, 10 * day, -time.Hour}, {time.Hour, day, 0}},
	} {
		h, _ := live(stretches)
		if then := epoch.Add(5 * day); !slices.ContainsFunc(h.Judge().Mistakes(), func(m Mistake) bool { return m.From.Before(then) && m.Until.After(then) }) {
			t.Errorf("%s: the mistakes are %+v", name, h.Judge().Mistakes())
		}
	}
}

// Whatever the clock does, and although it is confirmed whenever it is right, no event
// goes before its time. Each error here is beyond what the register runs for in all.
func TestNoEventExpiresEarly(t *testing.T) {
	const period = 30 * day
	for seed := range uint64(2000) {
		dice := rand.New(rand.NewPCG(seed, 0))
		stretches, confirmed := []stretch{{0, day, 0}}, uint64(0)
		for range 6 {
			s := stretch{time.Duration(dice.IntN(3)) * day, time.Duration(1+dice.IntN(20)) * day, time.Duration(dice.IntN(5)-2) * year}
			stretches = append(stretches, s)
			h, all := live(stretches)
			if s.off == 0 {
				confirmed = uint64(len(all))
			}
			h.Confirmed = confirmed
			now := all[len(all)-1]
			cutoff, _ := h.Cutoff(now.reading, period)
			for _, e := range all {
				if at, _ := h.Judge().TrueTime(e.seq, e.reading); at.Before(cutoff) && now.real.Sub(e.real) < period {
					t.Fatalf("after %v, event %d goes at the age of %v", stretches, e.seq, now.real.Sub(e.real))
				}
			}
		}
	}
}

func TestAStopDoesNotSettleALeap(t *testing.T) {
	h, all := live([]stretch{{0, day, 0}, {0, time.Minute, year}, {11 * time.Minute, 20 * time.Minute, year}})
	if now := all[len(all)-1].reading; !h.Unsettled(now, time.Hour) || h.Unsettled(now.Add(time.Hour), time.Hour) {
		t.Error("timers do not wait for their own length")
	}
}

func TestALeapExpiresNothingByItself(t *testing.T) {
	const period = 180 * day
	for name, c := range map[string]struct {
		stretches []stretch
		confirmed uint64
		cutoff    time.Duration // from the epoch
		waits     bool
	}{
		"no leap":                           {[]stretch{{0, 200 * day, 0}}, 0, 20 * day, false},
		"what was due still expires":        {[]stretch{{0, 200 * day, 0}, {0, day, year}}, 0, 21 * day, true},
		"set right again":                   {[]stretch{{0, 200 * day, 0}, {0, day, year}, {0, day, 0}}, 0, 22 * day, false},
		"confirmed":                         {[]stretch{{0, 200 * day, 0}, {year, day, 0}}, 9, year + 21*day, false},
		"run for as long":                   {[]stretch{{0, 200 * day, 0}, {10 * day, 11 * day, 0}}, 0, 41 * day, false},
		"run for a whole period":            {[]stretch{{0, day, 0}, {year, 181 * day, 0}}, 0, year + 2*day, false},
		"the same leap again":               {[]stretch{{0, 200 * day, 0}, {0, day, year}, {0, 10 * day, 0}, {0, day, year}}, 6, 32 * day, true},
		"and in a journal that began ahead": {[]stretch{{0, day, year}, {0, 10 * day, 0}, {0, day, year}}, 4, year - 168*day, false},
		"begun behind, and confirmed":       {[]stretch{{0, day, -year}, {0, day, 0}}, 9, -year - 178*day, false},
		"confirmed after an error":          {[]stretch{{0, day, 0}, {0, day, year}, {0, day, 0}, {200 * day, day, 0}}, 9, 24 * day, false},
		"two leaps":                         {[]stretch{{0, 200 * day, 0}, {0, day, year}, {0, day, 2 * year}}, 0, 22 * day, true},
	} {
		h, all := live(c.stretches)
		h.Confirmed = c.confirmed
		if cutoff, wait := h.Cutoff(all[len(all)-1].reading, period); cutoff.Sub(epoch) != c.cutoff || (wait > 0) != c.waits {
			t.Errorf("%s: the cut-off is on day %d, and waits for %v", name, cutoff.Sub(epoch)/day, wait)
		}
	}
}

func TestOrdinaryStopsAreForgottenFirst(t *testing.T) {
	stretches := []stretch{{0, day, 0}, {0, day, year}}
	h, _ := live(append(stretches, slices.Repeat([]stretch{{time.Hour, day, 0}}, maxSteps+10)...))
	if len(h.Steps) != maxSteps || len(h.Judge().Mistakes()) != 1 {
		t.Errorf("%d steps, and the mistakes %+v", len(h.Steps), h.Judge().Mistakes())
	}
}
