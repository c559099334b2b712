package timetext

import (
	"regexp"
	"strings"
	"time"
)

var (
	// endsNoTime matches what is an IMSI or a number rather than the end of a time.
	endsNoTime = regexp.MustCompile(`^(\d+|\+\d{5,})$`)
	printedUTC = regexp.MustCompile(`\b\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z\b`)
)

// Words tells how many words of a command line are the time that begins with the
// first, as when "2026-03-01 14:30" was typed without its quotes. It takes a time of
// day or a zone even if the whole cannot be read, so that the error is about the time.
func Words(words []string) int {
	const longest = 9
	readable := func(n int) bool {
		text := strings.Join(words[:n], " ")
		_, err := Parse(text, time.Now())
		_, isLength := After(text, time.Now())
		return err == nil || isLength
	}
	taken := 1
	for n := 2; n <= min(len(words), longest); n++ {
		word := words[n-1]
		clockOrZone := onlyClock.MatchString(word) || abbreviations[word] != nil || strings.Contains(word, "/") && placeName.MatchString(word)
		if n == taken+1 && clockOrZone || readable(n) && (!endsNoTime.MatchString(word) || !readable(taken)) {
			taken = n
		}
	}
	return taken
}

// Retell moves the times in one of the register's sentences from UTC to a zone.
func Retell(sentence string, zone *time.Location) string {
	if zone == time.UTC {
		return sentence
	}
	return printedUTC.ReplaceAllStringFunc(sentence, func(text string) string {
		t, err := time.Parse(time.RFC3339Nano, text)
		if err != nil {
			return text
		}
		return t.In(zone).Format(time.RFC3339Nano)
	})
}
