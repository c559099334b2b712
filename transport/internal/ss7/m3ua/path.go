package m3ua

import (
	"context"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
)

// A Path leads to a remote signalling point by one association. Paths are
// comparable, and the zero Path leads nowhere.
type Path struct {
	via *association
	// Local is the point code by which the remote end knows us.
	Local, Remote       PointCode
	context, appearance option
	network, priority   uint8
	lossCount           uint32 // of the association's row, when the path was chosen
}

// String names the point code and the association, for logs.
func (p Path) String() string {
	if p.via == nil {
		return "no path"
	}
	return fmt.Sprintf("point code %d via %s", p.Remote, p.via.label)
}

// ANSI reports whether the path's network is of that variant.
func (p Path) ANSI() bool { return p.via != nil && p.via.profile.ansi }

// SameWay reports whether two paths have one association and one point code.
func (p Path) SameWay(other Path) bool { return p.via == other.via && p.Remote == other.Remote }

// Answering returns p with the labels of an earlier path to the same point code,
// so that the far end sees no difference.
func (p Path) Answering(earlier Path) Path {
	if p.Remote == earlier.Remote && p.via != nil && earlier.via != nil && p.via.profile.sharesNetwork(earlier.via.profile) {
		p.Local, p.network = earlier.Local, earlier.network
	}
	if p.SameWay(earlier) {
		p.context, p.appearance = earlier.context, earlier.appearance
	}
	return p
}

// Sound reports whether the route table has nothing against the path, so that no
// [Choice] could find a better one.
func (p Path) Sound(t *Traffic) bool {
	if p.via == nil {
		return false
	}
	g, _ := p.via.row.Load().grade(p.Remote, t)
	return g == available
}

// Reuse readies a path that has served before for a new dialogue, and reports
// whether it is sound and uncongested. If so, no [Choice] is needed.
func (p *Path) Reuse(t *Traffic) bool {
	if p.via == nil {
		return false
	}
	r := p.via.row.Load()
	g, _ := r.grade(p.Remote, t)
	p.lossCount, p.priority = r.lossCount, t.priority()
	return g == available && p.via.queue.congestion() == Background
}

// Lost reports whether the path has failed at any time since a [Choice] returned
// it, so that a message on it may not have arrived.
func (p Path) Lost() bool { return p.via != nil && p.via.row.Load().lostSince(p.lossCount, p.Remote) }

// Confirm returns nil if the path has stayed up since a [Choice] returned it, and
// its peer answers a heartbeat now. A peer that has hung is not known to be silent
// until some seconds later. It returns [ErrLost] or the error of ctx.
func (p Path) Confirm(ctx context.Context) error {
	const poll = 20 * time.Millisecond
	if a := p.via; a != nil && a.profile.listed() { // any other relays nothing
		before := a.heartbeatAcks.Load()
		a.send(kindBEAT, words(tagHeartbeatData, before))
		for a.heartbeatAcks.Load() == before && !p.Lost() {
			if pace.Pause(ctx, poll); ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	if p.Lost() {
		return fmt.Errorf("%v: %w", p, ErrLost)
	}
	return nil
}
