package httpapi

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/api"
)

// Analytics holds what its routes need. Without a Counter there are no stats.
type Analytics struct {
	Counter *projections.Counter
	Locator projections.NodeLocator
	Expired projections.ExpiryCutoff
	// Captured is set if events have capture times.
	Captured bool
	// PseudonymKey is the key of the pseudonyms that analysts get.
	PseudonymKey []byte
}

const schemaPath = "/events.schema.json"

func (s *server) analyticsRoutes(routes huma.API) {
	huma.Register(routes, route(http.MethodGet, "/v1/events", "listEvents", "List everyone's events in the journal's order", http.StatusGone), s.listEvents)
	if s.Analytics.Counter != nil {
		huma.Register(routes, route(http.MethodGet, "/v1/stats", "getStats", "Count subscribers, flows between networks and refusals"), s.getStats)
	}
	s.document(schemaPath, "application/schema+json", func() ([]byte, error) { return []byte(events.Schema()), nil })
	routes.OpenAPI().ExternalDocs = &huma.ExternalDocs{URL: schemaPath, Description: "The JSON Schema of every type of event and its data."}
}

type rangeInput struct {
	PeriodParams
	Recorded bool       `query:"recorded" doc:"from and to mean the time of recording, also on a monitor, and not that of the capture."`
	First    uint64     `query:"first" doc:"Only events with this sequence number or a higher one."`
	Last     uint64     `query:"last" doc:"Only events with this sequence number or a lower one."`
	Types    []string   `query:"type,explode" example:"LocationUpdated,MSPurged" doc:"Only events of these types: repeated, or separated by commas."`
	Limit    int        `query:"limit" default:"10000" minimum:"1" doc:"The size of a page. Anything above 10000 counts as 10000."`
	Cursor   api.Cursor `query:"cursor" doc:"The previous page's next."`
}

func (s *server) listEvents(ctx context.Context, in *rangeInput) (*answer[api.EventList], error) {
	j := s.Directory.Journal
	identity := j.Identity()
	pages := list("events " + identity.ID + identity.Generation) // a restoration gives numbers a new meaning
	from, to, badPeriod := in.period()
	types, badType := parseTypes(strings.Join(in.Types, ","))
	position, badPlace := pages.position(in.Cursor)
	if err := cmp.Or(badPeriod, badType, badPlace); err != nil {
		return nil, err
	}
	who := callerOf(ctx)
	if who.role == events.Analyst {
		if types, badType = typesForAnalysts(types); badType != nil {
			return nil, badType
		}
		who.asks.Route = pseudonymousRoute
		ctx = withCaller(ctx, who)
	}
	if in.Last != 0 && in.Last < in.First {
		return nil, invalid("query.last", fmt.Errorf("it is below first, which is %d", in.First))
	}
	times, err := s.Queries.Chronology(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	r := projections.Range{
		First: max(in.First, 1), Last: min(cmp.Or(in.Last, j.Last()), j.Last()),
		From: from, To: to, Captured: s.Analytics.Captured && !in.Recorded, Types: types, Chronology: times,
	}
	found := api.EventList{Extent: api.Extent{Journal: identity.ID}, Pseudonymous: who.role == events.Analyst}
	if position == "" {
		if found.ExpiredBefore, err = s.beginRange(&r); err != nil {
			return nil, err
		}
		found.Uncertain = s.withFuture(times.Within(r), from, to)
	} else if _, err := fmt.Sscanf(position, "%d-%d", &r.First, &r.Last); err != nil || r.First == 0 || r.Last > j.Last() {
		return nil, badCursor()
	}
	page, err := inTurn(ctx, s.scans, func() (projections.Page[*events.Event, uint64], error) {
		return projections.ReadRange(j, r, min(in.Limit, api.MaxEvents))
	})
	if expired, _ := s.Analytics.Expired.Now(); r.First <= min(expired, r.Last) {
		return nil, atFault(http.StatusGone, "query.cursor", "events of the list have expired since it began: begin again")
	}
	if err != nil {
		return nil, s.failure(err)
	}
	if found.Pseudonymous {
		if err := s.pseudonymise(page.Items); err != nil {
			return nil, err
		}
	}
	found.Events, found.Last = append([]*events.Event{}, page.Items...), r.Last
	if page.Next != 0 {
		found.Next = pages.page(fmt.Sprintf("%d-%d", page.Next, r.Last)).Next
	}
	// A cursor can be made up, so every page that tells something is recorded.
	if position == "" || len(page.Items) > 0 {
		if err := s.recordAccessToAll(ctx); err != nil {
			return nil, err
		}
	}
	return &answer[api.EventList]{found}, nil
}

// beginRange narrows r to the events that are left. If some that it asks for may
// have expired, it returns the time before which they did; if all, it refuses.
func (s *server) beginRange(r *projections.Range) (expiredBefore time.Time, _ error) {
	expired, before := s.Analytics.Expired.Now()
	if r.First <= expired && (r.Captured || r.From.Before(before)) {
		expiredBefore = before
		if r.Last <= expired || !r.Captured && !r.To.IsZero() && r.To.Before(before) {
			return before, &huma.ErrorModel{Status: http.StatusGone, Detail: "the events recorded before " + before.UTC().Format(time.RFC3339) + " have expired"}
		}
	}
	r.First = max(r.First, expired+1)
	if err := r.Narrow(s.Directory.Journal); err != nil {
		return before, s.failure(err)
	}
	return expiredBefore, nil
}
