package vlr

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/roamlog/roamlog/commands/internal/restart"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A PeerReset tells that an HLR or the CSS has lost data (TS 29.002, 8.10.1).
type PeerReset struct {
	// HLR is empty if it is the CSS.
	HLR subscriber.Node
	// IMSIs are the leading digits of those concerned, if the HLR lists them.
	IMSIs []subscriber.IMSI
}

// Reset has each visitor of that register updated there at its next contact
// (TS 23.007, 5.1).
func (v *Register) Reset(ctx context.Context, by events.Origin, c PeerReset) error {
	if c.HLR != "" {
		v.mu.Lock()
		for _, q := range v.inquiries {
			q.doubted.Store(true)
		}
		v.mu.Unlock()
	}
	wanted := func(_ *projections.Views, sub *projections.Subscriber) bool { return c.concerns(sub) }
	return writer.Sweep(ctx, v.writer, by, (*projections.Views).Visitors, wanted, resetVisitor, c, func(none) {})
}

func (c PeerReset) concerns(sub *projections.Subscriber) bool {
	switch v := sub.Visitor; {
	case !sub.Visiting():
		return false
	case c.HLR == "":
		return v.CSSRegistered
	case len(c.IMSIs) == 0:
		return v.LocationConfirmed && v.HLR == c.HLR
	default:
		return v.LocationConfirmed && slices.ContainsFunc(c.IMSIs, func(first subscriber.IMSI) bool { return strings.HasPrefix(string(sub.IMSI), string(first)) })
	}
}

func resetVisitor(sub *projections.Subscriber, c PeerReset, _ writer.Situation) (none, []events.Data, error) {
	if !c.concerns(sub) {
		return none{}, nil, nil
	}
	return none{}, []events.Data{&events.VisitorUnconfirmed{Cause: events.ResetReceived, Location: c.HLR != "", CSS: c.HLR == ""}}, nil
}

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
