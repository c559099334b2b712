package vlr

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

var (
	// ErrNoRoamingNumber reports that every number of the pool waits for a call.
	ErrNoRoamingNumber = errors.New("no roaming number is free")
	// ErrUnknownRoamingNumber reports a call to a number that waits for none.
	ErrUnknownRoamingNumber = errors.New("the roaming number waits for no call")
)

// A Reach tells whether a VLR could page a subscriber.
type Reach string

// The values of Reach.
const (
	Idle         Reach = "idle"
	Busy         Reach = "busy"
	Unheard      Reach = "unheard" // the VLR knows nothing either way
	OutOfReach   Reach = "detached"
	InBarredArea Reach = "restricted_area"
	RecordPurged Reach = "purged"
)

// An AbsentError reports that a call cannot reach a visitor.
type AbsentError struct{ Reach Reach }

func (e *AbsentError) Error() string { return "the visitor is absent: " + string(e.Reach) }

// ReachOf follows TS 23.018, 7.2.3.1 and 7.2.3.4.
func (p *Policy) ReachOf(sub *projections.Subscriber) Reach {
	switch v := sub.Visitor; {
	case sub.Frozen():
		return RecordPurged
	case !sub.Visiting() || v.Dormant || !v.RadioConfirmed:
		return Unheard
	case v.Refused != "" && v.Refused != events.IllegalEquipment, p.restriction(sub, v.LAI, "") != "":
		return InBarredArea
	case !v.Attached:
		return OutOfReach
	case v.Connected:
		return Busy
	}
	return Idle
}

// Visitor returns a record, which is empty for an unknown IMSI.
func (v *Register) Visitor(ctx context.Context, imsi subscriber.IMSI) (sub *projections.Subscriber, _ error) {
	err := v.writer.Read(ctx, func(views *projections.Views) uint64 {
		sub = views.Subscriber(imsi)
		return sub.Seq
	})
	return sub, err
}

// A CallOffer describes a call for which a roaming number is asked.
type CallOffer struct {
	IMSI subscriber.IMSI
	// PagingArea is the one that the HLR has kept.
	PagingArea []subscriber.LocationArea
	// Forwarded is set when it is the visitor's previous VLR that asks.
	Forwarded bool
	// GMSC and CallReference, in hexadecimal digits, are set if that GMSC can retry the call.
	GMSC          subscriber.Number
	CallReference string
}

// ProvideRoamingNumber is [Register.OfferCall] for a call that cannot be retried.
func (v *Register) ProvideRoamingNumber(ctx context.Context, imsi subscriber.IMSI, pagingArea []subscriber.LocationArea) (subscriber.Number, error) {
	return v.OfferCall(ctx, CallOffer{IMSI: imsi, PagingArea: pagingArea})
}

// OfferCall lends a number to a call (TS 29.002, 10.2), and has missing data restored
// meanwhile. It returns an [*AbsentError] or [ErrNoRoamingNumber].
func (v *Register) OfferCall(ctx context.Context, c CallOffer) (subscriber.Number, error) {
	imsi := c.IMSI
	// An HLR routes calls to us from the moment at which it has answered.
	if err := v.inquiryAbout(imsi).await(ctx); err != nil {
		return "", err
	}
	sub, err := v.Visitor(ctx, imsi)
	if err != nil {
		return "", err
	}
	if reach := v.ReachOf(sub); reach != Idle && reach != Busy && reach != Unheard {
		return "", &AbsentError{reach}
	}
	// A forwarded call follows an update, which brings the data.
	if !c.Forwarded && (!sub.Visiting() || !sub.Visitor.DataConfirmed) {
		v.restoreLater(imsi)
	}
	return v.numbers.lend(v.writer.Now(), loan{CallOffer: c})
}

// An IncomingCall tells an MSC what to do with a call to a roaming number.
type IncomingCall struct {
	IMSI  subscriber.IMSI
	TMSI  subscriber.TMSI
	Reach Reach
	// Page lists the areas to page in. If it is empty, all are to be searched.
	Page []subscriber.LocationArea
	// RoamingRetry is set if the visitor has been cancelled since the number was
	// lent, so that the GMSC should ask the HLR again (TS 23.018, 7.3.2.1).
	RoamingRetry bool
	// GMSC and CallReference are those of the [CallOffer].
	GMSC          subscriber.Number
	CallReference string
	// ForwardTo, in place of RoamingRetry, is a roaming number of the visitor's new VLR.
	ForwardTo subscriber.Number
}

// IncomingCall takes a roaming number back, or returns [ErrUnknownRoamingNumber].
func (v *Register) IncomingCall(ctx context.Context, number subscriber.Number) (IncomingCall, error) {
	lent, found := v.numbers.reclaim(v.writer.Now(), number)
	if !found {
		return IncomingCall{}, ErrUnknownRoamingNumber
	}
	sub, err := v.Visitor(ctx, lent.IMSI)
	if err != nil {
		return IncomingCall{}, err
	}
	call := v.followVisitor(ctx, sub)
	call.Page, call.GMSC, call.CallReference = lent.PagingArea, lent.GMSC, lent.CallReference
	if call.Reach == Idle || call.Reach == Busy {
		call.TMSI, call.Page = sub.Visitor.TMSI, []subscriber.LocationArea{sub.Visitor.LAI}
	}
	return call, nil
}

// loanTime is how long a roaming number waits for its call.
const loanTime = 30 * time.Second

// A numberPool lends its numbers in turn, so that each rests as long as it can.
// It is in memory alone, and begins at random: a call that was on its way during a
// restart is then unlikely to reach somebody else.
type numberPool struct {
	first subscriber.Number

	mu    sync.Mutex
	loans []loan
	next  int
}

type loan struct {
	CallOffer
	until time.Time
}

// lastsAt also ends a loan that was made under a clock which has since gone back.
func (l *loan) lastsAt(now time.Time) bool {
	return l.until.After(now) && l.until.Sub(now) <= 2*loanTime
}

func newNumberPool(first subscriber.Number, size int, random uint64) *numberPool {
	return &numberPool{first: first, loans: make([]loan, size), next: int(random % uint64(size))}
}

func valueOf(n subscriber.Number) int64 {
	value, _ := strconv.ParseInt(string(n), 10, 64) // it has at most 15 digits
	return value
}

func nthNumber(first subscriber.Number, n int) subscriber.Number {
	return subscriber.Number(fmt.Sprintf("%0*d", len(first), valueOf(first)+int64(n)))
}

func (p *numberPool) lend(now time.Time, l loan) (subscriber.Number, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for range p.loans {
		i := p.next
		if p.next = (i + 1) % len(p.loans); !p.loans[i].lastsAt(now) {
			l.until = now.Add(loanTime)
			p.loans[i] = l
			return nthNumber(p.first, i), nil
		}
	}
	return "", ErrNoRoamingNumber
}

func (p *numberPool) reclaim(now time.Time, number subscriber.Number) (l loan, found bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := valueOf(number) - valueOf(p.first); len(number) == len(p.first) && 0 <= i && i < int64(len(p.loans)) {
		l, p.loans[i] = p.loans[i], loan{}
	}
	return l, l.lastsAt(now)
}
