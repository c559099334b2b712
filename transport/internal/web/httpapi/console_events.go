package httpapi

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/summary"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	// maxActivity is the length of the live list, and activityReach how far back
	// it looks for that many.
	maxActivity, activityReach = 12, 1024
	// eventsReach bounds the events that one page of the latest looks through.
	// The page then ends short, with a cursor.
	eventsReach = 1 << 18
)

// A consoleEvent is an event in plain words.
type consoleEvent struct {
	Seq    uint64               `json:"seq"`
	At     time.Time            `json:"at"`
	Type   events.Type          `json:"type"`
	Words  string               `json:"words,omitempty"`
	IMSI   subscriber.IMSI      `json:"imsi,omitempty"`
	Origin events.Origin        `json:"origin,omitzero"`
	Case   events.CaseReference `json:"case,omitempty"`
	Rule   events.Rule          `json:"rule,omitempty"`
	// Register is set where registers divide the IMSIs.
	Register string `json:"register,omitempty"`
}

type consoleEventList struct {
	Events []consoleEvent `json:"events"`
	api.Page
}

func consoleList[E any](found []E, end api.Page, show func(E) consoleEvent) consoleEventList {
	shown := make([]consoleEvent, len(found))
	for i, e := range found {
		shown[i] = show(e)
	}
	return consoleEventList{shown, end}
}

func withName(e *events.Event) consoleEvent {
	shown := consoleEvent{Seq: e.Seq, At: e.At(), Type: e.Type, Words: summary.Of(e), IMSI: e.IMSI, Origin: e.Origin}
	switch d := e.Data.(type) {
	case *events.Accessed:
		shown.Case = d.Case
	case *events.ScreeningHit:
		shown.Rule = d.Rule
	}
	return shown
}

// withoutName lists the types whose words name only nodes, so that a new type,
// whose words may name anyone, shows none.
func withoutName(e *events.Event) consoleEvent {
	shown := consoleEvent{Seq: e.Seq, At: e.At(), Type: e.Type}
	switch d := e.Data.(type) {
	case *events.LocationUpdated:
		move := &events.LocationUpdated{Domain: d.Domain, Node: d.Node, Previous: d.Previous, DataRetained: d.DataRetained}
		shown.Words = summary.Of(&events.Event{Header: e.Header, Data: move})
	case *events.LocationUpdateRefused, *events.SubscriberDeregistered, *events.DownloadFailed, *events.DataRestored,
		*events.MSPurged, *events.VLRCancelled, *events.SGSNCancelled, *events.CancelAbandoned,
		*events.RoamingHistoryExtended, *events.RoamingHistoryCleared, *events.ScreeningHit:
		shown.Words = summary.Of(e)
	}
	return shown
}

// consoleHistory puts into words what the public route answers and records.
func (s *server) consoleHistory(ctx context.Context, in *historyInput) (*answer[consoleEventList], error) {
	history, err := s.history(ctx, in.IMSIParam, in.HistoryParams)
	if err != nil {
		return nil, err
	}
	return &answer[consoleEventList]{consoleList(history.Body.Events, history.Body.Page, func(e api.SourcedEvent) consoleEvent {
		shown := withName(&e.Event)
		shown.Register = e.Register
		return shown
	})}, nil
}

func (s *server) consoleAccesses(ctx context.Context, in *subscriberListInput) (*answer[consoleEventList], error) {
	accesses, err := s.accesses(ctx, &accessesInput{in.IMSIParam, AccessParams{ListParams: in.ListParams}})
	if err != nil {
		return nil, err
	}
	return &answer[consoleEventList]{consoleList(accesses.Body.Events, accesses.Body.Page, withName)}, nil
}

// isNotAccess keeps readers of the latest events from being shown their own traces.
func isNotAccess(t events.Type) bool { return t != "Accessed" }

// consoleActivity is polled, so it must not enter the access log, and so names
// nobody. It takes no parameters: with a cursor, the number of an event that is
// known to be somebody's would lead to that event unrecorded.
func (s *server) consoleActivity(context.Context, *struct{}) (*answer[consoleEventList], error) {
	page, err := projections.Latest(s.Directory.Journal, 0, activityReach, maxActivity, isNotAccess)
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[consoleEventList]{consoleList(page.Items, api.Page{}, withoutName)}, nil
}

type consoleEventsInput struct {
	Types string `query:"type"`
	PageParams
}

// consoleEvents lists everyone's events, newest first.
func (s *server) consoleEvents(ctx context.Context, in *consoleEventsInput) (*answer[consoleEventList], error) {
	const pages list = "latest"
	types, badType := parseTypes(in.Types)
	last, badPlace := pages.number(in.Cursor)
	if err := cmp.Or(badType, badPlace); err != nil {
		return nil, err
	}
	wanted := func(t events.Type) bool { return isNotAccess(t) && (len(types) == 0 || slices.Contains(types, t)) }
	page, err := inTurn(ctx, s.scans, func() (projections.EventPage, error) {
		return projections.Latest(s.Directory.Journal, last, eventsReach, in.limit(), wanted)
	})
	if err != nil {
		return nil, s.failure(err)
	}
	var end api.Page
	if page.Next != 0 {
		end = pages.page(strconv.FormatUint(page.Next, 10))
	}
	end.ExpiredBefore = s.Directory.Journal.Horizon().Before()
	times, err := s.Queries.Chronology(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	for _, e := range page.Items {
		times.Correct(&e.Header)
	}
	end.Uncertain = times.Within(projections.Range{First: page.Next + 1, Last: cmp.Or(last, s.Directory.Journal.Last())})
	told := slices.DeleteFunc(imsisOf(page.Items, subjectOf), func(imsi subscriber.IMSI) bool { return imsi == "" })
	return recordAndAnswer(ctx, s, consoleList(page.Items, end, withName), told...)
}

// subjectOf returns whom an event other than a reading tells of, if anybody.
func subjectOf(e *events.Event) subscriber.IMSI {
	switch d := e.Data.(type) {
	case *events.HoldPlaced:
		return d.Subscriber
	case *events.HoldReleased:
		return d.Subscriber
	}
	return e.IMSI
}
