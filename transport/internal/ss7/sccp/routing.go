package sccp

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// An Importance orders the dialogues that we open, for congestion.
type Importance = m3ua.Importance

// The importances, from the first to be held back to the last.
const (
	Background = m3ua.Background
	Routine    = m3ua.Routine
	Urgent     = m3ua.Urgent
)

// A Route is the way to a remote end. The zero Route means "choose one".
type Route struct {
	path m3ua.Path
	// opens is set on a route that we chose, rather than learnt from a message.
	opens  bool
	static *route // that offered the path, if any
	// onSSN has both parties routed on point code and subsystem, and untitled
	// has their titles left out as well.
	onSSN, untitled bool
}

// SameWay reports whether two routes have one association and one point code.
func (r Route) SameWay(other Route) bool { return r.path.SameWay(other.path) }

// Lost reports whether a route from [Endpoint.AwaitRoute] has failed since, so
// that a message on it may not have arrived.
func (r Route) Lost() bool { return r.opens && r.path.Lost() }

// Confirm returns nil if a route from [Endpoint.AwaitRoute] has stayed up, and its
// first hop still answers. It may wait until that counts as silent.
func (r Route) Confirm(ctx context.Context) error {
	if !r.opens {
		return nil
	}
	return r.path.Confirm(ctx)
}

// AwaitRoute returns the party for a dialogue that we open. It goes by the
// address's point code if that is what it routes on; else by the configured
// routes with the longest prefix; else to where its title was last heard; else
// by the only active association. While that way is down, unavailable or too
// congested for the importance, or there is none, it waits. It returns
// [ErrClosed], or [ErrNoRoute] together with the context's error.
func (e *Endpoint) AwaitRoute(ctx context.Context, to Address, importance Importance) (Party, error) {
	t := trafficTo(&to, importance, uint8(rand.Uint32()))
	for {
		// Subscribing before the search misses no change.
		changed := e.changes.next()
		if e.closed.Load() {
			return Party{}, ErrClosed
		}
		if route, ok := e.choose(&to, t); ok {
			return Party{to, route, t.SLS}, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return Party{}, fmt.Errorf("route to %v: %w: %w", to, ErrNoRoute, ctx.Err())
		}
	}
}

func trafficTo(to *Address, importance Importance, sls uint8) m3ua.Traffic {
	return m3ua.Traffic{Subsystem: uint8(to.SSN), Title: to.Title.Digits, Importance: importance, SLS: sls}
}

func (a *Address) routesOnPointCode() bool {
	return a.HasPointCode && (a.RouteOnSSN || a.Title.Digits == "")
}

// choose returns the route for the first message of a dialogue.
func (e *Endpoint) choose(to *Address, t m3ua.Traffic) (Route, bool) {
	var set *routeSet
	var last Route
	if !to.routesOnPointCode() {
		set = e.routesFor(t.Title)
		last = e.lastHeard(t.Title, set)
	}
	if last.opens = true; last.path.Reuse(&t) {
		return last, true
	}
	c := e.node.Choose(t)
	switch {
	case to.routesOnPointCode():
		c.OfferRoute(to.PointCode, "", 1, m3ua.NoRoute)
	case set != nil:
		c.OfferAgain(last.path)
		set.offer(&c)
	case last.path == (m3ua.Path{}):
		c.OfferOnly(e.config.AssumedPointCode, last.path)
	default:
		c.OfferAgain(last.path)
		c.OfferOnly(last.path.Remote, last.path)
	}
	path, index, ok := c.Best()
	switch {
	case index != m3ua.NoRoute:
		return Route{path: path, opens: true, static: &set.routes[index], onSSN: set.routes[index].onSSN}, true
	case path.Remote == last.path.Remote:
		return Route{path: path.Answering(last.path), opens: true, onSSN: last.onSSN, untitled: last.untitled}, ok
	}
	return Route{path: path, opens: true}, ok
}

// lastHeard returns the route on which a title was last heard, or the zero Route
// if there is none or the title's configured routes come first.
func (e *Endpoint) lastHeard(title string, set *routeSet) Route {
	if set == nil {
		return e.heard.lookup(title)
	}
	if e.heard.anyOnSSN.Load() && set.yieldsToHeard() {
		if last := e.heard.lookup(title); last.onSSN {
			return last
		}
	}
	return Route{}
}

// reroute returns the best route for a message whose own is not sound. If the
// peer's messages came by an STP that translates titles, they bore that STP's
// point code, so the way on may be to its mate's.
func (e *Endpoint) reroute(to *Party, t m3ua.Traffic) (Route, bool) {
	route := to.Route
	if route.opens || route.path == (m3ua.Path{}) {
		return e.choose(&to.Address, t)
	}
	c := e.node.Choose(t)
	c.OfferAgain(route.path)
	if !to.Address.routesOnPointCode() {
		if set := e.routesFor(t.Title); set != nil {
			set.offer(&c)
		} else {
			if heard := e.heard.lookup(t.Title).path; !heard.SameWay(route.path) {
				c.OfferAgain(heard)
			}
			c.OfferOnly(route.path.Remote, route.path)
		}
	}
	path, _, ok := c.Best()
	route.path = path.Answering(route.path)
	return route, ok
}

// ReportReturned tells the route table that a message to the party has come back.
func (p *Party) ReportReturned(cause ReturnCause) {
	if cause.blamesRoute() && p.Route.path != (m3ua.Path{}) && p.Address.Title.Digits != "" {
		p.Route.path.ReportReturned(p.Address.Title.Digits)
	}
}

// address gives the two addresses of a message the form that the route wants.
func (e *Endpoint) address(r *Route, called, calling *Address) {
	if r.static != nil {
		r.static.shape(&called.Title, e.countryCode)
	}
	ansi := r.path.ANSI()
	if r.onSSN {
		called.routeOnSSN(r.path.Remote, r.untitled, ansi)
		calling.routeOnSSN(r.path.Local, r.untitled, ansi)
	}
	if ansi != called.ANSI || ansi != calling.ANSI {
		called.convert(ansi)
		calling.convert(ansi)
	}
	if r.static != nil && r.static.TranslationType != nil {
		called.Title.TranslationType = *r.static.TranslationType
	}
}
