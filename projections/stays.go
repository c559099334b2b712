package projections

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A Stay is a time for which one node served a subscriber.
type Stay struct {
	IMSI   subscriber.IMSI
	Domain subscriber.Domain
	Node   subscriber.Node
	// Until and Ended are zero while the stay lasts.
	From, Until time.Time
	Ended       StayEnd
	Observed    bool
	// PLMN is the visited network of a stay at an MME. Another network is another stay.
	PLMN subscriber.PLMN
}

// A StayEnd tells how a stay ended.
type StayEnd string

// The values of StayEnd.
const (
	EndedByMove           StayEnd = "moved"
	EndedByPurge          StayEnd = "purged"
	EndedByWithdrawal     StayEnd = "withdrawn"
	EndedByDeregistration StayEnd = "deregistered" // refused elsewhere, or cancelled
	// The subscriber stayed on, but with another number or device than the one asked about.
	EndedByChange StayEnd = "identity_changed"
)

// Stays lists up to limit of the subject's stays that touch a period, in the
// order in which they began. Each is given whole, as far as it is the subject's.
func (q *Queries) Stays(ctx context.Context, of Subject, p Period, after uint64, limit int) (page Page[Stay, uint64], _ error) {
	q, err := q.dated(ctx)
	if err != nil {
		return page, err
	}
	t, err := q.subjectCursor(ctx, of)
	if err != nil {
		return page, err
	}
	if page.ExpiredBefore, err = p.expired(t.since); err != nil {
		return page, err
	}
	stays, err := t.stays(p, "")
	page.Items = stays[min(after, uint64(len(stays))):]
	if limit = max(limit, 1); len(page.Items) > limit {
		page.Items, page.Next = page.Items[:limit], after+uint64(limit)
	}
	page.Uncertain = q.chronology.ofStays(p, page.Items)
	switch {
	case len(t.states) == 0:
		page.Uncertain = joined(page.Uncertain, q.chronology.neverSeen(p.To))
	case t.unheardAtStart:
		page.Uncertain = joined(page.Uncertain, q.chronology.lostBefore(p.To))
	}
	return page, err
}

// HeldByDuring lists up to limit subscribers whom a node served in a period, each
// with its stays there.
func (q *Queries) HeldByDuring(ctx context.Context, node subscriber.Node, p Period, after subscriber.IMSI, limit int) (Page[[]Stay, subscriber.IMSI], error) {
	q, err := q.dated(ctx)
	if err != nil {
		return Page[[]Stay, subscriber.IMSI]{}, err
	}
	page, err := pageOfArrivals(q, node, p, after, limit, func(imsi subscriber.IMSI) ([]Stay, bool, error) {
		t, err := q.subjectCursor(ctx, Subject{IMSI: imsi})
		if err != nil {
			return nil, false, err
		}
		stays, err := t.stays(p, node)
		return stays, len(stays) > 0, err
	})
	page.Uncertain = joined(page.Uncertain, q.chronology.ofStays(p, slices.Concat(page.Items...)))
	return page, err
}

// maxStays bounds the stays that one question gathers.
const maxStays = 1 << 18

// ErrTooManyStays asks for a shorter period.
var ErrTooManyStays = fmt.Errorf("the period has more than %d stays: ask for a shorter one", maxStays)

// stays runs the cursor to its end, and returns the stays in a period: at a node, or for
// "" at any.
func (t *subjectCursor) stays(p Period, node subscriber.Node) ([]Stay, error) {
	b := stayCollector{subjectCursor: t, period: p, node: node, open: map[stayKey]*Stay{}, unheard: map[stayKey]bool{}}
	b.review(time.Time{})
	for e, err := range t.events {
		if err == nil {
			err = b.note(e)
		}
		if err == nil && e.At().Before(p.From) {
			t.unheardAtStart = slices.ContainsFunc(t.states, func(s *Subscriber) bool { return s.CheckSS })
		}
		if err != nil {
			return nil, err
		}
		if p.endsBefore(e.At()) && !e.More && !b.awaitsEnd() {
			break
		}
	}
	for _, stay := range b.open {
		b.keep(stay)
	}
	slices.SortFunc(b.kept, func(x, y Stay) int {
		return cmp.Or(x.From.Compare(y.From), cmp.Compare(x.IMSI, y.IMSI), cmp.Compare(x.Domain, y.Domain))
	})
	return b.kept, nil
}

