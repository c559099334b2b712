package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/spelling"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func (s *server) historyRoutes(routes huma.API) {
	huma.Register(routes, question(subscriberPath+"/history", "getHistory", "List a subscriber's events, oldest first", http.StatusNotFound),
		func(ctx context.Context, in *historyInput) (*answer[api.SourcedHistory], error) {
			return s.history(ctx, in.IMSIParam, in.HistoryParams)
		})
	huma.Register(routes, question("/v1/history", "findHistory", "List the events of whoever had a number or a device"),
		func(ctx context.Context, in *holderHistoryInput) (*answer[api.SourcedHistory], error) {
			return s.history(ctx, in.HolderParams, in.HistoryParams)
		})
	huma.Register(routes, question(subscriberPath+"/accesses", "getAccesses", "List who changed a subscriber, and who asked where it was", http.StatusNotFound), s.accesses)
	huma.Register(routes, question("/v1/accesses", "listAccesses", "List every reading through the API, or the accesses to whoever had a number or a device"), s.accessLog)
}

// HistoryParams select a page of a history.
type HistoryParams struct {
	ListParams
	Types []string `query:"type,explode" example:"LocationUpdated,MSPurged" doc:"Only events of these types: repeated, or separated by commas."`
}

type historyInput struct {
	IMSIParam
	HistoryParams
}

type holderHistoryInput struct {
	HolderParams
	HistoryParams
}

func (s *server) history(ctx context.Context, who subjectParam, in HistoryParams) (*answer[api.SourcedHistory], error) {
	types, badType := parseTypes(strings.Join(in.Types, ","))
	if badType == nil && s.Ranges.divided() {
		found, end, err := historyList.gatherPeriod(ctx, s, who, in.ListParams, types)
		return &answer[api.SourcedHistory]{api.SourcedHistory{Events: found, Page: end}}, err
	}
	of, badSubject := who.subject(ctx, s)
	_, _, badPeriod := in.period()
	if err := cmp.Or(badType, badPeriod, badSubject); err != nil {
		return nil, err
	}
	found, end, err := pageAbout(ctx, s, "history", of, in.ListParams, func(p projections.Period, after uint64) (projections.EventPage, error) {
		return s.Queries.HistoryOf(ctx, of, projections.HistoryFilter{From: p.From, To: p.To, Types: types}, after, in.limit())
	})
	if err != nil {
		return nil, err
	}
	shown, err := s.labelEvents(ctx, found)
	if err != nil {
		return nil, s.failure(err)
	}
	return recordAndAnswer(ctx, s, api.SourcedHistory{Events: shown, Page: end}, disclosedIMSIs(of, shown, historyList.imsi)...)
}

// AccessParams select a page of accesses. The parameter case is the reader's own, and no filter.
type AccessParams struct {
	ListParams
	ForCase string `query:"for_case" example:"2026/114" doc:"Only the readings that were made for this case."`
	ByToken string `query:"by_token" example:"police" doc:"Only what the token of this name did."`
}

type accessesInput struct {
	IMSIParam
	AccessParams
}

type accessLogInput struct {
	HolderParams
	AccessParams
}

func (s *server) accesses(ctx context.Context, in *accessesInput) (*answer[api.History], error) {
	of, err := in.subject(ctx, s)
	if err != nil {
		return nil, err
	}
	page, err := s.pageOfAccesses(ctx, of, in.AccessParams)
	if err != nil {
		return nil, err
	}
	return recordAndAnswer(ctx, s, page, of.IMSI)
}

func (s *server) accessLog(ctx context.Context, in *accessLogInput) (_ *answer[api.History], err error) {
	var of projections.Subject
	if in.HolderParams != (HolderParams{}) {
		if of, err = in.subject(ctx, s); err != nil {
			return nil, err
		}
	}
	page, err := s.pageOfAccesses(ctx, of, in.AccessParams)
	if err != nil {
		return nil, err
	}
	if of != (projections.Subject{}) {
		return recordAndAnswer(ctx, s, page, namedIn(page.Events)...)
	}
	if err := s.recordAccessToAll(ctx); err != nil {
		return nil, err
	}
	return &answer[api.History]{page}, nil
}

// namedIn returns the subscribers of whom accesses tell.
func namedIn(accesses []*events.Event) (named []subscriber.IMSI) {
	for _, e := range accesses {
		if reading, ok := e.Data.(*events.Accessed); ok {
			named = append(named, reading.Subscribers...)
		} else {
			named = append(named, e.IMSI)
		}
	}
	return named
}

func (s *server) pageOfAccesses(ctx context.Context, of projections.Subject, in AccessParams) (api.History, error) {
	found, end, err := pageAbout(ctx, s, "accesses", of, in.ListParams, func(p projections.Period, after uint64) (projections.EventPage, error) {
		filter := projections.AccessFilter{Period: p, Case: events.CaseReference(strings.TrimSpace(in.ForCase)), Token: events.TokenName(strings.TrimSpace(in.ByToken))}
		return s.Queries.AccessesBy(ctx, of, filter, after, in.limit())
	})
	return api.History{Events: found, Page: end}, err
}

func parseTypes(names string) ([]events.Type, error) {
	var types []events.Type
	known := events.Types()
	for name := range strings.FieldsFuncSeq(names, func(c rune) bool { return c == ',' || c == ' ' }) {
		t, err := spelling.OneOf(name, known)
		if err != nil {
			return nil, invalid("query.type", err)
		}
		if !slices.Contains(types, t) {
			types = append(types, t)
		}
	}
	return types, nil
}
