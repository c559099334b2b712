// Package ussd leads what a subscriber dials to the application that answers it
// (GSM 03.90), whichever protocol brought it.
//
// A [Router] chooses by the longest prefix. Each route has its own bound on sessions,
// so an application that is slow or down fails only its own callers. What subscribers
// type is passed on as data: it enters no URL, event, log line or error.
package ussd

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

const (
	// AnswerWithin is how long an application has for each text.
	AnswerWithin = 10 * time.Second
	// MaxSteps bounds the texts that one session shows.
	MaxSteps = 64
	// maxSessions bounds those of one route.
	maxSessions = 1024
	// maxDuration is the timer of Process Unstructured SS Request.
	maxDuration = 10 * time.Minute
	// shortestInternational is the length of the shortest numbers with a country code.
	shortestInternational = 7
)

// ErrNoRoute is the answer to a string that no application serves.
var ErrNoRoute error = &gsmmap.UserError{Code: gsmmap.UnexpectedDataValue}

// An Operation is [gsmmap.UnstructuredSSRequest] or [gsmmap.UnstructuredSSNotify].
type Operation = gsmmap.Operation[gsmmap.USSDArg, gsmmap.USSDRes]

// A Prompt shows a text on the handset, and returns its answer.
type Prompt func(context.Context, Operation, *gsmmap.USSDArg) (*gsmmap.USSDRes, error)

// A Call is a session that a subscriber has begun.
type Call struct {
	commands.Identity
	Arg    *gsmmap.USSDArg
	Prompt Prompt
	// Authorise, unless it is nil, may refuse the session before it reaches an HTTP
	// application, which cannot tell from which node it comes.
	Authorise func(context.Context) error

	dialled string
}

// A Route sends the strings that begin with a prefix to an application. As text it is
// PREFIX=TARGET, where the target is an HTTP URL, gsup:NAME, own-number or own-imsi.
type Route struct {
	prefix, target string
}

const (
	ownNumber  = "own-number"
	ownIMSI    = "own-imsi"
	peerScheme = "gsup:"
)

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Route) UnmarshalText(text []byte) error {
	prefix, target, _ := strings.Cut(string(text), "=")
	if prefix == "" || strings.Trim(prefix, "*#0123456789") != "" {
		return errors.New("a USSD route is PREFIX=TARGET, and its prefix has digits, * and #, as in *123=http://localhost:8000/ussd")
	}
	*r = Route{prefix, target}
	address, err := url.Parse(target)
	overHTTP := err == nil && (address.Scheme == "http" || address.Scheme == "https") && address.Host != ""
	if !overHTTP && target != ownNumber && target != ownIMSI && r.Peer() == "" {
		return fmt.Errorf("the target of %s is an http or https URL, %sNAME, %s or %s", prefix, peerScheme, ownNumber, ownIMSI)
	}
	return nil
}

// Peer returns the name of the GSUP peer to which the route leads, or "".
func (r Route) Peer() subscriber.Node {
	if name, ok := strings.CutPrefix(r.target, peerScheme); ok {
		return subscriber.Node(name)
	}
	return ""
}

type route struct {
	Route
	sessions atomic.Int32
}

// A Router answers USSD sessions.
type Router struct {
	// OverGSUP runs a session with a named peer. It is set before the first one.
	OverGSUP func(context.Context, subscriber.Node, *Call) (*gsmmap.USSDRes, error)

	routes []*route // the longest prefix first
	client *http.Client
}

// NewRouter adds routes for the own number and IMSI, unless their codes are taken.
func NewRouter(routes []Route) (*Router, error) {
	r := &Router{client: newClient()}
	for i, one := range slices.Concat(routes, []Route{{"*#100#", ownNumber}, {"*#101#", ownIMSI}}) {
		taken := slices.ContainsFunc(r.routes, func(other *route) bool { return other.prefix == one.prefix })
		switch {
		case one.prefix == "":
			return nil, errors.New("a route has no prefix")
		case taken && i < len(routes):
			return nil, fmt.Errorf("the prefix %s has two routes", one.prefix)
		case !taken:
			r.routes = append(r.routes, &route{Route: one})
		}
	}
	slices.SortFunc(r.routes, func(a, b *route) int { return len(b.prefix) - len(a.prefix) })
	return r, nil
}

// WithPeers returns the router with another OverGSUP. The two share their routes and bounds.
func (r *Router) WithPeers(over func(context.Context, subscriber.Node, *Call) (*gsmmap.USSDRes, error)) *Router {
	return &Router{OverGSUP: over, routes: r.routes, client: r.client}
}

// Close closes the idle connections to applications.
func (r *Router) Close() { r.client.CloseIdleConnections() }

// HasPeer reports whether a route leads to a GSUP peer, which may then begin sessions too.
func (r *Router) HasPeer(name subscriber.Node) bool {
	return slices.ContainsFunc(r.routes, func(one *route) bool { return one.Peer() == name })
}

// Serve runs a session, and returns its last text. The error is a [*gsmmap.UserError]
// for the handset, or else tells how the application or the handset has failed.
func (r *Router) Serve(ctx context.Context, c *Call) (_ *gsmmap.USSDRes, err error) {
	if c.dialled, err = Decode(c.Arg.USSDDataCodingScheme, c.Arg.USSDString); err != nil {
		return nil, err
	}
	i := slices.IndexFunc(r.routes, func(one *route) bool { return strings.HasPrefix(c.dialled, one.prefix) })
	if i < 0 {
		return nil, ErrNoRoute
	}
	to := r.routes[i]
	defer to.sessions.Add(-1)
	if to.sessions.Add(1) > maxSessions {
		return nil, fmt.Errorf("the application of %s has %d sessions already", to.prefix, maxSessions)
	}
	ctx, stop := context.WithTimeout(ctx, maxDuration)
	defer stop()
	switch {
	case to.target == ownIMSI:
		return Encode("Your IMSI is " + string(c.IMSI))
	case to.target == ownNumber && c.MSISDN == "":
		return Encode("You have no number")
	case to.target == ownNumber && (c.MSISDN[0] == '0' || len(c.MSISDN) < shortestInternational):
		return Encode("Your extension is " + string(c.MSISDN))
	case to.target == ownNumber:
		return Encode("Your number is +" + string(c.MSISDN))
	case to.Peer() != "":
		return r.OverGSUP(ctx, to.Peer(), c)
	case c.Authorise != nil:
		if err := c.Authorise(ctx); err != nil {
			return nil, err
		}
	}
	return r.overHTTP(ctx, to.Route, c)
}
