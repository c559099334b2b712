package vlr

import (
	"context"
	"errors"
	"sync"

	"github.com/roamlog/roamlog/commands/internal/restart"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// Restart is the VLR's restart after a loss of data (TS 23.007, 4). It must end
// before any other command is given. If it is cut short, the same call finishes it.
func (v *Register) Restart(ctx context.Context, loss restart.Loss) error {
	by := events.Origin{Interface: events.Internal}
	began, err := restart.Begin(ctx, v.writer, loss)
	if err != nil {
		return err
	}
	return writer.Sweep(ctx, v.writer, by, (*projections.Views).Visitors, began.Awaits, v.restartVisitor, none{}, func(none) {})
}

// restartVisitor trusts nothing. Whoever was purged may have come back in the
// events that are lost. So may one who was detached, whose purge would then make
// it unreachable: that timer begins anew.
func (p *Policy) restartVisitor(sub *projections.Subscriber, _ none, in writer.Situation) (none, []events.Data, error) {
	if !sub.Visiting() {
		return none{}, append(dropPurge(sub), steps.Thaw(sub, events.Restarted)...), nil
	}
	recorded := []events.Data{&events.VisitorUnconfirmed{Cause: events.Restarted, Data: true, Location: true, Radio: true, CSS: true}}
	if !sub.Visitor.Attached {
		recorded = append(recorded, p.detached(sub, events.Restarted, in)...)
	}
	return none{}, recorded, nil
}

// The bounds of the restorations that wait, and of those under way. One that
// finds no room is asked for again by the next call.
const (
	maxLost   = 4096
	restorers = 32
)

func (v *Register) restoreLater(imsi subscriber.IMSI) {
	select {
	case v.lost <- imsi:
	default:
	}
}

// RestoreData fetches the data of those who are called and have no confirmed
// record (TS 29.002, 8.10.3), until ctx ends. The record begins with the HLR's
// answer, so that calls for made-up IMSIs cannot fill the disk.
func (v *Register) RestoreData(ctx context.Context) error {
	var all sync.WaitGroup
	for range restorers {
		all.Go(func() {
			for {
				select {
				case imsi := <-v.lost:
					v.restore(ctx, imsi)
				case <-ctx.Done():
					return
				}
			}
		})
	}
	all.Wait()
	return nil
}

// restore has nobody to tell of a failure but the transport, which has counted it.
func (v *Register) restore(ctx context.Context, imsi subscriber.IMSI) {
	var sub *projections.Subscriber
	v.writer.Peek(func(views *projections.Views) { sub = views.Subscriber(imsi) })
	if sub.Visiting() && sub.Visitor.DataConfirmed || v.inquiryAbout(imsi) != nil {
		return
	}
	_, err := v.updateHLR(ctx, HLRRequest{IMSI: imsi, Restore: true, held: sub.Holding()})
	if refusal, ok := errors.AsType[*steps.RefusedError](err); ok && refusal.Cause == events.UnknownInHLR {
		_, _ = writer.Execute(ctx, v.writer, events.Origin{Interface: events.MAP}, imsi, v.refuseVisitor, visitorRefusal{cause: refusal.Cause})
	}
}
