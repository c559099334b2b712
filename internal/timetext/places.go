package timetext

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

var (
	placeName = regexp.MustCompile(`^[A-Za-z]+(?:/[\w +-]+){0,2}$`)
	placeWord = regexp.MustCompile(`[a-z]+`)
)

// irregularWords are the words of the zone database that do not have just one capital.
var irregularWords = strings.Fields(`of es au US NZ GB GMT UTC UCT PRC ROC ROK ACT NSW LHI IN
	McMurdo DumontDUrville ComodRivadavia BajaNorte BajaSur DeNoronha EasterIsland`)

// placeNamed finds a zone of the IANA database, such as Europe/Paris, in any case.
// Package time cannot list the zones, so the name is spelt as the database would.
func placeNamed(name string) (*time.Location, bool) {
	if !placeName.MatchString(name) || strings.EqualFold(name, "local") {
		return nil, false
	}
	spelt := placeWord.ReplaceAllStringFunc(strings.ToLower(strings.ReplaceAll(name, " ", "_")), func(word string) string {
		for _, irregular := range irregularWords {
			if strings.EqualFold(word, irregular) {
				return irregular
			}
		}
		return strings.ToUpper(word[:1]) + word[1:]
	})
	for _, spelling := range []string{spelt, name} {
		if zone, err := time.LoadLocation(spelling); err == nil {
			return zone, true
		}
	}
	return nil, false
}

// noSuchZone names the zone that was probably meant, if name has its city.
func noSuchZone(name string) error {
	city := name[strings.LastIndex(name, "/")+1:]
	for _, area := range []string{"Europe", "America", "Asia", "Africa", "Australia", "Pacific", "Atlantic", "Indian"} {
		if zone, found := placeNamed(area + "/" + city); found {
			return fmt.Errorf("%q is no zone: write %s", name, zone)
		}
	}
	return fmt.Errorf("%q is no zone: expected UTC, an offset such as +01:00 (in a URL, %%2B01:00) or a name such as Europe/Paris", name)
}

// Zone reads the zone in which times are to be read and shown: UTC, an offset, an
// abbreviation or a name such as Europe/Paris, in any case. The empty name is UTC.
//
// After a time, CET is the offset of winter. Here it stands for the whole year, as
// it does in the zone database, and so do WET and EET.
func Zone(name string) (*time.Location, error) {
	switch upper := strings.ToUpper(strings.TrimSpace(name)); upper {
	case "WET", "CET", "EET":
		return time.LoadLocation(upper)
	}
	return zoneNamed(strings.ReplaceAll(name, "\u2212", "-"), time.UTC)
}
