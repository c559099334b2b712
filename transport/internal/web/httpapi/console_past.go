package httpapi

import (
	"cmp"
	"context"
	"strings"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// The console's questions about the past of one subscriber, number, card or device.

func (s *server) consoleHistory(ctx context.Context, in *historyInput) (*answer[consoleEventList], error) {
	return s.historyInWords(ctx, in.IMSIParam, in.HistoryParams)
}

func (s *server) consoleHolderHistory(ctx context.Context, in *holderHistoryInput) (*answer[consoleEventList], error) {
	return s.historyInWords(ctx, in.HolderParams, in.HistoryParams)
}

// historyInWords lists a history newest first.
func (s *server) historyInWords(ctx context.Context, who subjectParam, in HistoryParams) (*answer[consoleEventList], error) {
	types, err := parseTypes(strings.Join(in.Types, ","))
	if err != nil {
		return nil, err
	}
	if s.Ranges.divided() {
		found, err := s.newestFirst(in.ListParams, func(in ListParams) ([]consoleEvent, api.Page, error) {
			found, end, err := historyList.gatherPeriod(ctx, s, who, in, types) // which records the reading
			return consoleEventsOf(found, withSource), end, err
		})
		return &answer[consoleEventList]{found}, err
	}
	of, err := who.subject(ctx, s)
	if err != nil {
		return nil, err
	}
	found, err := s.newestFirst(in.ListParams, func(in ListParams) ([]consoleEvent, api.Page, error) {
		found, end, err := pageAbout(ctx, s, "history", of, in, func(p projections.Period, after uint64) (projections.EventPage, error) {
			return s.Queries.HistoryOf(ctx, of, projections.HistoryFilter{From: p.From, To: p.To, Types: types}, after, in.limit())
		})
		if err != nil {
			return nil, end, err
		}
		labelled, err := s.labelEvents(ctx, found)
		if err != nil {
			return nil, end, s.failure(err)
		}
		return consoleEventsOf(labelled, withSource), end, nil
	})
	if err != nil {
		return nil, err
	}
	return recordAndAnswer(ctx, s, found, disclosedIMSIs(of, found.Events, func(e consoleEvent) subscriber.IMSI { return e.IMSI })...)
}

func withSource(e api.SourcedEvent) consoleEvent {
	shown := withName(&e.Event)
	shown.Register, shown.NodeLabel = e.Register, e.Label
	return shown
}

func (s *server) consoleAccesses(ctx context.Context, in *accessesInput) (*answer[consoleEventList], error) {
	of, err := in.subject(ctx, s)
	if err != nil {
		return nil, err
	}
	found, err := s.accessesInWords(ctx, of, in.AccessParams)
	if err != nil {
		return nil, err
	}
	return recordAndAnswer(ctx, s, found, of.IMSI)
}

func (s *server) consoleAccessLog(ctx context.Context, in *AccessParams) (*answer[consoleEventList], error) {
	found, err := s.accessesInWords(ctx, projections.Subject{}, *in)
	if err != nil {
		return nil, err
	}
	return &answer[consoleEventList]{found}, s.recordAccessToAll(ctx)
}

func (s *server) accessesInWords(ctx context.Context, of projections.Subject, in AccessParams) (consoleEventList, error) {
	return s.newestFirst(in.ListParams, func(part ListParams) ([]consoleEvent, api.Page, error) {
		in.ListParams = part
		page, err := s.pageOfAccesses(ctx, of, in)
		return consoleEventsOf(page.Events, withName), page.Page, err
	})
}

// A consoleStay has its node's network, by which the timeline can be coloured.
type consoleStay struct {
	api.Stay
	Network string `json:"network,omitempty"`
}

type consoleStayList struct {
	Stays []consoleStay `json:"stays"`
	api.Page
}

func (s *server) consoleStays(ctx context.Context, in *subscriberListInput) (*answer[consoleStayList], error) {
	return s.withNetworks(s.stays(ctx, in.IMSIParam, in.ListParams))
}

func (s *server) consoleHolderStays(ctx context.Context, in *holderListInput) (*answer[consoleStayList], error) {
	return s.withNetworks(s.stays(ctx, in.HolderParams, in.ListParams))
}

func (s *server) withNetworks(found *answer[api.StayList], err error) (*answer[consoleStayList], error) {
	if err != nil {
		return nil, err
	}
	stays := make([]consoleStay, len(found.Body.Stays))
	for i, stay := range found.Body.Stays {
		stays[i] = consoleStay{stay, string(s.Analytics.Locator.Of(stay.Node, stay.PLMN, stay.IMSI).Network)}
	}
	return &answer[consoleStayList]{consoleStayList{stays, found.Body.Page}}, nil
}

type consoleHoldersInput struct {
	HolderParams
	PeriodParams
}

type consoleHolders struct {
	// Held is the number, card or device in its plain form.
	Held    string               `json:"held"`
	Holders []projections.Tenure `json:"holders"`
	// Partial says that other registers may know of more.
	Partial bool `json:"partial,omitempty"`
}

func (s *server) consoleHolders(ctx context.Context, in *consoleHoldersInput) (*answer[consoleHolders], error) {
	of, badSubject := in.subject(ctx, s)
	from, to, badPeriod := in.period()
	if err := cmp.Or(badSubject, badPeriod); err != nil {
		return nil, err
	}
	tenures, err := inTurn(ctx, s.lookups, func() ([]projections.Tenure, error) {
		return s.Queries.Tenures(ctx, of, projections.Period{From: from, To: to})
	})
	if err != nil {
		return nil, s.failure(err)
	}
	found := consoleHolders{string(of.MSISDN) + string(of.IMEI) + string(of.ICCID), tenures, s.Ranges.divided()}
	return recordAndAnswer(ctx, s, found, imsisOf(tenures, func(t projections.Tenure) subscriber.IMSI { return t.IMSI })...)
}
