package httpapi

import (
	"cmp"
	"encoding/base64"
	"errors"
	"strings"
	"time"

	"github.com/roamlog/roamlog/internal/timetext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// The parameters that several operations share. huma fills an embedded struct
// only if it is exported.

// IMSIParam is the subscriber that a route concerns.
type IMSIParam struct {
	IMSI subscriber.IMSI `path:"imsi" example:"001010000000001"`
}

func (p IMSIParam) check() error {
	_, err := subscriber.ParseIMSI(string(p.IMSI))
	return invalid("path.imsi", err)
}

// AtParam asks about the past.
type AtParam struct {
	At string `query:"at" example:"2026-01-31T12:00:00Z" doc:"Answer for this instant, not for now. Without a zone, a time is in UTC."`
}

// PageParams select a page of a list.
type PageParams struct {
	Limit  int        `query:"limit" default:"500" minimum:"1" doc:"The size of a page. Anything above 1000 counts as 1000."`
	Cursor api.Cursor `query:"cursor" doc:"The previous page's next."`
}

func (p PageParams) limit() int { return min(p.Limit, api.MaxLimit) }

// PeriodParams select a period.
type PeriodParams struct {
	From string `query:"from" example:"2026-01-01" doc:"The start of the period, which is included. Without a zone, a time is in UTC."`
	To   string `query:"to" example:"2026-01-31T12:00:00Z" doc:"The end of the period, which is included: a date means all of that day."`
}

// period returns the zero time for an end that is open.
func (p PeriodParams) period() (from, to time.Time, _ error) {
	from, badFrom := parseTime("query.from", p.From)
	end, badTo := parseSpan("query.to", p.To)
	if badTo == nil && p.To != "" && end.Last.Before(from) {
		badTo = invalid("query.to", errors.New("it is earlier than from"))
	}
	return from, end.Last, cmp.Or(badFrom, badTo)
}

// parseTime reads an instant; "" is the zero time.
func parseTime(location, text string) (time.Time, error) {
	span, err := parseSpan(location, text)
	return span.First, err
}

func parseSpan(location, text string) (timetext.Span, error) {
	if text == "" {
		return timetext.Span{}, nil
	}
	span, err := timetext.Parse(text, time.Now())
	return span, invalid(location, err)
}

// A list is named in its cursors, so that those of another list are refused.
type list string

// page returns the end of a page that stops at a position; "" is the list's end.
func (l list) page(position string) api.Page {
	if position == "" {
		return api.Page{}
	}
	return api.Page{Next: api.Cursor(base64.RawURLEncoding.EncodeToString([]byte(string(l) + ":" + position)))}
}

// position undoes page; no cursor is "".
func (l list) position(c api.Cursor) (string, error) {
	if c == "" {
		return "", nil
	}
	text, err := base64.RawURLEncoding.DecodeString(string(c))
	position, ok := strings.CutPrefix(string(text), string(l)+":")
	if err != nil || !ok {
		return "", badCursor()
	}
	return position, nil
}

func badCursor() error {
	return invalid("query.cursor", errors.New("expected the next of an earlier page of this list"))
}
