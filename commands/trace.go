package commands

import (
	"context"
	"errors"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// ErrNotTraced reports that a subscriber has no trace to stop.
var ErrNotTraced = errors.New("the subscriber is not being traced")

// StartTrace has a subscriber traced, in place of any other trace, and returns
// the trace with its defaults. Its refusals are [ErrUnknownSubscriber] and
// [*subscriber.FieldError].
func (r *Register) StartTrace(ctx context.Context, by events.Origin, imsi subscriber.IMSI, t subscriber.Trace) (subscriber.Trace, error) {
	t, err := t.Complete()
	if err == nil {
		_, err = execute(ctx, r, by, imsi, startTrace, t)
	}
	return t, err
}

// StopTrace ends a trace, or returns [ErrUnknownSubscriber] or [ErrNotTraced].
func (r *Register) StopTrace(ctx context.Context, by events.Origin, imsi subscriber.IMSI) error {
	_, err := execute(ctx, r, by, imsi, stopTrace, none{})
	return err
}

// startTrace begins the processes ATM_With_VLR_HLR and ATM_With_SGSN_HLR
// (TS 29.002, 20.2.1.1).
func startTrace(sub *projections.Subscriber, t subscriber.Trace, in situation) (_ none, recorded []events.Data, _ error) {
	switch active := sub.Trace.Active; {
	case !sub.Subscribed():
		return none{}, nil, ErrUnknownSubscriber
	case active != nil && *active == t:
		return none{}, nil, nil
	case active != nil:
		recorded = deactivateTrace(sub, in)
	}
	return none{}, append(recorded, &events.TraceActivated{Trace: t, Notify: tracedDomains(sub, t, in)}), nil
}

// stopTrace begins the processes DTM_HLR_With_VLR and DTM_HLR_With_SGSN (20.2.2.1).
func stopTrace(sub *projections.Subscriber, _ none, in situation) (none, []events.Data, error) {
	switch {
	case !sub.Subscribed():
		return none{}, nil, ErrUnknownSubscriber
	case sub.Trace.Active == nil:
		return none{}, nil, ErrNotTraced
	}
	return none{}, deactivateTrace(sub, in), nil
}

// deactivateTrace also tells a node that has not acknowledged the activation:
// only its answer may have been lost.
func deactivateTrace(sub *projections.Subscriber, in situation) (recorded []events.Data) {
	for d := range subscriber.Domains() {
		recorded = append(recorded, steps.Overtake(sub, d, sub.In(d).Node, events.ActivateTrace)...)
	}
	t := *sub.Trace.Active
	return append(recorded, &events.TraceDeactivated{Reference: t.Reference, Notify: tracedDomains(sub, t, in)})
}

// tracedDomains lists the domains whose serving node a trace covers.
func tracedDomains(sub *projections.Subscriber, t subscriber.Trace, in situation) (traced []subscriber.Domain) {
	for d := range subscriber.Domains() {
		if here := sub.In(d); here.Serves(here.Node) && here.Protocol == subscriber.MAP && t.Covers(in.audience(sub.IMSI, d, here.Location)) {
			traced = append(traced, d)
		}
	}
	return traced
}

// traceAt returns the trace that a registering node is to run, or nil. It is the
// procedure Control_Tracing_HLR (TS 23.012, 4.1.3.4).
func traceAt(sub *projections.Subscriber, a subscriber.Audience) *subscriber.Trace {
	if t := sub.Trace.Active; t != nil && t.Covers(a) {
		return t
	}
	return nil
}
