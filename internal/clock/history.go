// Package clock works out when events really happened, from the steps that the
// register's clock was seen to make.
//
// The steps cut the journal into runs, within each of which the clock went on evenly.
// A step does not tell which of its two readings is right, so the present run is
// always trusted, and the earlier ones are judged from it, newest first. Where the
// clock left and later came back to about where it would have been, the runs in
// between are taken to be wrong, and are moved into the time that they must have
// filled. Where it only went back, the readings that now lie ahead are drawn back to
// the moment of the step. Either way the corrected times never decrease along the
// journal, and the time concerned is named as uncertain.
//
// Nothing of this judgment is stored. While the clock is wrong it may be wrong too,
// and it mends itself with the step that sets the clock right.
package clock

import (
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
)

const (
	// Lag is how far the clock may go back without that being a step.
	Lag = 2 * time.Second
	// Leap is how far it may run ahead.
	Leap = 10 * time.Minute
	// maxSteps bounds the steps that are kept.
	maxSteps = 1024
	// maxWrongRuns bounds the runs in a row that can be recognised as wrong.
	maxWrongRuns = 32
)

// A Step is a ClockStepped, and the number of its event.
type Step struct {
	Seq uint64
	events.ClockStepped
}

// Size is negative for a step back.
func (s Step) Size() time.Duration { return s.To.Sub(s.From) }

// A History is the fold of the events about the clock.
type History struct {
	Steps []Step `json:",omitempty"`
	// Confirmed is the number of the latest ClockConfirmed.
	Confirmed uint64 `json:",omitempty"`
}

// Fold reports whether the event is about the clock. It never changes a list that a
// copy of h may share.
func (h *History) Fold(e *events.Event) bool {
	switch d := e.Data.(type) {
	case *events.ClockStepped:
		if len(h.Steps) == maxSteps {
			h.forgetOne()
		}
		h.Steps = append(slices.Clip(h.Steps), Step{e.Seq, events.ClockStepped{From: d.From.UTC(), To: d.To.UTC(), Stopped: d.Stopped}})
	case *events.ClockConfirmed:
		h.Confirmed = e.Seq
	default:
		return false
	}
	return true
}

// forgetOne drops the oldest step that corrects nothing, as an ordinary stop does not.
func (h *History) forgetOne() {
	runs, drop := h.Judge().runs, 0
	for i := range h.Steps {
		if !runs[i].corrected() && !runs[i+1].corrected() {
			drop = i
			break
		}
	}
	h.Steps = slices.Concat(h.Steps[:drop], h.Steps[drop+1:])
}

// Latest returns the latest step, unless an operator has confirmed the clock since.
func (h History) Latest() (_ Step, unconfirmed bool) {
	if len(h.Steps) == 0 {
		return Step{}, false
	}
	last := h.Steps[len(h.Steps)-1]
	return last, last.Seq > h.Confirmed
}
