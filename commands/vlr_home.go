package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A HomeQuestion is an Update Location or, with Restore, a Restore Data.
type HomeQuestion struct {
	IMSI    subscriber.IMSI
	Restore bool
	MSC     subscriber.Number
	IMEI    subscriber.IMEI
	// Age is that of the data at hand, under Super-Charger.
	Age        subscriber.AgeIndicator
	PagingArea []subscriber.LocationArea
	// SkipData is set when only the device or the paging area is news.
	SkipData bool
	// InformPrevious is set when nobody else tells the previous VLR (TS 29.002, 8.1.2.3).
	InformPrevious bool

	msisdn subscriber.Number
	held   subscriber.Holding
}

// A HomeAnswer is all that an HLR sent in its dialogue.
type HomeAnswer struct {
	HLR subscriber.Node
	// Data has no profile if the HLR sent none.
	Data                         subscriber.Holding
	Trace                        *subscriber.Trace
	WantsDevice, WantsPagingArea bool
	CheckSS                      bool
	// MessagesWait is the HLR's MNRF, which only Restore Data tells.
	MessagesWait bool
}

// homeQuestion is the decision "HLR updating required?" (TS 23.012, 4.1.2.1).
func (p *VLRPolicy) homeQuestion(sub *projections.Subscriber, c *updating) (q HomeQuestion, needed bool) {
	v := new(projections.Visitor)
	if sub.Visiting() {
		v = sub.Visitor
	}
	area, msc := cmp.Or(c.LAI, v.LAI), cmp.Or(c.MSC, p.MSC)
	if c.isContact() {
		msc = cmp.Or(c.MSC, sub.CS.MSC, p.MSC)
	}
	q = HomeQuestion{IMSI: sub.IMSI, MSC: msc, IMEI: cmp.Or(c.IMEI, sub.IMEI), PagingArea: p.pagingArea(sub.CS.PagingArea, area), held: sub.Holding()}
	arrived := v.Dormant || !sub.Visiting() || p.cameFromElsewhere(v, c)
	if p.SuperCharger {
		q.InformPrevious = arrived && !c.previousTold
		if v.DataConfirmed {
			q.Age = v.Age
		}
	}
	if arrived || !v.DataConfirmed || !v.LocationConfirmed || msc != sub.CS.MSC {
		return q, true
	}
	q.SkipData = true
	_, newDevice, _ := checkIMEI(sub, q.IMEI, situation{})
	return q, v.WantsDevice && len(newDevice) > 0 || v.WantsPagingArea && !slices.Equal(q.PagingArea, sub.CS.PagingArea)
}

// cameFromElsewhere reports whether the previous area is another VLR's (TS
// 29.002, 19.1.1.3). A VLR that has no list of its areas is sure only of the one
// in the record.
func (p *VLRPolicy) cameFromElsewhere(v *projections.Visitor, c *updating) bool {
	switch previous := c.PreviousLAI; {
	case c.previousTold:
		return true
	case previous == "", previous == v.LAI, previous == c.LAI, previous.Deleted():
		return false
	default:
		return !p.Areas.Contain(previous)
	}
}

// dropPurge keeps a late purge from making a visitor who has come back unreachable.
func dropPurge(sub *projections.Subscriber) (recorded []events.Data) {
	for _, e := range sub.Owed {
		if e.Operation == events.PurgeMS {
			recorded = append(recorded, abandon(e, events.Overtaken))
		}
	}
	return recorded
}

// awaitPurge lets a purge that is on its way, and so cannot be dropped, land first.
func (v *VLR) awaitPurge(ctx context.Context, imsi subscriber.IMSI) {
	v.register.mu.RLock()
	hlr, outbox := subscriber.Node(""), v.register.outbox
	if left := v.register.views.Subscriber(imsi).Visitor; left != nil {
		hlr = left.HLR
	}
	v.register.mu.RUnlock()
	if outbox == nil {
		return
	}
	if landed := outbox.landing(flight{imsi: imsi, node: hlr}); landed != nil {
		ctx, cancel := context.WithTimeout(ctx, min(cancelGrace, v.Patience/2))
		defer cancel()
		select {
		case <-landed:
		case <-ctx.Done():
		}
	}
}

// updateHLR is Update_HLR_VLR (TS 23.012, 4.1.2.4). Its error is a [*RefusedError]
// if the update cannot go on.
func (v *VLR) updateHLR(ctx context.Context, q HomeQuestion) (checkSS bool, _ error) {
	if title, _ := v.HomeOf(q.IMSI); title == "" {
		return false, &RefusedError{events.PLMNRoamingNotAllowed}
	}
	// Once asked, the HLR moves the subscriber whether or not the MSC still waits.
	ctx = context.WithoutCancel(ctx)
	err := v.inquire(ctx, q.IMSI, func(limited context.Context, ours *inquiry) error {
		v.awaitPurge(limited, q.IMSI)
		answer, err := v.Peers.UpdateLocation(limited, q)
		if _, refused := errors.AsType[*RefusedError](err); refused {
			return err
		}
		checkSS = answer.CheckSS
		by := events.Origin{Interface: events.MAP, Title: answer.HLR}
		_, err = execute(ctx, v.register, by, q.IMSI, func(sub *projections.Subscriber, c homeOutcome, in situation) (none, []events.Data, error) {
			// Under the lock, so that a cancel comes either before or after.
			c.doubted, c.withdrawn = ours.doubted.Load(), ours.withdrawn.Load()
			return v.recordHome(sub, c, in)
		}, homeOutcome{question: q, answer: answer, failed: err != nil})
		return err
	})
	return checkSS, err
}

type homeOutcome struct {
	question                   HomeQuestion
	answer                     HomeAnswer
	failed, doubted, withdrawn bool
}

// recordHome ends the macro VLR_Update_HLR (TS 29.002, 19.1.1.3). A download is
// recorded whole or not at all.
func (p *VLRPolicy) recordHome(sub *projections.Subscriber, c homeOutcome, in situation) (_ none, recorded []events.Data, _ error) {
	q, a := &c.question, &c.answer
	if c.withdrawn { // the device tries again, and then hears what the HLR says now
		return none{}, nil, &RefusedError{events.NetworkFailure}
	}
	if c.failed {
		return p.homeFailed(sub, q)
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
		confirmed.Due = in.after(p.PurgeAfter)
	}
	if recorded = append(recorded, confirmed); a.MessagesWait {
		recorded = append(recorded, &events.MessageMissed{})
	}
	return none{}, recorded, nil
}

// homeFailed lets the update go on if the HLR was only to hear some news, or in
// stand-alone mode. The next contact tries again.
func (p *VLRPolicy) homeFailed(sub *projections.Subscriber, q *HomeQuestion) (_ none, recorded []events.Data, refusal error) {
	goesOn := sub.Visiting() && (q.SkipData || p.StandAlone)
	if !goesOn {
		refusal = &RefusedError{events.NetworkFailure}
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
