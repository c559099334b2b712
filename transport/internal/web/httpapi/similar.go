package httpapi

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// A typing mistake must not read as "nobody was there". So an answer about something
// that was never seen says so, and names what may have been meant. The suggestion is a
// courtesy: if the search for one fails, the answer stands without it.

// nodeMeant reads a node as people write it. Text that is exactly a known node stays as
// it is, since a peer may use a number that begins with 00, or a name such as 1-2-3.
func (s *server) nodeMeant(ctx context.Context, p NodeParam) (subscriber.Node, error) {
	exact := subscriber.Node(strings.TrimPrefix(p.Number, "+"))
	node, err := idtext.Node(p.Number)
	if exact != "" && (node != exact || asHost(exact) != exact) {
		known, err := inTurn(ctx, s.scans, func() (subscriber.Node, error) { return s.Queries.SimilarNode(ctx, exact) })
		if err == nil && (known == exact || known == asHost(exact)) {
			return known, nil
		}
	}
	return node, invalid("path.number", err)
}

// asHost returns a domain name as the register would know an MME by it, since its case
// means nothing. Other nodes come back as they are.
func asHost(node subscriber.Node) subscriber.Node {
	if host, err := subscriber.ParseHost(string(node)); err == nil && strings.Contains(string(host), ".") {
		return host
	}
	return node
}

func (s *server) suggestNode(ctx context.Context, uncertain []api.Uncertainty, node subscriber.Node) {
	if i := slices.IndexFunc(uncertain, neverSeen); i >= 0 {
		if similar, err := inTurn(ctx, s.scans, func() (subscriber.Node, error) { return s.Queries.SimilarNode(ctx, node) }); err == nil && similar != node {
			uncertain[i].Similar = string(similar)
		}
	}
}

func (s *server) suggestSubject(ctx context.Context, uncertain []api.Uncertainty, of projections.Subject) {
	if i := slices.IndexFunc(uncertain, neverSeen); i >= 0 && of.IMSI == "" && callerOf(ctx).role != events.Provisioner {
		uncertain[i].Similar, _ = inTurn(ctx, s.lookups, func() (string, error) { return s.Queries.SimilarSubject(of) })
	}
}

// mistakenFor returns the parameter under which the register knows digits that were
// given as an IMSI, or "". A provisioner is told nothing of devices or of the past.
func (s *server) mistakenFor(ctx context.Context, imsi subscriber.IMSI) (parameter string) {
	known := func(of projections.Subject) bool {
		uncertain, err := s.Queries.UncertaintyAt(ctx, of, s.Now())
		return err == nil && !slices.ContainsFunc(uncertain, neverSeen)
	}
	if callerOf(ctx).role == events.Provisioner {
		return ""
	}
	if number, err := idtext.MSISDN(string(imsi)); err == nil && known(projections.Subject{MSISDN: number}) {
		return "msisdn"
	}
	if device, err := idtext.IMEI(string(imsi)); err == nil && known(projections.Subject{IMEI: device}) {
		return "imei"
	}
	return ""
}

// noSuchIMSI says that an IMSI is unknown, and how to ask if it is no IMSI at all.
// parameter is what mistakenFor returned.
func noSuchIMSI(imsi subscriber.IMSI, parameter string) string {
	const shortestUsual = 14
	text := fmt.Sprintf("there is no subscriber %s", imsi)
	switch {
	case parameter != "":
		what := map[string]string{"msisdn": "a phone number", "imei": "a device"}[parameter]
		return fmt.Sprintf("%s is %s, not an IMSI: ask with --%s (in a URL, %[3]s=)", imsi, what, parameter)
	case len(imsi) < shortestUsual:
		return text + ": that is short for an IMSI, and a question about a phone number takes --msisdn (in a URL, msisdn=)"
	}
	return text
}
