package projections

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sort"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/clock"
	"github.com/roamlog/roamlog/subscriber"
)

// An Uncertainty is something that an answer cannot vouch for.
type Uncertainty struct {
	Cause UncertaintyCause `json:"cause" doc:"lost, wrong_clock, future or never_seen."`
	// From and Until are zero where the time concerned has no known end.
	From  time.Time `json:"from,omitzero" required:"false"`
	Until time.Time `json:"until,omitzero" required:"false"`
	// Time was lost between the events First and Last. Those that were recorded under a
	// wrong clock are among the events from First to Last.
	First uint64 `json:"first,omitempty"`
	Last  uint64 `json:"last,omitempty"`
	// Similar may be set if the subject was never seen.
	Similar string `json:"similar,omitempty" doc:"With never_seen: a number, device, card or node that the register knows, and that may have been meant."`
}

// An UncertaintyCause tells why an answer may be wrong.
type UncertaintyCause string

// The values of UncertaintyCause.
const (
	// LostTime is time whose events were lost before a restoration.
	LostTime UncertaintyCause = "lost"
	// WrongClock is time whose events are known, but not their exact times.
	WrongClock UncertaintyCause = "wrong_clock"
	// FutureTime is time that has not come yet.
	FutureTime UncertaintyCause = "future"
	// NeverSeen is a number, a device or a node of which the register has no record.
	NeverSeen UncertaintyCause = "never_seen"
)

// String says it in a sentence, without the full stop, or in a question.
func (u Uncertainty) String() string {
	span := "until " + u.Until.UTC().Format(time.RFC3339Nano)
	if !u.From.IsZero() {
		span = "from " + u.From.UTC().Format(time.RFC3339Nano) + " " + span
	}
	switch u.Cause {
	case LostTime:
		return "what happened " + span + " was lost, so a location from before then may be out of date"
	case WrongClock:
		return "the register's clock was wrong " + span + ", so the times of that period are estimates"
	case FutureTime:
		return "the time after " + u.From.UTC().Format(time.RFC3339) + " has not come yet, so nothing is known of it"
	case NeverSeen:
		if u.Similar != "" {
			return "the register has never seen that number, device or node: did you mean " + u.Similar + "?"
		}
		return "the register has never seen that number, device or node"
	}
	return string(u.Cause) + " " + span
}

// A Chronology tells how far the times of a journal can be trusted: when its clock was
// wrong, and what time was lost. A nil one trusts them all.
type Chronology struct {
	judgment clock.Judgment
	mistakes []clock.Mistake
	lost     []Uncertainty
}

// Chronology returns that of the journal as it is now.
func (q *Queries) Chronology(ctx context.Context) (*Chronology, error) {
	if q.chronology != nil {
		return q.chronology, nil
	}
	var history clock.History
	var losses []lostTime
	err := q.source.Read(ctx, func(v *Views) uint64 {
		history, losses = v.registry.Clock, v.registry.Restarts.Losses
		step, _ := history.Latest()
		return max(step.Seq, v.registry.Restarts.LastSeq)
	})
	if err != nil {
		return nil, err
	}
	c := &Chronology{judgment: history.Judge()}
	c.mistakes = c.judgment.Mistakes()
	for _, loss := range losses {
		if loss.From.IsZero() { // the first release did not record it
			if last, err := q.index.journal.Header(loss.After); err == nil {
				loss.From = last.Recorded()
			}
		}
		c.lost = append(c.lost, Uncertainty{
			Cause: LostTime, From: c.widest(loss.After, loss.From).From, Until: c.widest(loss.Seq, loss.Until).To, First: loss.After, Last: loss.Seq,
		})
	}
	return c, nil
}

// widest returns the times between which an event was really recorded.
func (c *Chronology) widest(seq uint64, reading time.Time) Period {
	if _, estimated := c.judgment.TrueTime(seq, reading); estimated && !reading.IsZero() {
		for _, m := range c.mistakes {
			if m.First <= seq && seq <= m.Last {
				return Period{m.From, m.Until}
			}
		}
	}
	return Period{reading, reading}
}

// dated returns queries that go by one chronology from beginning to end.
func (q *Queries) dated(ctx context.Context) (_ *Queries, err error) {
	d := *q
	d.chronology, err = q.Chronology(ctx)
	return &d, err
}

// Correct sets Estimated, if the event was recorded under a wrong clock.
func (c *Chronology) Correct(h *events.Header) {
	if c == nil {
		return
	}
	if t, estimated := c.judgment.TrueTime(h.Seq, h.Recorded()); estimated {
		h.Estimated = t
	}
}

