package vlr

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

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
// (TS 23.007, 5.1). The intent is recorded first, so that [Register.RunTimers] finishes
// a Reset that a crash or a full disk has cut short.
func (v *Register) Reset(ctx context.Context, by events.Origin, c PeerReset) error {
	if c.HLR != "" {
		v.mu.Lock()
		for _, q := range v.inquiries {
			q.doubted.Store(true)
		}
		v.mu.Unlock()
	}
	// Any peer can send one, so a Reset that concerns nobody records nothing.
	if !v.concernsAnyone(ctx, c) {
		return ctx.Err()
	}
	// A Reset has no answer, so nobody would repeat one that a full disk refused.
	if _, err := writer.ExecuteInReserve(ctx, v.writer, by, beginReset, c); err != nil {
		return err
	}
	return v.finishResets(ctx)
}

func (v *Register) concernsAnyone(ctx context.Context, c PeerReset) (found bool) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	look := func(_ *projections.Views, sub *projections.Subscriber) bool {
		if c.concerns(sub) {
			found = true
			stop()
		}
		return false
	}
	// It submits nothing, so it can only be stopped.
	_ = writer.Sweep(ctx, v.writer, events.Origin{}, (*projections.Views).Visitors, look, resetVisitor, c, func(none) {})
	return found
}

// maxResets bounds the Resets that wait to be taken through the visitors.
const maxResets = 1024

func beginReset(registry *projections.Registry, c PeerReset, _ writer.Situation) (none, []events.Data, error) {
	if len(registry.Restarts.PeerResets) >= maxResets {
		return none{}, nil, fmt.Errorf("%w: %d Resets are under way", writer.ErrOverloaded, maxResets)
	}
	return none{}, []events.Data{new(events.PeerResetBegan(c))}, nil
}

// finishResets takes each Reset that has begun through the visitors.
func (v *Register) finishResets(ctx context.Context) error {
	select {
	case v.resetting <- struct{}{}:
		defer func() { <-v.resetting }()
	case <-ctx.Done():
		return ctx.Err()
	}
	var begun map[uint64]events.PeerResetBegan
	v.writer.Peek(func(views *projections.Views) { begun = maps.Clone(views.Registry().Restarts.PeerResets) })
	for _, seq := range slices.Sorted(maps.Keys(begun)) {
		c := PeerReset(begun[seq])
		by := events.Origin{Interface: events.MAP, Title: cmp.Or(c.HLR, v.CSS)}
		wanted := func(_ *projections.Views, sub *projections.Subscriber) bool { return c.concerns(sub) }
		if err := writer.Sweep(ctx, v.writer, by, (*projections.Views).Visitors, wanted, resetVisitor, c, func(none) {}); err != nil {
			return err
		}
		if _, err := writer.ExecuteWide(ctx, v.writer, events.Origin{Interface: events.Internal}, endReset, seq); err != nil {
			return err
		}
	}
	return nil
}

func endReset(_ *projections.Registry, seq uint64, _ writer.Situation) (none, []events.Data, error) {
	return none{}, []events.Data{&events.PeerResetEnded{For: seq}}, nil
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
