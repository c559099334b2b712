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
	At string `query:"at" example:"2026-01-31T12:00:00Z" doc:"Answer for this instant, not for now."`
	TZ string `query:"tz" example:"Europe/Paris" doc:"The zone of a time that names none. Default: UTC, in which the answer always is."`
}

// instant returns the zero time for now.
func (p AtParam) instant() (time.Time, error) {
	span, err := parseSpan("query.at", p.At, p.TZ)
	return span.First, err
}

// PageParams select a page of a list.
type PageParams struct {
	Limit  int        `query:"limit" default:"500" minimum:"1" doc:"The size of a page. Anything above 1000 counts as 1000."`
	Cursor api.Cursor `query:"cursor" doc:"The previous page's next."`
}

func (p PageParams) limit() int { return min(p.Limit, api.MaxLimit) }

// PeriodParams select a period.
type PeriodParams struct {
	From string `query:"from" example:"2026-01-01" doc:"The start of the period, which is included."`
	To   string `query:"to" example:"2026-01-31T12:00:00Z" doc:"The end of the period, which is included: a date means all of that day."`
	TZ   string `query:"tz" example:"Europe/Paris" doc:"The zone of a time that names none. Default: UTC, in which the answer always is."`
}

// period returns the zero time for an end that is open.
func (p PeriodParams) period() (from, to time.Time, _ error) {
	start, badFrom := parseSpan("query.from", p.From, p.TZ)
	end, badTo := parseSpan("query.to", p.To, p.TZ)
	if badTo == nil && p.To != "" && end.Last.Before(start.First) {
		badTo = invalid("query.to", errors.New("it is earlier than from"))
	}
	return start.First, end.Last, cmp.Or(badFrom, badTo)
}

// parseSpan reads a time, in the zone tz unless it names one; "" is the zero span.
func parseSpan(location, text, tz string) (timetext.Span, error) {
	zone, err := timetext.Zone(tz)
	if err != nil || text == "" {
		return timetext.Span{}, invalid("query.tz", err)
	}
	span, err := timetext.ParseIn(text, time.Now(), zone)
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