// SeqAt is [journal.Journal.SeqAt] by true times, which never decrease either.
func (c *Chronology) SeqAt(j *journal.Journal, t time.Time) (uint64, error) {
	if c == nil || len(c.mistakes) == 0 {
		return j.SeqAt(t)
	}
	horizon := j.Horizon()
	if t.Add(time.Microsecond).Before(horizon.Before()) {
		return 0, nil
	}
	var failure error
	n := sort.Search(int(j.Last()-horizon.Seq), func(i int) bool {
		h, err := j.Header(horizon.Seq + 1 + uint64(i))
		if !errors.Is(err, journal.ErrExpired) { // the horizon may move meanwhile
			failure = cmp.Or(failure, err)
		}
		recorded, _ := c.judgment.TrueTime(h.Seq, h.Recorded())
		return err == nil && recorded.After(t)
	})
	return horizon.Seq + uint64(n), failure
}

// trustedUntil returns t, or the time from which a wrong clock may have put the
// journal's times out of step with the true ones, if that is earlier.
func (c *Chronology) trustedUntil(t time.Time) time.Time {
	for _, m := range c.mistakes {
		if m.From.Before(t) {
			t = m.From
		}
	}
	return t
}

// During lists what is uncertain in a period.
func (c *Chronology) During(p Period) []Uncertainty {
	return c.list(p, func(m clock.Mistake) bool { return p.touches(m.From, m.Until) })
}

// Within lists what is uncertain in a range: in its period, and among its events.
func (c *Chronology) Within(r Range) []Uncertainty {
	return slices.DeleteFunc(c.During(Period{r.From, r.To}), func(u Uncertainty) bool {
		// A period can touch lost time and hold no event.
		return u.Last < r.First || r.To.IsZero() && u.First > r.Last
	})
}

// neverSeen is for a subject without a record, which may have had one in any lost time
// up to an instant, or up to now for the zero time.
func (c *Chronology) neverSeen(until time.Time) []Uncertainty {
	return append(c.lostBefore(until), Uncertainty{Cause: NeverSeen})
}

func (c *Chronology) lostBefore(until time.Time) []Uncertainty {
	return c.list(Period{To: until}, func(clock.Mistake) bool { return false })
}

// joined returns the lists as one, without repetitions.
func joined(lists ...[]Uncertainty) (all []Uncertainty) {
	for _, u := range slices.Concat(lists...) {
		if !slices.Contains(all, u) {
			all = append(all, u)
		}
	}
	return all
}

// At lists what is uncertain of some records as they were at an instant, or now for
// the zero time. Lost time counts until a subscriber has been heard of again, since it
// may have moved meanwhile.
func (c *Chronology) At(at time.Time, records ...*Subscriber) []Uncertainty {
	instant := Period{cmp.Or(at, endOfTime), at}
	unheard, readings := instant, []time.Time{}
	for _, s := range records {
		registered := false
		for d := range subscriber.Domains() {
			if here := s.In(d); here.Node != "" {
				registered, readings = true, append(readings, here.Since, here.Updated)
				unheard.From = earliest(unheard.From, here.Updated.Add(time.Microsecond))
			}
		}
		if !registered && (s.CheckSS || s.Version == 0) {
			unheard.From = time.Time{}
		}
	}
	return c.list(unheard, func(m clock.Mistake) bool {
		return instant.touches(m.From, m.Until) || at.IsZero() && slices.ContainsFunc(readings, Period{m.ReadFrom, m.ReadUntil}.contains)
	})
}

var endOfTime = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

func (c *Chronology) list(lostIn Period, concerns func(clock.Mistake) bool) (all []Uncertainty) {
	if c == nil {
		return nil
	}
	for _, lost := range c.lost {
		if lostIn.touches(lost.From, lost.Until) {
			all = append(all, lost)
		}
	}
	for _, m := range c.mistakes {
		switch n := len(all); {
		case !concerns(m):
		case n > 0 && all[n-1].Cause == WrongClock && all[n-1].From.Equal(m.From) && all[n-1].Until.Equal(m.Until):
			all[n-1].Last = m.Last
		default:
			all = append(all, Uncertainty{Cause: WrongClock, From: m.From, Until: m.Until, First: m.First, Last: m.Last})
		}
	}
	return all
}

// ofStays lists what is uncertain in a period, and in stays that reach beyond it.
func (c *Chronology) ofStays(p Period, stays []Stay) []Uncertainty {
	for _, stay := range stays {
		if p.From = earliest(p.From, stay.From); stay.Until.IsZero() || p.endsBefore(stay.Until) {
			p.To = stay.Until
		}
	}
	return c.During(p)
}
