package vlr

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// Each command here returns commands.ErrUnknownSubscriber if the VLR has no record.

// InsertData is Insert_Subs_Data_VLR (TS 23.012, 4.1.2.5), outside an update. It
// also returns the error of [subscriber.Holding.Insert], as a [*DataError].
func (v *Register) InsertData(ctx context.Context, by events.Origin, imsi subscriber.IMSI, c subscriber.Insertion) error {
	return changeData(ctx, v, by, imsi, insertData, c)
}

// A DataError reports subscriber data that cannot be held.
type DataError struct{ Err error }

func (e *DataError) Error() string { return e.Err.Error() }

func insertData(sub *projections.Subscriber, c subscriber.Insertion, _ writer.Situation) (none, []events.Data, error) {
	if !sub.Visiting() {
		return none{}, nil, steps.ErrUnknownSubscriber
	}
	data, err := sub.Holding().Insert(c)
	if err != nil {
		return none{}, nil, &DataError{err}
	}
	return none{}, changedData(sub, data), nil
}

// DeleteData withdraws a part of the HLR's data (TS 29.002, 8.8.2).
func (v *Register) DeleteData(ctx context.Context, by events.Origin, imsi subscriber.IMSI, c subscriber.Deletion) error {
	return changeData(ctx, v, by, imsi, deleteData, c)
}

func deleteData(sub *projections.Subscriber, c subscriber.Deletion, _ writer.Situation) (none, []events.Data, error) {
	if !sub.Visiting() {
		return none{}, nil, steps.ErrUnknownSubscriber
	}
	return none{}, changedData(sub, sub.Holding().Delete(c)), nil
}

// ActivateTrace is Activate_Tracing_VLR (TS 23.012, 4.1.2.6), outside an update.
func (v *Register) ActivateTrace(ctx context.Context, by events.Origin, imsi subscriber.IMSI, t subscriber.Trace) error {
	return afterInquiry(ctx, v, by, imsi, traceVisitor, t)
}

func traceVisitor(sub *projections.Subscriber, t subscriber.Trace, _ writer.Situation) (none, []events.Data, error) {
	if !sub.Visiting() {
		return none{}, nil, steps.ErrUnknownSubscriber
	}
	return none{}, setTrace(sub, &t), nil
}

// DeactivateTrace ends the trace that has a reference, if it is running.
func (v *Register) DeactivateTrace(ctx context.Context, by events.Origin, imsi subscriber.IMSI, reference subscriber.TraceReference) error {
	return afterInquiry(ctx, v, by, imsi, untraceVisitor, reference)
}

func untraceVisitor(sub *projections.Subscriber, reference subscriber.TraceReference, _ writer.Situation) (none, []events.Data, error) {
	switch active := sub.Trace.Active; {
	case !sub.Visiting():
		return none{}, nil, steps.ErrUnknownSubscriber
	case active == nil || active.Reference != reference:
		return none{}, nil, nil
	}
	return none{}, setTrace(sub, nil), nil
}

// SetGroups replaces the CSS's data, and leaves the HLR's alone (TS 23.012, 4.1.2.11).
func (v *Register) SetGroups(ctx context.Context, by events.Origin, imsi subscriber.IMSI, groups []subscriber.CSGMembership) error {
	return afterInquiry(ctx, v, by, imsi, setGroups, events.VisitorGroupsChanged{Registered: true, CSGs: groups})
}

// CancelGroups is Cancel_VCSG_Location_VLR (4.2A.1.1).
func (v *Register) CancelGroups(ctx context.Context, by events.Origin, imsi subscriber.IMSI) error {
	return afterInquiry(ctx, v, by, imsi, setGroups, events.VisitorGroupsChanged{})
}

func setGroups(sub *projections.Subscriber, c events.VisitorGroupsChanged, _ writer.Situation) (none, []events.Data, error) {
	switch {
	case !sub.Visiting():
		return none{}, nil, steps.ErrUnknownSubscriber
	case c.Registered == sub.Visitor.CSSRegistered && reflect.DeepEqual(c.CSGs, sub.Visitor.CSGs):
		return none{}, nil, nil
	}
	return none{}, []events.Data{&c}, nil
}

// needsCSS is false once the CSS has answered, even with no data (4.1.2.10). After
// a failure it is asked again only when that matters, so that a CSS which is down
// does not slow every update.
func (p *Policy) needsCSS(sub *projections.Subscriber, c *updating) bool {
	return p.CSS != "" && !c.cssAsked && !sub.Visitor.CSSRegistered && (c.hlrAsked || c.CSG != nil || c.Type == events.Attach)
}

// updateCSS is Update_VCSG_Location_VLR. If it fails, the update goes on (4.1.2.3).
func (v *Register) updateCSS(ctx context.Context, imsi subscriber.IMSI, msisdn subscriber.Number) {
	_ = v.inquire(ctx, imsi, func(limited context.Context, _ *inquiry) error {
		groups, err := v.Peers.UpdateVCSGLocation(limited, imsi, msisdn)
		if err == nil {
			by := events.Origin{Interface: events.MAP, Title: v.CSS}
			_, err = writer.Execute(ctx, v.writer, by, imsi, setGroups, events.VisitorGroupsChanged{Registered: true, CSGs: groups})
		}
		return err
	})
}

// isMember lets the HLR's entry for a group decide, even if it has expired and
// that of the CSS has not (4.1.2.10).
func isMember(sub *projections.Subscriber, id int, now time.Time) bool {
	for _, group := range slices.Concat(sub.Profile.CSGs, sub.Visitor.CSGs) {
		if group.ID == id {
			return group.Expires == "" || group.Expires.Time().After(now)
		}
	}
	return false
}