type stayKey struct {
	imsi   subscriber.IMSI
	domain subscriber.Domain
}

type stayCollector struct {
	*subjectCursor
	period Period
	node   subscriber.Node
	open   map[stayKey]*Stay
	kept   []Stay
	// unheard marks a location that a restart took to be no longer purged. The
	// subscriber is not known to be there until it updates.
	unheard map[stayKey]bool
	// movedOn is the stay that the current command ends by a move to another generation.
	movedOn stayKey
}

func (b *stayCollector) note(e *events.Event) error {
	switch d := e.Data.(type) {
	case *events.SubscriberRestored:
		for _, domain := range d.Unpurged {
			b.unheard[stayKey{e.IMSI, domain}] = true
		}
	case *events.LocationUpdated:
		delete(b.unheard, stayKey{e.IMSI, d.Domain})
	case *events.SubscriberDeregistered:
		if d.Cause == events.ChangedGeneration {
			b.movedOn = stayKey{e.IMSI, d.Domain}
		}
	}
	if _, err := b.step(e); err != nil {
		return err
	}
	if !e.More { // half a command is no state that ever was
		b.review(e.At())
		b.movedOn = stayKey{}
	}
	if len(b.kept) > maxStays {
		return ErrTooManyStays
	}
	return nil
}

// review ends and begins stays so that they match the states.
func (b *stayCollector) review(now time.Time) {
	for _, s := range b.states {
		for d := range subscriber.Domains() {
			who, here := stayKey{s.IMSI, d}, s.In(d)
			present := here.Serves(here.Node) && !b.unheard[who] && b.is(s)
			if stay := b.open[who]; stay != nil && (!present || stay.Node != here.Node || stay.PLMN != here.PLMN) {
				stay.Until, stay.Ended = now, endOf(stay, s)
				if who == b.movedOn {
					stay.Ended = EndedByMove
				}
				b.keep(stay)
				delete(b.open, who)
			}
			if present && b.open[who] == nil {
				b.open[who] = &Stay{IMSI: s.IMSI, Domain: d, Node: here.Node, PLMN: here.PLMN, From: cmp.Or(now, earliest(here.Since, cmp.Or(b.since, here.Since))), Observed: s.Observations.Any}
			}
		}
	}
}

func endOf(stay *Stay, s *Subscriber) StayEnd {
	switch here := s.In(stay.Domain); {
	case s.Frozen():
		return EndedByPurge
	case s.Visitor != nil && s.Visitor.Dormant:
		return EndedByMove
	case !s.Subscribed() && (s.Visitor == nil || s.Visitor.Removed == events.Withdrawn):
		return EndedByWithdrawal
	case here.Node == "":
		return EndedByDeregistration
	case here.Node != stay.Node, here.PLMN != stay.PLMN:
		return EndedByMove
	case here.Purged:
		return EndedByPurge
	}
	return EndedByChange
}

func (b *stayCollector) wanted(stay *Stay) bool {
	return (b.node == "" || stay.Node == b.node) && !b.period.endsBefore(stay.From) &&
		(stay.Until.IsZero() || !stay.Until.Before(b.period.From))
}

func (b *stayCollector) keep(stay *Stay) {
	if b.wanted(stay) {
		b.kept = append(b.kept, *stay)
	}
}

func (b *stayCollector) awaitsEnd() bool {
	for _, stay := range b.open {
		if b.wanted(stay) {
			return true
		}
	}
	return false
}
