package clock

import (
	"cmp"
	"slices"
	"sort"
	"time"
)

// Cutoff returns the true time before which events are older than a period, and for how
// long a leap of the clock still holds it back.
//
// A judgment trusts the present clock, and deletion must not. So an event is also to be
// that old by the time for which the register has run since. A stop adds to that only
// once an operator has confirmed the clock, or the register has run for as long again,
// and only as far as no step back offsets it. A leap while running adds nothing, since
// that time did not pass.
func (h History) Cutoff(now time.Time, period time.Duration) (cutoff time.Time, wait time.Duration) {
	cutoff = now.Add(-period)
	runs := h.Judge().runs
	// These count from the end of the run at hand. The stops are taken both as the clock
	// read and as they are judged from the clock that was last confirmed, and the shorter counts.
	var ran, stopped, judged, unsettled time.Duration
	confirmed := History{Steps: h.Steps[:sort.Search(len(h.Steps), func(i int) bool { return h.Steps[i].Seq > h.Confirmed })]}.Judge().runs
	for i := len(runs) - 1; i >= 0; i-- {
		r := &runs[i]
		end := cmp.Or(r.end, now)
		age := ran + max(min(stopped, judged), 0)
		if i < len(confirmed) && confirmed[i].wrong { // whose readings tell nothing
			age = ran + judged
		}
		if age < period {
			oldest := end.Add(age - period) // the reading of the oldest event that stays
			if i > 0 && oldest.Before(r.start) {
				oldest = r.start
			}
			if oldest = r.correct(oldest); oldest.Before(cutoff) {
				cutoff, wait = oldest, unsettled
			}
		}
		if i == 0 {
			break
		}
		ran += end.Sub(r.start)
		switch step := h.Steps[i-1]; {
		case step.Size() < 0:
			stopped += step.Size()
		case step.Seq > h.Confirmed && ran < step.Size():
			unsettled = max(unsettled, step.Size()-ran)
		case !step.Stopped:
			stopped += step.Size() // which may offset a step back
		case step.Seq > h.Confirmed:
			stopped, judged = stopped+step.Size(), judged+step.Size()
		default:
			stopped += step.Size()
			judged += confirmed[i].correct(step.To).Sub(confirmed[i-1].correct(step.From))
		}
	}
	return cutoff, wait
}

// Unsettled reports whether the clock has made a step, after which the register has run
// neither for as long as the step nor for a timer's length.
func (h History) Unsettled(now time.Time, timer time.Duration) bool {
	var ran time.Duration
	for _, step := range slices.Backward(h.Steps) {
		if ran += now.Sub(step.To); ran >= timer {
			break
		}
		if ran < step.Size().Abs() && (step.Seq > h.Confirmed || step.Size() < 0) {
			return true
		}
		now = step.From
	}
	return false
}
