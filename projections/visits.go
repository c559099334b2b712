package projections

import (
	"iter"
	"maps"
	"time"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// visits is what a VLR derives from its records.
//
// A timer is no object, but an IMSI in the set of the second in which it runs
// out. So a million cost a few bytes each, and nothing until they are due.
type visits struct {
	held    *roaring64.Bitmap // the records, and the frozen TMSIs
	byTMSI  map[uint32]packed.Key
	timers  map[uint64]*roaring64.Bitmap
	seconds *roaring64.Bitmap // the keys of timers, in order
}

func newVisits() visits {
	return visits{held: roaring64.New(), byTMSI: map[uint32]packed.Key{}, timers: map[uint64]*roaring64.Bitmap{}, seconds: roaring64.New()}
}

// Visitors yields, as [Views.Subscribers] does, those of whom a VLR has a record
// or a frozen TMSI.
func (v *Views) Visitors(after subscriber.IMSI) iter.Seq[*Subscriber] {
	return v.subscribersIn(v.visits.held, after)
}

// VisitorWith returns the IMSI of the record that has a TMSI, or "".
func (v *Views) VisitorWith(tmsi subscriber.TMSI) subscriber.IMSI {
	if k := v.visits.byTMSI[tmsi.Value()]; v.subscribed.Contains(uint64(k)) {
		return packed.DigitsOf[subscriber.IMSI](k)
	}
	return ""
}

// Taken reports whether a TMSI is in use or frozen.
func (v *Views) Taken(tmsi subscriber.TMSI) bool { return v.visits.byTMSI[tmsi.Value()] != 0 }

// Overdue lists up to limit visitors whose timer had run out by the last whole
// second, the earliest first.
func (v *Views) Overdue(now time.Time, limit int) (due []subscriber.IMSI) {
	for it := v.visits.seconds.Iterator(); it.HasNext() && it.PeekNext() <= uint64(now.Unix()); {
		for imsi := range imsisAfter(v.visits.timers[it.Next()], "") {
			if due = append(due, imsi); len(due) == limit {
				return due
			}
		}
	}
	return due
}

// Sharing returns how many subscribers have a profile.
func (v *Views) Sharing(p *subscriber.Profile) int {
	return v.profiles.Users(p)
}

func (x *visits) update(k packed.Key, before, after *Subscriber) {
	setMember(x.held, k, before.Visiting() || before.Frozen(), after.Visiting() || after.Frozen())
	was, is := before.Visitor, after.Visitor
	for _, tmsi := range was.tmsis() {
		if tmsi != "" && x.byTMSI[tmsi.Value()] == k {
			delete(x.byTMSI, tmsi.Value())
		}
	}
	for _, tmsi := range is.tmsis() {
		if tmsi != "" {
			x.byTMSI[tmsi.Value()] = k
		}
	}
	if from, to := was.dueSecond(), is.dueSecond(); from != to {
		x.stop(k, from)
		x.start(k, to)
	}
}

func (v *Visitor) tmsis() (both [2]subscriber.TMSI) {
	if v != nil {
		both = [...]subscriber.TMSI{v.TMSI, v.OldTMSI}
	}
	return both
}

// dueSecond rounds up, and is 0 without a timer.
func (v *Visitor) dueSecond() uint64 {
	if v == nil || v.Due.IsZero() {
		return 0
	}
	return uint64(v.Due.Add(time.Second - 1).Unix())
}

func (x *visits) start(k packed.Key, second uint64) {
	if second == 0 {
		return
	}
	if x.timers[second] == nil {
		x.timers[second] = roaring64.New()
		x.seconds.Add(second)
	}
	x.timers[second].Add(uint64(k))
}

func (x *visits) stop(k packed.Key, second uint64) {
	set := x.timers[second]
	if set == nil {
		return
	}
	if set.Remove(uint64(k)); set.IsEmpty() {
		delete(x.timers, second)
		x.seconds.Remove(second)
	}
}

func (x *visits) equal(other *visits) bool {
	return x.held.Equals(other.held) && maps.Equal(x.byTMSI, other.byTMSI) &&
		maps.EqualFunc(x.timers, other.timers, func(a, b *roaring64.Bitmap) bool { return a.Equals(b) })
}
