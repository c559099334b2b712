package httpapi

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roamlog/roamlog/transport/api"
)

// An oldestFirst gives one page of a list of events in a period.
type oldestFirst func(ListParams) ([]consoleEvent, api.Page, error)

// lookBack has the lengths of time in which [server.newestFirst] looks for a page,
// one after the other, before it reads the whole period.
var lookBack = []time.Duration{time.Minute, time.Hour, 24 * time.Hour, 30 * 24 * time.Hour}

const newestList list = "newest"

// newestFirst turns a list round. The queries read only forwards, so it reads ever
// longer stretches before the cursor, until one holds more than a page. The cursor
// names the oldest event that was given, so new events do not shift the pages.
func (s *server) newestFirst(in ListParams, forwards oldestFirst) (consoleEventList, error) {
	from, to, badPeriod := in.period()
	place, badPlace := newestList.position(in.Cursor)
	if err := cmp.Or(badPeriod, badPlace); err != nil {
		return consoleEventList{}, err
	}
	limit := in.limit()
	if place != "" {
		var err error
		in.To, _, _ = strings.Cut(place, " ")
		if to, err = time.Parse(time.RFC3339Nano, in.To); err != nil {
			return consoleEventList{}, badCursor()
		}
	}
	if to.IsZero() || to.After(s.Now()) {
		to = s.Now()
	}
	var starts []string
	for _, length := range lookBack {
		// Other registers record each question, so they are asked only once.
		if start := to.Add(-length); start.After(from) && !s.Ranges.divided() {
			starts = append(starts, start.UTC().Format(time.RFC3339Nano))
		}
	}
	var found consoleEventList
	for _, in.From = range append(starts, in.From) {
		var err error
		if found, err = lastBefore(place, limit+1, in, forwards); err != nil {
			return found, err
		}
		if len(found.Events) > limit {
			found.Events = found.Events[1:]
			found.Next = newestList.page(found.Events[0].place()).Next
			break
		}
	}
	slices.Reverse(found.Events)
	return found, nil
}

// place tells an event from all others, those of other registers too.
func (e *consoleEvent) place() string {
	return fmt.Sprintf("%s %d %s", e.At.UTC().Format(time.RFC3339Nano), e.Seq, e.Register)
}

// lastBefore returns the last n events of a period that come before a place.
func lastBefore(place string, n int, in ListParams, forwards oldestFirst) (consoleEventList, error) {
	found := consoleEventList{Events: []consoleEvent{}}
	for in.PageParams = (PageParams{Limit: api.MaxLimit}); ; {
		page, end, err := forwards(in)
		if err != nil {
			return found, err
		}
		in.Cursor, end.Next = end.Next, ""
		end.Uncertain = joinUncertain(found.Uncertain, end.Uncertain...)
		if i := slices.IndexFunc(page, func(e consoleEvent) bool { return e.place() == place }); i >= 0 {
			page, in.Cursor = page[:i], ""
		}
		found.Events, found.Page = append(found.Events, page...), end
		if found.Events = found.Events[max(0, len(found.Events)-n):]; in.Cursor == "" {
			return found, nil
		}
	}
}
