package proof

import (
	"fmt"
	"time"
)

const (
	maxLanes1 = 60
	maxTicks1 = 6
	day1      = 24 * 60 * 60
)

// A timeline1 has a lane for each subscriber at each node.
type timeline1 struct {
	Ticks []tick1
	Lanes []lane1
	// Doubts are the times that the register cannot vouch for.
	Doubts []bar1
	// Omitted counts the stays for which no lane was left.
	Omitted int
}

type tick1 struct {
	Left      percent1
	Day, Time text1
}

type lane1 struct {
	Title, Detail text1
	// Colour is 1 to 3 for the known domains, and otherwise 0.
	Colour int
	Bars   []bar1
}

type bar1 struct{ Left, Width percent1 }

// A percent1 counts hundredths of a percent.
type percent1 int64

func (p percent1) String() string { return fmt.Sprintf("%d.%02d%%", p/100, p%100) }

// An axis1 is the time that a timeline spans, in Unix milliseconds.
type axis1 struct{ from, to int64 }

func (a axis1) place(t time.Time) percent1 {
	return percent1((min(max(t.UnixMilli(), a.from), a.to) - a.from) * 10000 / (a.to - a.from))
}

// bar takes the zero time for an open end.
func (a axis1) bar(from, until time.Time) bar1 {
	if until.IsZero() {
		until = time.UnixMilli(a.to)
	}
	return bar1{a.place(from), a.place(until) - a.place(from)}
}

// timeline returns nil if there is nothing to draw: no stay, or only an instant.
func (w writer1) timeline() *timeline1 {
	stays := w.Answer.Stays
	if len(stays) == 0 {
		return nil
	}
	axis := axis1{w.From.UnixMilli(), w.To.UnixMilli()}
	if w.From.IsZero() {
		axis.from = stays[0].From.UnixMilli()
	}
	if axis.to <= axis.from {
		return nil
	}
	t, lanes := &timeline1{Ticks: w.ticks(axis)}, map[[3]text1]int{}
	for _, stay := range stays {
		lane := w.lane(stay)
		key := [3]text1{lane.Title, lane.Detail, text1(stay.PLMN)}
		if _, ok := lanes[key]; !ok && len(t.Lanes) < maxLanes1 {
			lanes[key], t.Lanes = len(t.Lanes), append(t.Lanes, lane)
		}
		if i, ok := lanes[key]; ok {
			t.Lanes[i].Bars = append(t.Lanes[i].Bars, axis.bar(stay.From, stay.Until))
		} else {
			t.Omitted++
		}
	}
	doubt := func(from, until time.Time) {
		if until.UnixMilli() > axis.from {
			t.Doubts = append(t.Doubts, axis.bar(from, until))
		}
	}
	doubt(time.Time{}, w.Answer.ExpiredBefore)
	for _, u := range w.Uncertain {
		doubt(u.From, u.Until)
	}
	return t
}

func (w writer1) lane(s ProvenStay) lane1 {
	kind := string(word1(kinds1, string(s.Domain)))
	l := lane1{Title: text1(s.Node), Detail: text1(kind), Colour: map[string]int{"cs": 1, "ps": 2, "eps": 3}[string(s.Domain)]}
	switch {
	case w.Answer.Node != "":
		l.Title = text1(s.IMSI)
	case w.IMSI == "":
		l.Detail = textf1("%s, IMSI %s", kind, string(s.IMSI))
	}
	if w.Answer.Node == "" && len(s.Labels) > 0 && s.Labels[0].Name != "" {
		l.Title = textf1("%s (%s)", string(s.Labels[0].Name), string(s.Node))
	}
	return l
}

// ticks marks round times of the zone's clocks.
func (w writer1) ticks(axis axis1) (ticks []tick1) {
	from, to := (axis.from+999)/1000, axis.to/1000
	step := tickStep1(to - from)
	offset := func(unix int64) int64 {
		_, seconds := w.zone.local(time.Unix(unix, 0)).Zone()
		return int64(seconds)
	}
	previous := from - 1
	for wall := (from + offset(from)) / step * step; wall-offset(from) <= to+day1 && len(ticks) <= maxTicks1; wall += step {
		at := wall - offset(wall-offset(from))
		if at <= previous || at > to {
			continue
		}
		local := w.zone.local(time.Unix(at, 0))
		tick := tick1{Left: axis.place(local), Day: text1(local.Format("2006-01-02"))}
		if step < 60 {
			tick.Time = text1(local.Format("15:04:05"))
		} else if step < day1 {
			tick.Time = text1(local.Format("15:04"))
		}
		ticks, previous = append(ticks, tick), at
	}
	return ticks
}

func tickStep1(seconds int64) (step int64) {
	for _, step = range [...]int64{1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 12 * 3600, day1, 2 * day1, 4 * day1, 7 * day1} {
		if seconds/step < maxTicks1 {
			return step
		}
	}
	for seconds/step >= maxTicks1 {
		step *= 2
	}
	return step
}
