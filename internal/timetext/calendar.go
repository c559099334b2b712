package timetext

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// The forms of a date. Each leaves the rest of the text in its last group.
var (
	weekday   = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)(?:day|s|sday|nesday|rs|rsday|urday)?,? (.*)$`)
	nearDay   = regexp.MustCompile(`(?i)^(today|yesterday)\b(.*)$`)
	yearFirst = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(\D.*)?$`)
	compact   = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(\D.*)?$`)
	yearLast  = regexp.MustCompile(`^(\d\d?)[-/.](\d\d?)[-/.](\d+)(.*)$`)
	dayFirst  = regexp.MustCompile(`(?i)^(\d\d?)(?:st|nd|rd|th|\.)?[ -]?([a-z]{3,9})[.,]?[ -]?(\d*)(.*)$`)
	nameFirst = regexp.MustCompile(`(?i)^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?\b,? ?(\d*)(.*)$`)
	monthOnly = regexp.MustCompile(`(?i)^(?:(\d{4})-(\d\d)|([a-z]{3,9})\.? (\d{4}))( .*)?$`)

	clock        = regexp.MustCompile(`(?i)^(?:t|_|,? (?:at )?)(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?(?: ?([ap])\.?m\b\.?)?(.*)$`)
	compactClock = regexp.MustCompile(`(?i)^t(\d\d)(\d\d)(\d\d)?(?:[.,](\d+))?()(.*)$`)
	onlyClock    = regexp.MustCompile(`^\d\d?:\d\d`)
	// lostPlus is an offset whose plus sign a URL has made a space.
	lostPlus = regexp.MustCompile(`^ \d\d:?\d\d$`)
)

// parseCalendar reads a date, then perhaps a time of day, then perhaps a zone.
// Until the zone is known, wall-clock readings are held as times in UTC.
func parseCalendar(text string, now time.Time) (Span, error) {
	if m := monthOnly.FindStringSubmatch(text); m != nil {
		first, err := dateOf(m[1]+m[4], max(number(m[2]), monthNamed(m[3])), 1)
		if err != nil {
			return Span{}, err
		}
		return between(first, first.AddDate(0, 1, 0), m[5], now.Location())
	}
	dayName := ""
	if m := weekday.FindStringSubmatch(text); m != nil {
		dayName, text = m[1], m[2]
	}
	day, rest, err := cutDate(text, now)
	if err != nil {
		return Span{}, err
	}
	if dayName != "" && !strings.EqualFold(dayName, day.Format("Mon")) {
		return Span{}, fmt.Errorf("%s is a %s: mend the date, or leave the weekday out", day.Format(time.DateOnly), day.Weekday())
	}
	sinceMidnight, zoneName, err := cutClock(rest)
	switch {
	case err != nil:
		return Span{}, err
	case zoneName == rest:
		return between(day, day.AddDate(0, 0, 1), zoneName, now.Location())
	}
	zone, err := zoneNamed(zoneName, now.Location())
	if err != nil {
		return Span{}, err
	}
	t, err := onlyInstant(day.Add(sinceMidnight), zone)
	return instant(t), err
}

// between is the span from one midnight to just before another.
func between(first, next time.Time, zoneName string, usual *time.Location) (Span, error) {
	zone, err := zoneNamed(zoneName, usual)
	if err != nil {
		return Span{}, err
	}
	span := Span{startOfDay(first, zone), startOfDay(next, zone).Add(-time.Nanosecond)}
	if span.Last.Before(span.First) {
		return Span{}, fmt.Errorf("%s left that day out", zone)
	}
	return span, nil
}

func cutDate(text string, now time.Time) (day time.Time, rest string, err error) {
	if m := nearDay.FindStringSubmatch(text); m != nil {
		day, err = nearDate(m[1], m[2], now)
		return day, m[2], err
	}
	for _, form := range []*regexp.Regexp{yearFirst, compact, yearLast, dayFirst, nameFirst} {
		m := form.FindStringSubmatch(text)
		if m == nil {
			continue
		}
		switch form {
		case yearLast:
			day, err = eitherOrder(number(m[1]), number(m[2]), m[3])
		case dayFirst:
			day, err = dateOf(m[3], monthNamed(m[2]), number(m[1]))
		case nameFirst:
			day, err = dateOf(m[3], monthNamed(m[1]), number(m[2]))
		default:
			day, err = dateOf(m[1], number(m[2]), number(m[3]))
		}
		return day, m[4], err
	}
	if onlyClock.MatchString(text) {
		return day, "", fmt.Errorf("the day is missing: write %q, or a date", "today "+text)
	}
	return day, "", ErrUnreadable
}

// nearDate returns today or yesterday, as it is in the zone that follows.
func nearDate(word, rest string, now time.Time) (time.Time, error) {
	_, zoneName, err := cutClock(rest)
	if err != nil {
		return now, err
	}
	zone, err := zoneNamed(zoneName, now.Location())
	if err != nil {
		return now, err
	}
	year, month, day := now.In(zone).Date()
	if strings.EqualFold(word, "yesterday") {
		day--
	}
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC), nil
}

// eitherOrder reads a date whose day may come before or after its month.
func eitherOrder(a, b int, year string) (time.Time, error) {
	day, err := dateOf(year, min(a, b), max(a, b))
	if err == nil && a != b && max(a, b) <= 12 {
		return day, fmt.Errorf("day and month can be read either way: write %[1]s-%02[3]d-%02[2]d for %[2]d %[5]s, or %[1]s-%02[2]d-%02[3]d for %[3]d %[4]s",
			year, a, b, time.Month(a), time.Month(b))
	}
	return day, err
}

func dateOf(year string, month, day int) (time.Time, error) {
	if month < 1 || month > 12 {
		return time.Time{}, fmt.Errorf("there is no such month: %w", ErrUnreadable)
	}
	if len(year) != 4 {
		return time.Time{}, errors.New("give the year with four digits, as in 2026-03-01 or 1 March 2026")
	}
	date := time.Date(number(year), time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if date.Day() != day {
		return date, fmt.Errorf("%s %s has no day %d", time.Month(month), year, day)
	}
	return date, nil
}

// monthNamed returns the month whose English name starts with name, or 0.
func monthNamed(name string) int {
	for month := time.January; month <= time.December && name != ""; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), strings.ToLower(name)) {
			return int(month)
		}
	}
	return 0
}

// cutClock returns text whole if it does not start with a time of day.
func cutClock(text string) (sinceMidnight time.Duration, rest string, _ error) {
	m := compactClock.FindStringSubmatch(text)
	if m == nil {
		m = clock.FindStringSubmatch(text)
	}
	if m == nil {
		return 0, text, nil
	}
	hour, minute, second, half, rest := number(m[1]), number(m[2]), number(m[3]), strings.ToLower(m[5]), m[6]
	sinceHour := time.Duration(minute)*time.Minute + time.Duration(second)*time.Second + time.Duration(nanoseconds(m[4]))
	switch {
	case m[2] == "" && half == "":
		return 0, "", errors.New("write the time of day with a colon, as in 14:30")
	case minute > 59, second > 60, hour > 24, hour == 24 && sinceHour > 0, half != "" && (hour < 1 || hour > 12):
		return 0, "", errors.New("there is no such time of day")
	case half == "a":
		hour %= 12
	case half == "p":
		hour = hour%12 + 12
	}
	if strings.EqualFold(text[:1], "t") && lostPlus.MatchString(rest) {
		rest = "+" + rest[1:]
	}
	return time.Duration(hour)*time.Hour + sinceHour, rest, nil
}
