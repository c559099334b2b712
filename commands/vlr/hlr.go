package vlr

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An HLRRequest is an Update Location or, with Restore, a Restore Data.
type HLRRequest struct {
	IMSI    subscriber.IMSI
	Restore bool
	MSC     subscriber.Number
	IMEI    subscriber.IMEI
	// Age is that of the data at hand, under Super-Charger.
	Age        subscriber.AgeIndicator
	PagingArea []subscriber.LocationArea
	// SkipData is set when only the device or the paging area is news.
	SkipData bool
	// InformPrevious is set when nobody else tells the previous VLR, or that one needs
	// the cancel to forward calls (TS 29.002, 8.1.2.3).
	InformPrevious bool

	msisdn subscriber.Number
	held   subscriber.Holding
}

// An HLRAnswer is all that an HLR sent in its dialogue.
type HLRAnswer struct {
	HLR subscriber.Node
	// Data has no profile if the HLR sent none.
	Data                         subscriber.Holding
	Trace                        *subscriber.Trace
	WantsDevice, WantsPagingArea bool
	CheckSS                      bool
	// MessagesWait is the HLR's MNRF, which only Restore Data tells.
	MessagesWait bool
}

// hlrRequest is the decision "HLR updating required?" (TS 23.012, 4.1.2.1).
func (p *Policy) hlrRequest(sub *projections.Subscriber, c *updating) (q HLRRequest, needed bool) {
	v := new(projections.Visitor)
	if sub.Visiting() {
		v = sub.Visitor
	}
	area, msc := cmp.Or(c.LAI, v.LAI), cmp.Or(c.MSC, p.MSC)
	if c.isContact() {
		msc = cmp.Or(c.MSC, sub.CS.MSC, p.MSC)
	}
	q = HLRRequest{IMSI: sub.IMSI, MSC: msc, IMEI: cmp.Or(c.IMEI, sub.IMEI), PagingArea: p.pagingArea(sub.CS.PagingArea, area), held: sub.Holding()}
	arrived := v.Dormant || !sub.Visiting() || p.cameFromElsewhere(v, c)
	if p.SuperCharger {
		q.InformPrevious = arrived && (!c.previousTold || p.RoamingForwarding)
		if v.DataConfirmed {
			q.Age = v.Age
		}
	}
	if arrived || !v.DataConfirmed || !v.LocationConfirmed || msc != sub.CS.MSC {
		return q, true
	}
	q.SkipData = true
	newDevice := steps.ChangeDevice(sub, q.IMEI)
	return q, v.WantsDevice && len(newDevice) > 0 || v.WantsPagingArea && !slices.Equal(q.PagingArea, sub.CS.PagingArea)
}

// cameFromElsewhere reports whether the previous area may be another VLR's, as a
// deleted one may (TS 29.002, 19.1.1.3). A VLR that has no list of its areas is sure only of the one
// in the record.
func (p *Policy) cameFromElsewhere(v *projections.Visitor, c *updating) bool {
	switch previous := c.PreviousLAI; {
	case c.previousTold, previous != "" && previous.Deleted():
		return true
	case previous == "", previous == v.LAI, previous == c.LAI:
		return false
	default:
		return !p.Areas.Contain(previous)
	}
}

// dropPurge keeps a late purge from making a visitor who has come back unreachable.
func dropPurge(sub *projections.Subscriber) (recorded []events.Data) {
	for _, e := range sub.Owed {
		if e.Operation == events.PurgeMS {
			recorded = append(recorded, steps.Abandon(e, events.Overtaken))
		}
	}
	return recorded
}

// awaitPurge waits for the answer to a purge that is on its way, and so cannot be dropped.
func (v *Register) awaitPurge(ctx context.Context, imsi subscriber.IMSI) {
	var hlr subscriber.Node
	v.writer.Peek(func(views *projections.Views) {
		if left := views.Subscriber(imsi).Visitor; left != nil {
			hlr = left.HLR
		}
	})
	if answered := v.outbox.InFlight(imsi, "", hlr); answered != nil {
		ctx, cancel := context.WithTimeout(ctx, min(outbox.CancelGrace, v.Patience/2))
		defer cancel()
		select {
		case <-answered:
		case <-ctx.Done():
		}
	}
}

