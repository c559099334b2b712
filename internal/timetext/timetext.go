// Package timetext reads times as people type them, and refuses those that can
// be read in two ways: an audit answer that is a month or an hour off looks just
// like the right one. A time without a zone is in UTC, on every machine, unless the
// reader has chosen another.
package timetext

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// maxText is far more than any time needs.
const maxText = 100

// A Span is what a text names: an instant, or a whole day or month. Both ends
// are included and in UTC. First serves as an instant and as the start of a
// period, Last as the end of one. Neither is ever the zero time.
type Span struct{ First, Last time.Time }

func instant(t time.Time) Span { return Span{t, t} }

// ErrUnreadable reports text that has none of the forms of a time.
var ErrUnreadable = errors.New(`expected a time such as 2026-03-01T14:30:00Z, "2026-03-01 14:30 +01:00", "1 March 2026", yesterday or "3h ago"`)

// Parse reads a time. Words such as "yesterday" count from now. An error says
// what to type instead.
func Parse(text string, now time.Time) (Span, error) { return ParseIn(text, now, time.UTC) }

// ParseIn is [Parse] for a reader who has chosen a zone for the times that name none.
func ParseIn(text string, now time.Time, zone *time.Location) (Span, error) {
	if len(text) > maxText {
		return Span{}, ErrUnreadable
	}
	span, err := parse(strings.Join(strings.Fields(strings.ReplaceAll(text, "\u2212", "-")), " "), now.In(zone))
	if err != nil {
		return Span{}, err
	}
	span = Span{span.First.UTC(), span.Last.UTC()}
	if span.First.Year() < 1 || span.Last.Year() > 9999 {
		return Span{}, errors.New("expected a time in the years 1 to 9999")
	}
	if span.First.IsZero() { // which stands for none
		span.First, span.Last = span.First.Add(1), span.Last.Add(1)
	}
	return span, nil
}

var (
	unixTime = regexp.MustCompile(`^(?:@(\d{1,11})|(\d{9,10}))(?:\.(\d{1,9}))?$`)
	unixMS   = regexp.MustCompile(`^\d{13}$`)
	ago      = regexp.MustCompile(`^(?:(.+) ago|(?:now ?)?- ?(\d.*))$`)
	amount   = regexp.MustCompile(`^(\d{1,9}(?:\.\d{1,9})? ?|an? )([a-z]+),? ?(?:and )?`)
)

// parse takes the zone of now for a time that names none.
func parse(text string, now time.Time) (Span, error) {
	lower := strings.ToLower(text)
	if lower == "now" {
		return instant(now), nil
	}
	if m := unixTime.FindStringSubmatch(lower); m != nil {
		seconds, err := strconv.ParseInt(m[1]+m[2], 10, 64)
		return instant(time.Unix(seconds, int64(nanoseconds(m[3])))), err
	}
	if unixMS.MatchString(lower) {
		milliseconds, err := strconv.ParseInt(lower, 10, 64)
		return instant(time.UnixMilli(milliseconds)), err
	}
	if m := ago.FindStringSubmatch(lower); m != nil {
		t, err := shift(now.UTC(), m[1]+m[2], -1)
		return instant(t), err
	}
	if _, isLength := After(text, now); isLength {
		return Span{}, fmt.Errorf("that is a length of time: write %q", text+" ago")
	}
	return parseCalendar(text, now)
}

// After returns the time that a length such as "30d" or "in 2 weeks" leads to from now,
// if text is one.
func After(text string, now time.Time) (_ time.Time, isLength bool) {
	text = strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "in ")
	t, err := shift(now.UTC(), text, 1)
	return t, err == nil && text != ""
}

// shift moves t by lengths such as "1h30m" or "2 days": back for the sign -1, and on for 1.
func shift(t time.Time, text string, sign int) (time.Time, error) {
	const day, longest = 24 * time.Hour, 200 * 365 * 24 * time.Hour
	for text != "" {
		m := amount.FindStringSubmatch(text)
		if m == nil {
			return t, ErrUnreadable
		}
		text = text[len(m[0]):]
		n, err := strconv.ParseFloat(strings.TrimSpace(m[1]), 64)
		if err != nil {
			n = 1 // "a" or "an"
		}
		var unit time.Duration
		months := 0
		switch m[2] {
		case "s", "sec", "secs", "second", "seconds":
			unit = time.Second
		case "m", "min", "mins", "minute", "minutes":
			unit = time.Minute
		case "h", "hr", "hrs", "hour", "hours":
			unit = time.Hour
		case "d", "day", "days":
			unit = day
		case "w", "week", "weeks":
			unit = 7 * day
		case "mo", "month", "months":
			unit, months = 30*day, 1
		case "y", "year", "years":
			unit, months = 365*day, 12
		default:
			return t, errors.New("expected seconds, minutes, hours, days, weeks, months or years")
		}
		switch length := n * float64(unit); {
		case length > float64(longest):
			return t, errors.New("that is more than 200 years ago")
		case months == 0:
			t = t.Add(time.Duration(sign) * time.Duration(length))
		case n != float64(int(n)):
			return t, errors.New("months and years differ in length: give whole ones, or days")
		default:
			t = addMonths(t, sign*int(n)*months)
		}
	}
	return t, nil
}

// addMonths takes the last day of a month that is too short.
func addMonths(t time.Time, months int) time.Time {
	moved := t.AddDate(0, months, 0)
	if moved.Day() != t.Day() {
		return moved.AddDate(0, 0, -moved.Day())
	}
	return moved
}

// number is for a few digits that a pattern has matched; none is 0.
func number(digits string) (n int) {
	for _, digit := range digits {
		n = 10*n + int(digit-'0')
	}
	return n
}

func nanoseconds(fraction string) int { return number((fraction + "000000000")[:9]) }
