package simulation

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/clock"
	"github.com/roamlog/roamlog/projections"
)

// period is the retention of every run. None lasts nearly as long, so nothing is ever due.
const period = 24 * time.Hour

// A timing is when an event was really recorded.
type timing struct {
	events.Header
	real time.Time
}

// A timedLog tells the witness when each event is really recorded.
type timedLog struct {
	*journal.Journal
	life *life
}

func (t timedLog) Append(records []journal.Record) error {
	t.life.reveal(func() {
		for _, record := range records {
			h, _ := events.DecodeHeader(record.Event) // checkJournal would find one that is bad
			t.life.timings = append(t.life.timings[:record.Seq-1], timing{h, time.Now()})
		}
	})
	return t.Journal.Append(records)
}

// misset puts the clock out, by between an hour and two years either way.
func (w *world) misset(dice *rand.Rand) {
	off := time.Hour + upTo(dice, []time.Duration{time.Hour, 48 * time.Hour, 2 * 365 * 24 * time.Hour}[dice.IntN(3)])
	if dice.IntN(2) == 0 { // as a dead battery, or a skewed member, gives the same error again
		off = time.Duration(1+w.seed%700) * 24 * time.Hour
	}
	if dice.IntN(2) == 0 {
		w.skew.Store(int64(off))
		w.count(clockAhead)
	} else {
		w.skew.Store(-int64(off))
		w.count(clockBehind)
	}
}

// expire runs a round of retention, as package server does.
func (l *life) expire() {
	if l.skew.Load() == 0 { // the operator is asked, and the clock is right
		l.expect(l.register.ConfirmClock(l.ctx, events.Origin{}))
	}
	cutoff, wait := l.register.ExpiryCutoff(period)
	if w := l.world; w.trustsClock {
		cutoff = w.now().Add(-period)
	}
	if wait > 0 {
		l.count(expiryWaited)
	}
	deleted, err := l.dir.Expire(l.ctx, commands.NewRetentionGuard(l.register), l.key, cutoff)
	if l.expect(err) && deleted > 0 {
		l.locked(func() {
			l.violate(nothingEarly, "%d events expired under a clock that is %v off", deleted, time.Duration(l.skew.Load()))
		})
	}
}

// checkTimes runs in a calm, when the clock is right. An answer about the true time of
// an event must then be right, or name that time as uncertain.
func (l *life) checkTimes() {
	const slack, sample = clock.Lag + time.Second, 64
	times, err := l.queries.Chronology(l.ctx)
	if !l.expect(err) {
		return
	}
	var kept, lost []timing
	l.locked(func() { kept, lost = slices.Clone(l.timings), slices.Clone(l.lostTimings) })
	named := func(t timing, causes ...projections.UncertaintyCause) bool {
		return slices.ContainsFunc(times.During(projections.Period{From: t.real.Add(-slack), To: t.real.Add(slack)}),
			func(u projections.Uncertainty) bool { return slices.Contains(causes, u.Cause) })
	}
	fail := func(t timing, what string) {
		l.locked(func() {
			l.violate(honestAnswers, "event %d of %v %s; uncertain: %v", t.Seq, t.real, what, times.During(projections.Period{}))
		})
	}
	for _, t := range lost {
		if l.count(lossNamed); !named(t, projections.LostTime) {
			fail(t, "was lost, and no answer says so")
		}
	}
	for _, t := range kept {
		times.Correct(&t.Header)
		switch {
		case t.Recorded().Sub(t.real).Abs() < slack && t.At().Sub(t.real).Abs() > slack:
			fail(t, "had its true time, and is put at "+t.At().String())
		case named(t, projections.WrongClock):
			l.count(wrongTimeNamed)
		case t.At().Sub(t.real).Abs() > slack:
			fail(t, "is put at "+t.At().String())
		case t.IMSI != "" && t.Seq%sample == 0:
			before, errBefore := l.queries.SubscriberAt(l.ctx, t.IMSI, t.real.Add(-slack))
			after, errAfter := l.queries.SubscriberAt(l.ctx, t.IMSI, t.real.Add(slack))
			if l.count(pastAnswered); l.expect(errors.Join(errBefore, errAfter)) && (before.Version >= t.Version || after.Version < t.Version) {
				fail(t, fmt.Sprintf("is version %d, but the answers around it have %d and %d", t.Version, before.Version, after.Version))
			}
		}
	}
}
