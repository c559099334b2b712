package commands

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// maxWaitingCentres bounds a subscriber's Messages-Waiting-Data. A centre that
// finds no room is told so, and has to try again by itself.
const maxWaitingCentres = 8

// ErrWaitingListFull reports that a service centre will not be alerted.
var ErrWaitingListFull = errors.New("the message waiting list is full")

// waiting is a draft of a subscriber's message waiting data.
type waiting struct {
	events.MessageWaiting
	sub   *projections.Subscriber
	alert []subscriber.Node
}

func waitingOf(sub *projections.Subscriber) *waiting {
	return &waiting{MessageWaiting: events.MessageWaiting(sub.Messages), sub: sub}
}

// flag returns MNRF or MNRG.
func (w *waiting) flag(d subscriber.Domain) *events.Cause {
	return steps.NotReachableFlag(&w.MessageWaiting, d)
}

// hold lists a centre whose message was not delivered, and returns the cause
// of the change.
func (w *waiting) hold(centre subscriber.Node, noAlert bool) events.Cause {
	switch {
	case noAlert || slices.Contains(w.Centres, centre):
	case len(w.Centres) >= maxWaitingCentres:
		return events.WaitingListFull
	default:
		w.Centres = append(slices.Clip(w.Centres), centre)
	}
	return events.MessageNotDelivered
}

// release is the macro Alert_Service_Centre_HLR (TS 29.002, 25.10.3), which
// spares a centre that has just delivered.
func (w *waiting) release(except subscriber.Node) {
	for _, centre := range w.Centres {
		if centre != except {
			w.alert = append(w.alert, centre)
		}
	}
	w.Centres = nil
}

// change returns the events that make the draft true: none if it is already.
func (w *waiting) change(cause events.Cause, centre subscriber.Node) (recorded []events.Data) {
	was := &w.sub.Messages
	if w.ViaMSC == was.ViaMSC && w.ViaSGSN == was.ViaSGSN && w.MemoryFull == was.MemoryFull && slices.Equal(w.Centres, was.Centres) {
		return nil
	}
	changed := &events.MessageWaitingChanged{Cause: cause, Centre: centre, Waiting: w.MessageWaiting, Alert: w.alert}
	for _, alerted := range w.alert {
		changed.MSISDN = w.sub.MSISDN
		recorded = append(recorded, steps.Overtake(w.sub, "", alerted, events.AlertServiceCentre)...)
	}
	return append(recorded, changed)
}

// An Outcome is how the delivery of a short message ended in one domain. It is a
// success if neither MemoryFull nor Absence is set.
type Outcome struct {
	// Domain is empty when the gateway does not tell the domains apart.
	Domain     subscriber.Domain
	MemoryFull bool
	Absence    events.Cause
}

// ReportDelivery tells how a centre's attempts to deliver a message ended.
type ReportDelivery struct {
	Identity
	Centre   subscriber.Node
	Outcomes []Outcome
	// NoAlert tells that the centre will not try again, and need not be listed.
	NoAlert bool
}

// ReportDelivery is the macro Report_SM_Delivery_Stat_HLR (TS 29.002, 23.5.2;
// TS 23.040, 3.2.8). It returns [ErrUnknownSubscriber], [ErrWaitingListFull] or
// [ErrMessageFlood] where they apply.
func (r *Register) ReportDelivery(ctx context.Context, by events.Origin, c ReportDelivery) error {
	for _, o := range c.Outcomes {
		if err := checkMAPDomain(o.Domain); err != nil {
			return err
		}
	}
	_, err := executeForCentre(ctx, r, by, c.Identity, reportDelivery, c)
	if errors.Is(err, ErrMessageFlood) { // the centre is not listed, and has to try again by itself
		return fmt.Errorf("%w: %w", ErrWaitingListFull, err)
	}
	return err
}

func reportDelivery(sub *projections.Subscriber, c ReportDelivery, _ situation) (none, []events.Data, error) {
	if !sub.Subscribed() {
		return none{}, nil, ErrUnknownSubscriber
	}
	w, delivered := waitingOf(sub), false
	for _, o := range c.Outcomes {
		// A gateway that takes one number reports on the node that it was given.
		if o.Domain == "" && absence(&sub.PS) == "" && (sub.SGSNTried || sub.CS.Node == "") {
			o.Domain = subscriber.PS
		}
		*w.flag(o.Domain) = o.Absence
		w.MemoryFull = w.MemoryFull || o.MemoryFull
		delivered = delivered || o.Absence == "" && !o.MemoryFull
	}
	if delivered {
		w.MemoryFull = false
		w.release(c.Centre)
		return none{}, w.change(events.MessageDelivered, c.Centre), nil
	}
	cause := w.hold(c.Centre, c.NoAlert)
	if cause == events.WaitingListFull {
		return none{}, []events.Data{&events.MessageWaitingChanged{Cause: cause, Centre: c.Centre, Waiting: w.MessageWaiting}}, ErrWaitingListFull
	}
	return none{}, w.change(cause, c.Centre), nil
}

// ReadyForSM tells that a subscriber has been heard from in a domain.
type ReadyForSM struct {
	IMSI            subscriber.IMSI
	Domain          subscriber.Domain
	MemoryAvailable bool
}

// ReadyForSM is the process SM_Alert_HLR (TS 29.002, 23.4.4). It returns
// [ErrUnknownSubscriber] where that applies.
func (r *Register) ReadyForSM(ctx context.Context, by events.Origin, c ReadyForSM) error {
	if err := checkMAPDomain(c.Domain); err != nil {
		return err
	}
	_, err := execute(ctx, r, by, c.IMSI, readyForSM, c)
	return err
}

func readyForSM(sub *projections.Subscriber, c ReadyForSM, _ situation) (none, []events.Data, error) {
	if !sub.Subscribed() {
		return none{}, nil, ErrUnknownSubscriber
	}
	if !c.MemoryAvailable {
		return none{}, steps.SubscriberPresent(sub, c.Domain), nil
	}
	w := waitingOf(sub)
	*w.flag(c.Domain), w.MemoryFull = "", false
	w.release("")
	return none{}, w.change(events.MemoryAvailable, ""), nil
}

// notReachable returns the flag MNRF.
func notReachable(sub *projections.Subscriber) bool { return sub.Messages.ViaMSC != "" }
