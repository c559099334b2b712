package clock

import (
	"sort"
	"time"
)

// A run is the events between two steps.
type run struct {
	first      uint64
	start, end time.Time // as the clock read; the first run has no start, and the last no end
	leapt      bool      // forward into the next run, while the register was running
	// A reading is corrected by shift, and then kept from floor to ceiling.
	wrong          bool
	shift          time.Duration
	floor, ceiling time.Time
}

func (r *run) corrected() bool { return r.wrong || !r.ceiling.IsZero() && r.end.After(r.ceiling) }

func (r *run) correct(reading time.Time) time.Time {
	switch t := reading.Add(r.shift); {
	case !r.ceiling.IsZero() && t.After(r.ceiling):
		return r.ceiling
	case t.Before(r.floor):
		return r.floor
	default:
		return t
	}
}

// A Judgment tells the true times of a journal's events. The zero value trusts them all.
type Judgment struct{ runs []run }

// Judge finds the runs that were wrong, if the clock is right now.
func (h History) Judge() Judgment {
	if len(h.Steps) == 0 {
		return Judgment{}
	}
	runs := make([]run, len(h.Steps)+1)
	for i, s := range h.Steps {
		runs[i].end, runs[i+1].first, runs[i+1].start = s.From, s.Seq, s.To
		runs[i].leapt = !s.Stopped && s.Size() > 0
	}
	last := len(runs) - 1
	for bound := runs[last].start; last > 0; {
		trusted := lastTrusted(runs[:last], bound)
		for i, end := last-1, bound; i > trusted; i-- {
			r := &runs[i]
			r.wrong, r.shift, r.floor, r.ceiling = true, end.Sub(r.end), earlier(runs[trusted].end, bound), bound
			end = r.start.Add(r.shift)
		}
		runs[trusted].ceiling = bound
		last, bound = trusted, earlier(bound, runs[trusted].start)
	}
	return Judgment{runs}
}

// lastTrusted chooses the run from which the clock leads on to a trusted reading. That
// is the last one, unless passing over some leaves far less time unexplained.
func lastTrusted(runs []run, next time.Time) (trusted int) {
	const farLess = 4
	trusted = len(runs) - 1
	least, passed := next.Sub(runs[trusted].end).Abs(), time.Duration(0)
	for i := trusted - 1; i >= max(0, len(runs)-1-maxWrongRuns); i-- {
		passed += runs[i+1].end.Sub(runs[i+1].start)
		if unexplained := next.Add(-passed).Sub(runs[i].end).Abs(); unexplained < least/farLess {
			trusted, least = i, unexplained
		}
	}
	return trusted
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// TrueTime returns when the event with a number and a reading was recorded, and whether
// that is an estimate.
func (j Judgment) TrueTime(seq uint64, reading time.Time) (_ time.Time, estimated bool) {
	if len(j.runs) == 0 {
		return reading, false
	}
	r := &j.runs[sort.Search(len(j.runs), func(i int) bool { return j.runs[i].first > seq })-1]
	t := r.correct(reading)
	return t, r.wrong || !t.Equal(reading)
}

// A Mistake is a time in which the clock was wrong.
type Mistake struct {
	// From and Until are true times.
	From, Until time.Time
	// The events that it concerns are among those from First to Last, and their
	// readings lie from ReadFrom to ReadUntil.
	First, Last         uint64
	ReadFrom, ReadUntil time.Time
}

// Mistakes lists them, in the order of their events.
func (j Judgment) Mistakes() (all []Mistake) {
	for i := range len(j.runs) - 1 {
		r, next := &j.runs[i], &j.runs[i+1]
		m := Mistake{From: r.floor, Until: r.ceiling, First: max(r.first, 1), Last: next.first - 1}
		switch ahead := r.end.Sub(r.ceiling); {
		case r.wrong:
			m.ReadFrom, m.ReadUntil = r.start, r.end
		case ahead > Leap && i > 0: // it may have been ahead since the run began
			m.From, m.ReadFrom, m.ReadUntil = earlier(r.start, r.ceiling).Add(-ahead), r.ceiling, r.end
		case ahead > 0:
			m.From, m.ReadFrom, m.ReadUntil = r.ceiling.Add(-ahead), r.ceiling, r.end
		case j.mayBeBehind(i):
			m.From = r.start
		case r.leapt && !next.wrong: // either side may be the wrong one
			m.From = r.end
		default:
			continue
		}
		all = append(all, m)
	}
	return all
}

// mayBeBehind reports whether a run begins with a large step back, and ends with a stop
// that is long enough to hide a step which undid it.
func (j Judgment) mayBeBehind(i int) bool {
	if i == 0 || j.runs[i-1].wrong {
		return false
	}
	r := &j.runs[i]
	back := j.runs[i-1].end.Sub(r.start)
	return back > Leap && r.ceiling.Sub(r.end) > back-Leap
}
