package projections

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// A Subject names whom a question is about, by one of its fields. A number, a
// card or a device leads to whoever held it at the time in question.
type Subject struct {
	IMSI   subscriber.IMSI
	MSISDN subscriber.Number
	IMEI   subscriber.IMEI
	ICCID  subscriber.ICCID
}

// maxHolders bounds the subscribers that one number or device leads to.
const maxHolders = 1000

// ErrTooManyHolders reports a subject that names nobody in particular, such as
// the IMEI of counterfeit devices.
var ErrTooManyHolders = fmt.Errorf("more than %d subscribers have had it: ask by IMSI", maxHolders)

// A subjectCursor steps through the events of everyone who ever was the subject,
// in order of time, and keeps their records as of its position.
type subjectCursor struct {
	Subject
	states []*Subscriber // by IMSI, as of the cursor's position
	events timeline
	since  time.Time // before which it has expired
	// numberSeen is when a monitor last saw anyone with the subject's number.
	numberSeen time.Time
	// unheardAtStart is set by stays if, as its period began, a subscriber had not been
	// heard of since a restart.
	unheardAtStart bool
}

func (q *Queries) subjectCursor(ctx context.Context, of Subject) (*subjectCursor, error) {
	q, err := q.dated(ctx)
	if err != nil {
		return nil, err
	}
	imsis, err := q.everHeld(of)
	if err != nil {
		return nil, err
	}
	t := &subjectCursor{Subject: of}
	if of.IMSI == "" {
		t.since = q.horizon() // an earlier holder may have left no trace
	}
	var lines []timeline
	for _, imsi := range imsis {
		head, errHead := q.Subscriber(ctx, imsi)
		b, err := q.beginning(imsi)
		if err := cmp.Or(errHead, err); err != nil {
			return nil, err
		}
		if b.since.After(t.since) {
			t.since = b.since
		}
		t.noteNumber(b.state)
		t.states, lines = append(t.states, b.state), append(lines, q.timeline(ctx, head, b.state.Version))
	}
	t.events = merged(lines...)
	return t, nil
}

// mention returns the first that could lead from a number, a card or a device to its holders.
func (of Subject) mention() mention {
	switch {
	case of.ICCID != "":
		return mention{kind: cardOf, what: cardKey(of.ICCID)}
	case of.MSISDN != "":
		return mention{kind: numberOf, what: packed.KeyOf(of.MSISDN)}
	}
	return mention{kind: deviceOf, what: packed.KeyOf(device(of.IMEI))}
}

func (q *Queries) everHeld(of Subject) ([]subscriber.IMSI, error) {
	if of.IMSI != "" {
		return []subscriber.IMSI{of.IMSI}, nil
	}
	targets, err := q.index.targets(of.mention(), cmp.Or(string(of.ICCID), string(of.MSISDN), string(device(of.IMEI))), math.MaxInt)
	var imsis []subscriber.IMSI
	for _, target := range targets {
		imsis = append(imsis, packed.DigitsOf[subscriber.IMSI](packed.Key(target)))
	}
	slices.Sort(imsis)
	if imsis = slices.Compact(imsis); len(imsis) > maxHolders {
		return nil, ErrTooManyHolders
	}
	return imsis, err
}

func (t *subjectCursor) state(imsi subscriber.IMSI) *Subscriber {
	i, _ := slices.BinarySearchFunc(t.states, imsi, func(s *Subscriber, imsi subscriber.IMSI) int { return cmp.Compare(s.IMSI, imsi) })
	return t.states[i]
}

// step moves the cursor on by one event, and reports whether its subscriber was the
// subject before or after it.
func (t *subjectCursor) step(e *events.Event) (own bool, _ error) {
	s := t.state(e.IMSI)
	was := t.is(s)
	err := s.foldNext(e)
	t.noteNumber(s)
	return was || t.is(s), err
}

func (t *subjectCursor) noteNumber(s *Subscriber) {
	if s.MSISDN == t.MSISDN {
		t.numberSeen = latest(t.numberSeen, s.Observations.NumberSeen)
	}
}

// is reports whether s is the subject at the cursor's position. A monitor
// never sees a number given up: it belongs to whoever was last seen with it, and
// does not return to an earlier holder when that one gets another.
func (t *subjectCursor) is(s *Subscriber) bool {
	switch {
	case t.IMSI != "":
		return true
	case t.ICCID != "":
		return s.ICCID == t.ICCID
	case t.MSISDN == "":
		return device(s.IMEI) == device(t.IMEI)
	}
	return s.MSISDN == t.MSISDN && !t.numberSeen.After(s.Observations.NumberSeen)
}

// own yields the subject's events, with those by which it came and went.
func (t *subjectCursor) own(yield func(*events.Event, error) bool) {
	for e, err := range t.events {
		if err != nil {
			yield(nil, err)
			return
		}
		if own, err := t.step(e); (err != nil || own) && (!yield(e, err) || err != nil) {
			return
		}
	}
}

// advanceTo moves the cursor to an instant, with the events of that very
// instant. The zero time is the end.
func (t *subjectCursor) advanceTo(at time.Time) error {
	p := Period{To: at}
	if _, err := p.expired(t.since); err != nil {
		return err
	}
	for e, err := range t.events {
		if err != nil || p.endsBefore(e.At()) {
			return err
		}
		if _, err := t.step(e); err != nil {
			return err
		}
	}
	return nil
}

// HoldersAt returns those who were the subject at an instant, as they were then.
// The zero time is now. Only a device can have several.
func (q *Queries) HoldersAt(ctx context.Context, of Subject, at time.Time) (holders []*Subscriber, _ error) {
	t, err := q.subjectCursor(ctx, of)
	if err == nil {
		err = t.advanceTo(at)
	}
	if err != nil {
		return nil, err
	}
	for _, s := range t.states {
		if s.Subscribed() && t.is(s) {
			holders = append(holders, s)
		}
	}
	return holders, nil
}

// UncertaintyAt lists what an answer about a subject at an instant, or now, cannot vouch
// for, given the records that it found.
func (q *Queries) UncertaintyAt(ctx context.Context, of Subject, at time.Time, found ...*Subscriber) ([]Uncertainty, error) {
	c, err := q.Chronology(ctx)
	if err != nil {
		return nil, err
	}
	all := c.At(at, found...)
	if of != (Subject{}) && !slices.ContainsFunc(found, (*Subscriber).Subscribed) {
		if holders, err := q.everHeld(of); err == nil && len(holders) == 0 {
			all = joined(all, c.neverSeen(at))
		}
	}
	return all, nil
}
