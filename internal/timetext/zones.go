package timetext

import (
	"fmt"
	"regexp"
	"strings"
	"time"
	_ "time/tzdata" // a minimal container has no zone files
)

// offset may be followed by an abbreviation, as Go prints times.
var offset = regexp.MustCompile(`(?i)^(?:(?:utc|gmt) ?)?([+-])(\d\d?)(?::?([0-5]\d))?(?: \(?[a-z]{3,5}\)?)?$`)

// abbreviations holds what each stands for around the world.
var abbreviations = map[string][]string{
	"WET": {"+00:00"}, "WEST": {"+01:00"}, "CET": {"+01:00"}, "CEST": {"+02:00"}, "EET": {"+02:00"}, "EEST": {"+03:00"},
	"MSK": {"+03:00"}, "WAT": {"+01:00"}, "CAT": {"+02:00"}, "SAST": {"+02:00"}, "EAT": {"+03:00"}, "PKT": {"+05:00"},
	"WIB": {"+07:00"}, "HKT": {"+08:00"}, "SGT": {"+08:00"}, "JST": {"+09:00"}, "KST": {"+09:00"}, "AWST": {"+08:00"},
	"ACST": {"+09:30"}, "ACDT": {"+10:30"}, "AEST": {"+10:00"}, "AEDT": {"+11:00"}, "NZST": {"+12:00"}, "NZDT": {"+13:00"},
	"BRT": {"-03:00"}, "EST": {"-05:00"}, "EDT": {"-04:00"}, "MDT": {"-06:00"}, "PDT": {"-07:00"}, "HST": {"-10:00"},

	"AST": {"-04:00 (Atlantic)", "+03:00 (Arabia)"},
	"BST": {"+01:00 (Britain)", "+06:00 (Bangladesh)"},
	"CDT": {"-05:00 (North America)", "-04:00 (Cuba)"},
	"CST": {"-06:00 (North America)", "+08:00 (China)", "-05:00 (Cuba)"},
	"GST": {"+04:00 (the Gulf)", "-02:00 (South Georgia)"},
	"IST": {"+05:30 (India)", "+01:00 (Ireland)", "+02:00 (Israel)"},
	"MST": {"-07:00 (North America)", "+08:00 (Malaysia)"},
	"PST": {"-08:00 (North America)", "+08:00 (the Philippines)"},
	"SST": {"-11:00 (Samoa)", "+08:00 (Singapore)"},
}

// zoneNamed returns usual for the empty name.
func zoneNamed(name string, usual *time.Location) (*time.Location, error) {
	name = strings.TrimSpace(name)
	upper := strings.ToUpper(name)
	switch meanings := abbreviations[upper]; {
	case upper == "":
		return usual, nil
	case upper == "Z", upper == "UTC", upper == "GMT":
		return time.UTC, nil
	case len(meanings) > 1:
		return nil, fmt.Errorf("%s names several zones: write %s", upper, strings.Join(meanings, " or "))
	case len(meanings) == 1:
		name = meanings[0]
	}
	if m := offset.FindStringSubmatch(name); m != nil && number(m[2]) < 24 {
		seconds := 3600*number(m[2]) + 60*number(m[3])
		if m[1] == "-" {
			seconds = -seconds
		}
		return time.FixedZone(name, seconds), nil
	}
	if zone, found := placeNamed(name); found {
		return zone, nil
	}
	return nil, noSuchZone(name)
}

// readings returns wall, a reading of a zone's clocks, under the offsets of the
// day before and of the day after.
func readings(wall time.Time, zone *time.Location) (before, after time.Time) {
	under := func(days int) time.Time {
		_, seconds := wall.AddDate(0, 0, days).In(zone).Zone()
		return wall.Add(-time.Duration(seconds) * time.Second).In(zone)
	}
	return under(-1), under(1)
}

func shows(t, wall time.Time) bool { return t.Format(time.DateTime) == wall.Format(time.DateTime) }

// onlyInstant returns when a zone's clocks showed wall, if they did so once.
func onlyInstant(wall time.Time, zone *time.Location) (time.Time, error) {
	switch before, after := readings(wall, zone); {
	case !shows(before, wall) && !shows(after, wall):
		return wall, fmt.Errorf("the clocks of %s skipped that time: give an offset in place of the zone", zone)
	case !shows(before, wall):
		return after, nil
	case shows(after, wall) && !after.Equal(before):
		return wall, fmt.Errorf("the clocks of %s showed that time twice: write %s or %s", zone, before.Format(time.RFC3339), after.Format(time.RFC3339))
	default:
		return before, nil
	}
}

// startOfDay allows for a midnight that was skipped or came twice.
func startOfDay(midnight time.Time, zone *time.Location) time.Time {
	before, after := readings(midnight, zone)
	if !shows(before, midnight) && shows(after, midnight) {
		return after
	}
	return before
}
