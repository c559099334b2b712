package main

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/summary"
)

// eventColumns show an event as a row. Its time is exact, since the events of one
// procedure come within a second.
func eventColumns(z zone) []column[*events.Event] {
	return []column[*events.Event]{
		{"seq", 6, func(e *events.Event) string { return strconv.FormatUint(e.Seq, 10) }},
		{"time", len(z.exact(time.Now())), func(e *events.Event) string { return z.exact(e.At()) }},
		{"imsi", 15, func(e *events.Event) string { return string(e.IMSI) }},
		{"type", 22, func(e *events.Event) string { return string(e.Type) }},
		{"origin", 16, func(e *events.Event) string {
			return strings.TrimSpace(string(e.Origin.Interface) + " " + cmp.Or(string(e.Origin.Title), string(e.Origin.Token)))
		}},
		{"summary", 0, z.summary},
	}
}

// summary gives an event its words, with their times in the zone. What a user wrote
// as the reason for a hold is left as it is.
func (z zone) summary(e *events.Event) string {
	if _, quotesUser := e.Data.(*events.HoldPlaced); quotesUser {
		return summary.Of(e)
	}
	return z.retell(summary.Of(e))
}
