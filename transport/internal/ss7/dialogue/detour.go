package dialogue

import (
	"context"
	"slices"

	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// maxDetours bounds the further routes that one call of [Converse] tries.
const maxDetours = 3

// A way is how the Begins of one call of [Converse] are routed.
type way struct {
	to         sccp.Address
	importance sccp.Importance
	last       sccp.Route
	failed     []sccp.Route
	detour     *sccp.Party // for the next Begin
}

// importanceOf tells how late a dialogue of ours is held back under congestion.
func importanceOf(name gsmmap.ContextName) sccp.Importance {
	switch name {
	case gsmmap.ResetContext, gsmmap.SubscriberDataMngt, gsmmap.Tracing, gsmmap.ShortMsgAlert, gsmmap.MWDMngt,
		gsmmap.MSPurging, gsmmap.MMEventReporting, gsmmap.AuthenticationFailureReportContext:
		return sccp.Background
	case gsmmap.LocationCancellation, gsmmap.VCSGLocationCancel, gsmmap.SubscriberInfoEnquiry:
		return sccp.Routine
	}
	return sccp.Urgent
}

func (p *Provider) awaitRoute(ctx context.Context, w *way) (party sccp.Party, err error) {
	if w.detour != nil {
		party, w.detour = *w.detour, nil
	} else {
		party, err = p.network.AwaitRoute(ctx, w.to, w.importance)
	}
	w.last = party.Route
	return party, err
}

// findDetour reports whether a route is open now that has not failed this
// dialogue, as the last one has.
func (p *Provider) findDetour(w *way) bool {
	if len(w.failed) == maxDetours {
		return false
	}
	now, cancel := context.WithCancel(context.Background())
	cancel()
	w.failed = append(slices.Clip(w.failed), w.last)
	party, err := p.network.AwaitRoute(now, w.to, w.importance)
	if err != nil || slices.ContainsFunc(w.failed, party.Route.SameWay) {
		return false
	}
	w.detour = &party
	return true
}
