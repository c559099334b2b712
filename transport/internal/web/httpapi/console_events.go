package httpapi

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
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
	// NodeLabel is what the event's node was called at the time. Only a history has it.
	NodeLabel events.NodeLabel `json:"node_label,omitzero"`
}

type consoleEventList struct {
	Events []consoleEvent `json:"events"`
	api.Page
}

func consoleEventsOf[E any](found []E, show func(E) consoleEvent) []consoleEvent {
	shown := make([]consoleEvent, len(found))
	for i, e := range found {
		shown[i] = show(e)
	}
	return shown
}

func withName(e *events.Event) consoleEvent {
	shown := consoleEvent{Seq: e.Seq, At: e.At(), Type: e.Type, Words: summary.Of(e), IMSI: subjectOf(e), Origin: e.Origin}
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
		*events.MSPurged, *events.VLRCancelled, *events.SGSNCancelled, *events.MMECancelled, *events.CancelAbandoned,
		*events.RoamingHistoryExtended, *events.RoamingHistoryCleared, *events.ScreeningHit:
		shown.Words = summary.Of(e)
	}
	return shown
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
	return &answer[consoleEventList]{consoleEventList{Events: consoleEventsOf(page.Items, withoutName)}}, nil
}

// consoleEvents lists everyone's events, newest first. The period is that of recording.
func (s *server) consoleEvents(ctx context.Context, in *HistoryParams) (*answer[consoleEventList], error) {
	const pages list = "latest"
	types, badType := parseTypes(strings.Join(in.Types, ","))
	from, to, badPeriod := in.period()
	last, badPlace := pages.number(in.Cursor)
	if err := cmp.Or(badType, badPeriod, badPlace); err != nil {
		return nil, err
	}
	times, err := s.Queries.Chronology(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	wanted := func(t events.Type) bool { return isNotAccess(t) && (len(types) == 0 || slices.Contains(types, t)) }
	page, err := inTurn(ctx, s.scans, func() (projections.EventPage, error) {
		return s.latestIn(times, projections.Period{From: from, To: to}, last, in.limit(), wanted)
	})
	if err != nil {
		return nil, s.failure(err)
	}
	end := api.Page{}
	if page.Next != 0 {
		end = pages.page(strconv.FormatUint(page.Next, 10))
	}
	if horizon := s.Directory.Journal.Horizon().Before(); from.Before(horizon) {
		end.ExpiredBefore = horizon
	}
	end.Uncertain = s.withFuture(page.Uncertain, from, to)
	told := slices.DeleteFunc(imsisOf(page.Items, subjectOf), func(imsi subscriber.IMSI) bool { return imsi == "" })
	return recordAndAnswer(ctx, s, consoleEventList{consoleEventsOf(page.Items, withName), end}, told...)
}

// latestIn is [projections.Latest] within a period, and with true times.
func (s *server) latestIn(times *projections.Chronology, p projections.Period, last uint64, limit int, wanted func(events.Type) bool) (page projections.EventPage, err error) {
	j := s.Directory.Journal
	var before uint64 // the last event before the period
	if !p.From.IsZero() {
		before, err = times.SeqAt(j, p.From.Add(-time.Nanosecond))
	}
	if last == 0 && err == nil {
		if last = j.Last(); !p.To.IsZero() {
			last, err = times.SeqAt(j, p.To)
		}
	}
	if err != nil || last <= before {
		return page, err
	}
	page, err = projections.Latest(j, last, min(eventsReach, last-before), limit, wanted)
	for _, e := range page.Items {
		times.Correct(&e.Header)
	}
	if page.Uncertain = times.Within(projections.Range{First: page.Next + 1, Last: last}); page.Next <= before {
		page.Next = 0
	}
	return page, err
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
