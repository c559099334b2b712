package httpapi

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// maxListedNodes bounds the nodes of the stats to the largest. The countries
// count them all.
const maxListedNodes = 10_000

func (s *server) getStats(ctx context.Context, _ *struct{}) (*answer[api.Stats], error) {
	last := s.Directory.Journal.Last()
	tally, err := s.Analytics.Counter.Tally()
	if err != nil {
		return nil, s.failure(err)
	}
	nodes, err := s.populations(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	listed := nodes[:min(len(nodes), maxListedNodes)]
	if err := pseudonymiseNodes(ctx, s, listed, func(p *api.Population) shownNode { return shownNode{&p.Node, &p.Label} }); err != nil {
		return nil, err
	}
	return &answer[api.Stats]{api.Stats{
		Countries: byCountry(nodes), Nodes: listed,
		Since: tally.Since, Seq: tally.Seq, Behind: last - min(last, tally.Seq),
		Flows: flowsOf(tally), OtherFlows: tally.OtherFlows, Refusals: refusalsOf(tally),
	}}, nil
}

// populations returns the nodes that serve someone.
func (s *server) populations(ctx context.Context) ([]api.Population, error) {
	nodes := []api.Population{}
	for after, more := subscriber.Node(""), true; more; more = after != "" {
		page, err := s.Queries.Nodes(ctx, after, api.MaxLimit)
		if err != nil {
			return nil, err
		}
		found := slices.Concat(page.Items...)
		names, err := namesIn(ctx, s, found, func(n projections.NodeSummary) subscriber.Node { return n.Node })
		if err != nil {
			return nil, err
		}
		for _, n := range found {
			if n.Serving > 0 {
				nodes = append(nodes, api.Population{
					Node: n.Node, Place: placeOf(s.Analytics.Locator.Of(n.Node, n.PLMN, s.issuedBy(ctx, n.PLMN))), Domain: n.Domain,
					Subscribers: n.Serving, Label: names.At(n.Node, time.Time{}),
				})
			}
		}
		after = page.Next
	}
	slices.SortFunc(nodes, largestFirst)
	return nodes, nil
}

// issuedBy returns an IMSI of a network if the register has subscribers of it, which makes
// it a home network. Otherwise, and if the views cannot be read, it returns "".
func (s *server) issuedBy(ctx context.Context, plmn subscriber.PLMN) (imsi subscriber.IMSI) {
	if plmn == "" {
		return ""
	}
	first := subscriber.IMSI(strings.Replace(string(plmn), "-", "", 1) + "0")
	_ = s.Register.Read(ctx, func(v *projections.Views) uint64 {
		if v.HoldsNetwork(first) {
			imsi = first
		}
		return 0
	})
	return imsi
}

func byCountry(nodes []api.Population) []api.Population {
	sums := map[api.Population]int{}
	for _, n := range nodes {
		sums[api.Population{Place: api.Place{Country: n.Country}, Domain: n.Domain}] += n.Subscribers
	}
	countries := []api.Population{}
	for country, sum := range sums {
		country.Subscribers = sum
		countries = append(countries, country)
	}
	slices.SortFunc(countries, largestFirst)
	return countries
}

func largestFirst(a, b api.Population) int {
	return cmp.Or(cmp.Compare(b.Subscribers, a.Subscribers), cmp.Compare(a.Node, b.Node), comparePlaces(a.Place, b.Place), cmp.Compare(a.Domain, b.Domain))
}

func flowsOf(t projections.Tally) []api.Flow {
	flows := []api.Flow{}
	for f, n := range t.Flows {
		flows = append(flows, api.Flow{From: placeOf(f.From), To: placeOf(f.To), Domain: f.Domain, Moves: n})
	}
	slices.SortFunc(flows, func(a, b api.Flow) int {
		return cmp.Or(cmp.Compare(b.Moves, a.Moves), comparePlaces(a.From, b.From), comparePlaces(a.To, b.To), cmp.Compare(a.Domain, b.Domain))
	})
	return flows
}

func refusalsOf(t projections.Tally) []api.RefusalCount {
	refusals := []api.RefusalCount{}
	for r, n := range t.Refusals {
		refusals = append(refusals, api.RefusalCount{Type: r.Type, Cause: r.Cause, Count: n})
	}
	slices.SortFunc(refusals, func(a, b api.RefusalCount) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Type, b.Type), cmp.Compare(a.Cause, b.Cause))
	})
	return refusals
}

func placeOf(w projections.NodeLocation) api.Place {
	return api.Place{Network: string(w.Network), Country: string(w.Country)}
}

func comparePlaces(a, b api.Place) int {
	return cmp.Or(cmp.Compare(a.Network, b.Network), cmp.Compare(a.Country, b.Country))
}
