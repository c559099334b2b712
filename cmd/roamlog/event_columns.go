package main

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/summary"
)

// eventColumns show an event as a row.
func eventColumns() []column[*events.Event] {
	return []column[*events.Event]{
		{"seq", 6, func(e *events.Event) string { return strconv.FormatUint(e.Seq, 10) }},
		{"time", 27, func(e *events.Event) string { return timeCell(e.At()) }},
		{"imsi", 15, func(e *events.Event) string { return string(e.IMSI) }},
		{"type", 22, func(e *events.Event) string { return string(e.Type) }},
		{"origin", 16, func(e *events.Event) string {
			return strings.TrimSpace(string(e.Origin.Interface) + " " + cmp.Or(string(e.Origin.Title), string(e.Origin.Token)))
		}},
		{"summary", 0, summary.Of},
	}
}
