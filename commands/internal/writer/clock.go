package writer

import (
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/clock"
)

// readClock returns the time, which never decreases but in a step, and that step if the
// clock has made one since it was last read. It is called under the lock.
func (w *Writer) readClock() (now time.Time, step *events.ClockStepped) {
	now, at := w.config.Now().UTC().Truncate(time.Microsecond), time.Now()
	last, expected, stopped := w.reading, w.reading.Add(at.Sub(w.readAt)), w.readAt.IsZero()
	if stopped {
		last = w.lastRecorded()
		expected = last
	}
	switch {
	case w.views.Seq() == 0:
	case now.Before(last.Add(-clock.Lag)), now.After(expected.Add(clock.Leap)):
		return now, &events.ClockStepped{From: expected.Truncate(time.Microsecond), To: now, Stopped: stopped}
	case now.Before(last):
		now = last
	}
	w.reading, w.readAt = now, at
	return now, nil
}

// lastRecorded returns what the clock read at the journal's last event. Without a step
// that is the journal's own time.
func (w *Writer) lastRecorded() time.Time {
	if len(w.views.Registry().Clock.Steps) > 0 {
		if record, err := w.log.Get(w.views.Seq()); err == nil {
			if h, err := events.DecodeHeader(record.Event); err == nil {
				return h.Recorded()
			}
		}
	}
	return w.views.Time()
}

// recordStep comes before the first event of the new time.
func (w *Writer) recordStep(step *events.ClockStepped) error {
	err := w.recordWide(Situation{By: events.Origin{Interface: events.Internal}, Now: step.To}, []events.Data{step})
	if err == nil {
		w.reading, w.readAt = step.To, time.Now()
	}
	return err
}

// Clock returns the time, and the clock's history up to that reading. It has a step
// recorded, if there is one. While nothing can be recorded, the step is still in the
// history that it returns.
func (w *Writer) Clock() (time.Time, clock.History) {
	w.mu.Lock()
	defer w.mu.Unlock()
	history := w.views.Registry().Clock
	if w.standby != nil {
		return w.config.Now(), history // its journal is timed by another's clock
	}
	now, step := w.readClock()
	if step == nil {
		return now, history
	}
	if in, err := w.begin(events.Origin{}); err == nil {
		return in.Now, w.views.Registry().Clock
	}
	history.Fold(&events.Event{Header: events.Header{Seq: w.views.Seq() + 1}, Data: step})
	return now, history
}

// JustStepped reports whether the clock has stepped, and the register has since run
// neither for as long as the step, nor for a timer's length. Timers then wait, since the
// silence that they would measure may never have been.
func (w *Writer) JustStepped(timer time.Duration) bool {
	now, history := w.Clock()
	return history.Unsettled(now, timer)
}