// updateHLR is Update_HLR_VLR (TS 23.012, 4.1.2.4). Its error is a *commands.RefusedError
// if the update cannot go on.
func (v *Register) updateHLR(ctx context.Context, q HLRRequest) (checkSS bool, _ error) {
	if title, _ := v.HomeOf(q.IMSI); title == "" {
		return false, &steps.RefusedError{Cause: events.PLMNRoamingNotAllowed}
	}
	if !q.Restore {
		v.successors.take(v.writer.Now(), q.IMSI) // of an earlier visit
	}
	// Once asked, the HLR moves the subscriber whether or not the MSC still waits.
	ctx = context.WithoutCancel(ctx)
	err := v.inquire(ctx, q.IMSI, func(limited context.Context, ours *inquiry) error {
		v.awaitPurge(limited, q.IMSI)
		answer, err := v.Peers.UpdateLocation(limited, q)
		if _, refused := errors.AsType[*steps.RefusedError](err); refused {
			return err
		}
		checkSS = answer.CheckSS
		ours.downloaded.Store(answer.Data.Profile != nil)
		by := events.Origin{Interface: events.MAP, Title: answer.HLR}
		_, err = writer.Execute(ctx, v.writer, by, q.IMSI, func(sub *projections.Subscriber, c hlrOutcome, in writer.Situation) (none, []events.Data, error) {
			// Under the lock, so that a cancel comes either before or after.
			c.doubted, c.withdrawn = ours.doubted.Load(), ours.withdrawn.Load()
			return v.recordHLRAnswer(sub, c, in)
		}, hlrOutcome{request: q, answer: answer, failed: err != nil})
		return err
	})
	return checkSS, err
}

type hlrOutcome struct {
	request                    HLRRequest
	answer                     HLRAnswer
	failed, doubted, withdrawn bool
}

// recordHLRAnswer ends the macro VLR_Update_HLR (TS 29.002, 19.1.1.3). A download is
// recorded whole or not at all.
func (p *Policy) recordHLRAnswer(sub *projections.Subscriber, c hlrOutcome, in writer.Situation) (_ none, recorded []events.Data, _ error) {
	q, a := &c.request, &c.answer
	if c.withdrawn { // the device tries again, and then hears what the HLR says now
		return none{}, nil, &steps.RefusedError{Cause: events.NetworkFailure}
	}
	if c.failed {
		return p.hlrFailed(sub, q)
	}
	data := cmp.Or(a.Data, sub.Holding(), q.held)
	data.Profile = cmp.Or(data.Profile, new(subscriber.Profile))
	// A purge that came meanwhile may reach the HLR after the update.
	doubted := c.doubted || q.held.Profile != nil && !sub.Visiting()
	recorded = append(dropPurge(sub), changedData(sub, data)...)
	if !q.SkipData {
		recorded = append(recorded, setTrace(sub, a.Trace)...)
	}
	confirmed := &events.VisitorConfirmed{HLR: a.HLR, Location: !q.Restore && !doubted, WantsDevice: a.WantsDevice, WantsPagingArea: a.WantsPagingArea}
	if !sub.Visiting() {
		confirmed.Due = in.After(p.PurgeAfter)
	}
	if recorded = append(recorded, confirmed); a.MessagesWait {
		recorded = append(recorded, &events.MessageMissed{})
	}
	return none{}, recorded, nil
}

// hlrFailed lets the update go on if the HLR was only to hear some news, or in
// stand-alone mode. The next contact tries again.
func (p *Policy) hlrFailed(sub *projections.Subscriber, q *HLRRequest) (_ none, recorded []events.Data, refusal error) {
	goesOn := sub.Visiting() && (q.SkipData || p.StandAlone)
	if !goesOn {
		refusal = &steps.RefusedError{Cause: events.NetworkFailure}
	}
	if v := sub.Visitor; sub.Visiting() && (v.LocationConfirmed || v.DataConfirmed && !goesOn) {
		recorded = []events.Data{&events.VisitorUnconfirmed{Cause: events.NetworkFailure, Location: true, Data: !goesOn}}
	}
	return none{}, recorded, refusal
}

func changedData(sub *projections.Subscriber, data subscriber.Holding) []events.Data {
	held := sub.Holding()
	if held.Profile != nil && held.Profile.String() == data.Profile.String() {
		held.Profile = data.Profile
	}
	if held == data {
		return nil
	}
	return []events.Data{&events.VisitorDataChanged{Holding: data}}
}

// setTrace takes nil for none.
func setTrace(sub *projections.Subscriber, t *subscriber.Trace) []events.Data {
	switch active := sub.Trace.Active; {
	case t != nil && (active == nil || *active != *t):
		return []events.Data{&events.TraceActivated{Trace: *t}}
	case t == nil && active != nil:
		return []events.Data{&events.TraceDeactivated{Reference: active.Reference}}
	}
	return nil
}
