package httpapi

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/export"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
)

// An analyst must never learn an identifier, nor which pseudonym belongs to one. So
// roles.go gives it no route and no parameter that takes or shows one, NATS does not admit
// it, and this file guards the ways that are left: events, names, and the text of errors.

// pseudonymousRoute is what the access log calls an analyst's export.
const pseudonymousRoute = "listPseudonymousEvents"

// typesForAnalysts returns the types that an analyst's list may hold: those asked for, or
// all that consumers get. The access log and holds would tell who is being looked into.
func typesForAnalysts(asked []events.Type) ([]events.Type, error) {
	if i := slices.IndexFunc(asked, feed.Withholds); i >= 0 {
		return nil, atFault(http.StatusForbidden, "query.type", fmt.Sprintf("the role analyst gets no events of the type %s", asked[i]))
	}
	if len(asked) == 0 {
		return slices.DeleteFunc(events.Types(), feed.Withholds), nil
	}
	return asked, nil
}

// pseudonymise changes events that were decoded for this answer alone.
func (s *server) pseudonymise(page []*events.Event) error {
	pseudonyms, err := export.NewPseudonyms(s.Analytics.PseudonymKey)
	if err != nil {
		return s.failure(err)
	}
	pseudonyms.Strict = true
	for _, e := range page {
		pseudonyms.Apply(e)
	}
	return nil
}

// A shownNode is a node and its label in an answer that is being made.
type shownNode struct {
	node  *subscriber.Node
	label *events.NodeLabel
}

// pseudonymiseNodes shows an analyst the nodes of an answer as its events do. Other roles
// get them as they are.
func pseudonymiseNodes[T any](ctx context.Context, s *server, items []T, shown func(*T) shownNode) error {
	if callerOf(ctx).role != events.Analyst {
		return nil
	}
	names, page := make([]events.NodeNamed, len(items)), make([]*events.Event, len(items))
	for i := range items {
		n := shown(&items[i])
		names[i], page[i] = events.NodeNamed{Node: *n.node, Label: *n.label}, &events.Event{Data: &names[i]}
	}
	err := s.pseudonymise(page)
	for i, name := range names {
		n := shown(&items[i])
		*n.node, *n.label = name.Node, name.Label
	}
	return err
}

// longNumber matches an IMSI, and no event's number.
var longNumber = regexp.MustCompile(`\d{10,}`)

// withoutIdentifiers is for a cause that is told to anyone, even without a token.
func withoutIdentifiers(cause error) string {
	return longNumber.ReplaceAllString(cause.Error(), "(hidden)")
}

// hideCauseFromAnalysts replaces the text of the register's own failures, which may name
// the subscriber whose event could not be read or folded.
func hideCauseFromAnalysts(ctx huma.Context, _ string, body any) (any, error) {
	if model, failed := body.(*huma.ErrorModel); failed && model.Status >= http.StatusInternalServerError && callerOf(ctx.Context()).role == events.Analyst {
		return &huma.ErrorModel{Status: model.Status, Detail: "the register cannot answer now; an admin can see why"}, nil
	}
	return body, nil
}
