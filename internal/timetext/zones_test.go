package timetext_test

import (
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/timetext"
)

func TestATimeWithoutAZoneIsInTheOneGiven(t *testing.T) {
	berlin := must.Get(timetext.Zone("europe/berlin"))
	for text, want := range map[string]string{
		"2026-03-01 14:30":            "2026-03-01T13:30:00Z",
		"2026-07-01 14:30":            "2026-07-01T12:30:00Z",
		"2026-07":                     "2026-06-30T22:00:00Z",
		"today":                       "2026-03-31T22:00:00Z", // where it is April already
		"2026-03-01 14:30Z":           "2026-03-01T14:30:00Z",
		"2026-03-01 14:30 asia/tokyo": "2026-03-01T05:30:00Z",
		"1772375400":                  "2026-03-01T14:30:00Z",
	} {
		if got, err := timetext.ParseIn(text, now, berlin); err != nil || got.First.Format(time.RFC3339) != want {
			t.Errorf("%q: got %v, %v; want %s", text, got.First, err, want)
		}
	}
	if _, err := timetext.ParseIn("2026-10-25 02:30", now, berlin); err == nil || !strings.Contains(err.Error(), "twice") {
		t.Errorf("an hour that came twice: %v", err)
	}
}

func TestZone(t *testing.T) {
	summer := time.Date(2026, 7, 1, 0, 0, 0, 0, time.UTC)
	for name, want := range map[string]string{
		"": "+00:00", "utc": "+00:00", "+5:30": "+05:30", "UTC-3": "-03:00", "cet": "+02:00", "jst": "+09:00",
		"america/new york": "-04:00", "us/pacific": "-07:00", "japan": "+09:00",
		"Berlin": "write Europe/Berlin", "Europa/Berlin": "write Europe/Berlin", "IST": "several zones", "Europe": "no zone", "../UTC": "no zone",
	} {
		zone, err := timetext.Zone(name)
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && summer.In(zone).Format("-07:00") != want {
			t.Errorf("%q: got %v, %v; want %s", name, zone, err, want)
		}
	}
}

func TestEveryZoneOfTheSystemIsReadInAnyCase(t *testing.T) {
	database, tried := os.DirFS("/usr/share/zoneinfo"), 0
	for _, pattern := range []string{"[A-Z]*/*", "[A-Z]*/*/*"} {
		for _, name := range must.Get(fs.Glob(database, pattern)) {
			if _, err := time.LoadLocation(name); err != nil {
				continue // it is a folder
			}
			tried++
			for _, typed := range []string{strings.ToLower(name), strings.ToUpper(name)} {
				if zone, err := timetext.Zone(typed); err != nil || zone.String() != name {
					t.Errorf("%s: got %v, %v", typed, zone, err)
				}
			}
		}
	}
	if tried == 0 {
		t.Skip("this system has no zone files")
	}
}

func TestWordsOfAnUnquotedTime(t *testing.T) {
	for line, want := range map[string]int{
		"2026-03-01 14:30 --to now": 2, "2026-03-01 14:30 Europe/Paris 001010000000001": 3, "1 March 2026 2:30 pm": 5,
		"3 days ago 999020000001": 3, "2026-03-01 14:30 -05:00": 3, "March 2026": 2, "yesterday 001010000000001": 1,
		"2026-03-01T14:30:00 1234": 1, "now MSC-Berlin": 1, "2026-03-01 +999020000001": 1,
		"01/02/2026 14:30": 2, "2026-03-01 14:30 IST": 3, "2026-03-01 14:30 Europe/Pariss": 3,
	} {
		if got := timetext.Words(strings.Fields(line)); got != want {
			t.Errorf("%q: got %d, want %d", line, got, want)
		}
	}
}
