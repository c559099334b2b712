package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/internal/geography"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func (s *server) stayRoutes(routes huma.API) {
	huma.Register(routes, question(subscriberPath+"/stays", "getStays", "List where a subscriber stayed", http.StatusNotFound),
		func(ctx context.Context, in *subscriberListInput) (*answer[api.StayList], error) {
			return s.stays(ctx, in.IMSIParam, in.ListParams)
		})
	huma.Register(routes, question("/v1/stays", "findStays", "List where a number or a device stayed"),
		func(ctx context.Context, in *holderListInput) (*answer[api.StayList], error) {
			return s.stays(ctx, in.HolderParams, in.ListParams)
		})
	huma.Register(routes, question("/v1/nodes/{number}/stays", "listNodeStays", "List who a node served during a period"), s.nodeStays)
}

type subscriberListInput struct {
	IMSIParam
	ListParams
}

type holderListInput struct {
	HolderParams
	ListParams
}

func (s *server) stays(ctx context.Context, who subjectParam, in ListParams) (*answer[api.StayList], error) {
	if s.Ranges.divided() {
		found, end, err := staysList.gatherPeriod(ctx, s, who, in, nil)
		return &answer[api.StayList]{api.StayList{Stays: found, Page: end}}, err
	}
	of, err := who.subject(ctx, s)
	if err != nil {
		return nil, err
	}
	var from time.Time
	found, end, err := pageAbout(ctx, s, "stays", of, in, func(p projections.Period, after uint64) (projections.Page[projections.Stay, uint64], error) {
		from = p.From
		return s.Queries.Stays(ctx, of, p, after, in.limit())
	})
	if err != nil {
		return nil, err
	}
	return s.answerWithStays(ctx, of, found, from, end)
}

type nodeStaysInput struct {
	NodeParam
	ListParams
}

// nodeStays counts subscribers against the limit, not stays.
func (s *server) nodeStays(ctx context.Context, in *nodeStaysInput) (*answer[api.StayList], error) {
	node, badNode := s.nodeMeant(ctx, in.NodeParam)
	l := list("stays at " + node)
	from, to, badPeriod := in.period()
	after, badPlace := l.position(in.Cursor)
	if err := cmp.Or(badNode, badPeriod, badPlace); err != nil {
		return nil, err
	}
	page, err := inTurn(ctx, s.scans, func() (projections.Page[[]projections.Stay, subscriber.IMSI], error) {
		return s.Queries.HeldByDuring(ctx, node, projections.Period{From: from, To: to}, subscriber.IMSI(after), in.limit())
	})
	if err != nil {
		return nil, s.failure(err)
	}
	end := l.page(string(page.Next))
	end.ExpiredBefore, end.Uncertain = page.ExpiredBefore, s.withFuture(page.Uncertain, from, to)
	s.suggestNode(ctx, end.Uncertain, node)
	return s.answerWithStays(ctx, projections.Subject{}, slices.Concat(page.Items...), from, end)
}

func (s *server) answerWithStays(ctx context.Context, of projections.Subject, found []projections.Stay, from time.Time, end api.Page) (*answer[api.StayList], error) {
	stays, err := s.labelledStays(ctx, found, from)
	if err != nil {
		return nil, s.failure(err)
	}
	return recordAndAnswer(ctx, s, api.StayList{Stays: stays, Page: end}, disclosedIMSIs(of, stays, staysList.imsi)...)
}

// countryOf agrees with the stats and with screening, which heed --place.
func (s *server) countryOf(node subscriber.Node, plmn subscriber.PLMN) geography.Country {
	if locator := s.Analytics.Locator; locator.Locate != nil || plmn != "" {
		return locator.Of(node, plmn, "").Country
	}
	return s.countries.CountryOf(string(node))
}

func (s *server) stayOf(stay projections.Stay) api.Stay {
	return api.Stay{
		IMSI: stay.IMSI, Domain: stay.Domain, Node: stay.Node, Country: string(s.countryOf(stay.Node, stay.PLMN)), PLMN: stay.PLMN,
		From: stay.From.UTC(), Until: stay.Until.UTC(), Ended: api.StayEnd(stay.Ended), Observed: stay.Observed,
	}
}
